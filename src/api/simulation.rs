//! Agents who each plan alone, run together.

use std::fmt;
use std::ops::ControlFlow;

use super::{Error, State, example};
use crate::wording::simulation::text;
use crate::{service, simulate};

/// How to run agents who each search for a policy from their own view.
///
#[doc = example!("doorbell")]
/// use epddl::{Ending, Simulation};
///
/// let start = task.initial_state();
/// assert_eq!(start.simulate(&Simulation::new().lazy("ada"))?.actions(), ["answer_ben"]);
/// let both_lazy = Simulation::new().lazy("ada").lazy("ben");
/// assert_eq!(start.simulate(&both_lazy)?.ending(), Ending::Deadlock);
/// # Ok::<(), epddl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Simulation(service::Simulation);

/// One run of a [`Simulation`]. It displays as its story, in words that may change.
#[derive(Clone, Debug)]
pub struct Run {
    ending: Ending,
    actions: Vec<String>,
    story: String,
}

/// How a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// The goal holds in the real world.
    Success,
    /// Nobody wants to act.
    Deadlock,
    /// The agents would go on for ever, or have used up the steps.
    Livelock,
}

impl Simulation {
    /// Eager agents, the seed 0 and at most 1,000 steps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Settles what is left to chance: the real world among the designated ones, who acts, and
    /// what comes of it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.0.seed = seed;
        self
    }

    /// Makes one more agent leave the work to others where that is as short.
    pub fn lazy(mut self, agent: impl Into<String>) -> Self {
        self.0.lazy.push(agent.into());
        self
    }

    /// Counts a run as a livelock after this many actions.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.0.max_steps = steps;
        self
    }

    pub(super) fn run(&self, from: &State) -> Result<Run, Error> {
        let (mut loaded, budget, mut only) = (from.as_start(), from.task.limits.budget()?, None);
        let prepared = self.0.prepare(&mut loaded, &budget).map_err(Error::failed)?;
        let take = |run, _| {
            only = Some(run);
            ControlFlow::Break(())
        };
        service::simulate(&loaded, &prepared, &budget, take).map_err(Error::failed)?;
        let run = only.expect("a simulation has a run");
        let ending = match run.ending {
            simulate::Ending::Success => Ending::Success,
            simulate::Ending::Deadlock => Ending::Deadlock,
            simulate::Ending::Livelock { .. } | simulate::Ending::StepLimit => Ending::Livelock,
            simulate::Ending::Stopped(stop) => return Err(Error::stopped(stop)),
        };
        let actions = run.steps.iter().map(|step| loaded.task.action_name(step.action)).collect();
        Ok(Run { ending, actions, story: text(&loaded.task, &run) })
    }
}

impl Run {
    /// How it ended.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// The ground names of the actions that were performed.
    pub fn actions(&self) -> &[String] {
        &self.actions
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.story.trim_end())
    }
}
