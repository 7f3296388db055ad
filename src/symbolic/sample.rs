//! A few worlds of a symbolic state, listed, in which some formulas keep their values.
//!
//! Leaving worlds out can only take a witness from a modality: a successor that makes a diamond
//! true or a box false, or a path for common knowledge. So a sample gains such witnesses until none
//! is missing, and whatever explains a value in the sample explains it in the whole state.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::checker::{Checker, Signed};
use super::diagram::Diagram;
use super::listing::Valuations;
use super::paths::Path;
use super::state::{State, World};
use crate::budget::{Budget, Stop};
use crate::del::{self, AgentId, Formula, FormulaId, Modality, WorldId, bits};

/// The witnesses that a sample may gain. Only common knowledge of ignorance asks for very many.
const MOST_WORLDS: usize = 1 << 10;

/// Some worlds of a state with all the edges among them.
pub(crate) struct Sample {
    pub(crate) state: del::State,
    /// Whether the formulas have their true values at the designated worlds. If not, it is too small.
    pub(crate) is_faithful: bool,
}

impl State {
    /// The `worlds` in their order, of which those are designated that are so here.
    pub(crate) fn among(&self, worlds: &[World], budget: &Budget) -> Result<del::State, Stop> {
        let mut members = Valuations::new(self.model.variables.len());
        for world in worlds {
            let row = members.push();
            world.0.iter().enumerate().for_each(|(at, &value)| bits::assign(row, at, value));
        }
        let is_designated = |it: &WorldId| worlds[it.index()].is_in(&self.designated);
        let designated = WorldId::range(worlds.len()).filter(is_designated);
        Ok(del::State::new(self.model.among(&members, budget)?, designated))
    }

    /// Up to `most` worlds for showing: a designated one, those around it, and then others.
    pub(crate) fn excerpt(&self, most: usize, budget: &Budget) -> Result<del::State, Stop> {
        let model = &self.model;
        let (mut worlds, mut taken) = (Vec::<World>::new(), Diagram::FALSE);
        let mut sources = VecDeque::from([self.designated.clone()]);
        while let Some(source) = sources.pop_front().filter(|_| worlds.len() < most) {
            let left = source.without(&taken, budget)?;
            let nearest = worlds.first().and_then(|first| model.nearest(&left, first));
            let Some(world) = nearest.map(|it| it.0).or_else(|| self.extreme(&left, false)) else {
                continue;
            };
            taken = taken.or(&world.set(), budget)?;
            for agent in model.agents().take(most) {
                sources.push_back(model.successors(agent, &world.set(), budget)?);
            }
            sources.push_back(source);
            worlds.push(world);
        }
        self.among(&worlds, budget)
    }
}

impl Checker<'_> {
    /// A sample around some distinct worlds, which come first and are the designated ones. The
    /// formulas keep their values at them.
    pub(crate) fn sample(
        &mut self,
        seeds: &[World],
        formulas: &[FormulaId],
    ) -> Result<Sample, Stop> {
        let duties = |seed| formulas.iter().map(move |&formula| (seed, formula));
        let mut sampler = Sampler {
            checker: self,
            worlds: seeds.iter().cloned().collect(),
            duties: (0..seeds.len()).flat_map(duties).collect(),
            horizons: FxHashMap::default(),
            standing: Vec::new(),
        };
        let is_faithful = sampler.complete()?;
        let worlds = Vec::from_iter(sampler.worlds);
        let state = self.state.among(&worlds, self.budget)?.at(WorldId::range(seeds.len()));
        Ok(Sample { state, is_faithful })
    }
}

/// What an agent considers possible at a sampled world.
struct Horizon {
    all: Diagram,
    /// Those among the first `checked` worlds of the sample.
    sampled: Vec<usize>,
    checked: usize,
}

/// Formulas that have to keep their values at all successors, present and future.
struct Standing {
    world: usize,
    agent: AgentId,
    formula: FormulaId,
    /// The sampled successors that have been told.
    told: usize,
}

struct Sampler<'a, 'c> {
    checker: &'a mut Checker<'c>,
    worlds: IndexSet<World, FxBuildHasher>,
    /// The formulas that have to keep their values, each at a world.
    duties: IndexSet<(usize, FormulaId), FxBuildHasher>,
    horizons: FxHashMap<(usize, AgentId), Horizon>,
    standing: Vec<Standing>,
}

impl Sampler<'_, '_> {
    /// Does all duties, and says whether that was possible within the limit.
    fn complete(&mut self) -> Result<bool, Stop> {
        let mut done = 0;
        while done < self.duties.len() {
            while let Some(&(world, formula)) = self.duties.get_index(done) {
                if self.worlds.len() > MOST_WORLDS {
                    return Ok(false);
                }
                self.keep(world, formula)?;
                done += 1;
            }
            for index in 0..self.standing.len() {
                let Standing { world, agent, formula, told } = self.standing[index];
                let sampled = self.horizon(world, agent)?.sampled.clone();
                self.duties.extend(sampled[told..].iter().map(|&successor| (successor, formula)));
                self.standing[index].told = sampled.len();
            }
        }
        Ok(true)
    }

    fn keep(&mut self, world: usize, formula: FormulaId) -> Result<(), Stop> {
        let formulas = self.checker.formulas;
        let is_modal = |formula: &FormulaId| formulas.modal_depth(*formula) > 0;
        self.checker.budget.spend(64)?;
        let Formula::Modal(modality, group, operand) = formulas.get(formula) else {
            let operands = formulas.operands(formula).iter().copied().filter(is_modal);
            self.duties.extend(operands.map(|operand| (world, operand)));
            return Ok(());
        };
        let mut inherited = vec![operand];
        let signs: &[bool] = match modality {
            Modality::Box => &[false],
            Modality::Diamond => &[true],
            Modality::KwBox | Modality::KwDiamond => &[false, true],
            Modality::CommonBox | Modality::CommonDiamond => {
                let sought = (operand, modality == Modality::CommonDiamond);
                if let Some(end) = self.add_path(world, group, sought)? {
                    self.duties.insert((end, operand));
                    return Ok(());
                }
                inherited.push(formula);
                &[]
            }
        };
        for &agent in group {
            for &sign in signs {
                self.add_successor(world, agent, (operand, sign))?;
            }
            if is_modal(&operand) {
                let standing = |&formula| Standing { world, agent, formula, told: 0 };
                self.standing.extend(inherited.iter().map(standing));
            }
        }
        Ok(())
    }

    fn horizon(&mut self, world: usize, agent: AgentId) -> Result<&Horizon, Stop> {
        let (model, budget) = (self.checker.model(), self.checker.budget);
        let horizon = match self.horizons.entry((world, agent)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let all = model.successors(agent, &self.worlds[world].set(), budget)?;
                new.insert(Horizon { all, sampled: Vec::new(), checked: 0 })
            }
        };
        let unchecked = horizon.checked..self.worlds.len();
        budget.spend(64 * unchecked.len())?;
        horizon.sampled.extend(unchecked.filter(|&it| self.worlds[it].is_in(&horizon.all)));
        horizon.checked = self.worlds.len();
        Ok(horizon)
    }

    /// Makes sure that the sample has a successor that satisfies the formula, if the state has.
    fn add_successor(&mut self, world: usize, agent: AgentId, sought: Signed) -> Result<(), Stop> {
        let truth = self.checker.signed(sought)?;
        self.horizon(world, agent)?;
        let horizon = &self.horizons[&(world, agent)];
        if !horizon.sampled.iter().any(|&successor| self.worlds[successor].is_in(&truth)) {
            let witnesses = horizon.all.and(&truth, self.checker.budget)?;
            let nearest = self.checker.model().nearest(&witnesses, &self.worlds[world]);
            self.worlds.extend(nearest.map(|(witness, _)| witness));
        }
        Ok(())
    }

    /// Adds a path of one or more steps of the group to the formula, and returns its end.
    fn add_path(
        &mut self,
        world: usize,
        group: &[AgentId],
        sought: Signed,
    ) -> Result<Option<usize>, Stop> {
        let (truth, start) = (self.checker.signed(sought)?, self.worlds[world].set());
        let state = self.checker.state.at(start);
        let Some(Path { steps, .. }) = state.path(group, &truth, self.checker.budget)? else {
            return Ok(None);
        };
        Ok(steps
            .into_iter()
            .map(|(_, world)| self.worlds.insert_full(world).0)
            .collect::<Vec<_>>()
            .pop())
    }
}
