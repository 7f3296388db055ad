//! Trees: one controller acts, and sees which designated event occurs. A node is a state.

use indexmap::IndexSet;

use super::Space;
use super::expansion::Expansion;
use super::graph::Lengths;
use crate::budget::Stop;
use crate::del::{Memo, bits};
use crate::search::problem::{OperatorId, Problem};
use crate::search::space::{Loaded, NodeId, Stepper};
use crate::search::{Halt, Run};
use crate::solution::{Solution, TreeNode};

pub(in crate::search) fn tree(
    run: &mut Run<'_>,
    problem: &Problem<'_>,
) -> Result<(Solution, usize), Halt> {
    let start = [(problem.start.situation(), vec![0])];
    let (space, lengths) = Space::explore(run, problem, &start, expand, |_, _| true)?;
    Ok((Solution::Tree(extract(&space, &lengths)?), lengths.of_roots))
}

fn expand(node: &mut Expansion<'_, '_>, stepper: &mut Stepper, id: OperatorId) -> Result<(), Stop> {
    let (problem, from) = (node.space.problem, node.loaded.situation());
    let operator = problem.operator(id);
    let applicable = stepper.prepare(problem, node.checker, node.loaded, operator)?;
    if !bits::is_subset(from.designated, applicable) {
        return Ok(());
    }
    stepper.apply(node.checker, from, operator, from.designated)?;
    let (mut outcomes, mut most_designated) = (Vec::new(), 0);
    for event in stepper.occurring(operator, from.designated) {
        let branch =
            stepper.outcome(from, operator, (from.designated, Some(event)), node.space.budget)?;
        most_designated = most_designated.max(bits::count(branch.designated) as u32);
        outcomes.push((node.locate(branch)?, 0, 1));
    }
    node.add_choice(id, [(0, 1)].into_iter(), (&mut outcomes, Some(most_designated)));
    Ok(())
}

/// Takes a shortest choice at each node, so lengths fall along every branch and none loops.
fn extract(space: &Space<'_>, lengths: &Lengths) -> Result<Vec<TreeNode>, Stop> {
    let Space { problem, graph, registry, budget, .. } = space;
    let (mut loaded, mut stepper, mut memo) =
        (Loaded::default(), Stepper::default(), Memo::default());
    let is_open = |node: &NodeId| graph.statuses(*node)[0].goal == 0;
    let mut nodes: IndexSet<NodeId> =
        space.roots.iter().map(|root| root.0).filter(is_open).collect();
    let mut tree = Vec::new();
    while let Some(&node) = nodes.get_index(tree.len()) {
        let solved =
            graph.choices_at(node, 0).filter_map(|choice| Some((lengths.of(choice)?, choice)));
        let (_, choice) = solved.min().expect("the node is solved");
        let operator = problem.operator(graph.operator(choice));
        registry.load(node, &mut loaded);
        let from = loaded.situation();
        let checker = &mut from.checker(problem, budget, &mut memo);
        stepper.prepare(problem, checker, &loaded, operator)?;
        stepper.apply(checker, from, operator, from.designated)?;
        let mut branches = Vec::new();
        for event in stepper.occurring(operator, from.designated) {
            let branch = stepper.outcome(from, operator, (from.designated, Some(event)), budget)?;
            // Of the outcomes of a choice, only goals are ever left out of the registry.
            let child = registry.find(branch).filter(is_open);
            branches.push((event.into(), child.map(|child| nodes.insert_full(child).0)));
        }
        tree.push(TreeNode { action: operator.id, branches });
    }
    Ok(tree)
}
