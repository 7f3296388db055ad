//! What one pass over a diagram tells about its members.

use super::Count;
use super::diagram::{Diagram, Node, WORK_PER_STEP};
use crate::budget::{Budget, Stop};

impl Diagram {
    /// The valuations of so many variables that are in the set.
    pub(super) fn count(&self, variables: usize, budget: &Budget) -> Result<Count, Stop> {
        let depth = |position| self.node(position).level.variable().min(variables);
        let mut counts = vec![Count::ZERO, Count::from(1u8)];
        for node in self.nodes() {
            budget.spend(WORK_PER_STEP + variables / 16)?;
            let below = node.level.variable() + 1;
            let [low, high] = node.branches.map(|to| &counts[to] << (depth(to) - below));
            counts.push(low + high);
        }
        Ok(&counts[self.root()] << depth(self.root()))
    }

    /// For each variable, the value that it has in all members, if it has one. The set is not empty.
    pub(super) fn fixed_values(&self, variables: usize) -> Vec<Option<bool>> {
        let depth = |position| self.node(position).level.variable().min(variables);
        // For each variable, the values that it is decided to have, and how far edges skip from it.
        let (mut taken, mut skipped_to) = (vec![[false; 2]; variables], vec![0; variables + 1]);
        skipped_to[0] = depth(self.root());
        for node in self.nodes() {
            let at = node.level.variable();
            for (value, to) in node.branches.into_iter().enumerate().filter(|&(_, to)| to != 0) {
                taken[at][value] = true;
                skipped_to[at + 1] = skipped_to[at + 1].max(depth(to));
            }
        }
        let mut free_until = 0;
        let fixed = |(at, [low, high]): (usize, [bool; 2])| {
            free_until = free_until.max(skipped_to[at]);
            (at >= free_until && low != high).then_some(high)
        };
        taken.into_iter().enumerate().map(fixed).collect()
    }

    /// The member that is the cheapest to get from `values`, where `cost` is that of flipping a
    /// variable; and what it costs.
    pub(super) fn nearest(
        &self,
        values: &[bool],
        cost: impl Fn(usize) -> usize,
    ) -> Option<(Vec<bool>, usize)> {
        let mut costs = vec![usize::MAX, 0];
        let best = |costs: &[usize], node: Node| {
            let (at, own) = (node.level.variable(), values[node.level.variable()]);
            let stay = costs[node.branches[usize::from(own)]];
            let flip = costs[node.branches[usize::from(!own)]].saturating_add(cost(at));
            if stay <= flip { (stay, own) } else { (flip, !own) }
        };
        self.nodes().for_each(|node| costs.push(best(&costs, node).0));
        let (mut member, mut position) = (values.to_vec(), self.root());
        while position > 1 {
            let node = self.node(position);
            let (_, value) = best(&costs, node);
            member[node.level.variable()] = value;
            position = node.branches[usize::from(value)];
        }
        (position == 1).then(|| (member, costs[self.root()]))
    }
}
