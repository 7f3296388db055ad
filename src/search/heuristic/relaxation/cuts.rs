//! The landmark-cut heuristic (Helmert and Domshlak, ICAPS 2009).
//!
//! Each round finds operators of which every relaxed plan has one, counts the cheapest, and takes
//! that much off the cost of them all. What is counted in all is then at most a plan's cost.

use std::cmp::Reverse;

use super::{ANY, Exploration, Relaxation, Vertex};
use crate::search::problem::Cost;

impl Relaxation {
    /// The bound for an exploration that has just been started, or none if the goal is out of reach.
    pub(in crate::search::heuristic) fn landmark_cut(
        &self,
        exploration: &mut Exploration,
    ) -> Option<Cost> {
        self.explore(exploration, Cost::max, false);
        if !exploration.is_reached(self.goal) {
            return None;
        }
        exploration.costs.clone_from(&self.costs);
        let mut total = 0;
        while exploration.labels[self.goal as usize].cost > 0 {
            self.find_cut(exploration);
            let Exploration { cut, costs, .. } = exploration;
            let least = cut.iter().map(|it| costs[it.index()]).min().expect("the goal has a cost");
            cut.iter().for_each(|operator| costs[operator.index()] -= least);
            total += least;
            self.lower_costs(exploration);
        }
        Some(total)
    }

    /// The *goal zone* is what leads to the goal for free, if each conjunction needs its dearest
    /// input only. None of it is given, so a plan enters it by one of the steps that lead in.
    fn find_cut(&self, exploration: &mut Exploration) {
        exploration.begin_walk();
        exploration.walk_to(self.goal);
        let mut entries = smallvec::SmallVec::<[Vertex; 64]>::new();
        while let Some(vertex) = exploration.ready.pop() {
            let label = exploration.labels[vertex as usize];
            if label.missing == ANY {
                let inputs = self.inputs.get(vertex as usize);
                exploration.edges += inputs.len() as u64;
                for &input in inputs {
                    if exploration.is_reached(input) {
                        exploration.walk_to(input);
                    }
                }
            } else if self.operator(vertex).is_some_and(|it| exploration.costs[it.index()] > 0) {
                entries.push(vertex);
            } else {
                exploration.walk_to(label.cause);
            }
        }
        let Exploration { labels, seen, cut, edges, .. } = exploration;
        *edges += labels.len() as u64 / 32;
        entries.retain(|&mut step| !seen[labels[step as usize].cause as usize]);
        cut.clear();
        cut.extend(entries.iter().filter_map(|&step| self.operator(step)));
        cut.sort_unstable();
        cut.dedup();
    }

    /// Passes on that the operators of the cut have become cheaper.
    fn lower_costs(&self, exploration: &mut Exploration) {
        for position in 0..exploration.cut.len() {
            for &step in self.steps.get(exploration.cut[position].index()) {
                self.reconsider(exploration, step);
            }
        }
        loop {
            while let Some(vertex) = exploration.ready.pop() {
                let cost = exploration.labels[vertex as usize].cost;
                let outputs = self.outputs.get(vertex as usize);
                exploration.edges += outputs.len() as u64;
                for &output in outputs {
                    let label = &mut exploration.labels[output as usize];
                    if label.missing == ANY && cost < label.cost {
                        label.cost = cost;
                        exploration.queue.push(Reverse((cost, output)));
                    } else if label.missing == 0 && label.cause == vertex {
                        self.reconsider(exploration, output);
                    }
                }
            }
            let Some(Reverse((cost, vertex))) = exploration.queue.pop() else { return };
            if cost == exploration.labels[vertex as usize].cost {
                exploration.ready.push(vertex);
            }
        }
    }

    /// Finds the dearest input of a conjunction anew.
    #[inline]
    fn reconsider(&self, exploration: &mut Exploration, vertex: Vertex) {
        let Exploration { labels, costs, ready, edges, .. } = exploration;
        if labels[vertex as usize].missing != 0 {
            return;
        }
        let inputs = self.inputs.get(vertex as usize);
        *edges += 2 * inputs.len() as u64;
        let dearest = inputs.iter().map(|&input| (labels[input as usize].cost, input)).max();
        let (cost, cause) = dearest.expect("a conjunction has an input");
        let cost = cost + self.operator(vertex).map_or(0, |operator| costs[operator.index()]);
        let label = &mut labels[vertex as usize];
        label.cause = cause;
        if cost < label.cost {
            label.cost = cost;
            ready.push(vertex);
        }
    }
}
