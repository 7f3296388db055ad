//! Raises all lower bounds as far as the graph allows, by Knuth's generalisation of Dijkstra's
//! algorithm. What is not unfolded yet counts with its estimate.
//!
//! Deepening alone would count its way around a cycle for ever. Here, positions that have no way
//! out but through each other are never reached, which proves them unsolvable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Solver;
use crate::budget::{Budget, Stop};
use crate::del::Lists;
use crate::search::branching::graph::{ChoiceId, Cost, Graph, NEVER, Position, Work, sum};

/// Settling is due once the walks through the graph have taken this many times its size, so that it
/// stays a small part of the work.
const WALKS_PER_SETTLING: Work = 64;

impl Solver<'_, '_> {
    #[inline]
    pub(super) fn settle_if_due(&mut self) -> Result<bool, Stop> {
        let walked = self.graph.work - self.unfolding_work;
        let is_due = walked - self.settled_at >= WALKS_PER_SETTLING * self.graph.size();
        if is_due {
            self.settle()?;
        }
        Ok(is_due)
    }

    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        self.run.budget.reserve(24 * self.graph.size() as usize)?;
        let values = Settling::new(self.graph).run(self.run.budget)?;
        for node in self.graph.nodes() {
            for position in self.graph.positions(node) {
                self.graph.raise(position, values[position.index as usize]);
            }
        }
        self.graph.work += 8 * self.graph.size();
        self.settled_at = self.graph.work - self.unfolding_work;
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// The choice's outcomes all have their values.
    Ready(ChoiceId),
    /// The position has a way on, among the choices that are withheld.
    Withheld(Position),
    Settled(Position),
}

struct Settling<'a> {
    graph: &'a Graph,
    queue: BinaryHeap<Reverse<(Cost, Event)>>,
    values: Vec<Cost>,
    has_way: Vec<bool>,
    /// For each position, how many it waits for of its easier ones and a way on.
    missing: Vec<u32>,
    /// For each choice, its outcomes that have no value yet.
    open_outcomes: Vec<u32>,
    /// For each position that begins a span, the choices that lead into it, with their masks.
    predecessors: Lists<(ChoiceId, u64)>,
    harder: rustc_hash::FxHashMap<Position, Vec<Position>>,
}

impl<'a> Settling<'a> {
    fn new(graph: &'a Graph) -> Self {
        let choices = graph.nodes().flat_map(|node| graph.choices(node));
        let edges = choices.clone().flat_map(|choice| {
            graph.outcome_spans(choice).iter().map(move |it| (it.first as usize, (choice, it.mask)))
        });
        let mut settling = Self {
            graph,
            queue: BinaryHeap::new(),
            values: vec![NEVER; graph.position_count()],
            has_way: vec![false; graph.position_count()],
            missing: vec![1; graph.position_count()],
            open_outcomes: vec![0; graph.choice_count()],
            predecessors: Lists::grouped(graph.position_count(), edges),
            harder: Default::default(),
        };
        for choice in choices {
            let open = graph.outcomes(choice).filter(|&it| graph.lower(it) > 0).count();
            settling.open_outcomes[choice.index()] = open as u32;
            if open == 0 {
                settling.schedule(graph.offer(choice).floor, Event::Ready(choice));
            }
        }
        for position in graph.nodes().flat_map(|node| graph.positions(node)) {
            if graph.lower(position) == 0 {
                (
                    settling.values[position.index as usize],
                    settling.has_way[position.index as usize],
                ) = (0, true);
                continue;
            }
            for &easier in graph.easier(position).iter().filter(|&&it| graph.lower(it) > 0) {
                settling.missing[position.index as usize] += 1;
                settling.harder.entry(easier).or_default().push(position);
            }
            settling.schedule(graph.withheld(position.node), Event::Withheld(position));
        }
        settling
    }

    fn run(mut self, budget: &Budget) -> Result<Vec<Cost>, Stop> {
        let graph = self.graph;
        while let Some(Reverse((value, event))) = self.queue.pop() {
            budget.spend(64)?;
            match event {
                Event::Ready(choice) => {
                    let sources = graph.sources(choice).iter().flat_map(|span| span.positions());
                    sources.for_each(|source| self.find_way(source, value));
                }
                Event::Withheld(position) => self.find_way(position, value),
                Event::Settled(position) => self.pass_on(position, value),
            }
        }
        Ok(self.values)
    }

    fn schedule(&mut self, value: Cost, event: Event) {
        self.queue.extend((value != NEVER).then_some(Reverse((value, event))));
    }

    fn find_way(&mut self, position: Position, value: Cost) {
        if !std::mem::replace(&mut self.has_way[position.index as usize], true) {
            self.satisfy(position, value);
        }
    }

    fn satisfy(&mut self, position: Position, value: Cost) {
        self.missing[position.index as usize] -= 1;
        if self.missing[position.index as usize] == 0 {
            self.schedule(value.max(self.graph.lower(position)), Event::Settled(position));
        }
    }

    fn pass_on(&mut self, position: Position, value: Cost) {
        self.values[position.index as usize] = value;
        for harder in self.harder.remove(&position).unwrap_or_default() {
            self.satisfy(harder, value);
        }
        let bit = self.graph.offset(position) % 64;
        for edge in self.predecessors.range(position.index as usize - bit) {
            let (choice, mask) = self.predecessors.items()[edge];
            if mask >> bit & 1 == 1 {
                self.open_outcomes[choice.index()] -= 1;
                if self.open_outcomes[choice.index()] == 0 {
                    let offer = self.graph.offer(choice);
                    self.schedule(sum(value, offer.cost).max(offer.floor), Event::Ready(choice));
                }
            }
        }
    }
}
