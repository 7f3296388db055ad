//! Agents who each plan alone, run together.
//!
//! A task with owners and a real world come in, and a [`Run`] goes out. No agent is told the real
//! world or another's policy: each searches for an implicitly coordinated policy from its own view.

mod minds;
mod scheduler;
mod situations;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use scheduler::Queue;
pub(crate) use scheduler::Scheduler;
use situations::{SituationId, Situations, Successor};

use crate::budget::{Budget, Stop};
use crate::del::{ActionId, AgentId, Part, State, Task, WorldId};
use crate::search;
use crate::solution::{Extent, Refusal};

/// How many positions are tried in proving that a run cannot end. Past that, the run just goes on.
const MOST_POSITIONS: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// Who leaves the work to others where that is as short. Everyone else is eager.
    pub(crate) lazy: Vec<AgentId>,
    pub(crate) scheduler: Scheduler,
    pub(crate) max_steps: usize,
    /// How agents search. The solution concept and the preference are the simulation's to set.
    pub(crate) search: search::Options,
    /// Runs one search, and may show how it is going.
    pub(crate) solve: fn(&Task, &State, &search::Options, &Budget) -> search::Report,
}

#[derive(Clone, Debug)]
pub(crate) struct Run {
    /// The real world, of the task's initial state.
    pub(crate) world: WorldId,
    pub(crate) seed: u64,
    /// Every agent's first search, unless the goal holds at the start.
    pub(crate) plans: Vec<Planning>,
    pub(crate) steps: Vec<Step>,
    pub(crate) ending: Ending,
    /// In a deadlock, what the agents who have policies expect of others.
    pub(crate) expectations: Vec<Expectation>,
}

/// The policy of `agent` calls for `action`, which is another agent's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expectation {
    pub(crate) agent: AgentId,
    pub(crate) action: ActionId,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) agent: AgentId,
    /// What the agent knew when it acted.
    pub(crate) view: State,
    pub(crate) action: ActionId,
    pub(crate) part: Part,
    /// The other agents who wanted to act.
    pub(crate) passed_over: Vec<AgentId>,
    /// The searches that the action caused.
    pub(crate) plans: Vec<Planning>,
}

/// One agent's search from its view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Planning {
    pub(crate) agent: AgentId,
    /// Whether the agent had a policy, which did not foresee what happened.
    pub(crate) replanned: bool,
    /// That of the policy that it found, if it found one.
    pub(crate) extent: Option<Extent>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// The goal holds in the real world.
    Success,
    /// Nobody wants to act.
    Deadlock,
    /// The run is back where it was after `repeats` steps, and no choice that the scheduler could
    /// make would ever end it.
    Livelock { repeats: usize },
    /// The run used up its steps, which counts as a livelock.
    StepLimit,
    /// A limit cut the run short, so it is not known how it would end.
    Stopped(Stop),
}

/// Why a run cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Halt {
    Stopped(Stop),
    Refused(Refusal),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// All that the rest of a run depends on, but for chance.
type Position = (SituationId, Queue);

/// Runs share their searches, so that many runs cost little more than one.
pub(crate) struct Simulator<'a> {
    task: &'a Task,
    options: &'a Options,
    budget: &'a Budget,
    situations: Situations<'a>,
    /// For positions that a run has come back to, whether no end can be reached from them.
    endless: FxHashMap<Position, bool>,
}

impl<'a> Simulator<'a> {
    pub(crate) fn new(task: &'a Task, options: &'a Options, budget: &'a Budget) -> Self {
        let situations = Situations::new(task, options, budget);
        Self { task, options, budget, situations, endless: FxHashMap::default() }
    }

    /// The number of searches so far.
    pub(crate) fn searches(&self) -> usize {
        self.situations.searches()
    }

    /// Runs in one of the `worlds`. The seed chooses it, and then who acts and what comes of it;
    /// those later choices do not depend on how many worlds there were to choose from.
    pub(crate) fn run(&mut self, worlds: &[WorldId], seed: u64) -> Result<Run, Refusal> {
        let mut random = fastrand::Rng::with_seed(seed);
        let world = *pick(worlds, &mut random.fork());
        let (plans, steps, expectations) = Default::default();
        let mut run = Run { world, seed, plans, steps, ending: Ending::StepLimit, expectations };
        run.ending = match self.play(&mut run, &mut random) {
            Ok(ending) => ending,
            Err(Halt::Stopped(stop)) => Ending::Stopped(stop),
            Err(Halt::Refused(refusal)) => return Err(refusal),
        };
        Ok(run)
    }

    /// Fills in all of the run but its ending.
    fn play(&mut self, run: &mut Run, random: &mut fastrand::Rng) -> Result<Ending, Halt> {
        let mut situation;
        (situation, run.plans) = self.situations.start(run.world)?;
        let mut queue = self.options.scheduler.queue(self.task, random);
        let mut visited = FxHashMap::default();
        loop {
            self.budget.check()?;
            if let Some(ending) = self.situations.ending(situation) {
                run.expectations = self.situations.expectations(situation);
                return Ok(ending);
            }
            let position = (situation, queue.clone());
            let repeats = *visited.entry(position.clone()).or_insert(run.steps.len());
            if repeats < run.steps.len() && self.is_endless(position)? {
                return Ok(Ending::Livelock { repeats });
            }
            if run.steps.len() == self.options.max_steps {
                return Ok(Ending::StepLimit);
            }
            let volunteers = self.situations.volunteers(situation).to_vec();
            let (agent, action) = *pick(&queue.choices(&volunteers), random);
            let view = self.situations.real(situation).view(agent);
            let Successor { part, situation: next, plans } =
                pick(self.situations.successors(situation, action)?, random).clone();
            let passed_over = volunteers.iter().map(|it| it.0).filter(|&it| it != agent).collect();
            run.steps.push(Step { agent, view, action, part, passed_over, plans });
            (situation, queue) = (next, queue.after(agent));
        }
    }

    /// Whether every continuation goes on for ever. Coming back to a position does not show that:
    /// the scheduler may choose otherwise next time.
    fn is_endless(&mut self, from: Position) -> Result<bool, Halt> {
        if let Some(&endless) = self.endless.get(&from) {
            return Ok(endless);
        }
        let mut seen = FxHashSet::from_iter([from.clone()]);
        let mut open = VecDeque::from([from.clone()]);
        let endless = loop {
            let Some((situation, queue)) = open.pop_front() else { break true };
            if self.situations.volunteers(situation).is_empty() || seen.len() > MOST_POSITIONS {
                break false;
            }
            for (agent, action) in queue.choices(self.situations.volunteers(situation)) {
                let successors = self.situations.successors(situation, action)?.iter();
                let positions = successors.map(|next| (next.situation, queue.after(agent)));
                open.extend(positions.filter(|position| seen.insert(position.clone())));
            }
        };
        self.endless.insert(from, endless);
        Ok(endless)
    }
}

/// Draws 64 bits whatever the machine's word, so that a seed means the same everywhere.
fn pick<'a, T>(choices: &'a [T], random: &mut fastrand::Rng) -> &'a T {
    &choices[random.u64(..choices.len() as u64) as usize]
}
