//! The least weight of vertices that break every cycle of a small directed graph.

use crate::search::problem::Cost;

/// A set of at most 128 vertices.
pub(super) type Set = u128;

/// After so many branchings, the cycles that are left count for nothing.
const MOST_BRANCHINGS: usize = 256;

pub(super) fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        first
    })
}

/// A lower bound on the weight of a feedback vertex set among `vertices`, and exact unless the graph
/// is very tangled. `sources[v]` has the vertices with an edge to v.
pub(super) fn least_weight(sources: Vec<Set>, vertices: Set, weights: &[Cost]) -> Cost {
    Graph { sources, vertices, weights }.break_cycles(&mut { MOST_BRANCHINGS })
}

#[derive(Clone)]
struct Graph<'a> {
    sources: Vec<Set>,
    vertices: Set,
    weights: &'a [Cost],
}

impl Graph<'_> {
    fn break_cycles(mut self, branchings: &mut usize) -> Cost {
        let forced = self.reduce();
        let degree = |&vertex: &usize| (self.sources[vertex] & self.vertices).count_ones();
        let (Some(vertex), 1..) = (members(self.vertices).max_by_key(degree), *branchings) else {
            return forced;
        };
        *branchings -= 1;
        let mut spared = self.clone();
        spared.bypass(vertex);
        self.vertices &= !(1 << vertex);
        let taken = self.weights[vertex] + self.break_cycles(branchings);
        forced + taken.min(spared.break_cycles(branchings))
    }

    /// Takes each vertex with a loop, and returns their weight. Bypasses each vertex whose cycles, if
    /// it has any, all pass through one neighbour that weighs no more.
    fn reduce(&mut self) -> Cost {
        let (mut forced, mut before) = (0, 0);
        while before != self.vertices {
            before = self.vertices;
            for vertex in members(before) {
                let sources = self.sources[vertex] & self.vertices;
                let targets =
                    members(self.vertices).filter(|&it| self.sources[it] >> vertex & 1 == 1);
                let targets = targets.fold(0, |set: Set, target| set | 1 << target);
                let stands_in = |side: Set| {
                    side.count_ones() <= 1
                        && members(side).all(|it| self.weights[it] <= self.weights[vertex])
                };
                if sources >> vertex & 1 == 1 {
                    forced += self.weights[vertex];
                    self.vertices &= !(1 << vertex);
                } else if stands_in(sources) || stands_in(targets) {
                    self.bypass(vertex);
                }
            }
        }
        forced
    }

    /// Removes a vertex without a loop, and keeps the paths through it.
    fn bypass(&mut self, vertex: usize) {
        self.vertices &= !(1 << vertex);
        for target in members(self.vertices) {
            if self.sources[target] >> vertex & 1 == 1 {
                self.sources[target] |= self.sources[vertex];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::del::random::for_seeds;

    #[test]
    fn the_weight_is_the_least_of_all_sets_that_leave_no_cycle() {
        for_seeds(200, |seed| {
            let (mut rng, all) = (fastrand::Rng::with_seed(seed), 0xff);
            let edges = |to: usize| Set::from(rng.u8(..) & rng.u8(..) & !(1 << to));
            let sources: Vec<_> = (0..8).map(edges).collect();
            let weights: Vec<_> = (0..8).map(|_| rng.u64(1..4)).collect();
            let is_acyclic = |mut left: Set| {
                while let Some(root) = members(left).find(|&it| sources[it] & left == 0) {
                    left &= !(1 << root);
                }
                left == 0
            };
            let breakers = (0..=all).filter(|taken| is_acyclic(all & !taken));
            let least = breakers.map(|taken| members(taken).map(|it| weights[it]).sum()).min();
            assert_eq!(Some(least_weight(sources.clone(), all, &weights)), least);
        });
    }
}
