//! Trees: one controller performs every action and sees which part of which designated event occurred.

use super::runs::{self, Move, Runs};
use super::{Flaw, Halt};
use crate::budget::Budget;
use crate::del::{State, Task};
use crate::solution::{Extent, Observation, Performer, TreeNode, postorder};

/// A state at a node, or at a leaf.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Situation {
    state: State,
    node: Option<usize>,
    /// The number of actions so far if the tree has a cycle, and else zero.
    depth: usize,
}

struct Replay<'a> {
    task: &'a Task,
    nodes: &'a [TreeNode],
    budget: &'a Budget,
    performer: Performer<'a>,
    /// For each node, the number of branches that lead to it.
    arrivals: Vec<usize>,
    has_cycle: bool,
}

pub(super) fn check(
    task: &Task,
    state: State,
    nodes: &[TreeNode],
    budget: &Budget,
) -> Result<Extent, Halt> {
    let root = (!nodes.is_empty()).then_some(0);
    let mut arrivals = vec![0; nodes.len()];
    nodes.iter().flat_map(TreeNode::successors).for_each(|next| arrivals[next] += 1);
    let has_cycle = postorder(nodes.len(), root, |node| nodes[node].successors()).is_none();
    let performer = Performer::new(task, budget);
    let mut replay = Replay { task, nodes, budget, performer, arrivals, has_cycle };
    let start = Situation { state, node: root, depth: 0 };
    runs::extent(task, &mut replay, vec![start], budget).map_err(|(halt, trail)| match halt {
        Halt::Invalid(failure) => failure.flaw.after(runs::history(&trail), Vec::new()),
        Halt::Refused(_) | Halt::Stopped(_) => halt,
    })
}

impl Runs for Replay<'_> {
    type Situation = Situation;
    type Key = Situation;

    /// Runs meet only where branches do, so no other state is kept.
    fn key(&self, situation: &Situation) -> Option<Situation> {
        (self.arrivals[situation.node?] > 1).then(|| situation.clone())
    }

    fn moves(&mut self, situation: Situation) -> Result<Vec<Move<Situation>>, Halt> {
        let (Situation { state, node, depth }, task) = (situation, self.task);
        let Some(node) = node.map(|index| &self.nodes[index]) else {
            if self.performer.checker(state.model()).holds(task.goal, state.designated().words())? {
                return Ok(Vec::new());
            }
            let flaw = Flaw::in_goal(task, &state, |_| 0, self.budget)?;
            return Err(flaw.expect("the goal was found to fail").into());
        };
        if depth >= self.nodes.len() {
            return Err(Flaw::TreeLoops.into());
        }
        let Some(branches) = self.performer.branches(&state, node.action)? else {
            let observation = Observation::PerState;
            return Err(Flaw::obstacle(
                task,
                &state,
                node.action,
                observation,
                |_| 0,
                self.budget,
            )?
            .into());
        };
        let depth = depth + usize::from(self.has_cycle);
        let moves = branches.into_iter().map(|(part, state)| {
            let to = Situation { state, node: node.after(&part), depth };
            Move { action: Some(node.action), to }
        });
        Ok(moves.collect())
    }
}
