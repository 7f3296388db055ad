//! Lowering: syntax trees in, a resolved and typed but still lifted [`Task`] out.

mod built_in;
mod formula;
mod lower;
#[cfg(test)]
mod mutation_tests;
mod requirements;
mod symbols;
mod task;
mod types;
mod wording;

pub(crate) use built_in::is_built_in_library;
pub(crate) use formula::{
    Atom, Binder, Count, Expression, Formula, FormulaKind, Index, List, Operation, Term,
};
pub(crate) use requirements::requirement_flags;
pub(crate) use symbols::{Symbol, SymbolId, SymbolIndex, SymbolKind};
pub(crate) use task::{
    Action, ActionType, ActionTypeId, BELIEF_MODES, Call, Derived, DerivedId, Edge, Effect, Entity,
    EntityId, EntityKind, Event, EventId, EventModel, ExplicitState, Fact, Group, Init, Literal,
    MOST_COST, OUTCOME_OBSERVABILITY_TYPES, Observability, ObservabilityId, Observed, Observer,
    Predicate, PredicateId, Relation, Role, Slot, State, Task, TheoryItem, TypeId, Variable,
    checked_cost, number_in,
};
pub(crate) use wording::Wording;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::ast;
pub(crate) use crate::syntax::ast::{Comparator, Counter, Modality, Name, Operator, Quantifier};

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
