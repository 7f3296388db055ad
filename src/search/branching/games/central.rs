//! Central policies.
//!
//! A state holds the global states that can really follow one history. They cannot be solved one by
//! one: a rule binds all of them that its agent cannot tell apart, and all that take the same action
//! share the next history. So solving a state means *covering* its open worlds with rules, one after
//! the other, such that for each action the state of all worlds that take it is solved.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clusters::Splitter;
use super::crew::{Application, Hand, Request, Sink, Successor};
use super::{Bench, Store, flaw, update_work};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, State, WorldId, WorldSet, bits};
use crate::search::branching::bounds::{Counting, is_blind, static_atoms};
use crate::search::branching::graph::{
    ChoiceId, Cost, Estimate, Graph, HeuristicValue, NEVER, NodeId, Offer, Position, sum,
};
use crate::search::branching::playbook::Guide;
use crate::search::branching::solver::{Game, Openings};
use crate::search::problem::{OperatorId, Problem};
use crate::search::space::{NodeId as StateId, Situation};
use crate::search::{Halt, Options, Stats, Technique};

enum Node {
    /// A cover that has not begun.
    State(StateId),
    Cover(Box<Cover>),
    /// An operator that some worlds take. Its one choice leads to the states that follow.
    Act(OperatorId, Vec<Position>),
}

/// A cover that is under way. Its choices are the rules for its first open world.
#[derive(Clone)]
struct Cover {
    state: StateId,
    open: WorldSet,
    /// The worlds that take each operator so far.
    takers: Vec<(OperatorId, WorldSet)>,
}

pub(in crate::search::branching) struct CentralPolicies<'a> {
    store: Store<'a>,
    bench: Bench<'a>,
    nodes: Vec<Node>,
    acts: FxHashMap<(StateId, OperatorId, WorldSet), NodeId>,
    splitter: Splitter,
    offers: Vec<Offer>,
}

impl<'a> CentralPolicies<'a> {
    pub(in crate::search::branching) fn new(
        problem: &'a Problem<'a>,
        is_solitary: bool,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let (mut store, start) = (Store::new(problem, options, budget)?, &problem.start.state);
        let actors = store.estimator.actors.clone();
        if options.uses(Technique::Counting) && (is_solitary || start.designated().len() > 1) {
            let all = WorldSet::new(start.model().world_count(), start.model().worlds());
            store.estimator.counting = Counting::new(problem, all.words(), actors.clone(), budget)?;
        }
        let (of_problem, mut of_task) =
            (static_atoms(problem), vec![0; bits::words(problem.task.atoms.len())]);
        bits::ones(&of_problem)
            .for_each(|atom| bits::insert(&mut of_task, problem.atoms[atom].index()));
        Ok(Self {
            store,
            bench: Bench::new(problem, options, budget),
            nodes: Vec::new(),
            acts: FxHashMap::default(),
            splitter: Splitter { actors, is_solitary, static_atoms: [of_problem, of_task] },
            offers: Vec::new(),
        })
    }

    /// The position of a state of the task that is one cluster.
    pub(in crate::search::branching) fn root(
        &mut self,
        graph: &mut Graph,
        state: &State,
    ) -> Result<Position, Stop> {
        let (projection, _) = self.store.problem.project(state, self.store.budget)?;
        add_state(&mut self.store, &mut self.nodes, graph, projection.situation())
    }

    /// Loads the state of a cover.
    fn cover(&mut self, graph: &Graph, node: NodeId) -> Result<Cover, Stop> {
        let (loaded, memo) = (&mut self.bench.loaded, &mut self.store.memo);
        match &self.nodes[graph.label(node)] {
            Node::Cover(cover) => {
                self.store.registry.load(cover.state, loaded);
                Ok(Cover::clone(cover))
            }
            &Node::State(state) => {
                self.store.registry.load(state, loaded);
                let (problem, from) = (self.store.problem, loaded.situation());
                let mut open = WorldSet::from_words(from.designated);
                let checker = &mut from.checker(problem, self.store.budget, memo);
                open.subtract(&WorldSet::from_words(checker.truth(problem.goal)?));
                Ok(Cover { state, open, takers: Vec::new() })
            }
            Node::Act(..) => unreachable!("an act has no cover"),
        }
    }

    /// Adds a cover of the loaded state.
    fn add_cover(&mut self, graph: &mut Graph, cover: Cover) -> Result<Position, Stop> {
        let (store, from) = (&mut self.store, self.bench.loaded.situation());
        let checker = &mut from.checker(store.problem, store.budget, &mut store.memo);
        let (estimate, open) =
            store.estimator.of_state(checker, from, cover.open.words(), &mut graph.work)?;
        self.nodes.push(Node::Cover(cover.into()));
        let node = graph.add_node(self.nodes.len() - 1, open, &[estimate])?;
        Ok(graph.position(node, 0))
    }

    /// The states that follow when some worlds of the loaded state take an operator. If they are all
    /// that the `node` has, its other operators may be worked out at the same time.
    fn follow(
        &mut self,
        graph: &mut Graph,
        (state, operator, takers): &(StateId, OperatorId, WorldSet),
        node: Option<NodeId>,
    ) -> Result<Vec<Position>, Halt> {
        let Self { store, bench: Bench { loaded, crew, .. }, nodes, splitter, .. } = self;
        let (problem, budget, mut children) = (store.problem, store.budget, Vec::new());
        let request = Request { state: *state, loaded, operator: *operator };
        let shared = node.filter(|_| splitter.is_whole(loaded.situation()));
        shared.into_iter().for_each(|node| crew.look_ahead(graph, node, request));
        let generate = &|application: Application<'_, '_>, sink: &mut Sink<'_>| {
            splitter.generate(application, takers.words(), sink)
        };
        let sink = &mut |Successor { situation, is_unchanged, .. }: Successor<'_>| {
            graph.work += 40 + if is_unchanged { 0 } else { update_work(situation.model) };
            children.push(add_state(store, nodes, graph, situation)?);
            Ok(())
        };
        match shared {
            Some(_) => crew.apply(request, generate, sink)?,
            None => crew.hands[0].apply(problem, budget, request, generate, sink)?,
        }
        Ok(children)
    }

    fn act(
        &mut self,
        graph: &mut Graph,
        key: (StateId, OperatorId, WorldSet),
    ) -> Result<Position, Halt> {
        if let Some(&node) = self.acts.get(&key) {
            return Ok(graph.position(node, 0));
        }
        let children = self.follow(graph, &key, None)?;
        let cost = self.store.problem.operator(key.1).action.cost as Cost;
        let lower = sum(cost, children.iter().map(|&child| graph.lower(child)).max().unwrap_or(0));
        let heuristic =
            children.iter().map(|&child| graph.heuristic(child)).max().unwrap_or_default();
        let heuristic =
            HeuristicValue { distance: heuristic.distance.saturating_add(cost), ..heuristic };
        self.nodes.push(Node::Act(key.1, children));
        let node =
            graph.add_node(self.nodes.len() - 1, key.2.len(), &[Estimate { lower, heuristic }])?;
        self.acts.insert(key, node);
        Ok(graph.position(node, 0))
    }

    /// The outcomes of giving a cover's first open world a rule.
    fn extend(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        id: OperatorId,
    ) -> Result<Vec<Position>, Halt> {
        let mut cover = self.cover(graph, node)?;
        let from = self.bench.loaded.situation();
        let class = from.model.successors(self.store.problem.operator(id).owner(), cover.first());
        let real = class.filter(|world| bits::get(from.designated, world.index()));
        let mut takers = WorldSet::new(from.model.world_count(), real);
        cover.open.subtract(&takers);
        cover
            .takers
            .extract_if(.., |it| it.0 == id)
            .for_each(|(_, earlier)| takers.unite(&earlier));
        if cover.open.is_empty() {
            return self.follow(graph, &(cover.state, id, takers), Some(node));
        }
        let act = self.act(graph, (cover.state, id, takers.clone()))?;
        cover.takers.push((id, takers));
        Ok(vec![act, self.add_cover(graph, cover)?])
    }
}

impl Cover {
    fn first(&self) -> WorldId {
        self.open.iter().next().expect("a cover has an open world")
    }
}

fn add_state(
    store: &mut Store<'_>,
    nodes: &mut Vec<Node>,
    graph: &mut Graph,
    situation: Situation<'_>,
) -> Result<Position, Stop> {
    let node = store.pointed(graph, situation, |state| {
        nodes.push(Node::State(state));
        nodes.len() - 1
    })?;
    Ok(graph.position(node, 0))
}

impl Game for CentralPolicies<'_> {
    fn expand(&mut self, graph: &mut Graph, node: NodeId, bound: Cost) -> Result<Cost, Stop> {
        if let Node::Act(id, children) = &self.nodes[graph.label(node)] {
            let action = &self.store.problem.operator(*id).action;
            let choice = graph.add_choice(
                node,
                Offer::new(id.index(), action.owner, action.cost as Cost),
                [0],
            );
            graph.set_outcomes(choice, children.iter().copied());
            return Ok(NEVER);
        }
        let cover = self.cover(graph, node)?;
        let Self { store, bench, offers, splitter, .. } = self;
        store.list(cover.state, Some(cover.first().index()), bench, &mut graph.work);
        let Bench { loaded, candidates, crew, surveyor } = bench;
        let Hand { stepper, memo } = &mut crew.hands[0];
        let (problem, from, world) = (store.problem, loaded.situation(), cover.first().index());
        let checker = &mut from.checker(problem, store.budget, memo);
        let is_whole = splitter.is_whole(from);
        let counting = store.estimator.counting.as_mut().filter(|_| is_whole);
        let counting = counting.and_then(|counting| counting.rule_for(from, from.designated));
        let surveys = is_whole && graph.weight(node) > 1;
        if surveys {
            surveyor.turn_to(problem, from, store.budget)?;
        }
        offers.clear();
        for id in candidates.iter().map(|&id| OperatorId::new(id as usize)) {
            let operator = problem.operator(id);
            let (owner, cost) = (operator.owner(), operator.action.cost as Cost);
            let applicable = stepper.prepare(problem, checker, loaded, operator)?;
            if !from
                .model
                .relation(owner)
                .successors(world)
                .iter()
                .all(|&it| bits::get(applicable, it as usize))
            {
                continue;
            }
            offers.extend(match surveys {
                true => surveyor
                    .survey(checker, (id, operator), from.designated, counting.as_ref())?
                    .map(|it| it.offer),
                false if is_blind(from.model, owner, cover.open.words()) => {
                    Some(Offer::new(id.index(), Some(owner), cost))
                }
                // An act of its own bears the cost, so that the rest of the cover does not.
                false => Some(Offer { cost: 0, ..Offer::new(id.index(), Some(owner), cost) }),
            });
        }
        drop(counting);
        let withheld = match is_whole {
            true => store.select((cover.state, from), offers, (graph, node), bound)?,
            false => NEVER,
        };
        for &offer in offers.iter() {
            graph.add_choice(node, offer, [0]);
        }
        Ok(withheld)
    }

    fn build(&mut self, graph: &mut Graph, node: NodeId, choice: ChoiceId) -> Result<(), Stop> {
        match self.extend(graph, node, OperatorId::new(graph.offer(choice).label as usize)) {
            Ok(outcomes) if outcomes.iter().all(|it| it.node != node) => {
                graph.set_outcomes(choice, outcomes)
            }
            Ok(_) => graph.rule_out(choice, None),
            Err(halt) => graph.rule_out(choice, flaw(halt)?),
        }
        Ok(())
    }

    /// A symmetric state, or else the covers of each open world alone. If one of those fails, no
    /// choice of rules for the other worlds can help.
    fn easier(&mut self, graph: &mut Graph, node: NodeId) -> Result<Option<Vec<Position>>, Stop> {
        let Node::State(state) = self.nodes[graph.label(node)] else { return Ok(Some(Vec::new())) };
        match self.store.twin(state, &mut self.bench.loaded, &mut graph.work)? {
            None => return Ok(None),
            Some(Some((twin, _))) => {
                return Ok(Some(vec![graph.position(self.store.nodes[twin.index()], 0)]));
            }
            Some(None) if graph.weight(node) == 1 => return Ok(Some(Vec::new())),
            Some(None) => {}
        }
        let (cover, model) = (self.cover(graph, node)?, self.bench.loaded.situation().model);
        let classes = |world: WorldId| {
            Vec::from_iter(
                self.splitter.actors.iter().map(|&it| model.relation(it).cell_of(world.index())),
            )
        };
        let kinds = IndexMap::<_, _, FxBuildHasher>::from_iter(
            cover.open.iter().map(|it| (classes(it), it)),
        );
        let (worlds, count) = (model.world_count(), kinds.len());
        let alone = |world| {
            self.add_cover(graph, Cover { open: WorldSet::new(worlds, [world]), ..cover.clone() })
        };
        kinds.into_values().filter(|_| count > 1).map(alone).collect::<Result<_, _>>().map(Some)
    }

    fn record(&mut self, stats: &mut Stats) {
        self.store.record(stats);
    }
}

impl Guide for CentralPolicies<'_> {
    fn clusters(&self, state: &State) -> Option<Vec<Vec<WorldId>>> {
        let static_atoms = &self.splitter.static_atoms[1];
        Some(self.splitter.clusters(state.model(), state.designated().words(), static_atoms))
    }

    fn rules(
        &mut self,
        graph: &Graph,
        state: &State,
        openings: &Openings,
    ) -> Result<Vec<(ActionId, WorldId)>, Stop> {
        let problem = self.store.problem;
        let (projection, images) = problem.project(state, self.store.budget)?;
        let node = self.store.find(projection.situation()).expect("it was solved");
        let (mut next, mut rules) = (Some(graph.position(node, 0)), Vec::new());
        while let Some(position) = next
            && let Some(choice) = openings.get(&position).copied().or(graph.best(position))
        {
            let first = Some(self.cover(graph, position.node)?.first());
            let world = state.designated().iter().find(|world| images[world.index()] == first);
            let Offer { label, cost, .. } = *graph.offer(choice);
            rules.push((problem.operators[label as usize].id, world.expect("it has a preimage")));
            next = graph.outcomes(choice).last().filter(|_| cost == 0);
        }
        Ok(rules)
    }
}
