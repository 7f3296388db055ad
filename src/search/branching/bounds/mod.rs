//! What is known of a position before it is searched: whether it is a goal or a dead end, a lower
//! bound on its value, and a guess for greedy search.

mod classical;
mod counting;
mod relaxation;

use super::graph::{Cost, Estimate, HeuristicValue, NEVER, Work};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, Checker, bits};
use crate::search::problem::Problem;
use crate::search::space::Situation;
use crate::search::{Fired, Options, Strategy, Technique};
use classical::{Classical, Reading};
pub(super) use counting::{Counting, Rule, is_blind, static_atoms};

/// Any designated worlds give a bound for a state, and this many give most of it.
const SAMPLED_WORLDS: usize = 128;

pub(super) struct Estimator<'a> {
    problem: &'a Problem<'a>,
    classical: Option<Classical>,
    pub(super) counting: Option<Counting>,
    /// Of any operator.
    pub(super) least_cost: Cost,
    /// The agents that own an operator.
    pub(super) actors: Vec<AgentId>,
    heuristics: bool,
    worlds: Vec<usize>,
    readings: Vec<Reading>,
    pub(super) fired: Fired,
}

impl<'a> Estimator<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let heuristics = options.strategy == Strategy::Greedy;
        let classical =
            options.uses(Technique::Heuristic).then(|| Classical::new(problem, heuristics, budget));
        let costs = problem.operators.iter().map(|operator| operator.action.cost as Cost);
        let mut actors = Vec::from_iter(problem.operators.iter().filter_map(|it| it.action.owner));
        actors.sort_unstable();
        actors.dedup();
        Ok(Self {
            problem,
            classical: classical.transpose()?.flatten(),
            counting: None,
            least_cost: costs.min().unwrap_or(1),
            actors,
            heuristics,
            worlds: Vec::new(),
            readings: Vec::new(),
            fired: Fired::default(),
        })
    }

    /// Sets `estimates` to one for each world, taken as a global state.
    pub(super) fn of_worlds(
        &mut self,
        checker: &mut Checker<'_>,
        situation: Situation<'_>,
        estimates: &mut Vec<Estimate>,
        work: &mut Work,
    ) -> Result<(), Stop> {
        let worlds = situation.model.world_count();
        estimates.clear();
        estimates.resize(worlds, Estimate::default());
        let goal = checker.truth(self.problem.goal)?;
        self.worlds.clear();
        self.worlds.extend((0..worlds).filter(|&world| !bits::get(goal, world)));
        self.read_classical(situation, checker.budget(), work)?;
        let alive = checker.truth(self.problem.lifeline)?;
        let (mut informed, mut dead) = (false, false);
        for (&world, reading) in self.worlds.iter().zip(&self.readings) {
            let is_alive = bits::get(alive, world);
            (informed, dead) = (informed | (reading.bound > self.least_cost), dead | !is_alive);
            estimates[world].lower =
                if is_alive { reading.bound.max(self.least_cost) } else { NEVER };
            estimates[world].heuristic.distance = reading.heuristic;
        }
        self.fired[Technique::Heuristic] += u64::from(informed);
        self.fired[Technique::DeadEnds] += u64::from(dead);
        *work += worlds as Work / 2;
        if self.heuristics {
            self.guess_at_worlds(checker, estimates, work)?;
        }
        Ok(())
    }

    /// Uncertainty is the size of the actors' classes, and each open conjunct adds to the distance.
    fn guess_at_worlds(
        &self,
        checker: &mut Checker<'_>,
        estimates: &mut [Estimate],
        work: &mut Work,
    ) -> Result<(), Stop> {
        let relations = Vec::from_iter(self.actors.iter().map(|&it| checker.model().relation(it)));
        for alike in relations.chunk_by(|one, other| std::ptr::eq(*one, *other)) {
            for &world in &self.worlds {
                let sizes = alike.len().saturating_mul(alike[0].successors(world).len());
                let HeuristicValue { uncertainty, .. } = &mut estimates[world].heuristic;
                *uncertainty = uncertainty.saturating_add(sizes.try_into().unwrap_or(u32::MAX));
            }
        }
        let conjuncts = self.problem.formulas.conjuncts(&self.problem.goal);
        for &conjunct in conjuncts {
            let truth = checker.truth(conjunct)?;
            for (index, word) in truth.iter().enumerate() {
                let failing = [!word & bits::full_word(estimates.len(), index)];
                for world in bits::ones(&failing).map(|bit| 64 * index + bit) {
                    let HeuristicValue { distance, .. } = &mut estimates[world].heuristic;
                    *distance = distance.saturating_add(self.least_cost);
                }
            }
        }
        *work += ((conjuncts.len() + self.actors.len()) * self.worlds.len() / 8) as Work;
        Ok(())
    }

    /// The estimate for solving all of the `worlds` together, and how many of them are no goals.
    pub(super) fn of_state(
        &mut self,
        checker: &mut Checker<'_>,
        situation: Situation<'_>,
        worlds: &[u64],
        work: &mut Work,
    ) -> Result<(Estimate, usize), Stop> {
        let goal = checker.truth(self.problem.goal)?;
        let open =
            smallvec::SmallVec::<[u64; 8]>::from_iter(worlds.iter().zip(goal).map(|(a, b)| a & !b));
        let count = bits::count(&open);
        *work += 4 + worlds.len() as Work;
        if count == 0 {
            return Ok((Estimate::default(), 0));
        } else if !checker.holds(self.problem.lifeline, worlds)? {
            self.fired[Technique::DeadEnds] += 1;
            return Ok((Estimate { lower: NEVER, ..Estimate::default() }, count));
        }
        self.worlds.clear();
        self.worlds.extend(bits::ones(&open).step_by(count.div_ceil(SAMPLED_WORLDS)));
        self.read_classical(situation, checker.budget(), work)?;
        let classical = self.readings.iter().map(|reading| reading.bound).max().unwrap_or(0);
        let counted = match self.counting.as_mut().and_then(|it| it.rule_for(situation, worlds)) {
            Some(rule) => rule.cost(bits::count(worlds), None),
            None => 0,
        };
        self.fired[Technique::Heuristic] += u64::from(classical > self.least_cost);
        self.fired[Technique::Counting] += u64::from(counted > classical.max(self.least_cost));
        let mut distance = self.readings.iter().map(|reading| reading.heuristic).max().unwrap_or(0);
        if self.heuristics {
            for &conjunct in self.problem.formulas.conjuncts(&self.problem.goal) {
                if !checker.holds(conjunct, worlds)? {
                    distance = distance.saturating_add(self.least_cost);
                }
            }
        }
        let heuristic = HeuristicValue { uncertainty: count as u32, distance };
        Ok((Estimate { lower: classical.max(counted).max(self.least_cost), heuristic }, count))
    }

    fn read_classical(
        &mut self,
        situation: Situation<'_>,
        budget: &Budget,
        work: &mut Work,
    ) -> Result<(), Stop> {
        self.readings.clear();
        self.readings.resize(self.worlds.len(), Reading::default());
        match &mut self.classical {
            Some(classical) => {
                classical.read(situation, &self.worlds, &mut self.readings, budget, work)
            }
            None => Ok(()),
        }
    }
}
