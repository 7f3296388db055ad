//! An execution that plans anew when it has left its solution.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::api::{Error, Execution, Limits, Options, Outcome, Solution, State};
use crate::budget::Stop;

pub(super) struct Executor {
    execution: Execution,
    options: Arc<Options>,
    /// How many new solutions it has taken up.
    replans: usize,
    /// The limit that stopped the last search, if one did.
    stop: Option<Stop>,
}

impl Executor {
    pub(super) fn new(solution: &Solution, options: Arc<Options>) -> Result<Self, Error> {
        Ok(Self { execution: solution.execute()?, options, replans: 0, stop: None })
    }

    pub(super) fn state(&self) -> State {
        self.execution.state()
    }

    /// A step that cannot be made sense of changes nothing. Any other counts, even if a limit then
    /// stops the search for a new solution.
    pub(super) fn observe(&mut self, step: &str, limits: &Limits) -> Result<(), Error> {
        self.execution.limit(limits);
        self.execution.observe(step)?;
        self.replan(limits)
    }

    /// Does nothing while the solution still leads on.
    pub(super) fn replan(&mut self, limits: &Limits) -> Result<(), Error> {
        self.stop = None;
        if !self.execution.is_lost() {
            return Ok(());
        }
        self.execution.limit(limits);
        let outcome = self.state().solve(&self.options);
        match outcome.map(Outcome::solution).and_then(|it| it.map(|it| it.execute()).transpose()) {
            Ok(Some(execution)) => (self.execution, self.replans) = (execution, self.replans + 1),
            Ok(None) => {}
            Err(error) => self.stop = Some(error.stop().ok_or(error)?),
        }
        Ok(())
    }

    pub(super) fn json(&self) -> Value {
        let status = match self.stop {
            _ if self.execution.is_done() => "done",
            _ if !self.execution.is_lost() => "running",
            Some(_) => "limit",
            None => "unsolvable",
        };
        json!({
            "status": status,
            "next": self.execution.next_action(),
            "expected": self.execution.expected(),
            "replans": self.replans,
            "limit": self.stop.map(Stop::name),
        })
    }
}
