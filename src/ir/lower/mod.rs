//! The work of lowering. One [`Lowerer`] goes through the declarations in the order in which they
//! depend on each other. After an error it puts a placeholder that causes no further errors, and
//! the task is thrown away at the end.

mod action_types;
mod actions;
mod declarations;
mod defines;
mod derived;
mod events;
mod flags;
mod formulas;
mod mismatch;
mod names;
mod numbers;
mod observability;
mod problem;
mod remainder;
mod report;
mod scope;
mod terms;
mod theory;
mod unused;

use action_types::Library;
use defines::Defines;
use names::{Names, Space};
use report::Report;
use rustc_hash::FxHashMap;

use super::requirements::Flag;
use super::types::Hierarchy;
use super::{Derived, Entity, Formula, Lowered, Predicate, SymbolId, SymbolIndex, Task};
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, Define};

struct Lowerer<'a> {
    sources: &'a Sources,
    report: Report<'a>,
    names: Names<'a>,
    scope: scope::Scope,
    /// Where one is absent, any name that it could declare is taken on trust.
    has_domain: bool,
    has_problem: bool,
    /// Whether there is no agent, nor anything of an unknown type that could be one.
    lacks_agents: bool,
    types: Hierarchy,
    entities: Vec<Entity>,
    ranges: scope::Ranges,
    predicates: Vec<Predicate>,
    derived: Vec<Derived>,
    events: Vec<events::Checked>,
    library: Library<'a>,
    /// The flags that each `define` needs, with the first place that does. Keyed by its name.
    needs: FxHashMap<Span, Vec<(Flag, Span)>>,
    /// The name of the `define` that is being lowered.
    define: Option<Span>,
    seen: formulas::Seen,
    uses_extension: bool,
    /// Whether the text computes with numbers, so that an absent problem may fill any type with them.
    has_arithmetic: bool,
    /// Quantified variables that nothing mentions.
    idle_variables: Vec<SymbolId>,
}

pub(super) fn files(
    sources: &Sources,
    files: &[ast::File],
    record: bool,
) -> (Lowered, SymbolIndex) {
    let mut lowerer = Lowerer::new(sources, files, record);
    let defines = lowerer.defines(files);
    let (task, remainder) = match lowerer.task(&defines) {
        Some(task) if lowerer.report.errors() > 0 => (None, lowerer.remainder(task, &defines)),
        task => (task, None),
    };
    let diagnostics = lowerer.report.finish(lowerer.uses_extension);
    (Lowered { task, remainder, diagnostics }, lowerer.names.into_index())
}

pub(super) fn lone_formula(
    formula: Option<&ast::Formula>,
    file: &ast::File,
    task: &Task,
    sources: &Sources,
) -> (Option<Formula>, Vec<Diagnostic>) {
    let mut lowerer = Lowerer::new(sources, std::slice::from_ref(file), false);
    lowerer.adopt(task);
    let formula = formula.map(|formula| lowerer.formula(formula, formulas::Place::Goal));
    let diagnostics = lowerer.report.finish(true);
    (formula.filter(|_| !diagnostics.iter().any(Diagnostic::is_error)), diagnostics)
}

impl<'a> Lowerer<'a> {
    fn new(sources: &'a Sources, files: &'a [ast::File], record: bool) -> Self {
        Self {
            sources,
            report: Report::new(sources, files),
            names: Names::new(record),
            scope: scope::Scope::default(),
            has_domain: true,
            has_problem: true,
            lacks_agents: false,
            types: Hierarchy::new(&[]),
            entities: vec![],
            ranges: scope::Ranges::default(),
            predicates: vec![],
            derived: vec![],
            events: vec![],
            library: Library::default(),
            needs: FxHashMap::default(),
            define: None,
            seen: formulas::Seen::default(),
            uses_extension: false,
            has_arithmetic: files.iter().any(|file| file.has_arithmetic),
            idle_variables: vec![],
        }
    }

    /// The sections of a `define`, which from now on is the one that needs flags.
    fn enter(&mut self, define: &'a Define) -> &'a ast::Sections {
        self.define = Some(define.name.span);
        &define.sections
    }

    fn task(&mut self, defines: &Defines<'a>) -> Option<Task> {
        self.declare_types(defines.domain);
        let (agents, groups) = self.declare_entities(defines);
        if let Some(domain) = defines.domain {
            self.declare_predicates(domain);
            self.declare_derived(domain);
        }
        let beliefs = defines.domain.and_then(|domain| self.beliefs(domain));
        let libraries = self.load_libraries(defines);
        let actions = defines.domain.map(|domain| {
            self.declare_events(domain);
            self.actions(domain)
        });
        let problem = defines.problem.and_then(|it| self.problem(it, &groups, &agents));
        let flags = self.check_flags(defines);
        self.find_unused(defines);
        let (problem, actions) = (problem?, actions?);
        Some(Task {
            domain: defines.domain?.name.clone(),
            problem: defines.problem?.name.clone(),
            libraries,
            requirements: flags.iter().map(|(flag, _)| flag.to_string()).collect(),
            kd45_frames: flags.iter().find(|it| it.0 == Flag::Plain("KD45-frames")).map(|it| it.1),
            uses_extension: self.uses_extension,
            beliefs,
            types: self.types.clone(),
            entities: std::mem::take(&mut self.entities),
            agents,
            groups: problem.groups,
            predicates: std::mem::take(&mut self.predicates),
            derived: std::mem::take(&mut self.derived),
            facts: problem.facts,
            events: self.events.drain(..).map(|checked| checked.event).collect(),
            action_types: self.library.take_action_types(),
            actions,
            init: problem.init,
            goals: problem.goals,
        })
    }
}
