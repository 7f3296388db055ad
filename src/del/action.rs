//! Ground actions: event models whose relations are chosen by observability conditions.

use std::sync::Arc;

use super::{
    AgentId, AtomId, Conjunct, EventId, FormulaId, GroundName, Lists, Observability,
    ObservabilityId, Relation,
};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub(crate) name: GroundName,
    pub(crate) owner: Option<AgentId>,
    /// The value of the first parameter of an agent type, from which an owner can be inferred.
    pub(crate) first_agent: Option<AgentId>,
    /// At least 1. A solution costs as much as its dearest run.
    pub(crate) cost: usize,
    /// One for each point of the frame.
    pub(crate) events: Box<[Event]>,
    pub(crate) frame: Arc<EventFrame>,
    /// One for each agent.
    pub(crate) observability: Arc<[Observability]>,
    /// The formulas whose values split the events into [`Part`]s.
    pub(crate) observed: Arc<[Observed]>,
    /// The action's name where it is declared.
    pub(crate) span: Option<Span>,
}

impl Action {
    /// The effects of all events. Those that neighbouring events share come once.
    pub(crate) fn effects(&self) -> impl Iterator<Item = &Effect> {
        let runs = self.events.chunk_by(|one, next| {
            Arc::ptr_eq(&one.effects, &next.effects) || one.effects == next.effects
        });
        runs.flat_map(|run| run[0].effects.iter())
    }
}

/// These agents also learn whether the formula held just before the action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Observed {
    /// In increasing order.
    pub(crate) observers: Box<[AgentId]>,
    pub(crate) formula: FormulaId,
}

/// An event, together with the values of the formulas that its action observes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Part {
    pub(crate) event: EventId,
    /// The positions in [`Action::observed`] of the formulas that held, in increasing order.
    pub(crate) held: Box<[u32]>,
}

impl From<EventId> for Part {
    /// The only part of an event whose action observes nothing.
    fn from(event: EventId) -> Self {
        Self { event, held: Box::default() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) name: GroundName,
    pub(crate) precondition: FormulaId,
    /// The precondition as it was written, for saying which part of it fails.
    pub(crate) conjuncts: Box<[Conjunct]>,
    /// At most one for an atom. Other atoms keep their value.
    pub(crate) effects: Arc<[Effect]>,
}

/// An atom's new value, which is evaluated before the update.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Effect {
    pub(crate) atom: AtomId,
    pub(crate) value: FormulaId,
}

/// The shape of an action, which all instances of one action type share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EventFrame {
    action_type: String,
    designated: Vec<bool>,
    types: Vec<ObservabilityType>,
    idle: Option<EventId>,
    /// The events from this one on are the copies that belief revision adds.
    written: usize,
    /// Whether its events are the parts of those that were written.
    pub(super) is_split: bool,
}

impl EventFrame {
    /// A frame of `events` events with at least one named relation on them.
    pub(crate) fn new(
        action_type: impl Into<String>,
        events: usize,
        designated: impl IntoIterator<Item = EventId>,
        types: impl IntoIterator<Item = (String, Relation)>,
    ) -> Self {
        let mut is_designated = vec![false; events];
        designated.into_iter().for_each(|event| is_designated[event.index()] = true);
        let types: Vec<_> = types
            .into_iter()
            .map(|(name, relation)| ObservabilityType::new(name, relation, &is_designated))
            .collect();
        assert!(!types.is_empty(), "a frame has an observability type");
        let action_type = action_type.into();
        Self {
            action_type,
            designated: is_designated,
            types,
            idle: None,
            written: events,
            is_split: false,
        }
    }

    /// Marks the event in which nothing happens, which observations do not split. It leads to
    /// itself alone, and is never confused with another.
    pub(crate) fn with_idle(self, idle: EventId) -> Self {
        let alone = [idle.index() as u32];
        debug_assert!(self.types.iter().all(|kind| {
            let mut cells = kind.relation.cells().iter();
            kind.relation.successors(idle.index()) == alone
                && cells.all(|cell| cell == alone || !cell.contains(&alone[0]))
        }));
        Self { idle: Some(idle), ..self }
    }

    /// A frame over other events. Each type comes with the one of this frame that it varies, whose
    /// written name and locality it keeps.
    pub(super) fn derive(
        &self,
        designated: Vec<bool>,
        written: usize,
        types: impl Iterator<Item = (ObservabilityId, String, Relation)>,
    ) -> Self {
        let vary = |(old, name, relation)| ObservabilityType {
            written_name: self.get(old).written_name.clone(),
            local: self.get(old).local,
            ..ObservabilityType::new(name, relation, &designated)
        };
        let types = types.map(vary).collect();
        Self {
            action_type: self.action_type.clone(),
            designated,
            types,
            idle: None,
            written,
            ..*self
        }
    }

    pub(crate) fn is_split(&self) -> bool {
        self.is_split
    }

    pub(crate) fn has_copies(&self) -> bool {
        self.written < self.events()
    }

    pub(super) fn without_copies(&self) -> Self {
        let restrict = |(id, kind): (_, &ObservabilityType)| {
            (id, kind.name.clone(), kind.relation.restricted(self.written))
        };
        let types = ObservabilityId::range(self.types.len()).zip(&self.types).map(restrict);
        self.derive(self.designated[..self.written].to_vec(), self.written, types)
    }

    /// The number of events.
    pub(crate) fn events(&self) -> usize {
        self.designated.len()
    }

    pub(crate) fn idle(&self) -> Option<EventId> {
        self.idle
    }

    pub(crate) fn action_type(&self) -> &str {
        &self.action_type
    }

    #[inline]
    pub(crate) fn is_designated(&self, event: EventId) -> bool {
        self.designated[event.index()]
    }

    pub(crate) fn designated(&self) -> impl Iterator<Item = EventId> + Clone + '_ {
        EventId::range(self.designated.len()).filter(|&event| self.is_designated(event))
    }

    pub(crate) fn designates_all(&self) -> bool {
        !self.designated.contains(&false)
    }

    pub(crate) fn types(&self) -> &[ObservabilityType] {
        &self.types
    }

    #[inline]
    pub(crate) fn get(&self, id: ObservabilityId) -> &ObservabilityType {
        &self.types[id.index()]
    }
}

/// A named relation on the events of a frame.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ObservabilityType {
    name: String,
    written_name: String,
    relation: Relation,
    /// For each event, the cells that it is a member of.
    pub(super) cells_with: Lists,
    reflexive: bool,
    equivalence: bool,
    local: bool,
    closed: bool,
}

impl ObservabilityType {
    fn new(name: String, relation: Relation, designated: &[bool]) -> Self {
        assert_eq!(relation.points(), designated.len(), "a relation covers every event");
        let memberships =
            relation.cells().iter().zip(0..).flat_map(|(members, cell)| {
                members.iter().map(move |&member| (member as usize, cell))
            });
        let all_designated = |cell: &[u32]| cell.iter().all(|&event| designated[event as usize]);
        let closed: Vec<bool> = relation.cells().iter().map(all_designated).collect();
        let closed = (0..designated.len()).all(|e| !designated[e] || closed[relation.cell_of(e)]);
        Self {
            written_name: name.clone(),
            name,
            cells_with: Lists::grouped(designated.len(), memberships),
            reflexive: relation.is_reflexive(),
            equivalence: relation.is_equivalence(),
            local: closed,
            closed,
            relation,
        }
    }

    /// Distinct within its frame.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The name of the type that this is a variant of, or else its own.
    pub(crate) fn written_name(&self) -> &str {
        &self.written_name
    }

    pub(crate) fn relation(&self) -> &Relation {
        &self.relation
    }

    pub(crate) fn is_reflexive(&self) -> bool {
        self.reflexive
    }

    pub(crate) fn is_equivalence(&self) -> bool {
        self.equivalence
    }

    /// Whether the type is closed as it was written, as it must be for an owner.
    pub(crate) fn is_local(&self) -> bool {
        self.local
    }

    /// Whether designated events lead to designated events only, and so to no copy either.
    pub(crate) fn is_closed(&self) -> bool {
        self.closed
    }
}
