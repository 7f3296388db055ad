//! The task of one world alone, relaxed so that whatever has been true stays true.
//!
//! It is an AND/OR graph. Its vertices are formulas with a truth value, and *steps*, which cost what
//! their operator does. A modal formula has a *gate* that stands for what the other worlds would
//! have to be like. With all gates open the relaxation allows all that can really happen at a
//! designated world, so what it cannot reach is unreachable.

mod build;
mod cuts;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::nogoods::Nogood;
use crate::del::{FormulaId, Lists, bits};
use crate::search::problem::{Cost, OperatorId};

/// The first vertices are the literals, at `2 * atom + value`.
pub(super) type Vertex = u32;

const UNREACHED: Cost = Cost::MAX;
/// In place of the number of missing inputs: the vertex needs just one.
const ANY: u32 = u32::MAX;

/// A modal formula with the value that is wanted of it.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) formula: FormulaId,
    pub(super) value: bool,
    pub(super) vertex: Vertex,
}

pub(super) struct Relaxation {
    atoms: usize,
    /// Each vertex before an exploration.
    blank: Vec<Label>,
    /// For each vertex that is a step, its operator; and for each operator, its steps.
    operators: Vec<Option<OperatorId>>,
    steps: Lists,
    pub(super) inputs: Lists,
    outputs: Lists,
    /// The vertex that always holds, the goal, and each conjunct of the goal.
    top: Vertex,
    goal: Vertex,
    pub(super) conjuncts: Vec<Vertex>,
    /// In the order of their vertices.
    pub(super) gates: Vec<Gate>,
    costs: Vec<Cost>,
}

#[derive(Clone, Copy)]
struct Label {
    cost: Cost,
    missing: u32,
    /// The cheapest input, or the dearest of a vertex that needs all. Itself, if it was given.
    cause: Vertex,
}

/// How far one exploration has come.
#[derive(Default)]
pub(super) struct Exploration {
    labels: Vec<Label>,
    /// The vertices whose cost is final and not yet passed on, and those whose cost may still fall.
    ready: Vec<Vertex>,
    queue: BinaryHeap<Reverse<(Cost, Vertex)>>,
    /// The costs of the operators, as far as cuts have left them.
    costs: Vec<Cost>,
    seen: Vec<bool>,
    cut: Vec<OperatorId>,
    pub(super) edges: u64,
}

impl Relaxation {
    /// About the work of one exploration.
    pub(super) fn size(&self) -> usize {
        self.outputs.items().len() + self.blank.len()
    }

    pub(super) fn vertices(&self) -> usize {
        self.blank.len()
    }

    pub(super) fn needs_all(&self, vertex: Vertex) -> bool {
        self.blank[vertex as usize].missing != ANY
    }

    pub(super) fn operator(&self, vertex: Vertex) -> Option<OperatorId> {
        self.operators[vertex as usize]
    }

    /// Whether a literal or the top holds in the valuation. None for other vertices.
    pub(super) fn initial_value(&self, vertex: Vertex, valuation: &[u64]) -> Option<bool> {
        match vertex.cmp(&self.top) {
            std::cmp::Ordering::Less => {
                Some(bits::get(valuation, vertex as usize / 2) == (vertex % 2 == 1))
            }
            std::cmp::Ordering::Equal => Some(true),
            std::cmp::Ordering::Greater => None,
        }
    }

    pub(super) fn gate(&self, vertex: Vertex) -> Option<Gate> {
        self.gates.binary_search_by_key(&vertex, |gate| gate.vertex).ok().map(|it| self.gates[it])
    }

    /// Starts an exploration from the literals of one world.
    pub(super) fn start(&self, exploration: &mut Exploration, valuation: &[u64]) {
        exploration.labels.clone_from(&self.blank);
        exploration.ready.clear();
        exploration.queue.clear();
        exploration.edges += self.blank.len() as u64 / 2;
        exploration.give(self.top, 0);
        for atom in 0..self.atoms {
            exploration.give((2 * atom + usize::from(bits::get(valuation, atom))) as Vertex, 0);
        }
    }

    /// Goes on until the goal is reached, and says whether it is. A vertex that needs all of its
    /// inputs costs their sum, as in h^add (Bonet and Geffner, 2001).
    pub(super) fn reach_goal(&self, exploration: &mut Exploration) -> bool {
        self.explore(exploration, Cost::saturating_add, true);
        exploration.is_reached(self.goal)
    }

    /// Dijkstra's algorithm, on a graph in which some vertices `combine` the costs of their inputs.
    #[inline]
    fn explore(
        &self,
        exploration: &mut Exploration,
        combine: impl Fn(Cost, Cost) -> Cost,
        stops: bool,
    ) {
        let Exploration { labels, ready, queue, edges, .. } = exploration;
        let mut current = 0;
        loop {
            while let Some(vertex) = ready.pop() {
                let (cost, outputs) =
                    (labels[vertex as usize].cost, self.outputs.get(vertex as usize));
                *edges += outputs.len() as u64;
                for &output in outputs {
                    let label = &mut labels[output as usize];
                    if label.missing != ANY {
                        if cost >= label.cost {
                            label.cause = vertex;
                        }
                        label.cost = combine(label.cost, cost);
                        label.missing -= 1;
                        if label.missing == 0 {
                            let own = self.operator(output).map_or(0, |it| self.costs[it.index()]);
                            label.cost = label.cost.saturating_add(own).min(UNREACHED - 1);
                            ready.push(output);
                        }
                    } else if cost < label.cost {
                        (label.cost, label.cause) = (cost, vertex);
                        match cost <= current {
                            true => ready.push(output),
                            false => queue.push(Reverse((cost, output))),
                        }
                    }
                }
            }
            if stops && labels[self.goal as usize].missing == 0 {
                return;
            }
            let Some(Reverse((cost, vertex))) = queue.pop() else { return };
            if cost == labels[vertex as usize].cost {
                current = cost;
                ready.push(vertex);
            }
        }
    }

    /// Shows `visit` the steps of a relaxed plan for the reached `target`, and the vertices that it
    /// takes as given, but for those of earlier plans since [`Exploration::begin_walk`].
    pub(super) fn extract(
        &self,
        exploration: &mut Exploration,
        target: Vertex,
        mut visit: impl FnMut(Support),
    ) {
        exploration.walk_to(target);
        while let Some(vertex) = exploration.ready.pop() {
            let Label { cost, missing, cause } = exploration.labels[vertex as usize];
            if cost == 0 {
                continue;
            }
            if let Some(operator) = self.operator(vertex) {
                visit(Support::Step { operator, is_first: cost == self.costs[operator.index()] });
            }
            match missing {
                ANY if cause == vertex => visit(Support::Unexplained),
                ANY => exploration.walk_to(cause),
                _ => {
                    self.inputs.get(vertex as usize).iter().for_each(|&it| exploration.walk_to(it))
                }
            }
        }
    }

    /// After an exploration with open gates that did not reach the goal: atoms with values, such
    /// that the goal is out of reach of every world at which they have those.
    pub(super) fn nogood(&self, exploration: &mut Exploration) -> Nogood {
        let mut nogood = Vec::new();
        exploration.begin_walk();
        exploration.walk_to(self.goal);
        while let Some(vertex) = exploration.ready.pop() {
            if vertex < self.top {
                nogood.push((vertex as usize / 2, vertex % 2 == 0));
            }
            let inputs = self.inputs.get(vertex as usize);
            if !self.needs_all(vertex) {
                inputs.iter().for_each(|&input| exploration.walk_to(input));
                continue;
            }
            let unreached = inputs.iter().filter(|&&input| !exploration.is_reached(input));
            let blocker = unreached.min_by_key(|&&input| !exploration.seen[input as usize]);
            exploration.walk_to(*blocker.expect("an unreached conjunction has an unreached input"));
        }
        Nogood::of(&nogood)
    }
}

/// A part of a relaxed plan.
pub(super) enum Support {
    /// An operator, and whether it can come first.
    Step { operator: OperatorId, is_first: bool },
    /// A gate that was opened for no reason.
    Unexplained,
}

impl Exploration {
    /// Takes a vertex that needs one input as reached at this cost, unless it is reached already.
    #[inline]
    pub(super) fn give(&mut self, vertex: Vertex, cost: Cost) {
        let label = &mut self.labels[vertex as usize];
        if label.cost == UNREACHED {
            (label.cost, label.cause) = (cost, vertex);
            match cost {
                0 => self.ready.push(vertex),
                _ => self.queue.push(Reverse((cost, vertex))),
            }
        }
    }

    fn is_reached(&self, vertex: Vertex) -> bool {
        let Label { cost, missing, .. } = self.labels[vertex as usize];
        missing == 0 || missing == ANY && cost != UNREACHED
    }

    pub(super) fn begin_walk(&mut self) {
        self.seen.clear();
        self.seen.resize(self.labels.len(), false);
        self.ready.clear();
    }

    #[inline]
    fn walk_to(&mut self, vertex: Vertex) {
        if !std::mem::replace(&mut self.seen[vertex as usize], true) {
            self.ready.push(vertex);
        }
    }
}
