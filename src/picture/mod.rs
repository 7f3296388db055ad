//! Pictures of states, actions and solutions.

use crate::budget::{Budget, Stop};
use crate::del::{AgentId, State, Task};
use crate::solution::{Coordination, Solution};

/// One self-contained HTML page that steps through a solution. `agent` is the agent from whose
/// view of the initial state the solution starts.
pub(crate) fn report(
    _task: &Task,
    _agent: Option<AgentId>,
    _solution: &Solution,
    _coordination: Coordination,
    _budget: &Budget,
) -> Result<String, Stop> {
    Ok(String::new())
}
