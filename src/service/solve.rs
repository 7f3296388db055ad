//! Finding a solution, and showing it.

use std::sync::Arc;

use super::{Answer, Concept, Finding, Posed};
use crate::budget::{Budget, Phase, SearchProgress, Stop};
use crate::del::{State, Task};
use crate::load::{Failure, Loaded};
use crate::picture::{self, Picture};
use crate::reasons;
use crate::search::{
    self, Options, Outcome, Preference, Report, StateKind, Stats, Strategy, Technique, Unlisted,
};
use crate::solution::{Extent, Kind, Setting, Solution};
use crate::wording::{lines, refusal};

/// How to search.
#[derive(Clone, Debug)]
pub(crate) struct Method {
    pub(crate) strategy: Strategy,
    pub(crate) compact: bool,
    pub(crate) states: Option<StateKind>,
    pub(crate) max_depth: Option<usize>,
    pub(crate) threads: usize,
    pub(crate) disabled: Vec<Technique>,
}

/// A solution that was found, or that passed validation.
#[derive(Clone, Debug)]
pub(crate) struct Solved {
    pub(crate) solution: Arc<Solution>,
    pub(crate) extent: Extent,
}

impl Default for Method {
    fn default() -> Self {
        let (strategy, disabled) = (Strategy::Optimal, Vec::new());
        Self { strategy, compact: false, states: None, max_depth: None, threads: 1, disabled }
    }
}

impl Method {
    pub(crate) const STRATEGIES: [Strategy; 2] = [Strategy::Optimal, Strategy::Greedy];
    pub(crate) const STATES: [Option<StateKind>; 4] =
        [None, Some(StateKind::Explicit), Some(StateKind::Factored), Some(StateKind::Symbolic)];

    pub(crate) fn strategy_name(strategy: Strategy) -> &'static str {
        match strategy {
            Strategy::Optimal => "optimal",
            Strategy::Greedy => "greedy",
        }
    }

    pub(crate) fn states_name(states: Option<StateKind>) -> &'static str {
        states.map_or("auto", StateKind::name)
    }

    /// An agent who plans prefers a policy in which it acts itself.
    pub(super) fn options(&self, setting: Setting, branching: bool) -> Options {
        Options {
            branching,
            compact: self.compact,
            states: self.states,
            strategy: self.strategy,
            max_depth: self.max_depth,
            threads: self.threads.max(1),
            preference: setting.agent.map(Preference::Eager),
            disabled: self.disabled.clone(),
            ..Options::new(setting.coordination)
        }
    }
}

/// Fails if the concept is not defined for the task. A search that a limit stops has an answer.
pub(crate) fn solve(
    loaded: Loaded,
    concept: &Concept,
    method: &Method,
    budget: &Budget,
) -> Result<Answer, Failure> {
    let mut posed = concept.pose(loaded, None, budget)?;
    let options = method.options(posed.setting, concept.policy);
    posed.hold(&options, budget)?;
    let Report { outcome, stats } = match &posed.unlisted {
        Some(start) => search_unlisted(&posed.loaded.task, start, &options, budget),
        None => search(&posed.loaded.task, &posed.start(), &options, budget),
    };
    let finding = match outcome {
        Outcome::Solved { solution, length, cost } => {
            posed.watch(&solution, budget);
            Finding::Solved(Solved { solution: solution.into(), extent: Extent { length, cost } })
        }
        Outcome::Unsolvable => {
            posed.list_if_small(budget);
            Finding::Unsolvable
        }
        Outcome::Stopped(stop) => Finding::Stopped(stop),
        Outcome::Refused(reason) => {
            return Err(posed.loaded.fail([refusal(&posed.loaded.task, reason)]));
        }
    };
    Ok(Answer { posed, options, finding, stats, elapsed: budget.elapsed() })
}

/// Searches, and tells whoever watches the budget how it is going.
pub(super) fn search(task: &Task, start: &State, options: &Options, budget: &Budget) -> Report {
    budget.enter(Phase::Searching);
    search::solve(task, start, options, budget, &|stats| show_progress(stats, budget))
}

fn search_unlisted(task: &Task, start: &Unlisted, options: &Options, budget: &Budget) -> Report {
    budget.enter(Phase::Searching);
    search::solve_unlisted(task, start, options, budget, &|stats| show_progress(stats, budget))
}

fn show_progress(&Stats { depth, states, expanded, .. }: &Stats, budget: &Budget) {
    budget.show_search(SearchProgress { depth, states, expanded });
}

impl Answer {
    /// Looks into why there is no solution, which takes a few short searches more, on listed
    /// worlds.
    pub(crate) fn reasons(&self, budget: &Budget) -> Option<reasons::Reasons> {
        (matches!(self.finding, Finding::Unsolvable) && self.posed.unlisted.is_none()).then(|| {
            budget.enter(Phase::Explaining);
            reasons::find(&self.posed.loaded.task, &self.posed.start(), &self.options, budget)
        })
    }
}

impl Solved {
    /// `implicit policy of length 2 from anne's view`
    pub(crate) fn title(&self, posed: &Posed) -> String {
        Kind::of(&self.solution).title_with_extent(&posed.loaded.task, posed.setting, self.extent)
    }

    pub(crate) fn lines(&self, posed: &Posed, budget: &Budget) -> Result<Vec<String>, Stop> {
        budget.enter(Phase::Showing);
        let coordination = posed.setting.coordination;
        lines(&posed.loaded.task, &posed.start(), coordination, &self.solution, budget)
    }

    pub(crate) fn picture(&self, posed: &Posed, budget: &Budget) -> Result<Picture, Stop> {
        budget.enter(Phase::Showing);
        let task = &posed.loaded.task;
        Picture::of_solution(task, &posed.start(), posed.setting, &self.solution, budget)
    }

    /// A web page that steps through the solution.
    pub(crate) fn report(&self, posed: &Posed, budget: &Budget) -> Result<String, Stop> {
        budget.enter(Phase::Showing);
        picture::report(&posed.loaded.task, posed.setting, &self.solution, budget)
    }
}
