//! The conditions under which the solution concepts are defined.

use super::Halt;
use crate::del::{ActionId, AgentId, Checker, ObservabilityId, Task, WorldSet};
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
    require_local_types(task, action, owner, &transition.types)
}

pub(super) fn require_local_types(
    task: &Task,
    action: ActionId,
    owner: AgentId,
    types: &[Vec<ObservabilityId>],
) -> Result<(), Halt> {
    let mut chosen = types.iter().map(|types| types[owner.index()]);
    let breach = chosen.find(|&chosen| !task.action(action).frame.get(chosen).is_local());
    breach.map_or(Ok(()), |chosen| Err(Halt::Refused(Refusal::NotLocal { action, chosen })))
}

/// The action was observed alike in all worlds of the checker's model, and by equivalences.
pub(super) fn require_s5(
    task: &Task,
    checker: &mut Checker<'_>,
    action: ActionId,
    types: &[Vec<ObservabilityId>],
) -> Result<(), Halt> {
    let model = checker.model();
    let worlds = WorldSet::new(model.world_count(), model.worlds());
    if !task.action(action).is_observed_alike(checker, worlds.words())? {
        return Err(Halt::Refused(Refusal::ObservabilityVaries { action }));
    }
    for (agent, &chosen) in types.iter().flat_map(|types| task.agent_ids().zip(types)) {
        if !task.action(action).frame.get(chosen).is_equivalence() {
            return Err(Halt::Refused(Refusal::ActionNotS5 { action, agent, chosen }));
        }
    }
    Ok(())
}
