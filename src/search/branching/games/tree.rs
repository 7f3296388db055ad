//! Trees over explicit states. A node is a state, and a choice an action that is applicable in it.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::crew::{Application, Hand, Request, Sink, Successor};
use super::survey::Survey;
use super::{Bench, Store, flaw, update_work};
use crate::budget::{Budget, Stop};
use crate::del::{
    ActionId, Beliefs, EventFrame, FormulaId, Model, ObservabilityType, Part, Relation, State,
    WorldId, WorldSet, bits,
};
use crate::search::branching::bounds::{Counting, is_blind};
use crate::search::branching::graph::{Cost, Graph, NodeId, Offer, Position, Work};
use crate::search::branching::trees::TreeSpace;
use crate::search::problem::{OperatorId, Problem, Projection};
use crate::search::space::{Loaded, NodeId as StateId};
use crate::search::{Halt, Options, Stats, Technique};

pub(in crate::search::branching) struct ExplicitTrees<'a> {
    store: Store<'a>,
    bench: Bench<'a>,
    other: Loaded,
    forgets: bool,
    /// Whether no formula has a modality, so that each world goes its own way.
    is_propositional: bool,
    /// The atoms that the goal reads, and those that each operator does.
    goal_reads: Vec<u64>,
    reads: FxHashMap<OperatorId, Vec<u64>>,
}

impl<'a> ExplicitTrees<'a> {
    pub(in crate::search::branching) fn new(
        problem: &'a Problem<'a>,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let (mut store, start) = (Store::new(problem, options, budget)?, problem.start.situation());
        if options.uses(Technique::Counting) {
            let agents = start.model.agents();
            let blind = agents.filter(|&it| is_blind(start.model, it, start.designated)).collect();
            store.estimator.counting = Counting::new(problem, start.designated, blind, budget)?;
        }
        let is_plain = |formula| problem.formulas.modal_depth(formula) == 0;
        Ok(Self {
            store,
            bench: Bench::new(problem, options, budget),
            other: Loaded::default(),
            forgets: options.uses(Technique::Forgetting) && problem.private_atoms > 0,
            is_propositional: problem.task.beliefs != Beliefs::Consistent
                && FormulaId::range(problem.formulas.len()).all(is_plain),
            goal_reads: private_atoms(problem, [problem.goal]),
            reads: FxHashMap::default(),
        })
    }

    /// The state without the worlds at which the goal holds already, if there are such. It is no
    /// harder, and many states come to the same.
    fn without_goal_worlds(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
    ) -> Result<Option<NodeId>, Stop> {
        let Self { store, bench: Bench { loaded, crew, .. }, .. } = self;
        let memo = &mut crew.hands[0].memo;
        store.registry.load(StateId::new(graph.label(node)), loaded);
        let from = loaded.situation();
        if bits::count(from.designated) == graph.weight(node) as usize {
            return Ok(None);
        }
        let checker = &mut from.checker(store.problem, store.budget, memo);
        let goal = checker.truth(store.problem.goal)?;
        let open = Vec::from_iter(bits::ones(from.designated).filter(|&it| !bits::get(goal, it)));
        let labels = open.iter().map(|&world| from.model.true_atoms(WorldId::new(world)));
        let relation = |agent| {
            Relation::from_classes(open.iter().map(|&it| from.model.relation(agent).cell_of(it)))
        };
        let model = Model::new(from.model.atom_count(), labels, from.model.agents().map(relation));
        let state = State::new(model, WorldId::range(open.len())).contract(store.budget)?;
        graph.work += 2 * update_work(from.model);
        store.estimator.fired[Technique::Forgetting] += 1;
        let rest = Projection { state, public: from.public.to_vec() };
        store.pointed(graph, rest.situation(), StateId::index).map(Some)
    }
}

impl TreeSpace for ExplicitTrees<'_> {
    fn start(&mut self, graph: &mut Graph) -> Result<NodeId, Stop> {
        self.store.pointed(graph, self.store.problem.start.situation(), StateId::index)
    }

    fn offers(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        bound: Cost,
        offers: &mut Vec<Offer>,
    ) -> Result<Cost, Stop> {
        let Self { store, bench, .. } = self;
        let state = StateId::new(graph.label(node));
        store.list(state, None, bench, &mut graph.work);
        let Bench { loaded, candidates, crew, surveyor } = bench;
        let Hand { stepper, memo } = &mut crew.hands[0];
        let (problem, from) = (store.problem, loaded.situation());
        let checker = &mut from.checker(problem, store.budget, memo);
        let are_all_designated = bits::is_full(from.designated, from.model.world_count());
        surveyor.turn_to(problem, from, store.budget)?;
        let counting =
            store.estimator.counting.as_mut().and_then(|it| it.rule_for(from, from.designated));
        for id in candidates.iter().map(|&id| OperatorId::new(id as usize)) {
            let operator = problem.operator(id);
            store.budget.spend(operator.action.events.len())?;
            let found =
                surveyor.survey(checker, (id, operator), from.designated, counting.as_ref())?;
            let Some(Survey { offer, only }) = found else { continue };
            let is_idle = only.is_some_and(|event| operator.effects(event).next().is_none());
            if is_idle && operator.action.observed.is_empty() {
                if are_all_designated && is_transparent(&operator.action.frame) {
                    continue;
                }
                let applicable = stepper.prepare(problem, checker, loaded, operator)?;
                if bits::is_full(applicable, from.model.world_count()) {
                    stepper.apply(checker, from, operator, from.designated)?;
                    if stepper.unchanged(from, from.designated).is_some() {
                        continue;
                    }
                }
            }
            offers.push(offer);
        }
        drop(counting);
        store.select((state, from), offers, (graph, node), bound)
    }

    fn branches(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        label: usize,
    ) -> Result<Option<Vec<(Part, NodeId)>>, Stop> {
        let Self { store, bench: Bench { loaded, crew, .. }, .. } = self;
        let state = StateId::new(graph.label(node));
        store.registry.load(state, loaded);
        let (request, mut branches) =
            (Request { state, loaded, operator: OperatorId::new(label) }, Vec::new());
        crew.look_ahead(graph, node, request);
        graph.work += 30 + store.operator_size * loaded.situation().designated.len() as Work / 4;
        let end = crew.apply(
            request,
            &generate,
            &mut |Successor { situation, is_unchanged, part, .. }| {
                graph.work += if is_unchanged { 0 } else { update_work(situation.model) };
                let child = store.pointed(graph, situation, StateId::index)?;
                branches.extend(part.map(|part| (part, child)));
                Ok(())
            },
        );
        end.map(|()| Some(branches)).or_else(|halt| flaw(halt).map(|_| None))
    }

    fn action(&self, label: usize) -> ActionId {
        self.store.problem.operators[label].id
    }

    fn easier(&mut self, graph: &mut Graph, node: NodeId) -> Result<Option<Vec<Position>>, Stop> {
        let state = StateId::new(graph.label(node));
        let Some(twin) = self.store.twin(state, &mut self.bench.loaded, &mut graph.work)? else {
            return Ok(None);
        };
        let easier = match twin {
            Some((twin, _)) => Some(self.store.nodes[twin.index()]),
            None if self.forgets && self.is_propositional => {
                self.without_goal_worlds(graph, node)?
            }
            None => None,
        };
        Ok(Some(easier.into_iter().map(|node| graph.position(node, 0)).collect()))
    }

    /// A hash of the state but for the private atoms that are true in all of its worlds.
    fn likeness(&mut self, graph: &mut Graph, node: NodeId) -> Option<u64> {
        if !self.forgets {
            return None;
        }
        self.store.registry.load(StateId::new(graph.label(node)), &mut self.bench.loaded);
        let state = self.bench.loaded.situation();
        let first = state.model.label(WorldId::default());
        let mut hash = FxBuildHasher.hash_one((state.public, state.designated));
        for world in state.model.worlds() {
            let differences =
                state.model.label(world).iter().zip(first).map(|(own, first)| own ^ first);
            hash = differences.fold(hash, |hash, word| FxBuildHasher.hash_one((hash, word)));
        }
        graph.work += state.model.world_count() as Work / 2;
        Some(hash)
    }

    fn reads(&mut self, label: usize) -> &[u64] {
        let problem = self.store.problem;
        self.reads.entry(OperatorId::new(label)).or_insert_with(|| {
            let (operator, action) = (&problem.operators[label], &problem.operators[label].action);
            let effects = action.effects().chain(&operator.public_effects);
            let formulas =
                action.events.iter().map(|event| event.precondition).chain(action.conditions());
            let formulas = formulas.chain(action.observed.iter().map(|it| it.formula));
            let mut reads =
                private_atoms(problem, formulas.chain(effects.map(|effect| effect.value)));
            bits::unite(&mut reads, &self.goal_reads);
            reads
        })
    }

    fn agree(&mut self, graph: &mut Graph, nodes: [NodeId; 2], atoms: &[u64]) -> bool {
        for (node, loaded) in nodes.into_iter().zip([&mut self.bench.loaded, &mut self.other]) {
            self.store.registry.load(StateId::new(graph.label(node)), loaded);
        }
        let (one, other) = (self.bench.loaded.situation(), self.other.situation());
        graph.work += update_work(one.model) / 2;
        let labels_agree = |world| {
            let words = one.model.label(world).iter().zip(other.model.label(world));
            words.zip(atoms).all(|((one, other), read)| (one ^ other) & read == 0)
        };
        (one.public, one.designated, one.model.world_count())
            == (other.public, other.designated, other.model.world_count())
            && one.model.worlds().all(labels_agree)
            && one
                .model
                .agents()
                .all(|agent| one.model.relation(agent) == other.model.relation(agent))
    }

    fn record(&mut self, stats: &mut Stats) {
        self.store.record(stats);
    }
}

/// Whether every event may really occur, and no agent rules out the one that does. Where just one
/// is possible, everybody then knows that it occurs.
fn is_transparent(frame: &EventFrame) -> bool {
    frame.designates_all() && frame.types().iter().all(ObservabilityType::is_reflexive)
}

/// One state for each part that can occur.
fn generate(application: Application<'_, '_>, sink: &mut Sink<'_>) -> Result<(), Halt> {
    let Application { problem, from, operator, checker, stepper } = application;
    stepper.apply(checker, from, operator, from.designated)?;
    // Without observations, an event tells its worlds apart from the others by itself.
    let parts = match operator.action.observed.is_empty() {
        true => Vec::from_iter(
            stepper
                .occurring(operator, from.designated)
                .into_iter()
                .map(|it| (it.into(), Vec::new())),
        ),
        false => stepper.updater().branches(checker, &operator.action, from.designated)?,
    };
    for (part, worlds) in parts {
        let own = (!worlds.is_empty()).then(|| {
            WorldSet::new(
                from.model.world_count(),
                worlds.iter().map(|&it| WorldId::new(it as usize)),
            )
        });
        let worlds = own.as_ref().map_or(from.designated, WorldSet::words);
        let is_unchanged = stepper.unchanged(from, worlds).is_some();
        let situation =
            stepper.outcome(from, operator, (worlds, Some(part.event)), checker.budget())?;
        if problem.task.beliefs == Beliefs::Consistent && !situation.model.is_serial() {
            return Err(Halt::Unsolvable);
        }
        sink(Successor { situation, is_unchanged, part: Some(part), worlds: &[] })?;
    }
    Ok(())
}

/// The private atoms that occur in some formulas.
fn private_atoms(problem: &Problem<'_>, formulas: impl IntoIterator<Item = FormulaId>) -> Vec<u64> {
    let mut set = vec![0; bits::words(problem.private_atoms)];
    let atoms = formulas.into_iter().flat_map(|formula| problem.formulas.atoms(formula));
    atoms
        .filter(|atom| atom.index() < problem.private_atoms)
        .for_each(|atom| bits::insert(&mut set, atom.index()));
    set
}
