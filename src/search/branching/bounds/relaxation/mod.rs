//! The delete relaxation of one world's task, split into subgoals that share no operator, with the
//! bounds h-max and LM-cut (Helmert and Domshlak, 2009).
//!
//! It is an AND/OR graph whose vertices are formulas with a truth value, and events, which cost what
//! their operator does. Of a modal formula it keeps only what follows for the world itself.

mod subgoals;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) use subgoals::of_subgoals;

use crate::del::{AtomId, Lists};
use crate::search::branching::graph::{Cost, NEVER, Work, sum};
use crate::search::problem::{Literal, OperatorId};

type Vertex = u32;
/// The vertex that always holds.
const TOP: Vertex = 0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    All,
    Any,
    /// Holds if it does in the world, or any input does.
    Literal(Literal),
    /// Needs its one input, and then costs what the operator does.
    Event(OperatorId),
}

pub(super) struct Relaxation {
    /// Operators are numbered within this relaxation.
    kinds: Vec<Kind>,
    inputs: Lists,
    outputs: Lists,
    costs: Vec<Cost>,
    goal: Vertex,
    /// For each vertex, how many of its inputs it needs.
    needs: Vec<u32>,
    /// The vertices that may hold without any input: each literal, and conjunctions of nothing.
    sources: Vec<(Vertex, Option<Literal>)>,
}

pub(super) struct Bounds {
    pub(super) by_depth: Cost,
    pub(super) by_cuts: Cost,
    pub(super) work: Work,
}

#[derive(Default)]
pub(super) struct Scratch {
    costs: Vec<Cost>,
    depths: Vec<Cost>,
    missing: Vec<u32>,
    /// For each vertex, the input that was reached last before it.
    supports: Vec<Vertex>,
    given: Vec<Vertex>,
    queue: BinaryHeap<Reverse<(Cost, Vertex)>>,
    open: Vec<Vertex>,
    in_zone: Vec<bool>,
    cut: Vec<usize>,
}

impl Relaxation {
    /// The goal is the last vertex.
    fn new(kinds: Vec<Kind>, inputs: Lists, costs: Vec<Cost>) -> Self {
        let vertices = || kinds.iter().copied().zip(inputs.iter()).zip(0..);
        let edges = vertices()
            .flat_map(|((_, inputs), vertex)| inputs.iter().map(move |&it| (it as usize, vertex)));
        let needs = vertices()
            .map(|((kind, inputs), _)| if kind == Kind::All { inputs.len() as u32 } else { 1 });
        let sources = vertices().filter_map(|((kind, inputs), vertex)| match kind {
            Kind::Literal(literal) => Some((vertex, Some(literal))),
            Kind::All if inputs.is_empty() => Some((vertex, None)),
            Kind::All | Kind::Any | Kind::Event(_) => None,
        });
        let (needs, sources) = (needs.collect(), sources.collect());
        let (outputs, goal) = (Lists::grouped(kinds.len(), edges), kinds.len() as Vertex - 1);
        Self { kinds, inputs, outputs, costs, goal, needs, sources }
    }

    pub(super) fn atoms(&self) -> impl Iterator<Item = AtomId> {
        self.sources.iter().filter_map(|&(_, literal)| Some(literal?.atom))
    }

    /// The bounds for the world in which the given literals hold.
    pub(super) fn bounds(
        &self,
        holds: impl Fn(Literal) -> bool,
        cuts: bool,
        scratch: &mut Scratch,
    ) -> Bounds {
        scratch.costs.clone_from(&self.costs);
        let given = self.sources.iter().filter(|(_, literal)| literal.is_none_or(&holds));
        scratch.given.clear();
        scratch.given.extend(given.map(|&(vertex, _)| vertex));
        let by_depth = self.deepest(scratch, cuts);
        let (mut depth, mut by_cuts, mut rounds) = (by_depth, 0, 1);
        while cuts && depth != 0 && depth != NEVER {
            by_cuts = sum(by_cuts, self.cut(scratch));
            (depth, rounds) = (self.deepest(scratch, true), rounds + 1);
        }
        Bounds { by_depth, by_cuts, work: rounds * (4 + self.inputs.items().len() as Work / 2) }
    }

    /// h-max: the cost of the goal's dearest chain. For a cut, every vertex gets that of its own.
    fn deepest(&self, scratch: &mut Scratch, for_cut: bool) -> Cost {
        let Scratch { costs, depths, missing, supports, given, queue, open, .. } = scratch;
        depths.clear();
        depths.resize(self.kinds.len(), NEVER);
        supports.resize(self.kinds.len(), TOP);
        missing.clone_from(&self.needs);
        queue.clear();
        given.iter().for_each(|&vertex| missing[vertex as usize] = 0);
        open.clone_from(given);
        let mut depth = 0;
        loop {
            while let Some(vertex) = open.pop() {
                depths[vertex as usize] = depth;
                for &output in self.outputs.get(vertex as usize) {
                    let missing = &mut missing[output as usize];
                    *missing = missing.wrapping_sub(1);
                    if *missing == 0 {
                        supports[output as usize] = vertex;
                        match self.kinds[output as usize] {
                            Kind::Event(it) if costs[it.index()] > 0 => {
                                queue.push(Reverse((sum(depth, costs[it.index()]), output)));
                            }
                            _ => open.push(output),
                        }
                    }
                }
            }
            let goes_on = for_cut || depths[self.goal as usize] == NEVER;
            let Some(Reverse((next, vertex))) = queue.pop().filter(|_| goes_on) else {
                return depths[self.goal as usize];
            };
            depth = next;
            open.push(vertex);
        }
    }

    /// Finds the events by which the zone of vertices that lead to the goal for free is entered. One
    /// of them has to occur, so their least cost is taken off them all, and returned.
    fn cut(&self, scratch: &mut Scratch) -> Cost {
        let Scratch { costs, depths, supports, open, in_zone, cut, .. } = scratch;
        in_zone.clear();
        in_zone.resize(self.kinds.len(), false);
        cut.clear();
        open.push(self.goal);
        while let Some(vertex) = open.pop().map(|vertex| vertex as usize) {
            if depths[vertex] == NEVER || std::mem::replace(&mut in_zone[vertex], true) {
                continue;
            }
            match self.kinds[vertex] {
                Kind::Event(operator) if costs[operator.index()] > 0 => cut.push(operator.index()),
                Kind::Event(_) | Kind::All => open.push(supports[vertex]),
                Kind::Any | Kind::Literal(_) => open.extend_from_slice(self.inputs.get(vertex)),
            }
        }
        cut.sort_unstable();
        cut.dedup();
        let least =
            cut.iter().map(|&operator| costs[operator]).min().expect("the goal is not free");
        cut.iter().for_each(|&operator| costs[operator] -= least);
        least
    }
}
