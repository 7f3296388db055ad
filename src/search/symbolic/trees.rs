//! Trees over symbolic states.

use super::store::Store;
use crate::budget::Stop;
use crate::del::{ActionId, Part};
use crate::search::Stats;
use crate::search::branching::{
    Cost, Estimate, Graph, HeuristicValue, NEVER, NodeId, Offer, TreeSpace,
};
use crate::symbolic::{Deciding, State};

/// An operation takes a hundred nanoseconds for a node, and an update some ten operations.
const WORK_PER_TEST: u64 = 10;
const WORK_PER_UPDATE: u64 = 100;

pub(super) struct Trees<'a> {
    store: Store<'a>,
    /// For each state that has one, its node.
    nodes: Vec<NodeId>,
}

impl<'a> Trees<'a> {
    pub(super) fn new(store: Store<'a>) -> Self {
        Self { store, nodes: Vec::new() }
    }

    fn cost(&self, label: usize) -> Cost {
        Cost::try_from(self.store.problem.operators[label].action.cost)
            .map_or(NEVER - 1, |it| it.min(NEVER - 1))
    }

    /// Gives the last state its node. No solution from it costs less than `least`.
    fn add_node(&mut self, graph: &mut Graph, least: Cost) -> Result<NodeId, Stop> {
        let (store, label) = (&self.store, self.nodes.len());
        let state = &store.states[label];
        let checker = &mut store.checker(state);
        let uncertainty = state.designated_count(store.budget)?.bits();
        let mut estimate = Estimate::default();
        if store.is_dead_end(checker)? {
            estimate.lower = NEVER;
        } else if !checker.holds(store.problem.goal)? {
            let heuristic = HeuristicValue {
                uncertainty: uncertainty as u32,
                distance: store.distance(checker)?,
            };
            estimate = Estimate { lower: least.max(1), heuristic };
        }
        graph.work += WORK_PER_UPDATE * state.size() as u64;
        let node = graph.add_node(label, uncertainty as usize, &[estimate])?;
        self.nodes.push(node);
        Ok(node)
    }

    fn node(&mut self, graph: &mut Graph, state: State) -> Result<NodeId, Stop> {
        let label = self.store.insert(self.store.normalised(state)?)?;
        self.nodes.get(label).copied().map_or_else(|| self.add_node(graph, 0), Ok)
    }
}

impl TreeSpace for Trees<'_> {
    fn start(&mut self, graph: &mut Graph) -> Result<NodeId, Stop> {
        let cheapest = |landmark: &Vec<usize>| landmark.iter().map(|&label| self.cost(label)).min();
        let least = self.store.landmarks.iter().filter_map(cheapest).fold(0, Cost::saturating_add);
        self.add_node(graph, least.min(NEVER - 1))
    }

    fn offers(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        _bound: Cost,
        offers: &mut Vec<Offer>,
    ) -> Result<Cost, Stop> {
        let state = &self.store.states[graph.label(node)];
        let checker = &mut self.store.checker(state);
        for (label, operator) in self.store.problem.operators.iter().enumerate() {
            graph.work += WORK_PER_TEST * state.size() as u64;
            if checker.blocked(&operator.action, state.designated())?.is_empty() {
                offers.push(Offer::new(label, None, self.cost(label)));
            }
        }
        Ok(NEVER)
    }

    fn branches(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        label: usize,
    ) -> Result<Option<Vec<(Part, NodeId)>>, Stop> {
        let (store, mut states) = (&self.store, Vec::new());
        let (state, operator) = (&store.states[graph.label(node)], &store.problem.operators[label]);
        let checker = &mut store.checker(state);
        for part in checker.parts(&operator.action, state.designated(), usize::MAX)? {
            graph.work += WORK_PER_UPDATE * state.size() as u64;
            let after =
                store.perform(checker, (state, Deciding::PerState), operator, Some(&part))?;
            let Some(after) = after else { return Ok(None) };
            states.push((part, after.state));
        }
        let branch = |(part, state)| Ok(Some((part, self.node(graph, state)?)));
        states.into_iter().map(branch).collect()
    }

    fn action(&self, label: usize) -> ActionId {
        self.store.problem.operators[label].id
    }

    fn record(&mut self, stats: &mut Stats) {
        stats.states = self.store.states.len() as u64;
        stats.most_worlds = self.store.most_worlds;
    }
}
