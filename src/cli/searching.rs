//! The flags that choose a solution concept and a way of searching.

use std::num::NonZeroUsize;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::inspecting::After;
use crate::search::{StateKind, Strategy, Technique};
use crate::service;
use crate::solution::Coordination;
use crate::system::memory;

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
    pub(crate) agent: Option<String>,
    /// Give an action without an owner to its first parameter of an agent type, or the only agent
    #[arg(long, help_heading = CONCEPT)]
    infer_owners: bool,
}

impl Concept {
    pub(crate) fn get(&self) -> service::Concept {
        let Self { coordination, policy, agent, infer_owners } = self.clone();
        service::Concept { coordination, policy, agent, infer_owners, after: None }
    }

    pub(crate) fn after(&self, after: &After) -> service::Concept {
        service::Concept { after: after.steps.clone(), ..self.get() }
    }
}

// The flags that say how to search.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct Method {
    /// Find a solution of the least cost, or any solution sooner [default: optimal]
    #[arg(long, value_name = "KIND", help_heading = SEARCH)]
    #[arg(value_parser = named(&service::Method::STRATEGIES, service::Method::strategy_name))]
    search: Option<Strategy>,
    /// Give a policy as one small automaton for each agent, instead of rules
    #[arg(long, help_heading = SEARCH)]
    compact: bool,
    /// Threads to search on; an optimal result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", help_heading = SEARCH)]
    threads: Option<NonZeroUsize>,
    /// Search without these techniques; no optimal cost depends on them
    #[arg(long, value_name = "TECHNIQUE,...", value_delimiter = ',', help_heading = SEARCH)]
    #[arg(value_parser = named(Technique::ALL, Technique::name))]
    disable: Vec<Technique>,
    #[command(flatten)]
    states: States,
    /// Look only for solutions of at most this cost, which by default counts actions
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_depth: Option<usize>,
}

// The flag that says how states are held.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub(crate) struct States {
    /// Hold states world by world, as products, or as decision diagrams [default: auto]
    #[arg(long, value_name = "KIND", help_heading = SEARCH)]
    #[arg(value_parser = named(&service::Method::STATES, service::Method::states_name))]
    states: Option<StateChoice>,
}

/// None leaves the choice to the planner.
type StateChoice = Option<StateKind>;

impl States {
    pub(crate) fn kind(self) -> Option<StateKind> {
        self.states.flatten()
    }
}

impl Method {
    pub(crate) fn get(&self) -> service::Method {
        service::Method {
            strategy: self.search.unwrap_or(Strategy::Optimal),
            compact: self.compact,
            states: self.states.kind(),
            max_depth: self.max_depth,
            threads: memory::fitted_threads(self.threads),
            disabled: self.disable.clone(),
        }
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
