//! Implicitly coordinated policies.
//!
//! A node is a connected S5 model, and its positions are its global states, which share its updates.
//! A choice is an action in one class of its owner, and leads to all outcomes of that class.

use smallvec::SmallVec;

use super::{Bench, Store, update_work};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Checker, FormulaId, State, WorldId, bits};
use crate::search::branching::graph::{
    ChoiceId, Cost, Estimate, Graph, NEVER, NodeId, Offer, Position, Work,
};
use crate::search::branching::playbook::Guide;
use crate::search::branching::solver::{Game, Openings};
use crate::search::problem::{OperatorId, Problem};
use crate::search::space::{NodeId as StateId, Situation, Stepper};
use crate::search::{Options, Stats, Technique};
use crate::solution::Refusal;

/// A node's choices are all built at once if that is less work than this, since coming back to the
/// node for each would cost more.
const LIGHT_NODE: Work = 4_000;

pub(in crate::search::branching) struct ImplicitPolicies<'a> {
    store: Store<'a>,
    bench: Bench,
    buffers: Buffers,
}

#[derive(Default)]
struct Buffers {
    estimates: Vec<Estimate>,
    /// The choices of one operator, each with its class.
    choices: Vec<(ChoiceId, usize)>,
    places: Vec<Place>,
    outcomes: Vec<Position>,
    all: Vec<u64>,
}

/// Where a world of a product has ended up.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Unknown,
    DeadEnd,
    At(Position),
}

impl<'a> ImplicitPolicies<'a> {
    pub(in crate::search::branching) fn new(
        problem: &'a Problem<'a>,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let store = Store::new(problem, options, budget)?;
        Ok(Self { store, bench: Bench::default(), buffers: Buffers::default() })
    }

    /// The positions of the designated worlds of a connected state of the task.
    pub(in crate::search::branching) fn roots(
        &mut self,
        graph: &mut Graph,
        state: &State,
    ) -> Result<Vec<Position>, Stop> {
        let (projection, images) = self.store.problem.project(state, self.store.budget)?;
        let situation = projection.situation().undesignated();
        let node = self.store.unpointed(graph, situation, &mut self.buffers.estimates)?;
        let worlds = state.designated().iter().filter_map(|world| images[world.index()]);
        Ok(worlds.map(|world| graph.position(node, world.index())).collect())
    }
}

impl Store<'_> {
    fn unpointed(
        &mut self,
        graph: &mut Graph,
        situation: Situation<'_>,
        estimates: &mut Vec<Estimate>,
    ) -> Result<NodeId, Stop> {
        let state = self.intern(situation)?;
        if state.index() == self.nodes.len() {
            let checker = &mut situation.checker(self.problem, self.budget, &mut self.memo);
            self.estimator.of_worlds(checker, situation, estimates, &mut graph.work)?;
            self.nodes.push(graph.add_node(state.index(), estimates.len(), estimates)?);
        }
        Ok(self.nodes[state.index()])
    }

    /// Whether each of an agent's classes holds a dead end. What the agent does leads to whole
    /// classes, so such a state is not worth storing.
    fn is_ruined_for(&mut self, agent: AgentId, situation: Situation<'_>) -> Result<bool, Stop> {
        if self.problem.lifeline == FormulaId::TRUE {
            return Ok(false);
        }
        let checker = &mut situation.checker(self.problem, self.budget, &mut self.memo);
        let alive = checker.truth(self.problem.lifeline)?;
        let has_dead = |class: &[u32]| class.iter().any(|&world| !bits::get(alive, world as usize));
        let is_ruined = situation.model.relation(agent).cells().iter().all(has_dead);
        self.estimator.fired[Technique::DeadEnds] += u64::from(is_ruined);
        Ok(is_ruined)
    }
}

impl Game for ImplicitPolicies<'_> {
    fn expand(&mut self, graph: &mut Graph, node: NodeId, _: Cost) -> Result<Cost, Stop> {
        let Self { store, bench, buffers } = self;
        store.list(StateId::new(graph.label(node)), None, bench, &mut graph.work);
        let Bench { loaded, stepper, memo, candidates } = bench;
        let (problem, from) = (store.problem, loaded.situation());
        let checker = &mut from.checker(problem, store.budget, memo);
        let is_light = candidates.len() as Work * update_work(from.model) <= LIGHT_NODE;
        let mut open = SmallVec::<[u64; 4]>::from_elem(0, bits::words(from.model.world_count()));
        let mut alive = open.clone();
        for (world, position) in graph.positions(node).enumerate() {
            bits::assign(&mut open, world, graph.lower(position) > 0);
            bits::assign(&mut alive, world, graph.lower(position) != NEVER);
        }
        for id in candidates.iter().map(|&id| OperatorId::new(id as usize)) {
            let operator = problem.operator(id);
            let applicable = stepper.prepare(problem, checker, loaded, operator)?;
            let offer = Offer::new(id.index(), operator.action.owner, operator.action.cost as Cost);
            buffers.choices.clear();
            for (class, members) in from.model.relation(operator.owner()).cells().iter().enumerate()
            {
                let members = members.iter().map(|&world| world as usize);
                if members
                    .clone()
                    .all(|world| bits::get(applicable, world) && bits::get(&alive, world))
                    && members.clone().any(|world| bits::get(&open, world))
                {
                    buffers.choices.push((graph.add_choice(node, offer, members), class));
                }
            }
            graph.work += from.model.world_count() as Work / 4;
            if !buffers.choices.is_empty() && (is_light || operator.is_silent) {
                Update { store, graph, stepper, buffers, from, id }.build(checker)?;
            }
        }
        Ok(NEVER)
    }

    fn build(&mut self, graph: &mut Graph, node: NodeId, choice: ChoiceId) -> Result<(), Stop> {
        let Self { store, bench: Bench { loaded, stepper, memo, .. }, buffers } = self;
        store.registry.load(StateId::new(graph.label(node)), loaded);
        let (problem, from) = (store.problem, loaded.situation());
        let id = OperatorId::new(graph.offer(choice).label as usize);
        let relation = from.model.relation(problem.operator(id).owner());
        let class = |choice| {
            let source = graph.sources(choice)[0].positions().next().expect("a class has a world");
            (choice, relation.cell_of(graph.offset(source)))
        };
        buffers.choices.clear();
        buffers.choices.extend(graph.namesakes(node, choice).map(class));
        let checker = &mut from.checker(problem, store.budget, memo);
        stepper.prepare(problem, checker, loaded, problem.operator(id))?;
        graph.work += store.operator_size * bits::words(from.model.world_count()) as Work / 4;
        Update { store, graph, stepper, buffers, from, id }.build(checker)
    }

    fn easier(&mut self, graph: &mut Graph, node: NodeId) -> Result<Option<Vec<Position>>, Stop> {
        let twin = self.store.twin(
            StateId::new(graph.label(node)),
            &mut self.bench.loaded,
            &mut graph.work,
        )?;
        let positions = |(state, images): (StateId, Vec<Option<WorldId>>)| {
            let node = self.store.nodes[state.index()];
            images.into_iter().flatten().map(|world| graph.position(node, world.index())).collect()
        };
        Ok(twin.map(|twin| twin.map(positions).unwrap_or_default()))
    }

    fn record(&mut self, stats: &mut Stats) {
        self.store.record(stats);
    }
}

/// One prepared operator at one node.
struct Update<'s, 'a> {
    store: &'s mut Store<'a>,
    graph: &'s mut Graph,
    stepper: &'s mut Stepper,
    buffers: &'s mut Buffers,
    from: Situation<'s>,
    id: OperatorId,
}

impl Update<'_, '_> {
    /// Builds the choices in the buffer.
    fn build(mut self, checker: &mut Checker<'_>) -> Result<(), Stop> {
        let flaw = self.apply(checker)?;
        let unchanged = self.stepper.unchanged(self.from, &[]);
        let Buffers { choices, estimates, .. } = self.buffers;
        self.graph.work += 20;
        match unchanged {
            _ if flaw.is_some() => choices.iter().for_each(|it| self.graph.rule_out(it.0, flaw)),
            Some(after) if after.public == self.from.public => {
                choices.iter().for_each(|it| self.graph.rule_out(it.0, None));
            }
            Some(after) => {
                let child = self.store.unpointed(self.graph, after, estimates)?;
                choices.iter().for_each(|it| self.graph.set_parallel_outcomes(it.0, child));
            }
            None => self.follow_classes()?,
        }
        Ok(())
    }

    /// Updates the whole model, unless policies do not allow the application.
    fn apply(&mut self, checker: &mut Checker<'_>) -> Result<Option<Refusal>, Stop> {
        let (operator, worlds) =
            (self.store.problem.operator(self.id), self.from.model.world_count());
        let all = &mut self.buffers.all;
        all.clear();
        all.extend((0..bits::words(worlds)).map(|word| bits::full_word(worlds, word)));
        if !operator.is_observed_alike(checker, all)? {
            return Ok(Some(Refusal::ObservabilityVaries { action: operator.id }));
        }
        self.stepper.apply(checker, self.from, operator, all)?;
        Ok(self.stepper.require_local_s5(operator).err())
    }

    fn follow_classes(&mut self) -> Result<(), Stop> {
        let Self { store, graph, stepper, from, id, .. } = self;
        let Buffers { estimates, choices, places, outcomes, .. } = self.buffers;
        let operator = store.problem.operator(*id);
        let classes = from.model.relation(operator.owner()).cells();
        graph.work += update_work(from.model) / 2;
        places.clear();
        places.resize(stepper.pairs(), Place::Unknown);
        for &(choice, class) in choices.iter() {
            let pairs =
                SmallVec::<[_; 64]>::from_iter(stepper.outcome_pairs(operator, classes.get(class)));
            outcomes.clear();
            for &pair in &pairs {
                if places[pair] == Place::Unknown {
                    let (component, images) = stepper.component(pair, store.budget)?;
                    graph.work += update_work(component.model) / 2;
                    if store.is_ruined_for(operator.owner(), component)? {
                        images.for_each(|(pair, _)| places[pair] = Place::DeadEnd);
                    } else {
                        let child = store.unpointed(graph, component, estimates)?;
                        images.for_each(|(pair, world)| {
                            places[pair] = Place::At(graph.position(child, world))
                        });
                    }
                }
                let Place::At(position) = places[pair] else { break };
                outcomes.push(position);
            }
            if outcomes.len() < pairs.len() {
                graph.rule_out(choice, None);
            } else {
                outcomes.sort_unstable();
                graph.set_outcomes(choice, outcomes.iter().copied());
            }
        }
        Ok(())
    }
}

impl Guide for ImplicitPolicies<'_> {
    /// The cheapest choices first, and none for a world that an earlier one covers. So a class gets
    /// one rule, and no rule is dearer than the dearest world.
    fn rules(
        &mut self,
        graph: &Graph,
        state: &State,
        openings: &Openings,
    ) -> Result<Vec<(ActionId, WorldId)>, Stop> {
        let problem = self.store.problem;
        let goal = state.truth(&problem.task.formulas, problem.task.goal);
        if state.designated().is_subset(&goal) {
            return Ok(Vec::new());
        }
        let (projection, images) = problem.project(state, self.store.budget)?;
        let node = self.store.find(projection.situation().undesignated()).expect("it was solved");
        let mut choices = Vec::new();
        for world in state.designated().iter().filter(|&world| !goal.contains(world)) {
            let position = graph.position(node, images[world.index()].unwrap_or_default().index());
            let opening = openings.get(&position).copied();
            let choice = opening.or(graph.best(position)).expect("it was solved");
            choices.push((opening.is_none(), graph.upper(position), choice, world));
        }
        choices.sort_unstable();
        let (mut covered, mut rules) = (vec![false; state.model().world_count()], Vec::new());
        for (.., choice, world) in choices {
            if !covered[world.index()] {
                let operator =
                    problem.operator(OperatorId::new(graph.offer(choice).label as usize));
                state
                    .model()
                    .successors(operator.owner(), world)
                    .for_each(|it| covered[it.index()] = true);
                rules.push((operator.id, world));
            }
        }
        Ok(rules)
    }
}
