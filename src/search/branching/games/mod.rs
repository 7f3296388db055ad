//! The solution concepts as games over explicit states, and what they share: storing a state once,
//! estimating it, and listing the operators that may apply to it.

mod central;
mod clusters;
mod crew;
mod implicit;
mod outcome_table;
mod survey;
mod tree;

pub(super) use central::CentralPolicies;
pub(super) use implicit::ImplicitPolicies;
pub(super) use tree::ExplicitTrees;

use super::bounds::Estimator;
use super::graph::{Cost, Graph, NEVER, NodeId, Offer, Work};
use super::symmetry::{Subject, Symmetry, Twin};
use crate::budget::{Budget, Stop};
use crate::del::{FormulaId, Memo, Model, bits};
use crate::search::problem::Problem;
use crate::search::space::{Fresh, Loaded, NodeId as StateId, Registry, Situation};
use crate::search::{Halt, Options, Stats, Technique};
use crate::solution::Refusal;
use crew::Crew;
use survey::Surveyor;

/// Fewer offers than this cost less to try than to compare.
const FEWEST_PRUNED: usize = 3;

/// The states that a game has met.
struct Store<'a> {
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    registry: Registry,
    fresh: Fresh,
    /// For each state, its node.
    nodes: Vec<NodeId>,
    estimator: Estimator<'a>,
    symmetry: Symmetry<'a>,
    memo: Memo,
    /// The mean size of an operator's formulas.
    operator_size: Work,
    generated: u64,
}

/// The buffers for applying operators to one stored state.
struct Bench<'a> {
    loaded: Loaded,
    candidates: Vec<u32>,
    crew: Crew<'a>,
    surveyor: Surveyor,
}

impl<'a> Bench<'a> {
    fn new(problem: &'a Problem<'a>, options: &Options, budget: &'a Budget) -> Self {
        Self {
            loaded: Loaded::default(),
            candidates: Vec::new(),
            crew: Crew::new(problem, options.threads, budget),
            surveyor: Surveyor::default(),
        }
    }
}

/// The flaw of an application that led nowhere, if it had one.
fn flaw(halt: Halt) -> Result<Option<Refusal>, Stop> {
    match halt {
        Halt::Unsolvable => Ok(None),
        Halt::Refused(flaw) => Ok(Some(flaw)),
        Halt::Stopped(stop) => Err(stop),
    }
}

/// About the work of updating, contracting and storing a model.
fn update_work(model: &Model) -> Work {
    let width = 2 + 2 * model.distinct_relations().len() + bits::words(model.atom_count());
    (40 + model.agents().len() + model.world_count() * width) as Work
}

impl<'a> Store<'a> {
    fn new(problem: &'a Problem<'a>, options: &Options, budget: &'a Budget) -> Result<Self, Stop> {
        let formulas = FormulaId::range(problem.formulas.len());
        let size = formulas.map(|it| 1 + problem.formulas.operands(it).len() as Work).sum();
        Ok(Self {
            problem,
            budget,
            registry: Registry::new(problem),
            fresh: Fresh::default(),
            nodes: Vec::new(),
            estimator: Estimator::new(problem, options, budget)?,
            symmetry: match options.uses(Technique::Symmetry) {
                true => Symmetry::new(problem, size),
                false => Symmetry::Known(None),
            },
            memo: Memo::default(),
            operator_size: size / problem.operators.len().max(1) as Work,
            generated: 0,
        })
    }

    /// The state's id. If it is new, it is the first that has no node.
    fn intern(&mut self, situation: Situation<'_>) -> Result<StateId, Stop> {
        self.generated += 1;
        self.fresh.clear();
        let target = self.registry.locate(situation, &mut self.fresh);
        self.registry.commit(target, &mut self.fresh, self.budget)
    }

    /// The node of a state with designated worlds. A new one gets a `label` made of its id.
    fn pointed(
        &mut self,
        graph: &mut Graph,
        situation: Situation<'_>,
        label: impl FnOnce(StateId) -> usize,
    ) -> Result<NodeId, Stop> {
        let state = self.intern(situation)?;
        if state.index() == self.nodes.len() {
            let checker = &mut situation.checker(self.problem, self.budget, &mut self.memo);
            let (estimate, open) = self.estimator.of_state(
                checker,
                situation,
                situation.designated,
                &mut graph.work,
            )?;
            self.nodes.push(graph.add_node(label(state), open, &[estimate])?);
        }
        Ok(self.nodes[state.index()])
    }

    fn find(&self, situation: Situation<'_>) -> Option<NodeId> {
        self.registry.find(situation).map(|state| self.nodes[state.index()])
    }

    /// Loads a state, and lists the operators that may apply at a `world` of it, or else at any.
    fn list(&self, state: StateId, world: Option<usize>, bench: &mut Bench<'_>, work: &mut Work) {
        let Bench { loaded, candidates, .. } = bench;
        self.registry.load(state, loaded);
        let (index, from) = (&self.problem.operator_index, loaded.situation());
        match world.or(bits::ones(from.designated).next()) {
            Some(world) => index.find(|literal| from.holds(literal, world), candidates),
            None => index.find(|literal| loaded.allows(literal), candidates),
        }
        let words = bits::words(from.model.world_count()) as Work;
        *work += update_work(from.model) / 4
            + candidates.len() as Work * (8 + self.operator_size * words / 4);
    }

    /// A state that was met earlier and is a renaming of this one, or `None` while the symmetries
    /// are not known yet.
    fn twin(
        &mut self,
        id: StateId,
        loaded: &mut Loaded,
        work: &mut Work,
    ) -> Result<Option<Option<Twin>>, Stop> {
        let group = match self.symmetry.group(work, self.budget)? {
            Some(Some(group)) => group,
            unknown_or_none => return Ok(unknown_or_none.map(|_| None)),
        };
        if !group.compares_next() {
            return Ok(Some(None));
        }
        self.registry.load(id, loaded);
        let (situation, size) = (loaded.situation(), update_work(loaded.situation().model));
        let subject =
            Subject { id, situation, size, registry: &self.registry, budget: self.budget };
        let twin = group.twin(subject, work)?;
        self.estimator.fired[Technique::Symmetry] += u64::from(twin.is_some());
        Ok(Some(twin))
    }

    /// Leaves those of a state's offers that are due at this bound, less symmetric ones. Returns the
    /// least floor of those that are not due yet.
    fn select(
        &mut self,
        (id, situation): (StateId, Situation<'_>),
        offers: &mut Vec<Offer>,
        (graph, node): (&mut Graph, NodeId),
        bound: Cost,
    ) -> Result<Cost, Stop> {
        let goal_worlds = bits::count(situation.designated) as u32 - graph.weight(node);
        for offer in offers.iter_mut().filter(|offer| offer.largest > 0) {
            offer.largest = offer.largest.saturating_sub(goal_worlds).max(1);
        }
        let (due, work) = (graph.withheld(node)..=bound, &mut graph.work);
        let withheld =
            offers.iter().map(|offer| offer.floor).filter(|floor| floor > due.end()).min();
        offers.retain(|offer| due.contains(&offer.floor) && offer.floor != NEVER);
        if offers.len() >= FEWEST_PRUNED
            && let Some(Some(group)) = self.symmetry.group(work, self.budget)?
        {
            let (before, size) = (offers.len(), update_work(situation.model));
            let subject =
                Subject { id, situation, size, registry: &self.registry, budget: self.budget };
            group.prune(subject, offers, work)?;
            self.estimator.fired[Technique::Symmetry] += (before - offers.len()) as u64;
        }
        Ok(withheld.unwrap_or(NEVER))
    }

    fn record(&mut self, stats: &mut Stats) {
        self.registry.record(&Stats::default(), stats);
        stats.generated = self.generated;
        stats.fired += std::mem::take(&mut self.estimator.fired);
    }
}
