//! A plain walk over the states that a solution concept can reach, of bounded size.
//!
//! The successors of a state in which something held for the first time are looked at first. The
//! global states of a policy that share a model are looked at together.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{Budget, Stop};
use crate::del::{ActionId, State, Task, WorldSet, bits};
use crate::search::Options;
use crate::solution::{Coordination, Observation, Performer, view_of};

/// The work of a walk is a unit for each precondition, and this much for each world of an update.
const WORK_PER_WORLD: usize = 16;
/// A walk may do this much work, and on top of it so many updates of the size of its start.
const BASIC_WORK: usize = 1_000_000;
const FURTHER_UPDATES: usize = 24;

/// What happened in the states that were looked at.
#[derive(Clone, Debug)]
pub(super) struct Survey {
    /// The states in which the goal and every action were tried.
    pub(super) states: usize,
    /// Whether those are all the reachable states.
    pub(super) is_complete: bool,
    /// The sets of the goal's conjuncts that held together, as bits.
    pub(super) patterns: IndexSet<Vec<u64>, FxBuildHasher>,
    /// For each action, how near it came to being applied.
    pub(super) nearest: Vec<Nearness>,
    /// Whether an action had to be applicable in its owner's view.
    pub(super) uses_views: bool,
}

/// How near an action came to being applied, from the farthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Nearness {
    Impossible,
    /// It was possible in so many of so many designated worlds.
    Partial {
        possible: usize,
        designated: usize,
    },
    /// It was possible in all of them, but not in all that its owner considered possible.
    Unknown,
    /// It would have left an agent with no world.
    Contradicts,
    Applied,
}

pub(super) fn survey(task: &Task, start: &State, options: &Options, budget: &Budget) -> Survey {
    let survey = Survey {
        states: 0,
        is_complete: false,
        patterns: IndexSet::default(),
        nearest: vec![Nearness::Impossible; task.actions.len()],
        uses_views: task.has_owners()
            && (options.branching || options.coordination == Coordination::Implicit),
    };
    let work_left = BASIC_WORK + FURTHER_UPDATES * 2 * WORK_PER_WORLD * start.model().world_count();
    let (performer, (seen, open)) = (Performer::new(task, budget), Default::default());
    let mut walk = Walk { task, options, performer, survey, seen, open, work_left };
    walk.survey.is_complete = walk.run(start).is_ok();
    walk.survey
}

struct Walk<'a> {
    task: &'a Task,
    options: &'a Options,
    performer: Performer<'a>,
    survey: Survey,
    /// The states that have been met. For a policy, a key designates nothing, and its value has the
    /// worlds whose global states have been met.
    seen: FxHashMap<State, WorldSet>,
    open: VecDeque<State>,
    work_left: usize,
}

impl Walk<'_> {
    fn run(&mut self, start: &State) -> Result<(), Stop> {
        self.add(start, false)?;
        while let Some(state) = self.open.pop_front() {
            let (patterns, applied) = (self.survey.patterns.len(), self.applied());
            let sources = self.look_at(&state)?;
            let is_novel = self.survey.patterns.len() > patterns || self.applied() > applied;
            for (action, source) in sources {
                self.apply(&source, action, is_novel)?;
            }
        }
        Ok(())
    }

    fn applied(&self) -> usize {
        self.survey.nearest.iter().filter(|&&it| it == Nearness::Applied).count()
    }

    /// Ends the walk once the work is used up.
    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.work_left = self.work_left.checked_sub(work).ok_or(Stop::Effort)?;
        Ok(())
    }

    fn is_policy(&self) -> bool {
        self.options.branching && self.task.has_owners()
    }

    fn observation(&self) -> Observation {
        match self.options.coordination == Coordination::Implicit || self.is_policy() {
            true => Observation::PerWorld,
            false => Observation::PerState,
        }
    }

    /// Takes note of what holds, and returns the applicable actions with the states that they update.
    fn look_at(&mut self, state: &State) -> Result<Vec<(ActionId, State)>, Stop> {
        let (task, mut sources) = (self.task, Vec::new());
        for (id, possible) in self.performer.possible_actions(state.model())? {
            let (nearness, source) = self.approach(state, id, &possible)?;
            let nearest = &mut self.survey.nearest[id.index()];
            let is_repeat = std::mem::discriminant(nearest) == std::mem::discriminant(&nearness);
            *nearest = if is_repeat { *nearest } else { nearness.max(*nearest) };
            sources.extend((nearness == Nearness::Applied).then_some((id, source)));
        }
        let cases = match self.is_policy() {
            true => state.designated().iter().map(Some).collect(),
            false => vec![None],
        };
        let mut patterns = vec![vec![0; bits::words(task.goal_conjuncts.len())]; cases.len()];
        let mut checker = self.performer.checker(state.model());
        for (index, conjunct) in task.goal_conjuncts.iter().enumerate() {
            let truth = checker.truth(conjunct.formula)?;
            let everywhere = bits::is_subset(state.designated().words(), truth);
            for (pattern, case) in patterns.iter_mut().zip(&cases) {
                bits::assign(
                    pattern,
                    index,
                    case.map_or(everywhere, |it| bits::get(truth, it.index())),
                );
            }
        }
        self.survey.patterns.extend(patterns);
        self.survey.states += cases.len();
        let events: usize = task.actions.iter().map(|action| action.events.len()).sum();
        self.spend((events + task.goal_conjuncts.len()) * state.designated().words().len())?;
        Ok(sources)
    }

    /// How near an action that is `possible` at those worlds comes, and the state that it updates.
    fn approach(
        &mut self,
        state: &State,
        action: ActionId,
        possible: &WorldSet,
    ) -> Result<(Nearness, State), Stop> {
        let owner = self.task.action(action).owner.filter(|_| self.survey.uses_views);
        let real = state.designated().iter().filter(|&world| possible.contains(world));
        let (count, designated) = (real.clone().count(), state.designated().len());
        let source = match owner.filter(|_| self.is_policy()) {
            Some(owner) => {
                let relation = state.model().relation(owner);
                let is_possible = |&world: &u32| bits::get(possible.words(), world as usize);
                let is_known: Vec<_> =
                    relation.cells().iter().map(|cell| cell.iter().all(is_possible)).collect();
                state.at(real.filter(|world| is_known[relation.cell_of(world.index())]))
            }
            None => state.clone(),
        };
        let view = view_of(&source, owner);
        let is_known = !view.designated().is_empty() && view.designated().is_subset(possible);
        let source =
            if self.options.coordination == Coordination::Implicit { view } else { source };
        let nearness = match count {
            0 => Nearness::Impossible,
            _ if count < designated && !self.is_policy() => {
                Nearness::Partial { possible: count, designated }
            }
            _ if !is_known => Nearness::Unknown,
            _ if !self.performer.keeps_beliefs(&source, action, self.observation())? => {
                Nearness::Contradicts
            }
            _ => Nearness::Applied,
        };
        Ok((nearness, source))
    }

    fn apply(&mut self, source: &State, action: ActionId, is_urgent: bool) -> Result<(), Stop> {
        let Some(product) = self.performer.product(source, action, self.observation())? else {
            return Ok(());
        };
        let worlds = source.model().world_count() + product.model.world_count();
        self.spend(WORK_PER_WORLD * (worlds + self.task.agents.len()))?;
        let after = State::new(product.model, []);
        let is_tree = self.options.branching && !self.is_policy();
        for outcomes in product.outcomes.chunk_by(|left, right| !is_tree || left.part == right.part)
        {
            self.add(&after.at(outcomes.iter().map(|outcome| outcome.after)), is_urgent)?;
        }
        Ok(())
    }

    fn add(&mut self, state: &State, is_urgent: bool) -> Result<(), Stop> {
        let (model, worlds, mut fresh) = (state.model(), state.designated().iter(), Vec::new());
        if self.is_policy() {
            let pieces = self.performer.components(model, worlds.clone())?;
            let mut members = vec![Vec::new(); pieces.states.len()];
            worlds.map(|it| pieces.place(it)).for_each(|(piece, world)| members[piece].push(world));
            for (piece, mut members) in pieces.states.iter().zip(members) {
                let met =
                    self.seen.entry(piece.clone()).or_insert_with(|| piece.designated().clone());
                members.retain(|&world| !met.contains(world));
                members.iter().for_each(|&world| met.insert(world));
                fresh.extend((!members.is_empty()).then(|| piece.at(members)));
            }
        } else {
            let state = self.performer.contract(model, worlds)?;
            self.spend(state.model().world_count())?;
            let is_new = self.seen.insert(state.clone(), state.designated().clone()).is_none();
            fresh.extend(is_new.then_some(state));
        }
        for state in fresh {
            if is_urgent { self.open.push_front(state) } else { self.open.push_back(state) }
        }
        Ok(())
    }
}
