//! Looks near the start for an application that is not local for its owner, with no pruning at all.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
use crate::del::{Action, State, Task};
use crate::search::Options;
use crate::solution::{Coordination, Observation, Refusal, perform};

/// The worlds that may be updated in all: some tenths of a second.
const EFFORT: usize = 200_000;

pub(super) fn find(
    task: &Task,
    start: &State,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Refusal>, Stop> {
    let may_breach = |action: &Action| {
        let own =
            action.owner.iter().flat_map(|it| action.observability[it.index()].possible_types());
        own.into_iter().any(|chosen| !action.frame.get(chosen).is_local())
    };
    if options.coordination == Coordination::Central || !task.actions.iter().any(may_breach) {
        return Ok(None);
    }
    let mut seen = IndexSet::<_, FxBuildHasher>::from_iter([start.clone()]);
    let (mut costs, mut effort) = (vec![0], 0);
    for position in 0.. {
        let Some(state) = seen.get_index(position).filter(|_| effort < EFFORT).cloned() else {
            break;
        };
        for (id, action) in task.action_ids().zip(&task.actions) {
            let cost = costs[position] + action.cost;
            let Some(owner) =
                action.owner.filter(|_| options.max_depth.is_none_or(|most| cost <= most))
            else {
                continue;
            };
            effort += state.model().world_count();
            let Some(step) = perform(task, &state.view(owner), id, Observation::PerWorld, budget)?
            else {
                continue;
            };
            let mut own = step.types.iter().map(|types| types[owner.index()]);
            if let Some(chosen) = own.find(|&chosen| !action.frame.get(chosen).is_local()) {
                return Ok(Some(Refusal::NotLocal { action: id, chosen }));
            }
            costs.extend(seen.insert(step.state).then_some(cost));
        }
    }
    Ok(None)
}
