//! The warning for a solution that rests on an observability type that no condition chose.

use std::time::Duration;

use crate::budget::{Budget, Stop};
use crate::del::{ActionId, Checker, Memo, Task};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding::NO_TYPE_HOLDS;
use crate::ground::{no_type_holds, undecided_agent};
use crate::load::Loaded;
use crate::solution::{Coordination, Setting, Solution, unfold};

/// A warning is not worth a longer wait for the answer.
const MOST_TIME: Duration = Duration::from_secs(2);

impl Loaded {
    /// Replays a valid solution, and warns once if at some step no observability condition of an
    /// agent holds. Only central sequences and trees decide them on several worlds at once.
    pub(crate) fn watch_observers(
        &mut self,
        setting: Setting,
        solution: &Solution,
        budget: &Budget,
    ) {
        let task = &self.task;
        let is_conditional = |action: ActionId| task.action(action).conditions().next().is_some();
        let is_at_risk = match solution {
            Solution::Sequence(actions) => {
                setting.coordination == Coordination::Central
                    && actions.iter().any(|&it| is_conditional(it))
            }
            Solution::Tree(nodes) => nodes.iter().any(|node| is_conditional(node.action)),
            Solution::Policy(_) | Solution::Controllers(_) => false,
        };
        if is_at_risk && !self.diagnostics.iter().any(|known| known.code == NO_TYPE_HOLDS) {
            let warning = first_undecided(task, setting, solution, &budget.at_most(MOST_TIME));
            self.diagnostics.extend(warning.ok().flatten());
        }
    }
}

fn first_undecided(
    task: &Task,
    setting: Setting,
    solution: &Solution,
    budget: &Budget,
) -> Result<Option<Diagnostic>, Stop> {
    let unfolding = unfold(task, &setting.start(task), setting.coordination, solution, budget)?;
    let mut memo = Memo::default();
    for (index, step) in unfolding.steps.iter().enumerate() {
        let mut checker = Checker::new(&task.formulas, step.state.model(), budget, &mut memo);
        let designated = step.state.designated().words();
        if let Some(agent) = undecided_agent(task.action(step.action), &mut checker, designated)? {
            let when = match solution {
                Solution::Sequence(_) => format!("at step {}", index + 1),
                Solution::Policy(_) | Solution::Controllers(_) | Solution::Tree(_) => {
                    "on some branch".to_owned()
                }
            };
            return Ok(Some(no_type_holds(task, step.action, agent, &when)));
        }
    }
    Ok(None)
}
