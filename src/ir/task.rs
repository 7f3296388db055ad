//! The checked, still lifted task. Every name in it is resolved and every argument fits its type.
//!
//! Variables are slots. The variables in scope at any place occupy the slots from 0 upwards in the
//! order of their binding, so an environment is a stack. An event's parameters start again at 0,
//! as do the binders of an action type, a group, the initial state and the goal.

use std::sync::Arc;

use super::formula::{Atom, Binder, Expression, Formula, Index, List, Term};
use super::types::{Hierarchy, Sort};
use crate::diagnostic::codes::lowering::BAD_COST;
use crate::diagnostic::{Diagnostic, grouped};
use crate::id::id;
use crate::source::Span;
use crate::syntax::ast::Name;

id! {
    /// Anything that a variable can stand for. Ids follow the language's entity order, in which the
    /// numbers come after all objects, agents and groups, from the least to the greatest.
    EntityId
}
id!(TypeId);
id!(PredicateId);
id!(DerivedId);
id!(EventId);
id!(ActionTypeId);
id! {
    /// A position in the observability types of one action.
    ObservabilityId
}
id! {
    /// A position in the environment.
    Slot
}

/// The dearest action. In 64 bits, no run that fits in memory costs enough to overflow.
pub(crate) const MOST_COST: usize = 1_000_000;

/// The cost that a term at `span` comes to, if an action can have it.
pub(crate) fn checked_cost(number: i64, span: Span) -> Result<usize, Diagnostic> {
    let cost = usize::try_from(number).ok().filter(|cost| (1..=MOST_COST).contains(cost));
    cost.ok_or_else(|| {
        let rule = format!("a cost is a whole number from 1 to {}", grouped(MOST_COST));
        Diagnostic::new(BAD_COST, format!("this cost comes to {number}")).at(span, rule)
    })
}

pub(crate) const BELIEF_MODES: [&str; 3] = ["standard", "consistent", "revise"];

#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) domain: Name,
    pub(crate) problem: Name,
    /// The names of the loaded libraries, built-in ones included.
    pub(crate) libraries: Vec<String>,
    /// The declared requirement flags of all files, each once, with their colons.
    pub(crate) requirements: Vec<String>,
    /// Where a file declares `:KD45-frames`.
    pub(crate) kd45_frames: Option<Span>,
    /// Whether the task goes beyond standard EPDDL, so that plank cannot read it at all.
    pub(crate) uses_extension: bool,
    /// One of [`BELIEF_MODES`], if the domain names any.
    pub(crate) beliefs: Option<&'static str>,
    pub(super) types: Hierarchy,
    pub(crate) entities: Vec<Entity>,
    /// In entity order, and never empty.
    pub(crate) agents: Vec<EntityId>,
    pub(crate) groups: Vec<Group>,
    pub(crate) predicates: Vec<Predicate>,
    /// Each uses only those before it.
    pub(crate) derived: Vec<Derived>,
    /// The true facts. One may be listed twice.
    pub(crate) facts: Vec<Fact>,
    pub(crate) events: Vec<Event>,
    pub(crate) action_types: Vec<ActionType>,
    /// Either all have an owner or none has.
    pub(crate) actions: Vec<Action>,
    pub(crate) init: Init,
    /// The `:goal` sections, to be conjoined. There is at least one.
    pub(crate) goals: Vec<Formula>,
}

#[derive(Clone, Debug)]
pub(crate) struct Entity {
    pub(crate) name: String,
    /// Absent for the event variables of built-in action types.
    pub(crate) span: Option<Span>,
    pub(crate) kind: EntityKind,
    pub(crate) number: Option<i64>,
    pub(super) type_id: TypeId,
    /// Only a number can have several types.
    pub(super) other_types: Vec<TypeId>,
}

impl Entity {
    pub(super) fn new(name: &str, span: Option<Span>, kind: EntityKind, type_id: TypeId) -> Self {
        Self { name: name.into(), span, kind, number: None, type_id, other_types: vec![] }
    }
}

/// The member of a range that is this number.
pub(crate) fn number_in(entities: &[Entity], range: &[EntityId], number: i64) -> Option<EntityId> {
    let position = range.binary_search_by_key(&Some(number), |id| entities[id.index()].number);
    position.ok().map(|position| range[position])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EntityKind {
    Object,
    /// With its position in [`Task::agents`].
    Agent(usize),
    /// With its position in [`Task::groups`].
    Group(usize),
    /// With its position in [`ExplicitState::worlds`].
    World(usize),
    /// An event variable, with its position in [`ActionType::events`].
    Event(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// Agents, never groups. A constant of type `agent-group` has no members.
    pub(crate) members: List<Vec<Term>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Variable>,
    /// No effect or label mentions a fact.
    pub(crate) is_fact: bool,
}

/// A name for a formula, whose parameters have the slots from 0.
#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Variable>,
    pub(crate) formula: Formula,
    pub(super) reach: Reach,
}

/// What a formula holds once its derived predicates are written out.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reach {
    pub(super) depth: usize,
    pub(super) has_modality: bool,
    pub(super) has_fluent: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub(crate) predicate: PredicateId,
    pub(crate) arguments: Vec<EntityId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// With its `?`.
    pub(crate) name: Name,
    pub(crate) slot: Slot,
    /// The entities of its type, in increasing order. It may be empty.
    pub(crate) range: Arc<[EntityId]>,
    /// Whether its type fits `agent`.
    pub(crate) is_agent: bool,
    pub(super) sort: Sort,
    /// Whether its type is written out, and not the default.
    pub(super) is_annotated: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Variable>,
    pub(crate) precondition: Option<Formula>,
    pub(crate) effects: List<Effect>,
}

#[derive(Clone, Debug)]
pub(crate) struct Literal {
    pub(crate) atom: Atom,
    pub(crate) positive: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Effect {
    Literal(Literal),
    When { condition: Formula, literals: List<Literal>, span: Span },
    Iff { condition: Formula, literals: List<Literal> },
}

/// A pair of worlds in a state, or of event variables in an action type.
pub(crate) type Edge = [Term; 2];

#[derive(Clone, Debug)]
pub(crate) struct ActionType {
    pub(crate) name: String,
    /// Entities of the kind [`EntityKind::Event`], in call order.
    pub(crate) events: Vec<EntityId>,
    /// Never empty.
    pub(crate) observability_types: Vec<String>,
    /// One for each observability type.
    pub(crate) relations: Vec<List<Edge>>,
    /// Positions in `events`, each once.
    pub(crate) designated: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub(crate) name: Name,
    pub(crate) parameters: Binder,
    /// An agent.
    pub(crate) owner: Option<Term>,
    /// With its place.
    pub(crate) cost: Option<(Expression, Span)>,
    pub(crate) model: EventModel,
    pub(crate) observability: Observability,
    /// Empty for an action with an action type.
    pub(crate) observed: List<Observed>,
}

/// These agents learn whether the formula held.
#[derive(Clone, Debug)]
pub(crate) struct Observed {
    pub(crate) observers: Index,
    pub(crate) formula: Formula,
}

#[derive(Clone, Debug)]
pub(crate) enum EventModel {
    /// One call for each event variable of the action type.
    Typed { action_type: ActionTypeId, calls: Vec<Call> },
    /// Has the observability types [`OUTCOME_OBSERVABILITY_TYPES`]. An action that is its own
    /// event has one outcome, which calls an event of the action's name.
    InPlace { outcomes: List<Call>, alternatives: List<Call> },
}

/// The observability types of an action that has `:outcomes`.
pub(crate) const OUTCOME_OBSERVABILITY_TYPES: [&str; 4] =
    ["Fully", "Partially", "Oblivious", "Deceived"];

/// An event with its arguments, which bind its parameters by position.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) event: EventId,
    pub(crate) arguments: Vec<Expression>,
    pub(crate) span: Span,
}

/// An action without `:observability-conditions` has no entries, and `Fully` as its default.
#[derive(Clone, Debug)]
pub(crate) struct Observability {
    pub(crate) entries: List<Observer>,
    pub(crate) default: Option<ObservabilityId>,
    /// The keyword `:observability-conditions`, or else the action's name.
    pub(crate) span: Span,
}

/// The agent has the type of the first branch whose condition holds.
#[derive(Clone, Debug)]
pub(crate) struct Observer {
    pub(crate) agent: Term,
    /// Empty in an unconditional entry.
    pub(crate) branches: Vec<(Formula, ObservabilityId)>,
    /// The unconditional type, or that after `else`, or the action's default.
    pub(crate) otherwise: ObservabilityId,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Init {
    pub(crate) state: State,
    /// The keyword `:init`.
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum State {
    Explicit(ExplicitState),
    Theory(List<TheoryItem>),
}

/// Where a key is repeated, only its last entry is here.
#[derive(Clone, Debug)]
pub(crate) struct ExplicitState {
    /// Entities of the kind [`EntityKind::World`].
    pub(crate) worlds: Vec<EntityId>,
    /// One for each agent.
    pub(crate) relations: Vec<Relation>,
    /// One for each world.
    pub(crate) labels: Vec<List<Atom>>,
    /// Positions in `worlds`, each once. Never empty.
    pub(crate) designated: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub(crate) edges: List<Edge>,
    /// The agent's name in `:relations`, or that keyword if the agent has no entry.
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct TheoryItem {
    pub(crate) role: Role,
    /// Has no modality.
    pub(crate) formula: Formula,
    pub(crate) span: Span,
}

/// What a theory says of a propositional formula φ. Each term is an agent.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Role {
    /// `φ`
    Actual,
    /// `([C. All] φ)` or `([C. All] ([i] φ))`
    Common,
    /// `([C. All] ([Kw. i] φ))`
    Sees(Term),
    /// `([C. All] (<Kw. i> φ))`, a claim that does not shape the state.
    Unsure(Term),
}

impl Task {
    /// A variable's type as it is written.
    pub(crate) fn type_name(&self, variable: &Variable) -> String {
        self.types.show(&variable.sort)
    }
}
