//! Ground actions: event models whose relations are chosen by observability conditions.

use std::sync::Arc;

use super::{
    AgentId, AtomId, EventId, FormulaId, GroundName, Lists, Observability, ObservabilityId,
    Relation,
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

/// One conjunct of a precondition or of the goal, with its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conjunct {
    pub(crate) formula: FormulaId,
    pub(crate) span: Option<Span>,
}

/// The shape of an action, which all instances of one action type share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EventFrame {
    action_type: String,
    designated: Vec<bool>,
    types: Vec<ObservabilityType>,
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
        Self { action_type: action_type.into(), designated: is_designated, types }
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
    relation: Relation,
    /// For each event, the cells that it is a member of.
    pub(super) cells_with: Lists,
    reflexive: bool,
    equivalence: bool,
    local: bool,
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
        Self {
            name,
            cells_with: Lists::grouped(designated.len(), memberships),
            reflexive: relation.is_reflexive(),
            equivalence: relation.is_equivalence(),
            local: (0..designated.len()).all(|e| !designated[e] || closed[relation.cell_of(e)]),
            relation,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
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

    /// Whether designated events lead to designated events only, as they must for an owner.
    pub(crate) fn is_local(&self) -> bool {
        self.local
    }
}
