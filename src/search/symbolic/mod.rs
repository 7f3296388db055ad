//! Symbolic states behind the searches for sequences and trees, and the choice of a kind of state
//! for a start that is not listed.

mod choice;
mod sequences;
mod store;
#[cfg(test)]
mod tests;
mod trees;

pub(crate) use choice::{Unlisted, choose};

use super::problem::{Compiled, Layout, Scope, StartSummary};
use super::{Halt, Run, branching, sequence};
use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Task, bits};
use crate::solution::{Extent, Solution};
use crate::symbolic::{Count, State};
use sequences::Sequences;
use store::Store;
use trees::Trees;

pub(super) fn solve(
    run: &mut Run<'_>,
    task: &Task,
    start: &Unlisted,
) -> Result<(Solution, Extent), Halt> {
    let task = &*sequence::with_normal_goal(run, task);
    let plan = match start {
        Unlisted::Factored(product) => sequence::solve_factored(run, task, product.clone())?,
        Unlisted::Symbolic(start) => {
            let (options, budget) = (run.options, run.budget);
            let problem = run.prepare(|_| {
                let (summary, scope) = (summary(start, budget)?, Scope::whole(task));
                Compiled::new(task, &summary, &scope, Layout::Flat, options, budget)
            })?;
            let store = run.prepare(|_| Store::new(&problem, start, options, budget))?;
            if options.branching {
                return branching::tree(run, &mut Trees::new(store));
            }
            sequence::solve_in(run, &problem, Sequences::new(store, options))?
        }
    };
    let extent = Extent::of(task, &plan);
    Ok((Solution::Sequence(plan), extent))
}

fn summary(start: &State, budget: &Budget) -> Result<StartSummary, Stop> {
    let mut true_somewhere = vec![0; bits::words(start.atom_count())];
    let mut true_everywhere = true_somewhere.clone();
    for atom in AtomId::range(start.atom_count()) {
        let value = start.constant(atom, budget)?;
        bits::assign(&mut true_somewhere, atom.index(), value != Some(false));
        bits::assign(&mut true_everywhere, atom.index(), value == Some(true));
    }
    let is_global = start.designated_count(budget)? == Count::from(1u8);
    let is_reflexive = start.is_reflexive(budget)?;
    Ok(StartSummary { true_somewhere, true_everywhere, is_reflexive, is_global })
}
