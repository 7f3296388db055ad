//! Shortens a plan by action elimination (Nakhost and Müller, ICAPS 2010): leave out one action, and
//! each later one that no longer applies. If the goal is still reached, none of them was needed.

use super::context::{Context, Ending, Plan, Strategy, Tally};
use crate::budget::Stop;
use crate::search::Run;
use crate::search::heuristic::Effort;
use crate::search::problem::OperatorId;
use crate::search::space::{Expansion, NodeId, Space, Visit};

pub(super) struct Elimination<S: Space> {
    pub(super) plan: Plan,
    /// How many actions have proved necessary, and the state after those.
    kept: usize,
    reached: NodeId,
    buffers: S::Buffers,
    fresh: S::Fresh,
}

impl<S: Space> Elimination<S> {
    pub(super) fn new(plan: Plan) -> Self {
        let (kept, reached, buffers, fresh) = Default::default();
        Self { plan, kept, reached, buffers, fresh }
    }

    /// The successor, if the operator is applicable, and whether it is a goal.
    fn apply(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
        node: NodeId,
        operator: OperatorId,
    ) -> Result<Option<(NodeId, bool)>, Stop> {
        let (mut tally, mut found) = (Tally::default(), None);
        S::clear(&mut self.fresh);
        let expansion = Expansion { node, operators: &[operator], notes: &mut tally.notes };
        context.space.successors(
            &mut self.buffers,
            expansion,
            &mut self.fresh,
            |_, target, truth| {
                found = Some((target, truth.holds(context.problem.goal)?));
                Ok(Visit::Finish)
            },
        )?;
        tally.generated = u64::from(found.is_some());
        tally.work = tally.generated * context.successor_work(node)
            + context.effort_work(node, Effort { formulas: 4, edges: 0 });
        context.record(run, &tally)?;
        let Some((target, is_goal)) = found else { return Ok(None) };
        Ok(Some((context.space.commit(target, &mut self.fresh)?, is_goal)))
    }
}

impl<S: Space> Strategy<S> for Elimination<S> {
    /// Tries to do without the next action.
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        let Some(&doubted) = self.plan.operators.get(self.kept) else {
            return Ok(Some(Ending::Solved(self.plan.clone())));
        };
        let (mut node, mut operators) = (self.reached, self.plan.operators[..self.kept].to_vec());
        for position in self.kept + 1..self.plan.operators.len() {
            let operator = self.plan.operators[position];
            let Some((next, is_goal)) = self.apply(run, context, node, operator)? else { continue };
            node = next;
            operators.push(operator);
            if is_goal {
                let cost = operators.iter().map(|&it| context.problem.operator(it).cost()).sum();
                self.plan = Plan { operators, cost };
                return Ok(None);
            }
        }
        let next = self.apply(run, context, self.reached, doubted)?;
        (self.reached, self.kept) = (next.expect("the plan is applicable").0, self.kept + 1);
        Ok(None)
    }
}
