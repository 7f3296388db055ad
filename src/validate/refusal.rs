//! The conditions under which the solution concepts are defined.

use super::Halt;
use crate::budget::Budget;
use crate::del::{ActionId, AgentId, Checker, Memo, State, Task, WorldSet};
use crate::solution::{Refusal, Transition};

pub(super) fn require_owners(task: &Task) -> Result<(), Halt> {
    if task.has_owners() || task.actions.is_empty() {
        Ok(())
    } else {
        Err(Halt::Refused(Refusal::NoOwners))
    }
}

/// The action was local for its owner, under each type that the owner had.
pub(super) fn require_local(
    task: &Task,
    action: ActionId,
    owner: AgentId,
    transition: &Transition,
) -> Result<(), Halt> {
    let mut chosen = transition.types.iter().map(|types| types[owner.index()]);
    let breach = chosen.find(|&chosen| !task.action(action).frame.get(chosen).is_local());
    breach.map_or(Ok(()), |chosen| Err(Halt::Refused(Refusal::NotLocal { action, chosen })))
}

/// The action was observed alike in all worlds of the contracted `view`, and by equivalences.
pub(super) fn require_s5(
    task: &Task,
    view: &State,
    action: ActionId,
    transition: &Transition,
    budget: &Budget,
) -> Result<(), Halt> {
    let (model, mut memo) = (view.model(), Memo::default());
    let mut checker = Checker::new(&task.formulas, model, budget, &mut memo);
    let worlds = WorldSet::new(model.world_count(), model.worlds());
    if !task.action(action).is_observed_alike(&mut checker, worlds.words())? {
        return Err(Halt::Refused(Refusal::ObservabilityVaries { action }));
    }
    for (agent, &chosen) in transition.types.iter().flat_map(|types| task.agent_ids().zip(types)) {
        if !task.action(action).frame.get(chosen).is_equivalence() {
            return Err(Halt::Refused(Refusal::ActionNotS5 { action, agent, chosen }));
        }
    }
    Ok(())
}
