//! Planning a binder as a join: in which order its variables are bound, where each takes its
//! values from, and when each conjunct of the guard is tested.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::binder::Purpose;
use super::language::Tuple;
use super::memo::Mentions;
use super::sieve::Sieve;
use super::{Language, limits, numbers};
use crate::ir::{self, Binder, Comparator, EntityId, Expression, FormulaKind, Term, Variable};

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
    /// How many values are tried whatever the tests say.
    pub(super) least_tries: usize,
}

/// Binds one variable.
pub(super) struct Step<'a> {
    pub(super) slot: usize,
    /// What the source gives positions in.
    pub(super) values: Arc<[EntityId]>,
    pub(super) source: Source<'a>,
    /// The conjuncts whose last variable this is, less those that the source has settled.
    pub(super) tests: Vec<&'a ir::Formula>,
}

pub(super) enum Source<'a> {
    Range,
    /// The guard equates the variable with a term that is already bound.
    Equal(Term),
    /// The guard asserts a fact of it.
    Index(FactIndex),
    /// The guard compares it with numbers that are already known.
    Solved(Vec<(Comparator, &'a [Expression; 2])>),
    /// No conjunct proposes values, but some can be tested on all of them at once.
    Sieve(Sieve<'a>),
}

/// For the values of a fact's bound arguments, the values that a variable has in some true fact.
pub(super) struct FactIndex {
    terms: Vec<Term>,
    table: FxHashMap<Tuple, Range<usize>>,
}

impl FactIndex {
    /// The index, and the values that its rows stand for. The atom's arguments are terms.
    pub(super) fn new(
        (lifted, language): (&ir::Task, &Language),
        atom: &ir::Atom,
        variable: &Variable,
        is_bound: impl Fn(Term) -> bool,
    ) -> (Self, Vec<EntityId>) {
        let terms: Vec<_> = atom.arguments.iter().filter_map(Expression::as_term).collect();
        let positions = || 0..terms.len();
        let own: Vec<_> =
            positions().filter(|&at| terms[at] == Term::Variable(variable.slot)).collect();
        let bound: Vec<_> =
            positions().filter(|at| !own.contains(at) && is_bound(terms[*at])).collect();
        let mut rows: Vec<(Tuple, EntityId)> = language
            .true_facts(lifted, atom.predicate)
            .filter(|fact| own.iter().all(|&at| fact[at] == fact[own[0]]))
            .filter(|fact| variable.range.binary_search(&fact[own[0]]).is_ok())
            .map(|fact| (bound.iter().map(|&at| fact[at]).collect(), fact[own[0]]))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        let values = rows.iter().map(|row| row.1).collect();
        let mut table = FxHashMap::default();
        for (at, (key, _)) in rows.into_iter().enumerate() {
            table.entry(key).or_insert(at..at).end = at + 1;
        }
        (Self { terms: bound.iter().map(|&at| terms[at]).collect(), table }, values)
    }

    #[inline]
    pub(super) fn rows(&self, value: impl Fn(Term) -> EntityId) -> Range<usize> {
        let key: Tuple = self.terms.iter().map(|&term| value(term)).collect();
        self.table.get(&key).cloned().unwrap_or_default()
    }
}

/// Whether an atom is a fact with no arithmetic, and so can be indexed.
pub(super) fn is_plain_fact(lifted: &ir::Task, atom: &ir::Atom) -> bool {
    lifted.predicates[atom.predicate.index()].is_fact
        && atom.arguments.iter().all(|argument| argument.as_term().is_some())
}

/// Plans a binder that has `scope` variables around it.
pub(super) fn plan<'a>(
    lifted: &'a ir::Task,
    language: &'a Language,
    binder: &'a Binder,
    purpose: Purpose<'a>,
    scope: usize,
) -> Plan<'a> {
    let count = binder.variables.len();
    let mut planner = Planner {
        lifted,
        language,
        scope,
        is_exhaustive: purpose.is_exhaustive,
        bound: vec![false; count],
        conjuncts: Vec::new(),
        conjuncts_of: vec![Vec::new(); count],
    };
    let proposes = |conjunct: &&ir::Formula| match &conjunct.kind {
        FormulaKind::Atom(atom) => is_plain_fact(lifted, atom),
        kind => matches!(kind, FormulaKind::Equal(..) | FormulaKind::Comparison(..)),
    };
    let implied = purpose.filter.into_iter().flat_map(ir::Formula::conjuncts).filter(proposes);
    binder.guard.iter().flat_map(|it| it.conjuncts()).chain(implied).for_each(|it| planner.add(it));
    let closed = planner.conjuncts.iter().filter(|conjunct| conjunct.unbound == 0);
    let tests = closed.map(|conjunct| conjunct.formula).collect();
    let mut waiting: VecDeque<_> = binder.variables.iter().collect();
    let mut steps = Vec::new();
    while let Some(variable) = planner.choose(&mut waiting) {
        steps.push(planner.bind(variable));
    }
    let least_tries = if purpose.is_exhaustive { least_tries(&steps) } else { 0 };
    Plan { tests, in_order: steps.is_sorted_by_key(|step| step.slot), steps, least_tries }
}

/// Every combination of values is tried, up to the first step that tests anything.
fn least_tries(steps: &[Step]) -> usize {
    let is_blind = |step: &&Step| matches!(step.source, Source::Range) && step.tests.is_empty();
    let blind = steps.iter().take_while(is_blind).count();
    let tested =
        steps.get(blind).filter(|it| matches!(it.source, Source::Range | Source::Sieve(_)));
    limits::product(steps[..blind].iter().chain(tested).map(|step| step.values.len()))
}

struct Planner<'a> {
    lifted: &'a ir::Task,
    language: &'a Language,
    scope: usize,
    is_exhaustive: bool,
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
    Comparisons,
}

impl<'a> Planner<'a> {
    fn add(&mut self, formula: &'a ir::Formula) {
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
            FormulaKind::Comparison(comparator, _) => {
                solvable(conjunct, variable)?;
                let half = variable.range.len() as f64 / 2.0;
                Some((Proposal::Comparisons, if comparator.is_ordering() { half } else { 1.0 }))
            }
            FormulaKind::Atom(atom) if is_plain_fact(self.lifted, atom) => {
                let parameters = &self.lifted.predicates[atom.predicate.index()].parameters;
                let is_bound = |it: &Expression| it.as_term().is_some_and(|it| self.is_bound(it));
                let bound = parameters.iter().zip(&atom.arguments).filter(|it| is_bound(it.1));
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

    fn bind(&mut self, variable: &'a Variable) -> Step<'a> {
        let (slot, tables) = (variable.slot.index(), (self.lifted, self.language));
        let due = self.about(variable).filter(|conjunct| conjunct.unbound == 1);
        let mut tests: Vec<_> = due.map(|conjunct| conjunct.formula).collect();
        let mut values = variable.range.clone();
        let source = match self.best_proposal(variable).map(|best| best.0) {
            Some(Proposal::Equal(term)) => Source::Equal(term),
            Some(Proposal::Comparisons) => Source::Solved(
                self.about(variable).filter_map(|it| solvable(it, variable)).collect(),
            ),
            Some(Proposal::Fact(atom)) => {
                let (index, rows) = FactIndex::new(tables, atom, variable, |it| self.is_bound(it));
                tests.retain(
                    |it| !matches!(&it.kind, FormulaKind::Atom(it) if std::ptr::eq(it, atom)),
                );
                values = rows.into();
                Source::Index(index)
            }
            None => Sieve::take(tables, variable, &mut tests, self.is_exhaustive)
                .map_or(Source::Range, Source::Sieve),
        };
        self.bound[slot - self.scope] = true;
        self.conjuncts_of[slot - self.scope].iter().for_each(|&it| self.conjuncts[it].unbound -= 1);
        Step { slot, values, source, tests }
    }
}

/// A comparison that waits only for this variable, and holds for one run of its values.
fn solvable<'a>(
    conjunct: &Conjunct<'a>,
    variable: &Variable,
) -> Option<(Comparator, &'a [Expression; 2])> {
    let FormulaKind::Comparison(comparator, sides) = &conjunct.formula.kind else { return None };
    let is_linear = sides.iter().all(|side| numbers::is_linear(side, variable.slot.index()));
    (conjunct.unbound == 1 && is_linear && *comparator != Comparator::Unequal)
        .then_some((*comparator, &**sides))
}
