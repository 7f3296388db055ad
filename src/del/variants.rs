//! Frames that are made from another: each new event stands for an old one, and an agent may have
//! a variant of an observability type to itself.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Action, AgentId, EventFrame, EventId, FormulaId, Lists, Observability, ObservabilityId,
    ObservabilityType, Relation, Task,
};

pub(super) struct Variants<'a> {
    frame: &'a EventFrame,
    /// For each new event, the old one that it stands for.
    origins: &'a [EventId],
    /// Each new type with the old one that it varies. The old types come first, in their order.
    types: Vec<(ObservabilityId, String, Relation)>,
}

impl<'a> Variants<'a> {
    /// Two new events are related when their origins are.
    pub(super) fn new(frame: &'a EventFrame, origins: &'a [EventId]) -> Self {
        Self::with_targets(frame, origins, origins.len())
    }

    /// As [`Variants::new`], but only the first `targets` new events are led to.
    pub(super) fn with_targets(
        frame: &'a EventFrame,
        origins: &'a [EventId],
        targets: usize,
    ) -> Self {
        let keyed = origins[..targets].iter().zip(0..).map(|(old, new)| (old.index(), new));
        let heirs: Lists = Lists::grouped(frame.events(), keyed);
        let inherit = |(id, kind): (ObservabilityId, &ObservabilityType)| {
            let (old, mut new) = (kind.relation(), Relation::default());
            new.cell_of.extend(origins.iter().map(|origin| old.cell_of[origin.index()]));
            for cell in old.cells.iter() {
                new.cells.add(cell.iter().flat_map(|&event| heirs.get(event as usize)).copied());
            }
            (id, kind.name().to_owned(), new)
        };
        let types = ObservabilityId::range(frame.types().len()).zip(frame.types()).map(inherit);
        Self { frame, origins, types: types.collect() }
    }

    /// The observability of each agent in the new frame. `vary` is given an agent, a type and its
    /// inherited relation, and returns the agent's own relation if that is another.
    pub(super) fn assign(
        &mut self,
        task: &Task,
        action: &Action,
        mut vary: impl FnMut(AgentId, ObservabilityId, &Relation) -> Option<Relation>,
    ) -> Arc<[Observability]> {
        let mut known = FxHashMap::default();
        // Ground JSON has one condition for a type, so a fallback gets a type apart from the cases.
        let mut variant = |agent, old: ObservabilityId, is_fallback: bool| {
            let (_, name, inherited) = &self.types[old.index()];
            let Some(relation) = vary(agent, old, inherited) else { return old };
            let suffix = if is_fallback { "-otherwise" } else { "" };
            let mut name = format!("{name}-for-{}{suffix}", task.agent_name(agent));
            *known.entry((old, is_fallback, relation)).or_insert_with_key(|(.., relation)| {
                while self.types.iter().any(|(_, taken, _)| *taken == name) {
                    name.push('_');
                }
                self.types.push((old, name, relation.clone()));
                ObservabilityId::new(self.types.len() - 1)
            })
        };
        let observability = |(agent, old): (AgentId, &Observability)| match old {
            Observability::Always(id) => Observability::Always(variant(agent, *id, false)),
            Observability::Cases(cases) => {
                let mut cases: Vec<_> =
                    cases.iter().map(|&(id, it)| (variant(agent, id, false), it)).collect();
                if cases.iter().all(|&(_, condition)| condition != FormulaId::TRUE) {
                    let first = ObservabilityId::default();
                    let fallback = variant(agent, first, true);
                    cases.extend((fallback != first).then_some((fallback, FormulaId::TRUE)));
                }
                Observability::Cases(cases.into())
            }
        };
        task.agent_ids().zip(action.observability.iter()).map(observability).collect()
    }

    /// The frame in which each new event is designated if its origin is.
    pub(super) fn into_split_frame(self) -> EventFrame {
        let written = self.origins.len();
        let mut frame = self.into_frame(written);
        frame.is_split = true;
        frame
    }

    /// The frame in which the events from `written` on are copies, which never really occur.
    pub(super) fn into_frame(self, written: usize) -> EventFrame {
        let designated = |(event, &origin)| event < written && self.frame.is_designated(origin);
        let designated = self.origins.iter().enumerate().map(designated).collect();
        let tidy = |(old, name, relation): (_, _, Relation)| (old, name, relation.tidied());
        self.frame.derive(designated, written, self.types.into_iter().map(tidy))
    }
}
