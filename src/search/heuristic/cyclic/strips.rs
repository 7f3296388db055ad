//! The classical task over the public atoms, and the pairs of its facts that never hold together.
//!
//! It keeps the public literals of each precondition and of the goal, and drops the rest. So every
//! plan of the problem is a plan here too.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
use crate::del::{AtomId, FormulaId, bits};
use crate::id::id;
use crate::search::problem::{Compiled, Cost, Operator};

id! {
    /// A public literal that some precondition or the goal needs.
    Fact
}

/// An operator, by what it does to the facts. A conditional effect may add and may delete.
pub(super) struct Step {
    pub(super) cost: Cost,
    pub(super) needs: Vec<Fact>,
    pub(super) may_add: Vec<Fact>,
    pub(super) may_delete: Vec<Fact>,
}

impl Step {
    pub(super) fn adds(&self, fact: Fact) -> bool {
        self.may_add.contains(&fact) && !self.may_delete.contains(&fact)
    }

    fn deletes(&self, fact: Fact) -> bool {
        self.may_delete.contains(&fact) && !self.may_add.contains(&fact)
    }
}

pub(super) struct Strips {
    literals: IndexSet<(AtomId, bool), FxBuildHasher>,
    pub(super) steps: Vec<Step>,
    pub(super) goals: Vec<Fact>,
}

/// The public literals among the conjuncts of a formula.
fn literals(problem: &Compiled<'_>, formula: FormulaId) -> Vec<(AtomId, bool)> {
    let conjuncts = problem.formulas.conjuncts(&formula).iter();
    let literals = conjuncts.filter_map(|&conjunct| problem.formulas.as_literal(conjunct));
    literals.filter(|(atom, _)| atom.index() >= problem.private_atoms).collect()
}

/// The public literals that every outcome of the operator needs.
fn needs(problem: &Compiled<'_>, operator: &Operator) -> Vec<(AtomId, bool)> {
    let events = operator.outcomes().map(|event| &operator.action.events[event.index()]);
    let each = events.map(|event| literals(problem, event.precondition));
    let shared = each.reduce(|mut shared, own| {
        shared.retain(|literal| own.contains(literal));
        shared
    });
    shared.unwrap_or_default()
}

impl Strips {
    pub(super) fn has_goals(problem: &Compiled<'_>) -> bool {
        literals(problem, problem.goal).len() > 1
    }

    pub(super) fn new(problem: &Compiled<'_>) -> Self {
        let mut facts = IndexSet::<_, FxBuildHasher>::default();
        let mut intern = |literals: Vec<_>| -> Vec<_> {
            literals.into_iter().map(|it| Fact::new(facts.insert_full(it).0)).collect()
        };
        let goals = intern(literals(problem, problem.goal));
        let needed = Vec::from_iter(problem.operators.iter().map(|it| intern(needs(problem, it))));
        let step = |(operator, needs): (&Operator, Vec<Fact>)| {
            let (mut may_add, mut may_delete) = (Vec::new(), Vec::new());
            for effect in &operator.public_effects {
                for value in [false, true] {
                    let fact = |value| facts.get_index_of(&(effect.atom, value)).map(Fact::new);
                    if effect.value != FormulaId::constant(!value) {
                        may_add.extend(fact(value));
                        may_delete.extend(fact(!value));
                    }
                }
            }
            Step { cost: operator.cost(), needs, may_add, may_delete }
        };
        let steps = problem.operators.iter().zip(needed).map(step).collect();
        Self { literals: facts, steps, goals }
    }

    pub(super) fn facts(&self) -> impl ExactSizeIterator<Item = Fact> + Clone + use<> {
        Fact::range(self.literals.len())
    }

    #[inline]
    pub(super) fn holds(&self, fact: Fact, valuation: &[u64]) -> bool {
        let (atom, value) = self.literals[fact.index()];
        bits::get(valuation, atom.index()) == value
    }
}

/// For each fact, those that may hold beside it in a reachable state: the reachability of h².
/// A fact that may hold at all is beside itself.
pub(super) struct Mutexes(Vec<Vec<u64>>);

impl Mutexes {
    /// None if that takes more than `passes` passes over the steps.
    pub(super) fn new(
        task: &Strips,
        start: &[u64],
        passes: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let (facts, width) = (task.facts().len(), bits::words(task.facts().len()));
        let (initial, mut reached) =
            (task.facts().filter(|&it| task.holds(it, start)), vec![0; width]);
        initial.clone().for_each(|fact| bits::insert(&mut reached, fact.index()));
        let mut pairs = Self(vec![vec![0; width]; facts]);
        initial.for_each(|fact| pairs.0[fact.index()].clone_from(&reached));
        let (mut after, mut fresh) = (Vec::new(), Vec::new());
        for _ in 0..passes {
            budget.spend(task.steps.len() * width)?;
            let mut has_grown = false;
            for step in &task.steps {
                if !pairs.allow_all(&step.needs) {
                    continue;
                }
                after.clone_from(&reached);
                for need in &step.needs {
                    after
                        .iter_mut()
                        .zip(&pairs.0[need.index()])
                        .for_each(|(word, row)| *word &= row);
                }
                let deleted = step.may_delete.iter().filter(|&&fact| step.deletes(fact));
                deleted.for_each(|fact| bits::assign(&mut after, fact.index(), false));
                step.may_add.iter().for_each(|fact| bits::insert(&mut after, fact.index()));
                for added in step.may_add.iter().map(|fact| fact.index()) {
                    bits::insert(&mut reached, added);
                    fresh.clear();
                    fresh.extend(after.iter().zip(&pairs.0[added]).map(|(new, old)| new & !old));
                    bits::unite(&mut pairs.0[added], &fresh);
                    for other in bits::ones(&fresh) {
                        bits::insert(&mut pairs.0[other], added);
                        has_grown = true;
                    }
                }
            }
            if !has_grown {
                return Ok(Some(pairs));
            }
        }
        Ok(None)
    }

    #[inline]
    pub(super) fn exclude(&self, left: Fact, right: Fact) -> bool {
        !bits::get(&self.0[left.index()], right.index())
    }

    pub(super) fn exclude_any(&self, fact: Fact, others: &[Fact]) -> bool {
        others.iter().any(|&other| self.exclude(fact, other))
    }

    pub(super) fn allow_all(&self, facts: &[Fact]) -> bool {
        facts.iter().all(|&fact| !self.exclude_any(fact, facts))
    }
}
