//! Grounding: a checked [`ir::Task`] in, a [`del::Task`] and the lints for it out.
//!
//! [`Language`] numbers the atoms. A [`Grounder`] holds the values of the variables in scope, and
//! gains one kind of construct in each of `binder`, `formula`, `event`, `observability`, `action`
//! and `initial`. Facts and equalities become constants on the way, and nothing is pruned: an
//! instance that can never apply is still an action.

mod absence;
mod action;
mod binder;
mod closed_world;
mod collisions;
mod counts;
mod event;
#[cfg(test)]
mod expansion_tests;
mod formula;
mod grounder;
mod initial;
mod join;
mod language;
mod limits;
mod lints;
mod memo;
mod numbers;
mod observability;
mod sieve;
#[cfg(test)]
mod tests;
mod theory;
mod wording;

pub(crate) use absence::why_no_action;
use grounder::Grounder;
pub(crate) use initial::{list, most_worlds};
pub(crate) use language::Language;
pub(crate) use lints::{lints, no_type_holds, undecided_agent, undecided_where};

pub(crate) use observability::first_that_holds;
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::{del, ir, symbolic};

pub(crate) struct Grounded {
    pub(crate) task: del::Task,
    /// The initial state, if it is too large to list unasked. Then that of the task is unusable.
    pub(crate) unlisted: Option<symbolic::State>,
    /// For grounding further formulas, with [`formula()`].
    pub(crate) language: Language,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// Which warnings are wanted. The others are not looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warnings {
    All,
    /// Only those that bear on the result.
    Bearing,
}

/// Why there is no ground task.
#[derive(Debug)]
pub(crate) enum Halt {
    Refused(Vec<Diagnostic>),
    Stopped(Stop),
}

pub(crate) fn ground(
    lifted: &ir::Task,
    warnings: Warnings,
    budget: &Budget,
) -> Result<Grounded, Halt> {
    let mut findings = Findings::new(warnings);
    let mut symbols = del::Symbols::default();
    let language = Language::new(lifted, &mut symbols)?;
    let task = build(lifted, &language, symbols, &mut findings, budget);
    let mut diagnostics = findings.in_order();
    match task {
        Ok(Some((task, unlisted))) => {
            Ok(Grounded { task, unlisted, language, warnings: diagnostics })
        }
        Ok(None) => Err(Halt::Refused(diagnostics)),
        Err(Halt::Refused(refusals)) => {
            diagnostics.extend(refusals);
            Err(Halt::Refused(diagnostics))
        }
        Err(stopped) => Err(stopped),
    }
}

/// A closed formula, added to the formulas of a task that is already ground.
pub(crate) fn formula(
    lifted: &ir::Task,
    language: &Language,
    formula: &ir::Formula,
    formulas: &mut del::Formulas,
    budget: &Budget,
) -> Result<del::FormulaId, Halt> {
    let mut findings = Findings::new(Warnings::Bearing);
    Grounder::new(lifted, language, formulas, &mut findings, budget).for_display().formula(formula)
}

/// The task, unless `findings` ends up with an error.
fn build(
    lifted: &ir::Task,
    language: &Language,
    mut symbols: del::Symbols,
    findings: &mut Findings,
    budget: &Budget,
) -> Result<Option<(del::Task, Option<symbolic::State>)>, Halt> {
    let (atoms, facts) = language.names(lifted, budget)?;
    let mut formulas = del::Formulas::default();
    let mut grounder =
        Grounder::new(lifted, language, &mut formulas, findings, budget).for_display();
    let actions = grounder.actions(&mut symbols)?;
    let (goal, goal_conjuncts) = grounder.split(&lifted.goals)?;
    drop(grounder);
    collisions::report(lifted, &symbols, &atoms, &facts, &actions, findings, budget)?;

    // The formulas of a theory are of no use once its worlds are known, so they are kept apart.
    let mut scratch = del::Formulas::default();
    let initial = Grounder::new(lifted, language, &mut scratch, findings, budget)
        .start(&formulas, &actions, goal)?;
    let Some(initial) = initial.filter(|_| !findings.has_errors()) else { return Ok(None) };
    let beliefs = del::Beliefs::ALL.into_iter().find(|mode| Some(mode.name()) == lifted.beliefs);
    let task = del::Task {
        domain: lifted.domain.text.clone(),
        problem: lifted.problem.text.clone(),
        symbols,
        agents: lifted.agents.iter().map(|&agent| language.symbol(agent)).collect(),
        atoms,
        facts,
        formulas,
        initial: initial.state,
        world_names: initial.world_names,
        relation_spans: initial.relation_spans,
        actions,
        goal,
        beliefs: beliefs.unwrap_or_default(),
        goal_conjuncts: goal_conjuncts.into(),
    };
    lints::of_compiled(lifted, &task, initial.unlisted.as_ref(), findings, budget)?;
    Ok(Some((task, initial.unlisted)))
}

/// The diagnostics so far. A place is reported once, for its first instance.
struct Findings {
    wanted: Warnings,
    places: FxHashSet<(Code, Option<Span>)>,
    diagnostics: Vec<Diagnostic>,
}

impl Findings {
    fn new(wanted: Warnings) -> Self {
        Self { wanted, places: FxHashSet::default(), diagnostics: Vec::new() }
    }

    /// Whether a diagnostic at this place would be kept, and so is worth working out.
    fn wants(&self, code: Code, span: impl Into<Option<Span>>) -> bool {
        self.wanted.includes(code) && !self.places.contains(&(code, span.into()))
    }

    fn add(&mut self, diagnostic: Diagnostic) {
        if self.wants(diagnostic.code, diagnostic.span()) {
            self.places.insert((diagnostic.code, diagnostic.span()));
            self.diagnostics.push(diagnostic);
        }
    }

    fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    fn in_order(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_key(Diagnostic::span);
        self.diagnostics
    }
}

impl Warnings {
    pub(crate) fn includes(self, code: Code) -> bool {
        self == Self::All || code.bears_on_result()
    }
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Refused(vec![error])
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
