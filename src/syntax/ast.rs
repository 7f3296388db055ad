//! The syntax tree. Names are not resolved.
//!
//! What could not be read has been reported already. It is left out, or stands as a hole, and the
//! node around it is marked `damaged`, so that later checks do not report the same mistake again.

pub(crate) use super::operators::{Comparator, Counter, Operator};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A name, a number, a variable with its `?`, or a keyword with its `:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

impl Name {
    pub(crate) fn is_number(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct File {
    pub(crate) defines: Vec<Define>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Whether a whole `define` may have been lost.
    pub(crate) damaged: bool,
    /// The words of declarations that could not be read. Any of them may be declared.
    pub(crate) unread: Vec<String>,
    /// Whether it has arithmetic or an ordering anywhere.
    pub(crate) has_arithmetic: bool,
    /// Where the parser had to guess what was meant.
    pub(crate) guesses: super::Guesses,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DefineKind {
    Domain,
    Problem,
    Library,
}

impl DefineKind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Domain => "domain",
            Self::Problem => "problem",
            Self::Library => "library",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Define {
    pub(crate) kind: DefineKind,
    pub(crate) name: Name,
    pub(crate) span: Span,
    /// What a problem's `:domain` names.
    pub(crate) domain: Option<Name>,
    /// What a domain's `:action-type-libraries` name.
    pub(crate) libraries: Vec<Name>,
    pub(crate) sections: Sections,
}

/// The contents of a `define`, each kind in the order of the text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sections {
    pub(crate) requirements: Vec<Section<Vec<Name>>>,
    pub(crate) types: Vec<Section<TypedList>>,
    pub(crate) entities: Vec<Entities>,
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) derived: Vec<Derived>,
    pub(crate) beliefs: Vec<Section<Name>>,
    pub(crate) events: Vec<Event>,
    pub(crate) actions: Vec<Action>,
    pub(crate) action_types: Vec<ActionType>,
    pub(crate) facts: Vec<Section<Vec<Atom>>>,
    pub(crate) inits: Vec<Section<Init>>,
    /// The whole of the first `:init`.
    pub(crate) init: Option<Span>,
    pub(crate) goals: Vec<Formula>,
    /// The first section that may have others before it: any but a problem's `:domain`.
    pub(crate) first: Option<Span>,
    /// Whether a section was lost.
    pub(crate) damaged: bool,
}

/// A section or a field, with the place of its keyword.
#[derive(Clone, Debug)]
pub(crate) struct Section<T> {
    pub(crate) keyword: Span,
    pub(crate) content: T,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TypedList {
    pub(crate) groups: Vec<Typed>,
    pub(crate) damaged: bool,
}

/// Names or variables, and the type after their `-`.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub(crate) names: Vec<Name>,
    /// The first and the last of each range. A single number is both.
    pub(crate) numbers: Vec<[Name; 2]>,
    pub(crate) annotation: Option<Type>,
}

#[derive(Clone, Debug)]
pub(crate) struct Type {
    /// More than one only under `either`.
    pub(crate) names: Vec<Name>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Entities {
    Constants(TypedList),
    Objects(TypedList),
    Agents(TypedList),
    Group(Group),
}

#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub(crate) name: Name,
    pub(crate) annotation: Option<Type>,
    pub(crate) members: List<Vec<Name>>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub(crate) name: Name,
    /// The keyword `:fact`.
    pub(crate) fact: Option<Span>,
    pub(crate) parameters: TypedList,
    pub(crate) span: Span,
}

/// A name for a formula.
#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub(crate) head: Predicate,
    pub(crate) formula: Formula,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) name: Name,
    pub(crate) parameters: TypedList,
    pub(crate) body: EventBody,
    pub(crate) span: Span,
    pub(crate) damaged: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct EventBody {
    pub(crate) precondition: Option<Formula>,
    pub(crate) effects: Option<Section<List<Effect>>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Literal {
    pub(crate) atom: Atom,
    pub(crate) positive: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Effect {
    Literal(Literal),
    Conditional { iff: bool, keyword: Span, condition: Formula, literals: Box<List<Literal>> },
}

#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub(crate) name: Name,
    pub(crate) parameters: Option<Binder>,
    pub(crate) owner: Option<Section<Name>>,
    pub(crate) cost: Option<Section<Term>>,
    /// Present if the action is its own event, with the keyword that shows it.
    pub(crate) own_event: Option<Section<EventBody>>,
    pub(crate) action_type: Option<Instance>,
    pub(crate) outcomes: Option<Section<List<Atom>>>,
    pub(crate) alternatives: Option<Section<List<Atom>>>,
    pub(crate) observers: Option<Section<List<Observer>>>,
    pub(crate) observed: Option<Section<List<(Index, Formula)>>>,
    pub(crate) span: Span,
    pub(crate) damaged: bool,
}

/// An action type with the events that fill it.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) name: Name,
    pub(crate) calls: Vec<Atom>,
    pub(crate) damaged: bool,
}

/// An entry of `:observability-conditions`.
#[derive(Clone, Debug)]
pub(crate) struct Observer {
    /// Absent in `(default TYPE)`.
    pub(crate) agent: Option<Name>,
    /// Each with its `if` or `else-if`.
    pub(crate) branches: Vec<Section<(Formula, Name)>>,
    pub(crate) otherwise: Option<Name>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct ActionType {
    pub(crate) name: Name,
    pub(crate) events: Vec<Name>,
    pub(crate) observability_types: Vec<Name>,
    pub(crate) relations: Vec<(Name, List<[Name; 2]>)>,
    pub(crate) designated: Vec<Name>,
    pub(crate) conditions: Option<Section<Vec<(Name, Conditions)>>>,
    pub(crate) span: Span,
    pub(crate) damaged: bool,
}

pub(crate) type Conditions = Vec<(EventCondition, Span)>;

/// A keyword such as `:trivial-precondition`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EventCondition {
    pub(crate) demand: Demand,
    pub(crate) of_precondition: bool,
    pub(crate) of_effects: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    Trivial,
    NonTrivial,
    Propositional,
}

#[derive(Clone, Debug)]
pub(crate) enum Init {
    Explicit(ExplicitState),
    Theory(List<TheoryItem>),
}

#[derive(Clone, Debug)]
pub(crate) enum TheoryItem {
    Formula(Formula),
    ClosedWorld(Span),
    Unknown(Section<List<Atom>>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ExplicitState {
    pub(crate) worlds: Vec<Name>,
    /// The keyword `:relations`.
    pub(crate) relations_keyword: Option<Span>,
    pub(crate) relations: Vec<(Name, List<[Name; 2]>)>,
    pub(crate) labels: Vec<(Name, List<Atom>)>,
    pub(crate) designated: Vec<Name>,
    pub(crate) damaged: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct List<T> {
    pub(crate) kind: ListKind<T>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ListKind<T> {
    Hole,
    Empty,
    One(T),
    And(Section<Vec<List<T>>>),
    Forall(Section<Box<(Binder, List<T>)>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Binder {
    pub(crate) variables: TypedList,
    pub(crate) guard: Option<Formula>,
    pub(crate) span: Span,
}

/// A predicate or an event, applied to terms.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub(crate) name: Name,
    pub(crate) arguments: Vec<Term>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Name(Name),
    Arithmetic(Box<Arithmetic>),
}

impl Term {
    pub(crate) fn name(&self) -> Option<&Name> {
        match self {
            Self::Name(name) => Some(name),
            Self::Arithmetic(_) => None,
        }
    }

    pub(crate) fn span(&self) -> Span {
        match self {
            Self::Name(name) => name.span,
            Self::Arithmetic(arithmetic) => arithmetic.span,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Arithmetic {
    pub(crate) operator: Operator,
    pub(crate) operands: Vec<Term>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub(crate) kind: FormulaKind,
    /// The connective, the predicate, or the modality in its brackets.
    pub(crate) head: Span,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum FormulaKind {
    Hole,
    Constant(bool),
    Atom(Atom),
    Comparison(Comparator, Box<[Term; 2]>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Imply(Box<[Formula; 2]>),
    Iff(Box<[Formula; 2]>),
    Xor(Vec<Formula>),
    Count(Counter, Box<(Term, Binder, Formula)>),
    Quantified(Quantifier, Box<(Binder, Formula)>),
    Modal(Modality, Box<(Index, Formula)>),
}

#[derive(Clone, Debug)]
pub(crate) enum Index {
    All,
    Term(Name),
    List(List<Vec<Name>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modality {
    /// `[G]`
    Box,
    /// `<G>`
    Diamond,
    /// `[Kw. G]`
    KwBox,
    /// `<Kw. G>`
    KwDiamond,
    /// `[C. G]`
    CommonBox,
    /// `<C. G>`
    CommonDiamond,
}
