//! The nodes of the search for a central policy, with their possible rules and their children.

use super::{NEVER, Search};
use crate::budget::Stop;
use crate::del::{Checker, Model, WorldId, WorldSet, bits};
use crate::search::Halt;
use crate::search::problem::{OperatorId, Problem};
use crate::search::space::{NodeId, Stepper};
use crate::solution::Refusal;

/// A possible rule: an action, in one class of its owner.
pub(super) struct Candidate {
    pub(super) operator: OperatorId,
    /// The designated worlds of the class.
    pub(super) worlds: WorldSet,
}

pub(super) struct Node {
    /// No policy from here is shorter than this.
    pub(super) lower: usize,
    /// The length of the policy that starts with `cover`.
    pub(super) upper: usize,
    pub(super) cover: Vec<usize>,
    /// The designated worlds at which the goal fails.
    pub(super) open: WorldSet,
    pub(super) candidates: Option<Vec<Candidate>>,
}

impl Node {
    pub(super) fn new(
        problem: &Problem<'_>,
        checker: &mut Checker<'_>,
        designated: &[u64],
    ) -> Result<Self, Stop> {
        let worlds = checker.model().world_count();
        let goal = checker.truth(problem.goal)?;
        let open = bits::ones(designated).filter(|&world| !bits::get(goal, world));
        let open = WorldSet::new(worlds, open.map(WorldId::new));
        let (lower, upper) = match checker.holds(problem.lifeline, designated)? {
            _ if open.is_empty() => (0, 0),
            true => (1, NEVER),
            false => (NEVER, NEVER),
        };
        Ok(Self { lower, upper, cover: Vec::new(), open, candidates: None })
    }

    pub(super) fn candidates(&self) -> &[Candidate] {
        self.candidates.as_deref().unwrap_or_default()
    }

    pub(super) fn first_uncovered(&self, picks: &[usize]) -> Option<WorldId> {
        let mut open = self.open.clone();
        picks.iter().for_each(|&pick| open.subtract(&self.candidates()[pick].worlds));
        open.iter().next()
    }

    /// The worlds at which the picks prescribe an action.
    pub(super) fn takers(&self, picks: &[usize], operator: OperatorId) -> WorldSet {
        let mut takers = WorldSet::new(64 * self.open.words().len(), []);
        let picked = picks.iter().map(|&pick| &self.candidates()[pick]);
        picked.filter(|c| c.operator == operator).for_each(|c| takers.unite(&c.worlds));
        takers
    }
}

impl Search<'_> {
    /// The possible rules for the classes that hold an open world, the preferred ones first.
    pub(super) fn candidates(&mut self, id: NodeId) -> Result<Vec<Candidate>, Stop> {
        let Self { problem, loaded, stepper, .. } = self;
        self.registry.load(id, loaded);
        let from = loaded.situation();
        let checker = &mut from.checker(problem, self.budget, &mut self.memos[0]);
        let (mut operators, mut candidates) = (Vec::new(), Vec::new());
        problem.operator_index.find(|literal| loaded.allows(literal), &mut operators);
        let open = self.nodes[id.index()].open.words();
        for operator in operators.into_iter().map(|operator| OperatorId::new(operator as usize)) {
            let applicable =
                stepper.prepare(problem, checker, loaded, problem.operator(operator))?;
            let classes = from.model.relation(problem.operator(operator).owner()).cells();
            for class in classes.iter().map(|class| class.iter().map(|&world| world as usize)) {
                if class.clone().all(|w| bits::get(applicable, w))
                    && class.clone().any(|w| bits::get(open, w))
                {
                    let real = class.filter(|&world| bits::get(from.designated, world));
                    let worlds = WorldSet::new(from.model.world_count(), real.map(WorldId::new));
                    self.budget.spend(16 + worlds.words().len())?;
                    candidates.push(Candidate { operator, worlds });
                }
            }
        }
        let owner = |candidate: &Candidate| problem.operator(candidate.operator).owner();
        candidates.sort_by_key(|c| self.preference.is_some_and(|wish| !wish.favours(owner(c))));
        Ok(candidates)
    }

    /// The node that follows when the given worlds of a node take an action.
    pub(super) fn child(
        &mut self,
        id: NodeId,
        operator: OperatorId,
        worlds: WorldSet,
    ) -> Result<NodeId, Halt> {
        let key = (id, operator, worlds);
        if let Some(&child) = self.children.get(&key) {
            return Ok(child);
        }
        let Self { problem, budget, loaded, stepper, memos: [memo, spare], .. } = self;
        let (operator, worlds) = (problem.operator(operator), key.2.words());
        self.registry.load(id, loaded);
        let from = loaded.situation();
        let checker = &mut from.checker(problem, budget, memo);
        if operator.fixed_observation.is_none() {
            for group in operator.action.observability_groups(checker, worlds)? {
                if !operator.action.is_observed_alike(checker, &connected(from.model, group))? {
                    return Err(Refusal::ObservabilityVaries { action: operator.id }.into());
                }
            }
        }
        stepper.prepare(problem, checker, loaded, operator)?;
        let after = stepper.apply_separately(
            checker,
            (from, worlds),
            operator,
            Stepper::require_local_s5,
        )?;
        let child = self.registry.insert(after, budget)?;
        if child.index() == self.nodes.len() {
            let classify =
                |checker: &mut Checker<'_>| Node::new(problem, checker, after.designated);
            self.nodes.push(after.examine(problem, (from, checker), spare, classify)?);
        }
        self.children.insert(key, child);
        Ok(child)
    }

    /// Each action of a cover, with the node that follows it.
    pub(super) fn branches(
        &mut self,
        id: NodeId,
        picks: &[usize],
    ) -> Result<Vec<(OperatorId, NodeId)>, Halt> {
        let node = &self.nodes[id.index()];
        let mut operators: Vec<_> =
            picks.iter().map(|&pick| node.candidates()[pick].operator).collect();
        operators.sort_unstable();
        operators.dedup();
        let groups: Vec<_> = operators.into_iter().map(|o| (o, node.takers(picks, o))).collect();
        groups.into_iter().map(|(o, group)| Ok((o, self.child(id, o, group)?))).collect()
    }
}

/// The worlds that are connected to the given ones.
fn connected(model: &Model, mut worlds: Vec<u64>) -> Vec<u64> {
    let mut view = Vec::new();
    loop {
        let before = bits::count(&worlds);
        for agent in model.agents() {
            model.shift(agent, &worlds, &mut view);
            std::mem::swap(&mut worlds, &mut view);
        }
        if bits::count(&worlds) == before {
            return worlds;
        }
    }
}
