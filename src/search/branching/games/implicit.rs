//! Implicitly coordinated policies.
//!
//! A node is a connected S5 model, and its positions are its global states, which share its updates.
//! A choice is an action in one class of its owner, and leads to all outcomes of that class.

use smallvec::SmallVec;

use super::crew::{Application, Hand, Request, Sink, Successor};
use super::{Bench, Store, flaw, update_work};
use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, FormulaId, Lists, State, WorldId, bits};
use crate::search::branching::graph::{
    ChoiceId, Cost, Estimate, Graph, NEVER, NodeId, Offer, Position, Work,
};
use crate::search::branching::playbook::Guide;
use crate::search::branching::solver::{Game, Openings};
use crate::search::problem::{OperatorId, Problem};
use crate::search::space::{NodeId as StateId, Situation};
use crate::search::{Halt, Options, Stats, Technique};
use crate::solution::Refusal;

/// A node's choices are all built at once if that is less work than this, since coming back to the
/// node for each would cost more.
const LIGHT_NODE: Work = if cfg!(test) { 200 } else { 4_000 };
/// A search that has expanded fewer nodes has too few twins to pay for finding the symmetries.
const FEWEST_COMPARED: u64 = if cfg!(test) { 1 } else { 8 };

pub(in crate::search::branching) struct ImplicitPolicies<'a> {
    store: Store<'a>,
    bench: Bench<'a>,
    choices: Choices,
    expanded: u64,
}

/// The choices of one operator at one node, which are built together.
#[derive(Default)]
struct Choices {
    /// Each with its class.
    members: Vec<(ChoiceId, usize)>,
    estimates: Vec<Estimate>,
    /// Each outcome with the class that it comes from.
    outcomes: Vec<(usize, Position)>,
    by_class: Lists<Position>,
}

impl<'a> ImplicitPolicies<'a> {
    pub(in crate::search::branching) fn new(
        problem: &'a Problem<'a>,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let store = Store::new(problem, options, budget)?;
        Ok(Self {
            store,
            bench: Bench::new(problem, options, budget),
            choices: Choices::default(),
            expanded: 0,
        })
    }

    /// The positions of the designated worlds of a connected state of the task.
    pub(in crate::search::branching) fn roots(
        &mut self,
        graph: &mut Graph,
        state: &State,
    ) -> Result<Vec<Position>, Stop> {
        let (projection, images) = self.store.problem.project(state, self.store.budget)?;
        let situation = projection.situation().undesignated();
        let node = self.store.unpointed(graph, situation, &mut self.choices.estimates)?;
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
}

impl Game for ImplicitPolicies<'_> {
    fn expand(&mut self, graph: &mut Graph, node: NodeId, _: Cost) -> Result<Cost, Stop> {
        self.expanded += 1;
        let Self { store, bench, choices, .. } = self;
        store.list(StateId::new(graph.label(node)), None, bench, &mut graph.work);
        let Bench { loaded, candidates, crew, .. } = bench;
        let Hand { stepper, memo } = &mut crew.hands[0];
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
            choices.members.clear();
            for (class, members) in from.model.relation(operator.owner()).cells().iter().enumerate()
            {
                let members = members.iter().map(|&world| world as usize);
                if members
                    .clone()
                    .all(|world| bits::get(applicable, world) && bits::get(&alive, world))
                    && members.clone().any(|world| bits::get(&open, world))
                {
                    choices.members.push((graph.add_choice(node, offer, members), class));
                }
            }
            graph.work += from.model.world_count() as Work / 4;
            if !choices.members.is_empty() && (is_light || operator.is_silent) {
                let application = Application { problem, from, operator, checker, stepper };
                choices.build((store, graph), (from, operator.owner()), |sink| {
                    generate(application, sink)
                })?;
            }
        }
        Ok(NEVER)
    }

    fn build(&mut self, graph: &mut Graph, node: NodeId, choice: ChoiceId) -> Result<(), Stop> {
        let Self { store, bench: Bench { loaded, crew, .. }, choices, .. } = self;
        let state = StateId::new(graph.label(node));
        store.registry.load(state, loaded);
        let (problem, from) = (store.problem, loaded.situation());
        let id = OperatorId::new(graph.offer(choice).label as usize);
        let relation = from.model.relation(problem.operator(id).owner());
        let class = |choice| {
            let source = graph.sources(choice)[0].positions().next().expect("a class has a world");
            (choice, relation.cell_of(graph.offset(source)))
        };
        choices.members.clear();
        choices.members.extend(graph.namesakes(node, choice).map(class));
        graph.work += store.operator_size * bits::words(from.model.world_count()) as Work / 4;
        let request = Request { state, loaded, operator: id };
        crew.look_ahead(graph, node, request);
        let owner = problem.operator(id).owner();
        choices.build((store, graph), (from, owner), |sink| crew.apply(request, &generate, sink))
    }

    fn easier(&mut self, graph: &mut Graph, node: NodeId) -> Result<Option<Vec<Position>>, Stop> {
        if self.expanded < FEWEST_COMPARED {
            return Ok(None);
        }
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

/// Updates the whole model, and splits the product into its connected parts. A class of the owner
/// that may lead to a dead end gets no outcomes, so a part that only such classes reach is never made.
fn generate(application: Application<'_, '_>, sink: &mut Sink<'_>) -> Result<(), Halt> {
    let Application { problem, from, operator, checker, stepper } = application;
    let worlds = from.model.world_count();
    let all = SmallVec::<[u64; 4]>::from_iter(
        (0..bits::words(worlds)).map(|it| bits::full_word(worlds, it)),
    );
    if !operator.is_observed_alike(checker, &all)? {
        return Err(Refusal::ObservabilityVaries { action: operator.id }.into());
    }
    stepper.apply(checker, from, operator, &all)?;
    stepper.require_local_s5(operator)?;
    match stepper.unchanged(from, &[]) {
        Some(after) if after.public == from.public => return Err(Halt::Unsolvable),
        Some(situation) => {
            return Ok(sink(Successor { situation, is_unchanged: true, part: None, worlds: &[] })?);
        }
        None => {}
    }
    // For each pair, its old world while it is an outcome whose part is yet to come.
    let origin = |&(world, event): &(WorldId, _)| {
        operator.action.frame.is_designated(event).then_some(world.index() as u32)
    };
    let (mut open, mut worlds) =
        (Vec::from_iter(stepper.updater().origins().iter().map(origin)), Vec::new());
    if problem.lifeline != FormulaId::TRUE {
        let classes = from.model.relation(operator.owner());
        let class = |world: u32| classes.cell_of(world as usize);
        let mut is_lost = SmallVec::<[bool; 64]>::from_elem(false, classes.cells().len());
        let mut checker = stepper.product_checker(problem, checker.budget());
        let alive = checker.truth(problem.lifeline)?;
        for (pair, world) in open.iter().enumerate().filter_map(|(pair, &it)| Some((pair, it?))) {
            is_lost[class(world)] |= !bits::get(alive, pair);
        }
        open.iter_mut().for_each(|origin| _ = origin.take_if(|world| is_lost[class(*world)]));
    }
    for first in 0..open.len() {
        if open[first].is_some() {
            let (situation, images) = stepper.component(first, checker.budget())?;
            worlds.clear();
            worlds.reserve(situation.model.world_count());
            worlds.extend(
                images.filter_map(|(pair, world)| Some((open[pair].take()?, world as u32))),
            );
            sink(Successor { situation, is_unchanged: false, part: None, worlds: &worlds })?;
        }
    }
    Ok(())
}

impl Choices {
    /// Builds them from what `apply` gives its sink.
    fn build(
        &mut self,
        (store, graph): (&mut Store<'_>, &mut Graph),
        (from, owner): (Situation<'_>, AgentId),
        apply: impl FnOnce(&mut Sink<'_>) -> Result<(), Halt>,
    ) -> Result<(), Stop> {
        let Self { members, estimates, outcomes, by_class } = self;
        let (classes, mut same) = (from.model.relation(owner), None);
        outcomes.clear();
        graph.work += 20;
        let end = apply(&mut |Successor { situation, is_unchanged, worlds, .. }| {
            if is_unchanged {
                same = Some(store.unpointed(graph, situation, estimates)?);
                return Ok(());
            }
            graph.work += update_work(situation.model);
            let child = store.unpointed(graph, situation, estimates)?;
            let position = |world: u32| graph.position(child, world as usize);
            outcomes.extend(
                worlds.iter().map(|&(old, new)| (classes.cell_of(old as usize), position(new))),
            );
            Ok(())
        });
        match (end, same) {
            (Err(halt), _) => {
                let flaw = flaw(halt)?;
                members.iter().for_each(|&(choice, _)| graph.rule_out(choice, flaw));
            }
            (Ok(()), Some(child)) => {
                members.iter().for_each(|it| graph.set_parallel_outcomes(it.0, child))
            }
            (Ok(()), None) => {
                by_class.regroup(classes.cells().len(), outcomes.iter().copied());
                for &(choice, class) in members.iter() {
                    match by_class.get(class) {
                        [] => {
                            graph.rule_out(choice, None);
                            graph.work += 2 * classes.cells().get(class).len() as Work;
                            store.estimator.fired[Technique::DeadEnds] += 1;
                        }
                        outcomes => graph.set_outcomes(choice, outcomes.iter().copied()),
                    }
                }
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
