//! Trees: one controller performs every action and sees which designated event occurred.

use super::runs::{self, Move};
use super::{Flaw, Halt};
use crate::budget::Budget;
use crate::del::{State, Task};
use crate::solution::{Observation, TreeNode, perform};

/// A contracted state at a node, or at a leaf, after some number of actions.
#[derive(PartialEq, Eq, Hash)]
struct Situation {
    state: State,
    node: Option<usize>,
    depth: usize,
}

pub(super) fn check(
    task: &Task,
    state: State,
    nodes: &[TreeNode],
    budget: &Budget,
) -> Result<usize, Halt> {
    let moves = |&Situation { ref state, node, depth }: &Situation| {
        let Some(node) = node.map(|index| &nodes[index]) else {
            let flaw = Flaw::in_goal(task, state, |_| 0, budget)?;
            return flaw.map_or(Ok(Vec::new()), |flaw| Err(flaw.into()));
        };
        if depth >= nodes.len() {
            return Err(Flaw::TreeLoops.into());
        }
        let action = node.action;
        let Some(transition) = perform(task, state, action, Observation::PerState, budget)? else {
            return Err(Flaw::not_applicable(task, state, action, |_| 0, budget)?.into());
        };
        let branch = |(event, state): (_, State)| {
            let state = state.contract(budget)?;
            let to = Situation { state, node: node.after(event), depth: depth + 1 };
            Ok(Move { action, doubt: None, to })
        };
        transition.by_event().into_iter().map(branch).collect()
    };
    let root = Situation { state, node: (!nodes.is_empty()).then_some(0), depth: 0 };
    runs::longest([root], moves, budget)
}
