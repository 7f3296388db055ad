//! The order in which to reach the conjuncts of the goal (Koehler and Hoffmann, JAIR 2000).
//!
//! One atom comes before another if it cannot be made true while that one holds, so that reaching
//! the other first is work lost. What cannot hold together is found by h² (Haslum and Geffner,
//! 2000), in the task of one world. The order only guides a search.

use smallvec::SmallVec;

use crate::budget::{Budget, Stop};
use crate::del::{AgentId, Formula, FormulaId, Formulas, Lists, Modality, bits};
use crate::search::problem::Compiled;

/// The table of pairs has the square of this many bits.
const MOST_ATOMS: usize = 1 << 13;
/// The words of that table that may be read in all: some tenths of a second.
const EFFORT: usize = 1 << 29;

pub(super) struct Agenda {
    /// The positions of the goal's conjuncts, each after its predecessors.
    pub(super) order: Vec<u32>,
    pub(super) predecessors: Lists,
}

/// What an outcome needs, may add and surely deletes.
struct Strips {
    needs: Vec<usize>,
    adds: Vec<usize>,
    deletes: Vec<usize>,
}

impl Agenda {
    pub(super) fn unordered(conjuncts: usize) -> Self {
        let predecessors = Lists::grouped(conjuncts, std::iter::empty());
        Self { order: (0..conjuncts as u32).collect(), predecessors }
    }

    pub(super) fn new(
        problem: &Compiled<'_>,
        start: &[u64],
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let conjuncts = problem.formulas.conjuncts(&problem.goal);
        let wanted = conjuncts.iter().zip(0..).filter_map(|(&it, position)| {
            let is_fragile = problem.lasting.binary_search(&it).is_err();
            Some((position, believed_atom(&problem.formulas, it).filter(|_| is_fragile)?))
        });
        let wanted: Vec<(u32, _)> = wanted.collect();
        if wanted.len() < 2 || wanted.len().max(problem.atoms.len()) > MOST_ATOMS {
            return Ok(Self::unordered(conjuncts.len()));
        }
        let outcomes = strips(problem);
        let Some(pairs) = reachable_pairs(problem.atoms.len(), start, &outcomes, budget)? else {
            return Ok(Self::unordered(conjuncts.len()));
        };
        let mut orders = Vec::new();
        for (first, (minds, atom)) in &wanted {
            budget.spend(outcomes.len() + 16 * wanted.len())?;
            let achievers: Vec<_> = outcomes.iter().filter(|it| it.adds.contains(atom)).collect();
            for (second, (_, other)) in
                wanted.iter().filter(|it| it.1.0 == *minds && it.0 != *first)
            {
                let destroys = |it: &&Strips| {
                    it.deletes.contains(other)
                        || it.needs.iter().any(|&it| !bits::get(&pairs[it], *other))
                };
                if !achievers.is_empty() && achievers.iter().all(destroys) {
                    orders.push((*first, *second));
                }
            }
        }
        Ok(Self::sorted(conjuncts.len(), &orders))
    }

    /// Sorts topologically. A conjunct in or behind a cycle keeps no predecessor.
    fn sorted(conjuncts: usize, orders: &[(u32, u32)]) -> Self {
        let successors = Lists::grouped(conjuncts, orders.iter().map(|&(a, b)| (a as usize, b)));
        let mut waiting = vec![0; conjuncts];
        orders.iter().for_each(|&(_, second)| waiting[second as usize] += 1);
        let mut order: Vec<u32> =
            (0..conjuncts as u32).filter(|&it| waiting[it as usize] == 0).collect();
        let mut done = 0;
        while let Some(&first) = order.get(done) {
            done += 1;
            for &second in successors.get(first as usize) {
                waiting[second as usize] -= 1;
                order.extend((waiting[second as usize] == 0).then_some(second));
            }
        }
        order.extend((0..conjuncts as u32).filter(|&it| waiting[it as usize] > 0));
        let kept = orders.iter().filter(|&&(_, second)| waiting[second as usize] == 0);
        Self { order, predecessors: Lists::grouped(conjuncts, kept.map(|&(a, b)| (b as usize, a))) }
    }
}

/// If the formula is an atom under some boxes: their agents, and the atom.
fn believed_atom(
    formulas: &Formulas,
    mut formula: FormulaId,
) -> Option<(SmallVec<[AgentId; 2]>, usize)> {
    let mut minds = SmallVec::new();
    loop {
        match formulas.get(formula) {
            Formula::Atom(atom) => return Some((minds, atom.index())),
            Formula::Modal(Modality::Box | Modality::CommonBox, group, operand) => {
                minds.extend_from_slice(group);
                formula = operand;
            }
            _ => return None,
        }
    }
}

fn strips(problem: &Compiled<'_>) -> Vec<Strips> {
    let (formulas, mut outcomes) = (&problem.formulas, Vec::new());
    for operator in &problem.operators {
        for event in operator.outcomes() {
            let conjuncts = formulas.conjuncts(&operator.action.events[event.index()].precondition);
            let literals = conjuncts.iter().filter_map(|&conjunct| formulas.as_literal(conjunct));
            let written = |deleted| {
                let effects =
                    operator.effects(event).filter(|it| (it.value == FormulaId::FALSE) == deleted);
                effects.map(|effect| effect.atom.index()).collect()
            };
            let needs =
                literals.filter(|literal| literal.1).map(|literal| literal.0.index()).collect();
            outcomes.push(Strips { needs, adds: written(false), deletes: written(true) });
        }
    }
    outcomes.retain(|outcome| !outcome.adds.is_empty());
    outcomes
}

/// For each atom, those that may be true together with it, as bits. None if that takes too long.
fn reachable_pairs(
    atoms: usize,
    start: &[u64],
    outcomes: &[Strips],
    budget: &Budget,
) -> Result<Option<Vec<Vec<u64>>>, Stop> {
    let mut reached = start[..bits::words(atoms)].to_vec();
    let row = |atom| if bits::get(start, atom) { reached.clone() } else { vec![0; reached.len()] };
    let mut pairs: Vec<Vec<u64>> = (0..atoms).map(row).collect();
    let (mut effort, mut after, mut has_grown) = (0, Vec::new(), true);
    while std::mem::take(&mut has_grown) {
        for Strips { needs, adds, deletes } in outcomes {
            if !needs.iter().all(|&one| needs.iter().all(|&other| bits::get(&pairs[one], other))) {
                continue;
            }
            let work = (1 + needs.len() + adds.len()) * reached.len();
            effort += work + needs.len() * needs.len();
            budget.spend(work)?;
            after.clone_from(&reached);
            for &need in needs {
                after.iter_mut().zip(&pairs[need]).for_each(|(word, possible)| *word &= possible);
            }
            deletes.iter().for_each(|&atom| bits::assign(&mut after, atom, false));
            adds.iter().for_each(|&atom| bits::insert(&mut after, atom));
            for &added in adds {
                if bits::is_subset(&after, &pairs[added]) {
                    continue;
                }
                has_grown = true;
                let new: SmallVec<[u64; 64]> =
                    after.iter().zip(&pairs[added]).map(|(a, b)| a & !b).collect();
                bits::ones(&new).for_each(|other| bits::insert(&mut pairs[other], added));
                bits::unite(&mut pairs[added], &new);
                bits::insert(&mut reached, added);
            }
        }
        if effort > EFFORT {
            return Ok(None);
        }
    }
    Ok(Some(pairs))
}
