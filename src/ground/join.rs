//! Planning a binder as a join: in which order its variables are bound, where each takes its
//! values from, and when each conjunct of the guard is tested.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Language;
use super::language::Tuple;
use super::memo::Mentions;
use crate::ir::{self, Binder, EntityId, FormulaKind, Term, Variable};

/// How many of the next variables compete for a place, which keeps planning linear.
const LOOKAHEAD: usize = 16;
/// The share of tuples that is taken to pass a test, unless it is a negation.
const PASS_RATE: f64 = 0.25;

pub(super) struct Plan<'a> {
    /// The conjuncts that mention none of the binder's variables.
    pub(super) tests: Vec<&'a ir::Formula>,
    pub(super) steps: Vec<Step<'a>>,
    /// Whether the steps are in the order of the variables, so that tuples come out sorted.
    pub(super) in_order: bool,
}

/// Binds one variable.
pub(super) struct Step<'a> {
    pub(super) slot: usize,
    /// What [`Step::candidates`] points into.
    pub(super) values: Arc<[EntityId]>,
    source: Source,
    /// The conjuncts whose last variable this is.
    pub(super) tests: Vec<&'a ir::Formula>,
}

enum Source {
    Range,
    /// The guard equates the variable with a term that is already bound.
    Equal(Term),
    /// The guard asserts a fact of it. For the values of that fact's bound arguments, the values
    /// that the variable has in some true fact.
    Index(Vec<Term>, FxHashMap<Tuple, Range<usize>>),
}

impl Step<'_> {
    /// The positions in `values` that are worth trying, given the variables bound before.
    #[inline]
    pub(super) fn candidates(&self, value: impl Fn(Term) -> EntityId) -> Range<usize> {
        match &self.source {
            Source::Range => 0..self.values.len(),
            Source::Equal(term) => {
                self.values.binary_search(&value(*term)).map_or(0..0, |at| at..at + 1)
            }
            Source::Index(terms, table) => {
                let key: Tuple = terms.iter().map(|&term| value(term)).collect();
                table.get(&key).cloned().unwrap_or_default()
            }
        }
    }
}

/// Plans a binder that has `scope` variables around it.
pub(super) fn plan<'a>(
    lifted: &'a ir::Task,
    language: &'a Language,
    binder: &'a Binder,
    scope: usize,
) -> Plan<'a> {
    let count = binder.variables.len();
    let mut planner = Planner {
        lifted,
        language,
        scope,
        bound: vec![false; count],
        conjuncts: Vec::new(),
        conjuncts_of: vec![Vec::new(); count],
    };
    binder.guard.iter().for_each(|guard| planner.add(guard));
    let closed = planner.conjuncts.iter().filter(|conjunct| conjunct.unbound == 0);
    let tests = closed.map(|conjunct| conjunct.formula).collect();
    let mut waiting: VecDeque<_> = binder.variables.iter().collect();
    let mut steps = Vec::new();
    while let Some(variable) = planner.choose(&mut waiting) {
        steps.push(planner.bind(variable));
    }
    Plan { tests, in_order: steps.is_sorted_by_key(|step| step.slot), steps }
}

struct Planner<'a> {
    lifted: &'a ir::Task,
    language: &'a Language,
    scope: usize,
    bound: Vec<bool>,
    conjuncts: Vec<Conjunct<'a>>,
    /// For each variable, the conjuncts that mention it.
    conjuncts_of: Vec<Vec<usize>>,
}

struct Conjunct<'a> {
    formula: &'a ir::Formula,
    /// How many of the binder's variables it still waits for.
    unbound: usize,
}

/// A conjunct that can propose values for a variable.
#[derive(Clone, Copy)]
enum Proposal<'a> {
    Equal(Term),
    Fact(&'a ir::Atom),
}

impl<'a> Planner<'a> {
    fn add(&mut self, formula: &'a ir::Formula) {
        if let FormulaKind::And(operands) = &formula.kind {
            return operands.iter().for_each(|operand| self.add(operand));
        }
        let mut slots = formula.free_slots(self.scope + self.bound.len());
        slots.retain(|&slot| slot >= self.scope);
        slots
            .iter()
            .for_each(|slot| self.conjuncts_of[slot - self.scope].push(self.conjuncts.len()));
        self.conjuncts.push(Conjunct { formula, unbound: slots.len() });
    }

    /// The next variable as written, unless the guard narrows a later one far more.
    fn choose(&self, waiting: &mut VecDeque<&'a Variable>) -> Option<&'a Variable> {
        let mut best = (0, self.survivors(waiting.front()?) / 2.0);
        for (position, variable) in waiting.iter().enumerate().take(LOOKAHEAD).skip(1) {
            let survivors = self.survivors(variable);
            if survivors < best.1 && survivors * 2.0 < variable.range.len() as f64 {
                best = (position, survivors);
            }
        }
        waiting.remove(best.0)
    }

    /// An estimate of the values that the variable would keep if it were bound next.
    fn survivors(&self, variable: &Variable) -> f64 {
        let narrows = |conjunct: &&Conjunct| {
            conjunct.unbound == 1 && !matches!(conjunct.formula.kind, FormulaKind::Not(_))
        };
        let rate = if self.about(variable).any(|it| narrows(&it)) { PASS_RATE } else { 1.0 };
        let tested = variable.range.len() as f64 * rate;
        self.best_proposal(variable).map_or(tested, |(_, proposed)| proposed.min(tested))
    }

    fn about(&self, variable: &Variable) -> impl Iterator<Item = &Conjunct<'a>> {
        let conjuncts = &self.conjuncts_of[variable.slot.index() - self.scope];
        conjuncts.iter().map(|&conjunct| &self.conjuncts[conjunct])
    }

    /// The conjunct that proposes the fewest values, with an estimate of their number.
    fn best_proposal(&self, variable: &Variable) -> Option<(Proposal<'a>, f64)> {
        let proposals = self.about(variable).filter_map(|conjunct| match &conjunct.formula.kind {
            FormulaKind::Equal(left, right) => {
                let other = [*left, *right].into_iter().find(|&term| self.is_bound(term))?;
                Some((Proposal::Equal(other), 1.0))
            }
            FormulaKind::Atom(atom) => {
                let parameters = &self.lifted.predicates[atom.predicate.index()].parameters;
                let bound =
                    parameters.iter().zip(&atom.arguments).filter(|it| self.is_bound(*it.1));
                let keys: f64 = bound.map(|(parameter, _)| parameter.range.len() as f64).product();
                let facts = self.language.true_facts(self.lifted, atom.predicate).len() as f64;
                Some((Proposal::Fact(atom), facts / keys.max(1.0)))
            }
            _ => None,
        });
        proposals.min_by(|left, right| left.1.total_cmp(&right.1))
    }

    fn is_bound(&self, term: Term) -> bool {
        match term {
            Term::Entity(_) => true,
            Term::Variable(slot) => {
                slot.index() < self.scope || self.bound[slot.index() - self.scope]
            }
        }
    }

    fn bind(&mut self, variable: &Variable) -> Step<'a> {
        let (values, source) = match self.best_proposal(variable) {
            None => (variable.range.clone(), Source::Range),
            Some((Proposal::Equal(term), _)) => (variable.range.clone(), Source::Equal(term)),
            Some((Proposal::Fact(atom), _)) => self.index(variable, atom),
        };
        let slot = variable.slot.index();
        self.bound[slot - self.scope] = true;
        let mut tests = Vec::new();
        for &conjunct in &self.conjuncts_of[slot - self.scope] {
            let conjunct = &mut self.conjuncts[conjunct];
            conjunct.unbound -= 1;
            tests.extend((conjunct.unbound == 0).then_some(conjunct.formula));
        }
        Step { slot, values, source, tests }
    }

    fn index(&self, variable: &Variable, atom: &ir::Atom) -> (Arc<[EntityId]>, Source) {
        let terms = &atom.arguments;
        let own = terms.iter().position(|&term| term == Term::Variable(variable.slot));
        let own = own.expect("the atom mentions the variable");
        let bound: Vec<_> = (0..terms.len()).filter(|&at| self.is_bound(terms[at])).collect();
        let facts = self.language.true_facts(self.lifted, atom.predicate);
        let mut rows: Vec<(Tuple, EntityId)> = facts
            .filter(|fact| variable.range.binary_search(&fact[own]).is_ok())
            .map(|fact| (bound.iter().map(|&at| fact[at]).collect(), fact[own]))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        let values = rows.iter().map(|row| row.1).collect();
        let mut table = FxHashMap::default();
        for (at, (key, _)) in rows.into_iter().enumerate() {
            table.entry(key).or_insert(at..at).end = at + 1;
        }
        (values, Source::Index(bound.iter().map(|&at| terms[at]).collect(), table))
    }
}
