//! Choosing the coordination and the start, from what a user asks for.

use super::{Stored, agent};
use crate::del::Task;
use crate::diagnostic::Diagnostic;
use crate::format::solution::refusal;
use crate::solution::{Coordination, Refusal, Setting};

/// What is not given comes from a `stored` result. Failing that, the coordination is implicit if the
/// task has owners.
pub(crate) fn setting(
    task: &Task,
    coordination: Option<Coordination>,
    agent_name: Option<&str>,
    stored: Option<&Stored>,
) -> Result<Setting, Diagnostic> {
    let agent = agent_name.map(|name| agent(task, name)).transpose()?;
    let coordination = match coordination.or(stored.and_then(|it| it.coordination)) {
        Some(Coordination::Implicit) if !task.has_owners() && !task.actions.is_empty() => {
            return Err(refusal(task, Refusal::NoOwners));
        }
        Some(chosen) => chosen,
        None if task.has_owners() => Coordination::Implicit,
        None => Coordination::Central,
    };
    Ok(Setting { coordination, agent: agent.or(stored.and_then(|stored| stored.agent)) })
}
