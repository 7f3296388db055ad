//! One action applied to one state, by the definitions, remembering where each world came from.

use crate::budget::{Budget, Stop};
use crate::del::{
    ActionId, Checker, EventId, Memo, Model, ObservabilityId, State, Task, WorldId, WorldSet,
};

/// Where the observability conditions of an action are decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Observation {
    /// Once, by what holds in all designated worlds.
    PerState,
    /// For each designated world. Where they disagree, the result is a disjoint union.
    PerWorld,
}

/// One way in which an action turns out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Outcome {
    /// A designated world of the old state.
    pub(crate) before: WorldId,
    /// A designated event that is possible there.
    pub(crate) event: EventId,
    /// The designated world of the new state that they make.
    pub(crate) after: WorldId,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// The new state, contracted.
    pub(crate) state: State,
    pub(crate) outcomes: Vec<Outcome>,
    /// For each part of the union, each agent's observability type.
    pub(crate) types: Vec<Vec<ObservabilityId>>,
}

/// The product update, or `None` if the action is not applicable.
pub(crate) fn perform(
    task: &Task,
    state: &State,
    action: ActionId,
    observation: Observation,
    budget: &Budget,
) -> Result<Option<Transition>, Stop> {
    let action = task.action(action);
    let designated = state.designated().words();
    let parts = match observation {
        Observation::PerState => vec![designated.to_vec()],
        Observation::PerWorld => {
            let mut memo = Memo::default();
            let mut checker = Checker::new(&task.formulas, state.model(), budget, &mut memo);
            action.observability_groups(&mut checker, designated)?
        }
    };
    let (mut union, mut outcomes, mut types) = (None::<Model>, Vec::new(), Vec::new());
    for part in parts {
        let part = state.at(WorldSet::from_words(&part).iter());
        let Some(update) = part.update(&task.formulas, action, budget)? else { return Ok(None) };
        let offset = union.as_ref().map_or(0, Model::world_count);
        outcomes.extend(update.state.designated().iter().map(|world| {
            let (before, event) = update.origins[world.index()];
            Outcome { before, event, after: WorldId::new(offset + world.index()) }
        }));
        match &mut union {
            Some(union) => union.append(update.state.model()),
            None => union = Some(update.state.model().clone()),
        }
        types.push(update.types);
    }
    let union = State::new(union.unwrap_or_default(), outcomes.iter().map(|it| it.after));
    let (state, images) = union.contract_with_images(budget)?;
    for outcome in &mut outcomes {
        outcome.after = images[outcome.after.index()].expect("a designated world is reachable");
    }
    Ok(Some(Transition { state, outcomes, types }))
}

impl Transition {
    /// The designated events that can occur, in order, each with the state for one who sees it.
    pub(crate) fn by_event(&self) -> Vec<(EventId, State)> {
        let mut outcomes = self.outcomes.clone();
        outcomes.sort_by_key(|outcome| outcome.event);
        let groups = outcomes.chunk_by(|left, right| left.event == right.event);
        groups.map(|same| (same[0].event, self.state.at(same.iter().map(|it| it.after)))).collect()
    }
}

/// The contracted global state of each designated world of an S5 state, in the order of the worlds.
///
/// Under S5 the worlds of one connected component reach the same worlds, so they share one model.
pub(crate) fn components(state: &State, budget: &Budget) -> Result<Vec<(WorldId, State)>, Stop> {
    let mut globals = Vec::new();
    let mut open: Vec<WorldId> = state.designated().iter().collect();
    while let Some(&first) = open.first() {
        let (component, images) = state.at([first]).contract_with_images(budget)?;
        budget.spend(images.len())?;
        open.retain(|&world| {
            let image = images[world.index()];
            globals.extend(image.map(|image| (world, component.at([image]))));
            image.is_none()
        });
    }
    globals.sort_by_key(|&(world, _)| world);
    Ok(globals)
}
