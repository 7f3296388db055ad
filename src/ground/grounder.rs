//! The state of grounding: the values of the variables in scope, and what has been built so far.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::join::Plan;
use super::language::Meaning;
use super::memo::Memo;
use super::wording::Text;
use super::{Findings, Halt, Language, limits};
use crate::budget::Budget;
use crate::del::{AgentId, AtomId, FormulaId, Formulas};
use crate::ir::{self, EntityId, EntityKind, Term};
use crate::source::Span;

/// The value of each slot in scope.
pub(super) type Environment = SmallVec<[EntityId; 8]>;

pub(super) struct Grounder<'a> {
    pub(super) lifted: &'a ir::Task,
    pub(super) language: &'a Language,
    pub(super) formulas: &'a mut Formulas,
    pub(super) findings: &'a mut Findings,
    pub(super) budget: &'a Budget,
    pub(super) environment: Environment,
    /// For each atom, its formula, or `FALSE` until something mentions it.
    pub(super) atom_formulas: Vec<FormulaId>,
    /// The operands of the conjunctions and disjunctions that are being built.
    pub(super) operands: Vec<FormulaId>,
    /// The tables for binders and quantifiers are keyed by address: the lifted task does not move.
    pub(super) plans: FxHashMap<*const ir::Binder, Rc<Plan<'a>>>,
    pub(super) remembered: FxHashMap<*const ir::Formula, Memo<FormulaId>>,
    /// Present if the formulas are to be shown as they were written.
    pub(super) texts: Option<FxHashMap<*const ir::Formula, Text>>,
    pub(super) tries: usize,
    parts: usize,
}

impl<'a> Grounder<'a> {
    pub(super) fn new(
        lifted: &'a ir::Task,
        language: &'a Language,
        formulas: &'a mut Formulas,
        findings: &'a mut Findings,
        budget: &'a Budget,
    ) -> Self {
        Self {
            lifted,
            language,
            formulas,
            findings,
            budget,
            environment: Environment::new(),
            atom_formulas: vec![FormulaId::FALSE; language.atoms()],
            operands: Vec::new(),
            plans: FxHashMap::default(),
            remembered: FxHashMap::default(),
            texts: None,
            tries: 0,
            parts: 0,
        }
    }

    pub(super) fn for_display(self) -> Self {
        Self { texts: Some(FxHashMap::default()), ..self }
    }

    #[inline]
    pub(super) fn value(&self, term: Term) -> EntityId {
        match term {
            Term::Entity(entity) => entity,
            Term::Variable(slot) => self.environment[slot.index()],
        }
    }

    pub(super) fn kind(&self, term: Term) -> EntityKind {
        self.lifted.entities[self.value(term).index()].kind
    }

    /// The position of an agent, a world or an event variable among those of its kind.
    pub(super) fn position(&self, term: Term) -> usize {
        match self.kind(term) {
            EntityKind::Agent(at) | EntityKind::World(at) | EntityKind::Event(at) => at,
            EntityKind::Object | EntityKind::Group(_) => unreachable!("the term's type is checked"),
        }
    }

    pub(super) fn agent(&self, term: Term) -> AgentId {
        AgentId::new(self.position(term))
    }

    pub(super) fn agent_name(&self, agent: AgentId) -> &'a str {
        &self.lifted.entities[self.lifted.agents[agent.index()].index()].name
    }

    /// An atom with a number outside its parameter's type is false.
    #[inline]
    pub(super) fn meaning(&self, atom: &ir::Atom) -> Result<Meaning, Halt> {
        if atom.arguments.iter().all(|argument| argument.as_term().is_some()) {
            let terms = atom.arguments.iter().filter_map(ir::Expression::as_term);
            return Ok(self.language.meaning(
                self.lifted,
                atom.predicate,
                terms.map(|it| self.value(it)),
            ));
        }
        let parameters = &self.lifted.predicates[atom.predicate.index()].parameters;
        Ok(match self.arguments(&atom.arguments, parameters)? {
            Ok(arguments) => {
                self.language.meaning(self.lifted, atom.predicate, arguments.into_iter())
            }
            Err(_) => Meaning::Fact(false),
        })
    }

    /// The atom of an effect or a label.
    pub(super) fn changed_atom(&self, atom: &ir::Atom) -> Result<AtomId, Halt> {
        if let Meaning::Atom(atom) = self.meaning(atom)? {
            return Ok(atom);
        }
        let ir::Predicate { name, parameters, .. } =
            &self.lifted.predicates[atom.predicate.index()];
        Err(self.outside(&name.text, &atom.arguments, parameters, atom.span))
    }

    /// Does `work` in a scope of its own, which sees only the given values.
    pub(super) fn scoped<T>(
        &mut self,
        values: Environment,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.environment, values);
        let result = work(self);
        self.environment = outer;
        result
    }

    /// Accounts for `parts` more parts of the ground task, which come from the text at `span`.
    #[inline]
    pub(super) fn grow(&mut self, parts: usize, span: Span) -> Result<(), Halt> {
        self.parts += parts;
        if self.parts + self.operands.len() > limits::PARTS.most {
            return Err(limits::PARTS.refusal("this", span, "too large once ground").into());
        }
        Ok(self.budget.spend(parts * 8)?)
    }
}
