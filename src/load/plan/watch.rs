//! The warnings for a valid solution that rests on something its author hardly meant: an
//! observability type that no condition chose, or an agent who is left with no world.

use std::time::Duration;

use super::beliefs::contradicted;
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, Beliefs, Checker, Memo, Task};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::grounding::NO_TYPE_HOLDS;
use crate::diagnostic::codes::planning::CONTRADICTED_BELIEF;
use crate::ground::{no_type_holds, undecided_agent};
use crate::load::Loaded;
use crate::solution::{Coordination, Setting, Solution, StepId, Unfolder};

/// A replay may take this long, and on top of that twice the time of the run so far. That covers
/// all states that a search or a validator has listed.
const LEAST_TIME: Duration = Duration::from_secs(1);
/// A sequence is not followed into a model this many times the size of its start, and of more
/// worlds than this: it was found without listing them.
const MOST_GROWTH: usize = 4;
const MOST_WORLDS: usize = 20_000;

/// What is still to be looked for.
struct Watch {
    observers: bool,
    beliefs: bool,
    found: Vec<Diagnostic>,
}

impl Loaded {
    /// Replays a valid solution, and gives each of the two warnings once at most. Policies need
    /// neither, as they are S5 and decide observability for all worlds alike.
    pub(crate) fn watch_observers(
        &mut self,
        setting: Setting,
        solution: &Solution,
        budget: &Budget,
    ) {
        let task = &self.task;
        let (mut actions, is_central): (Vec<ActionId>, _) = match solution {
            Solution::Sequence(actions) => {
                (actions.clone(), setting.coordination == Coordination::Central)
            }
            Solution::Tree(nodes) => (nodes.iter().map(|node| node.action).collect(), true),
            Solution::Policy(_) | Solution::Controllers(_) => return,
        };
        actions.sort_unstable();
        actions.dedup();
        let is_new = |code| !self.diagnostics.iter().any(|known| known.code == code);
        let is_conditional = |&it: &ActionId| task.action(it).conditions().next().is_some();
        let mut watch = Watch {
            observers: is_central && actions.iter().any(is_conditional) && is_new(NO_TYPE_HOLDS),
            beliefs: may_lose_agents(task, &actions) && is_new(CONTRADICTED_BELIEF),
            found: Vec::new(),
        };
        if task.initial.is_listed() && (watch.observers || watch.beliefs) {
            let budget = budget.at_most(LEAST_TIME + 2 * budget.elapsed());
            _ = watch.replay(task, setting, solution, &budget);
        }
        self.diagnostics.append(&mut watch.found);
    }
}

/// While all relations are reflexive, every agent has the real world at least.
fn may_lose_agents(task: &Task, actions: &[ActionId]) -> bool {
    let is_reflexive = |&action: &ActionId| {
        let action = task.action(action);
        let mut types = action.observability.iter().flat_map(|it| it.possible_types());
        types.all(|id| action.frame.get(id).is_reflexive())
    };
    let starts_reflexive = || {
        !task.initial.is_listed()
            || task.initial.model().distinct_relations().iter().all(|it| it.is_reflexive())
    };
    task.beliefs != Beliefs::Consistent && !(actions.iter().all(is_reflexive) && starts_reflexive())
}

impl Watch {
    fn replay(
        &mut self,
        task: &Task,
        setting: Setting,
        solution: &Solution,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut unfolder = Unfolder::new(task, setting.coordination, solution, budget);
        let start = unfolder.start(&setting.start(task))?.state;
        if let Some(lost) = start.model().lost_agent(start.designated().iter())
            && std::mem::take(&mut self.beliefs)
        {
            self.found.push(contradicted(task, None, &lost));
        }
        let is_sequence = matches!(solution, Solution::Sequence(_));
        let most_worlds = MOST_WORLDS.max(MOST_GROWTH * start.model().world_count());
        // For each step, its number on the first run that leads to it.
        let (mut numbers, mut memo) = (vec![1; unfolder.found()], Memo::default());
        let mut index = 0;
        while index < numbers.len() && (self.observers || self.beliefs) {
            let step = unfolder.step(StepId::new(index))?;
            let branch = if is_sequence { "" } else { " of some branch" };
            let when = format!("at step {}{branch}", numbers[index]);
            let mut checker = Checker::new(&task.formulas, step.state.model(), budget, &mut memo);
            let (action, designated) = (task.action(step.action), step.state.designated().words());
            if self.observers
                && let Some(agent) = undecided_agent(action, &mut checker, designated)?
            {
                self.found.push(no_type_holds(task, step.action, agent, &when));
                self.observers = false;
            }
            let after = &step.fork.state;
            if let Some(lost) = after.model().lost_agent(after.designated().iter())
                && std::mem::take(&mut self.beliefs)
            {
                self.found.push(contradicted(task, Some((step.action, &when)), &lost));
            }
            if is_sequence && after.model().world_count() > most_worlds {
                break;
            }
            numbers.resize(unfolder.found(), numbers[index] + 1);
            index += 1;
        }
        Ok(())
    }
}
