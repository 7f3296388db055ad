//! What the searches for one problem share, and how each of them ends.

use super::landmarks::ActionLandmarks;
use super::paths::Path;
use super::workers::Threads;
use crate::budget::{Budget, Stop};
use crate::del::{FormulaId, bits};
use crate::search::Run;
use crate::search::heuristic::Effort;
use crate::search::problem::{Compiled, Cost, OperatorId};
use crate::search::space::{NodeId, Notes, Space};
use crate::search::symmetry::Symmetry;
use crate::solution::Refusal;

/// A count of steps, weighted so that a unit takes about a nanosecond. Searches take turns by it,
/// and not by the clock, so that the same task always gives the same plan.
pub(super) type Work = u64;

pub(super) const MILLISECOND: Work = 1_000_000;
/// Making, finding and storing a successor, and what each byte of its parent adds to that.
const SUCCESSOR_WORK: Work = 200;
const WORK_PER_WEIGHT: Work = 10;
/// Evaluating a formula, beside one pass over an agent's part of the state.
const FORMULA_WORK: Work = 10;
/// Following an edge of a relaxation, and making one.
pub(super) const EDGE_WORK: Work = 5;
pub(super) const BUILDING_WORK: Work = 40;

#[derive(Clone, Default)]
pub(super) struct Plan {
    pub(super) operators: Vec<OperatorId>,
    pub(super) cost: Cost,
}

pub(super) enum Ending<P = Plan> {
    Solved(P),
    /// Proved: there is no plan.
    Unsolvable,
    /// Proved: there is none within the cost limit.
    TooDear,
}

/// A search that can be left and taken up again.
pub(super) trait Strategy<S> {
    /// Expands one batch of nodes.
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop>;
}

pub(super) struct Context<'a, S> {
    pub(super) problem: &'a Compiled<'a>,
    pub(super) space: S,
    pub(super) symmetry: Symmetry,
    pub(super) landmarks: ActionLandmarks,
    pub(super) max_cost: Cost,
    pub(super) threads: &'a Threads,
    pub(super) budget: &'a Budget,
    /// See [`operator_work`].
    pub(super) operator_work: Work,
    pub(super) work: Work,
    pub(super) breach: Option<Refusal>,
}

/// The work of evaluating the conditional effects of an average operator.
pub(super) fn operator_work(problem: &Compiled<'_>) -> Work {
    let events =
        problem.operators.iter().flat_map(|it| it.outcomes().flat_map(|event| it.effects(event)));
    let size = |&formula: &FormulaId| 1 + problem.formulas.operands(formula).len();
    let operands = events.flat_map(|effect| problem.formulas.operands(effect.value));
    FORMULA_WORK * (operands.map(size).sum::<usize>() / problem.operators.len().max(1)) as Work
}

/// What a part of a batch has done.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) generated: u64,
    pub(super) work: Work,
    pub(super) notes: Notes,
    pub(super) stop: Option<Stop>,
}

/// The operators to try in a state, and the buffers for finding them.
#[derive(Default)]
pub(super) struct Candidates {
    pub(super) operators: Vec<OperatorId>,
    /// How many a symmetric one stands in for.
    pub(super) pruned: u64,
    valuation: Vec<u64>,
    found: Vec<u32>,
}

impl<S: Space> Context<'_, S> {
    /// Finds the operators whose literals hold in a state, and that the symmetry admits after `path`.
    #[inline]
    pub(super) fn find_candidates(
        &self,
        buffers: &mut S::Buffers,
        node: NodeId,
        path: &Path,
        candidates: &mut Candidates,
    ) -> Result<(), Stop> {
        let Candidates { operators, pruned, valuation, found } = candidates;
        self.space.examine(buffers, node, |truth| truth.refute(FormulaId::FALSE, 0, valuation))?;
        self.problem
            .operator_index
            .find(|it| bits::get(valuation, it.atom.index()) != it.negated, found);
        let all = found.iter().map(|&operator| OperatorId::new(operator as usize));
        operators.clear();
        operators.extend(all.filter(|&it| self.symmetry.admit(path.mentioned, it).is_some()));
        *pruned = (found.len() - operators.len()) as u64;
        Ok(())
    }

    /// The way to a successor of `parent`, to which `path` leads. The symmetry admits the operator.
    #[inline]
    pub(super) fn extend(&self, parent: NodeId, path: &Path, operator: OperatorId) -> Path {
        Path {
            parent,
            operator,
            length: path.length + 1,
            cost: path.cost + self.problem.operator(operator).cost(),
            mentioned: self.symmetry.admit(path.mentioned, operator).expect("it was admitted"),
        }
    }

    /// The work of making one successor of a node.
    #[inline]
    pub(super) fn successor_work(&self, node: NodeId) -> Work {
        SUCCESSOR_WORK + self.operator_work + WORK_PER_WEIGHT * self.space.weight(node) as Work
    }

    /// The work of an effort in a state of about this node's size.
    #[inline]
    pub(super) fn effort_work(&self, node: NodeId, effort: Effort) -> Work {
        let relation = self.space.weight(node) / (1 + self.problem.task.agents.len());
        effort.formulas * (FORMULA_WORK + relation as Work) + effort.edges * EDGE_WORK
    }

    /// Adds a tally to the totals, and stops if its work did.
    pub(super) fn record(&mut self, run: &mut Run<'_>, tally: &Tally) -> Result<(), Stop> {
        run.stats.generated += tally.generated;
        run.stats.fired += tally.notes.fired;
        self.work += tally.work;
        self.breach = self.breach.or(tally.notes.breach);
        tally.stop.map_or(Ok(()), Err)
    }
}
