//! A plain breadth-first walk over the states that a solution concept can reach, of bounded size.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
use crate::del::{ActionId, Checker, Conjunct, EventId, Memo, State, Task, Updater, bits};
use crate::search::Options;
use crate::solution::{Coordination, Observation, Performer, Transition, perform, view_of};

/// The work of a walk is a unit for each precondition, and this much for each world of an update.
const WORK_PER_WORLD: usize = 16;
/// A walk may do this much work, and on top of it so many updates of the size of its start.
const BASIC_WORK: usize = 250_000;
const FURTHER_UPDATES: usize = 24;

/// What never happened in the states that were looked at.
#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// The states in which the goal and every action were tried.
    pub(crate) states: usize,
    /// Whether those are all the reachable states.
    pub(crate) is_complete: bool,
    pub(crate) unreached: Vec<Conjunct>,
    pub(crate) unapplied: Vec<ActionId>,
    /// Whether an action had to be applicable in its owner's view.
    pub(crate) uses_views: bool,
    /// Whether the whole goal holds in one of the states.
    pub(crate) meets_goal: bool,
}

pub(super) fn survey(task: &Task, start: &State, options: &Options, budget: &Budget) -> Survey {
    let survey = Survey {
        states: 0,
        is_complete: false,
        unreached: task.goal_conjuncts.clone(),
        unapplied: task.action_ids().collect(),
        uses_views: task.has_owners()
            && (options.branching || options.coordination == Coordination::Implicit),
        meets_goal: false,
    };
    let work_left = BASIC_WORK + FURTHER_UPDATES * 2 * WORK_PER_WORLD * start.model().world_count();
    let mut walk = Walk { task, options, budget, survey, states: IndexSet::default(), work_left };
    walk.survey.is_complete = walk.run(start).is_ok();
    walk.survey
}

struct Walk<'a> {
    task: &'a Task,
    options: &'a Options,
    budget: &'a Budget,
    survey: Survey,
    states: IndexSet<State, FxBuildHasher>,
    work_left: usize,
}

impl Walk<'_> {
    fn run(&mut self, start: &State) -> Result<(), Stop> {
        self.add(start.contract(self.budget)?)?;
        while let Some(state) = self.states.get_index(self.survey.states).cloned() {
            for action in self.look_at(&state)? {
                self.apply(&state, action)?;
            }
        }
        Ok(())
    }

    /// Ends the walk, as a depth limit would, once the work is used up.
    fn spend(&mut self, work: usize) -> Result<(), Stop> {
        self.work_left = self.work_left.checked_sub(work).ok_or(Stop::Depth)?;
        Ok(())
    }

    fn is_policy(&self) -> bool {
        self.options.branching && self.task.has_owners()
    }

    /// The state in which an action has to be applicable.
    fn stage(&self, state: &State, action: ActionId) -> State {
        view_of(state, self.task.action(action).owner.filter(|_| self.survey.uses_views))
    }

    /// Takes note of what holds in a state, and returns the applicable actions.
    fn look_at(&mut self, state: &State) -> Result<Vec<ActionId>, Stop> {
        let (task, designated) = (self.task, state.designated().words());
        let (mut memo, mut updater) = (Memo::default(), Updater::default());
        let mut checker = Checker::new(&task.formulas, state.model(), self.budget, &mut memo);
        let mut applicable = Vec::new();
        for (id, action) in task.action_ids().zip(&task.actions) {
            updater.prepare(&mut checker, action, EventId::range(action.events.len()))?;
            if bits::is_subset(self.stage(state, id).designated().words(), updater.applicable()) {
                applicable.push(id);
            }
            self.spend(action.events.len() * designated.len())?;
        }
        let mut unreached = Vec::new();
        for &conjunct in &self.survey.unreached {
            unreached.extend((!checker.holds(conjunct.formula, designated)?).then_some(conjunct));
        }
        self.survey.meets_goal |= checker.holds(task.goal, designated)?;
        self.survey.unreached = unreached;
        self.survey.unapplied.retain(|action| applicable.binary_search(action).is_err());
        self.survey.states += 1;
        Ok(applicable)
    }

    fn apply(&mut self, state: &State, action: ActionId) -> Result<(), Stop> {
        let (source, observation) = match self.options.coordination {
            Coordination::Implicit => (self.stage(state, action), Observation::PerWorld),
            Coordination::Central => (state.clone(), Observation::PerState),
        };
        let Some(after) = perform(self.task, &source, action, observation, self.budget)? else {
            return Ok(());
        };
        let worlds = state.model().world_count() + after.state.model().world_count();
        self.spend(WORK_PER_WORLD * (worlds + self.task.agents.len()))?;
        if self.options.branching && !self.is_policy() {
            return self.add_branches(&after);
        }
        self.add(after.state)
    }

    fn add_branches(&mut self, after: &Transition) -> Result<(), Stop> {
        for (_, outcomes) in after.by_part() {
            let state = after.state.at(outcomes.iter().map(|outcome| outcome.after));
            self.spend(state.model().world_count())?;
            self.states.insert(state.contract(self.budget)?);
        }
        Ok(())
    }

    fn add(&mut self, state: State) -> Result<(), Stop> {
        if !self.is_policy() {
            self.states.insert(state);
            return Ok(());
        }
        let worlds = state.designated().iter();
        let pieces =
            Performer::new(self.task, self.budget).components(state.model(), worlds.clone())?;
        for (piece, world) in worlds.map(|world| pieces.place(world)) {
            self.states.insert(pieces.states[piece].at([world]));
        }
        Ok(())
    }
}
