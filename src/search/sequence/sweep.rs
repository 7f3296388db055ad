//! Visits every state within the cost limit, the cheapest first, to see whether anything goes wrong.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::context::{Candidates, Context, Ending, Strategy, Tally};
use super::paths::{Path, Paths};
use crate::budget::Stop;
use crate::search::Run;
use crate::search::problem::Cost;
use crate::search::space::{Expansion, NodeId, Space, Visit};

/// Its "plan" leads to a state in which the problem's goal *fails*. The start is no such state.
pub(super) struct Sweep<S: Space> {
    paths: Paths,
    open: BinaryHeap<Reverse<(Cost, NodeId)>>,
    buffers: S::Buffers,
    fresh: S::Fresh,
    candidates: Candidates,
}

impl<S: Space> Sweep<S> {
    pub(super) fn new() -> Self {
        let (buffers, fresh, candidates) = Default::default();
        let open = [Reverse((0, NodeId::default()))].into();
        Self { paths: Paths::new(), open, buffers, fresh, candidates }
    }
}

impl<S: Space> Strategy<S> for Sweep<S> {
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        let Some(Reverse((cost, node))) = self.open.pop() else {
            return Ok(Some(Ending::Unsolvable));
        };
        let from = self.paths.to(node);
        if cost > from.cost {
            return Ok(None);
        }
        if cost >= context.max_cost {
            return Ok(Some(Ending::TooDear));
        }
        context.find_candidates(&mut self.buffers, node, &from, &mut self.candidates)?;
        let (mut tally, mut children, mut failure) = (Tally::default(), Vec::new(), None::<Path>);
        let expansion =
            Expansion { node, operators: &self.candidates.operators, notes: &mut tally.notes };
        S::clear(&mut self.fresh);
        context.space.successors(
            &mut self.buffers,
            expansion,
            &mut self.fresh,
            |operator, target, truth| {
                let path = context.extend(node, &from, operator);
                children.push((target, path));
                failure = (!truth.holds(context.problem.goal)?).then_some(path);
                Ok(if failure.is_some() { Visit::Finish } else { Visit::Keep })
            },
        )?;
        run.stats.expanded += 1;
        tally.generated = children.len() as u64;
        tally.work = (1 + tally.generated) * context.successor_work(node);
        context.record(run, &tally)?;
        for (target, path) in children {
            let child = context.space.commit(target, &mut self.fresh)?;
            if self.paths.improve(child, path) {
                self.open.push(Reverse((path.cost, child)));
            }
        }
        Ok(failure.map(|path| Ending::Solved(self.paths.plan(context.problem, path))))
    }
}
