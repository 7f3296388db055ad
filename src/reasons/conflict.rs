//! A few conjuncts of the goal that are too much already.

use crate::budget::Budget;
use crate::del::{Conjunct, State, Task, bits};
use crate::search::{self, Options, Outcome};

/// The searches for a smaller goal that is unsolvable too.
const MOST_SEARCHES: usize = 24;

/// Conjuncts of which each pattern lacks one, with none to spare. Each pattern lacks some conjunct.
pub(super) fn among_patterns<'a>(
    conjuncts: usize,
    patterns: impl Iterator<Item = &'a Vec<u64>> + Clone,
) -> Vec<usize> {
    let (mut chosen, mut left) = (Vec::new(), Vec::from_iter(patterns.clone()));
    while !left.is_empty() {
        let holders = |&conjunct: &usize| left.iter().filter(|it| bits::get(it, conjunct)).count();
        let rarest = (0..conjuncts).min_by_key(holders).expect("a pattern lacks a conjunct");
        left.retain(|pattern| bits::get(pattern, rarest));
        chosen.push(rarest);
    }
    for spare in chosen.clone() {
        let others = chosen.iter().filter(|&&conjunct| conjunct != spare);
        if patterns.clone().all(|pattern| others.clone().any(|&it| !bits::get(pattern, it))) {
            chosen.retain(|&conjunct| conjunct != spare);
        }
    }
    chosen.sort_unstable();
    chosen
}

/// Conjuncts that have no solution either. Ever smaller runs of them are left out, wherever a
/// short search proves the rest unsolvable.
pub(super) fn by_search(
    task: &Task,
    start: &State,
    options: &Options,
    budget: &Budget,
) -> Vec<Conjunct> {
    let (mut kept, mut smaller) = (task.goal_conjuncts.clone(), task.clone());
    let (mut run, mut first) = (kept.len().div_ceil(2), 0);
    for _ in 0..MOST_SEARCHES {
        if first >= kept.len() || run >= kept.len() {
            (run, first) = (run.min(kept.len()) / 2, 0);
        }
        if run == 0 || budget.check().is_err() {
            break;
        }
        smaller.goal_conjuncts = [&kept[..first], &kept[kept.len().min(first + run)..]].concat();
        smaller.goal = smaller.formulas.and(smaller.goal_conjuncts.iter().map(|it| it.formula));
        match search::solve(&smaller, start, options, budget, &|_| {}).outcome {
            Outcome::Unsolvable => kept.clone_from(&smaller.goal_conjuncts),
            Outcome::Solved { .. } | Outcome::Stopped(_) | Outcome::Refused(_) => first += run,
        }
    }
    kept
}
