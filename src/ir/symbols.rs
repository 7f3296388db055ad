//! What each name in the text refers to, for editors.

use crate::id::id;
use crate::source::Span;

id! {
    /// A position in [`SymbolIndex::symbols`].
    SymbolId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SymbolKind {
    Domain,
    Problem,
    Library,
    Type,
    Object,
    Agent,
    Group,
    World,
    Predicate,
    Fact,
    Event,
    Action,
    ActionType,
    ObservabilityType,
    /// Also the event variables of an action type.
    Variable,
}

impl SymbolKind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Domain => "domain",
            Self::Problem => "problem",
            Self::Library => "library",
            Self::Type => "type",
            Self::Object => "object",
            Self::Agent => "agent",
            Self::Group => "group",
            Self::World => "world",
            Self::Predicate => "predicate",
            Self::Fact => "fact",
            Self::Event => "event",
            Self::Action => "action",
            Self::ActionType => "action type",
            Self::ObservabilityType => "observability type",
            Self::Variable => "variable",
        }
    }
}

/// Something that is declared or built in.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    /// A variable's includes its `?`.
    pub(crate) name: String,
    pub(crate) kind: SymbolKind,
    /// The declaring name. Absent for what is built in.
    pub(crate) declaration: Option<Span>,
    /// The whole declaration. For a variable, the form in which it is in scope.
    pub(crate) extent: Option<Span>,
    /// One line of EPDDL, such as `(at ?i - agent ?r - room)` or `?i - agent`.
    pub(crate) signature: String,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SymbolIndex {
    /// Includes the built-in types, and the built-in action types whether they are used or not.
    pub(crate) symbols: Vec<Symbol>,
    /// Every resolved use, in the order of the text. Declarations are not repeated here.
    pub(crate) references: Vec<(Span, SymbolId)>,
}
