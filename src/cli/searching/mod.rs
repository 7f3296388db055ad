//! What the commands that find or check solutions share: the flags that choose a solution concept
//! and a way of searching, and a search that shows its progress.

mod progress;

use std::num::NonZeroUsize;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::budget::{Budget, Stop};
use crate::del::{State, Task};
use crate::diagnostic::{Diagnostic, count};

use crate::load::{self, Stored};
use crate::search::{self, Options, Preference, Report, StateKind, Stats, Strategy, Technique};
use crate::solution::{Coordination, Setting};

const CONCEPT: &str = "Solution concept";
const SEARCH: &str = "Search";

// The flags that say what counts as a solution.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct Concept {
    /// Whether each agent must see for itself that the rest works, or does as it is told
    /// [default: implicit if the actions have owners, else central]
    #[arg(long, value_name = "KIND", help_heading = CONCEPT)]
    #[arg(value_parser = named(&Coordination::ALL, Coordination::name))]
    coordination: Option<Coordination>,
    /// A policy instead of a sequence; a tree if the actions have no owners
    #[arg(long, help_heading = CONCEPT)]
    pub(crate) policy: bool,
    /// Start from this agent's view of the initial state
    #[arg(long, value_name = "NAME", help_heading = CONCEPT)]
    agent: Option<String>,
    /// Give an action without an owner to its first parameter of an agent type, or the only agent
    #[arg(long, help_heading = CONCEPT)]
    pub(crate) infer_owners: bool,
}

impl Concept {
    /// Resolves the flags, and infers owners if asked to. A `stored` result gives the defaults.
    pub(crate) fn settle(
        &self,
        task: &mut Task,
        stored: Option<&Stored>,
    ) -> Result<Setting, Diagnostic> {
        if self.infer_owners || stored.is_some_and(|stored| stored.infer_owners) {
            load::infer_owners(task)?;
        }
        load::setting(task, self.coordination, self.agent.as_deref(), stored)
    }
}

// The flags that say how to search.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct Method {
    /// Find a solution of the least length, or any solution sooner [default: optimal]
    #[arg(long, value_name = "KIND", help_heading = SEARCH)]
    #[arg(value_parser = named(&[Strategy::Optimal, Strategy::Greedy], strategy_name))]
    search: Option<Strategy>,
    /// Give a policy as one small automaton for each agent, instead of rules
    #[arg(long, help_heading = SEARCH)]
    compact: bool,
    /// Threads to search on; an optimal result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    threads: Option<NonZeroUsize>,
    /// Search without these techniques; no optimal length depends on them
    #[arg(long, value_name = "TECHNIQUE,...", value_delimiter = ',', help_heading = SEARCH)]
    #[arg(value_parser = named(Technique::ALL, Technique::name))]
    disable: Vec<Technique>,
    #[command(flatten)]
    states: States,
    /// Look only for solutions of at most this many actions
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_depth: Option<usize>,
}

// The flag that says how states are held.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub(crate) struct States {
    /// Hold states world by world, as products, or as decision diagrams [default: auto]
    #[arg(long, value_name = "KIND", help_heading = SEARCH)]
    #[arg(value_parser = named(&STATE_CHOICES, |kind| kind.map_or("auto", StateKind::name)))]
    states: Option<StateChoice>,
}

/// None leaves the choice to the planner.
type StateChoice = Option<StateKind>;

const STATE_CHOICES: [StateChoice; 4] =
    [None, Some(StateKind::Explicit), Some(StateKind::Factored), Some(StateKind::Symbolic)];

impl States {
    pub(crate) fn kind(self) -> Option<StateKind> {
        self.states.flatten()
    }
}

impl Method {
    /// An agent who plans prefers a policy in which it acts itself.
    pub(crate) fn options(&self, setting: Setting, branching: bool) -> Options {
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        Options {
            branching,
            compact: self.compact,
            states: self.states.kind(),
            strategy: self.search.unwrap_or(Strategy::Optimal),
            max_depth: self.max_depth,
            threads: threads.map_or(1, NonZeroUsize::get),
            preference: setting.agent.map(Preference::Eager),
            disabled: self.disable.clone(),
            ..Options::new(setting.coordination)
        }
    }
}

fn strategy_name(strategy: Strategy) -> &'static str {
    match strategy {
        Strategy::Optimal => "optimal",
        Strategy::Greedy => "greedy",
    }
}

/// Reads one of `all` by its name.
pub(super) fn named<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&value| name(value))).map(move |chosen| {
        *all.iter().find(|&&value| name(value) == chosen).expect("a possible value was chosen")
    })
}

/// Searches. On a terminal, a long search shows how it is going.
pub(crate) fn search(task: &Task, start: &State, options: &Options, budget: &Budget) -> Report {
    let progress = progress::Progress::new();
    search::solve(task, start, options, budget, &|stats| progress.show(stats))
}

/// Why a search has no answer, and how far it got: two lines.
pub(crate) fn how_far(stop: Stop, stats: &Stats) -> [String; 2] {
    let bound = match stats.lower_bound {
        0 => String::new(),
        bound => format!("; no solution has fewer than {}", count(bound, "action")),
    };
    let (expanded, depth) = (count(stats.expanded, "state"), stats.depth);
    [
        format!("no answer: {stop}"),
        format!("the search expanded {expanded}, to depth {depth}{bound}"),
    ]
}
