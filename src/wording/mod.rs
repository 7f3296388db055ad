//! Results in words: solutions as instructions, why something is no solution or has none, and runs.

mod failure;
mod outline;
mod reasons;
mod refusal;
pub(crate) mod simulation;
mod words;

pub(crate) use failure::explain;
pub(crate) use reasons::{reasons_json, reasons_text};
pub(crate) use refusal::refusal;
pub(crate) use words::{lost_text, world_text};

use crate::budget::{Budget, Stop};
use crate::codec::solution::plan_lines;
use crate::del::{State, Task};
use crate::solution::{Coordination, Extent, Instructions, Kind, Setting, Solution};

impl Kind {
    /// `implicit policy from anne's view`. Without owners there is no coordination to speak of.
    pub(crate) fn title(self, task: &Task, setting: Setting) -> String {
        self.title_around("", task, setting)
    }

    /// `implicit policy of length 2 and cost 5`. The cost is named only where it is another number.
    pub(crate) fn title_with_extent(self, task: &Task, setting: Setting, extent: Extent) -> String {
        self.title_around(&format!(" of {}", extent_text(extent)), task, setting)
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

/// `length 2`, or `length 2 and cost 5`
pub(crate) fn extent_text(Extent { length, cost }: Extent) -> String {
    if cost == length {
        format!("length {length}")
    } else {
        format!("length {length} and cost {cost}")
    }
}

/// A valid solution as lines that are safe to print: the actions of a plan, which can be
/// read back, or the instructions of a policy or a tree.
pub(crate) fn lines(
    task: &Task,
    start: &State,
    coordination: Coordination,
    solution: &Solution,
    budget: &Budget,
) -> Result<Vec<String>, Stop> {
    Ok(match solution {
        Solution::Sequence(actions) => plan_lines(task, actions),
        Solution::Policy(_) | Solution::Controllers(_) | Solution::Tree(_) => {
            let instructions = Instructions::of(task, start, coordination, solution, budget)?;
            let has_actors = Kind::of(solution) == Kind::Policy;
            outline::lines(&instructions, &|action| outline::instruction(task, action, has_actors))
        }
    })
}
