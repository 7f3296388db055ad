//! Lowering: syntax trees in, a resolved and typed but still lifted [`Task`] out.

mod built_in;
mod lower;
#[cfg(test)]
mod mutation_tests;
mod requirements;
mod symbols;
mod task;
mod types;
mod wording;

pub(crate) use built_in::is_built_in_library;
pub(crate) use requirements::requirement_flags;
pub(crate) use symbols::{Symbol, SymbolId, SymbolIndex, SymbolKind};
pub(crate) use task::{
    Action, ActionType, ActionTypeId, Atom, BELIEF_MODES, Binder, Call, Comparator, Count, Counter,
    Derived, DerivedId, Edge, Effect, Entity, EntityId, EntityKind, Event, EventId, EventModel,
    ExplicitState, Expression, Fact, Formula, FormulaKind, Group, Index, Init, List, Literal,
    MOST_COST, Modality, Name, OUTCOME_OBSERVABILITY_TYPES, Observability, ObservabilityId,
    Observed, Observer, Operation, Operator, Predicate, PredicateId, Quantifier, Relation, Role,
    Slot, State, Task, Term, TheoryItem, TypeId, Variable, checked_cost, number_in,
};
pub(crate) use wording::Wording;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::ast;

#[derive(Debug)]
pub(crate) struct Lowered {
    /// Present when the files hold a domain and a problem, and no errors.
    pub(crate) task: Option<Task>,
    /// After errors, the rest of the task where there is a sound one: to be checked, never solved.
    pub(crate) remainder: Option<Task>,
    /// Those of parsing too, in the order of the text.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// Checks a set of files together. A domain or library without a problem is checked as far as it
/// can be. A problem without a domain, or a second domain or problem, is an error.
pub(crate) fn lower(sources: &Sources, files: &[ast::File]) -> Lowered {
    lower::files(sources, files, false).0
}

/// Like [`lower()`], and also records what each name refers to, even in files with errors.
pub(crate) fn lower_with_symbols(sources: &Sources, files: &[ast::File]) -> (Lowered, SymbolIndex) {
    lower::files(sources, files, true)
}

/// Parses and checks a file that holds one closed formula. There is a formula unless there are
/// errors.
pub(crate) fn lower_formula(
    sources: &Sources,
    file: FileId,
    task: &Task,
) -> (Option<Formula>, Vec<Diagnostic>) {
    let (formula, file) = crate::syntax::parse_formula(sources, file);
    lower::lone_formula(formula.as_ref(), &file, task, sources)
}
