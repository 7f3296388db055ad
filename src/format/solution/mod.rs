//! Solutions as text and JSON, and the words for why something is no solution or has none.

mod failure;
mod json;
mod outline;
mod plan;
mod reasons;
mod refusal;
mod words;

pub(crate) use failure::explain;
pub(crate) use json::{ResultJson, plan_file};
pub(crate) use plan::{comment, read_plan};
pub(crate) use reasons::{reasons_json, reasons_text};
pub(crate) use refusal::refusal;
pub(crate) use words::world_text;

use crate::budget::{Budget, Stop};
use crate::del::{State, Task};
use crate::solution::{Coordination, Setting, Solution, unfold};
use outline::Outline;

/// The three shapes of a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Plan,
    Policy,
    Tree,
}

impl Kind {
    pub(crate) fn of(solution: &Solution) -> Self {
        match solution {
            Solution::Sequence(_) => Self::Plan,
            Solution::Policy(_) | Solution::Controllers(_) => Self::Policy,
            Solution::Tree(_) => Self::Tree,
        }
    }

    /// What a search of this task looks for.
    pub(crate) fn sought(task: &Task, branching: bool) -> Self {
        match (branching, task.has_owners()) {
            (false, _) => Self::Plan,
            (true, true) => Self::Policy,
            (true, false) => Self::Tree,
        }
    }

    /// The word for it, which is also its key in a JSON result.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Plan => "plan",
            Self::Policy => "policy",
            Self::Tree => "tree",
        }
    }

    /// `implicit policy from anne's view`. Without owners there is no coordination to speak of.
    pub(crate) fn title(self, task: &Task, setting: Setting) -> String {
        self.title_around("", task, setting)
    }

    /// `implicit policy of length 2 from anne's view`
    pub(crate) fn title_with_length(self, task: &Task, setting: Setting, length: usize) -> String {
        self.title_around(&format!(" of length {length}"), task, setting)
    }

    fn title_around(self, middle: &str, task: &Task, setting: Setting) -> String {
        let view = setting.agent.map(|agent| format!(" from {}'s view", task.agent_name(agent)));
        let (name, view) = (self.name(), view.unwrap_or_default());
        match self != Self::Tree && task.has_owners() {
            true => format!("{} {name}{middle}{view}", setting.coordination.name()),
            false => format!("{name}{middle}{view}"),
        }
    }
}

/// A valid solution as lines that are safe to print: the actions of a plan, which [`read_plan`]
/// reads back, or the instructions of a policy or a tree.
pub(crate) fn lines(
    task: &Task,
    start: &State,
    coordination: Coordination,
    solution: &Solution,
    budget: &Budget,
) -> Result<Vec<String>, Stop> {
    Ok(match solution {
        Solution::Sequence(actions) => plan::lines(task, actions),
        Solution::Policy(_) | Solution::Controllers(_) => {
            Outline::of_policy(task, &unfold(task, start, coordination, solution, budget)?).lines()
        }
        Solution::Tree(nodes) => Outline::of_tree(task, nodes).lines(),
    })
}
