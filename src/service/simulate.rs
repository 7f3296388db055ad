//! Letting every agent plan for itself, and running them together.

use std::ops::ControlFlow;

use serde_json::{Value, json};

use super::{Method, advance, solve};
use crate::budget::Budget;
use crate::del::{AgentId, Task, WorldId};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::simulation as codes;
use crate::load::{self, Failure, Loaded};
use crate::simulate::{Options, Run, Scheduler, Simulator};
use crate::solution::{Coordination, Refusal, Setting};
use crate::wording::refusal;
use crate::wording::simulation::{self, Tally};

/// Which runs to make.
#[derive(Clone, Debug)]
pub(crate) struct Simulation {
    pub(crate) runs: u64,
    /// That of the first run. The others have the following ones.
    pub(crate) seed: u64,
    /// A formula that holds in the real world. Without one, that is a designated world.
    pub(crate) world: Option<String>,
    /// Whether to make the runs in each world in turn.
    pub(crate) all_worlds: bool,
    /// Names of agents, or `All`.
    pub(crate) lazy: Vec<String>,
    pub(crate) scheduler: Scheduler,
    pub(crate) infer_owners: bool,
    pub(crate) after: Vec<String>,
    pub(crate) max_steps: usize,
    pub(crate) method: Method,
}

/// A simulation whose names are resolved.
pub(crate) struct Prepared<'a> {
    simulation: &'a Simulation,
    options: Options,
    /// The initial worlds that may be the real one. There is at least one.
    worlds: Vec<WorldId>,
}

pub(crate) struct Summary {
    pub(crate) tally: Tally,
    searches: usize,
    seconds: f64,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            runs: 1,
            seed: 0,
            world: None,
            all_worlds: false,
            lazy: Vec::new(),
            scheduler: Scheduler::Random,
            infer_owners: false,
            after: Vec::new(),
            max_steps: Self::MAX_STEPS,
            method: Method::default(),
        }
    }
}

impl Simulation {
    pub(crate) const MAX_STEPS: usize = 1000;

    pub(crate) fn prepare(
        &self,
        loaded: &mut Loaded,
        budget: &Budget,
    ) -> Result<Prepared<'_>, Failure> {
        if self.infer_owners {
            load::infer_owners(&mut loaded.task).map_err(|error| loaded.fail([error]))?;
        }
        let lazy = self.lazy(&loaded.task).map_err(|error| loaded.fail([error]))?;
        advance(loaded, &self.after, budget)?;
        let setting = Setting { coordination: Coordination::Implicit, agent: None };
        let search = Method { compact: false, ..self.method.clone() }.options(setting, true);
        let (scheduler, max_steps) = (self.scheduler, self.max_steps);
        let options = Options { lazy, scheduler, max_steps, search, solve: solve::search };
        Ok(Prepared { simulation: self, options, worlds: self.worlds(loaded, budget)? })
    }

    /// Makes the runs, and returns the whole JSON result.
    pub(crate) fn result(&self, mut loaded: Loaded, budget: &Budget) -> Result<Value, Failure> {
        let (prepared, mut runs) = (self.prepare(&mut loaded, budget)?, Vec::new());
        let summary = simulate(&loaded, &prepared, budget, |run, _| {
            runs.push(simulation::json(&loaded.task, &run));
            ControlFlow::Continue(())
        })?;
        Ok(loaded.result(summary.tally.status(), summary.fields(runs)))
    }

    fn lazy(&self, task: &Task) -> Result<Vec<AgentId>, Diagnostic> {
        let mut lazy = Vec::new();
        for name in &self.lazy {
            match load::agent(task, name) {
                Err(_) if name.eq_ignore_ascii_case("All") => lazy.extend(task.agent_ids()),
                agent => lazy.push(agent?),
            }
        }
        Ok(lazy)
    }

    fn worlds(&self, loaded: &mut Loaded, budget: &Budget) -> Result<Vec<WorldId>, Failure> {
        loaded.list("a simulation", budget)?;
        let initial = loaded.task.initial.clone();
        let Some(formula) = &self.world else {
            let is_taken =
                |&world: &WorldId| self.all_worlds || initial.designated().contains(world);
            return Ok(initial.model().worlds().filter(is_taken).collect());
        };
        let formula = loaded.ask("--world", formula, budget)?;
        let worlds = initial.truth(&loaded.task.formulas, formula);
        if worlds.is_empty() {
            let error =
                Diagnostic::new(codes::NO_SUCH_WORLD, "`--world` holds in no initial world");
            return Err(loaded.fail([error.help("`epddl draw` shows the initial worlds")]));
        }
        Ok(worlds.iter().collect())
    }
}

/// Hands each run to `take`, with whether it is the first of its ending.
pub(crate) fn simulate(
    loaded: &Loaded,
    Prepared { simulation, options, worlds }: &Prepared<'_>,
    budget: &Budget,
    mut take: impl FnMut(Run, bool) -> ControlFlow<()>,
) -> Result<Summary, Failure> {
    let (mut simulator, mut tally) =
        (Simulator::new(&loaded.task, options, budget), Tally::default());
    let seeds = (0..simulation.runs).map(|run| simulation.seed.wrapping_add(run));
    let choices = worlds.chunks(if simulation.all_worlds { 1 } else { worlds.len() });
    for (worlds, seed) in choices.flat_map(|worlds| seeds.clone().map(move |seed| (worlds, seed))) {
        let run =
            simulator.run(worlds, seed).map_err(|it| loaded.fail([refused(&loaded.task, it)]))?;
        let is_first = tally.add(run.ending);
        if take(run, is_first).is_break() || tally.stop.is_some() {
            break;
        }
    }
    Ok(Summary { tally, searches: simulator.searches(), seconds: budget.elapsed().as_secs_f64() })
}

/// Without the advice to choose another solution concept, which a simulation cannot.
fn refused(task: &Task, reason: Refusal) -> Diagnostic {
    let mut error = refusal(task, reason);
    error.help.retain(|help| !help.contains("--policy") && !help.contains("--coordination"));
    error.help("in a simulation, every agent searches for an implicitly coordinated policy")
}

impl Summary {
    /// The members of the JSON result that lie between its status and its diagnostics.
    pub(crate) fn fields(&self, runs: Vec<Value>) -> Value {
        let mut fields = json!({"counts": self.tally.json()});
        if let Some(stop) = self.tally.stop {
            fields["limit"] = json!(stop.name());
        }
        fields["runs"] = Value::Array(runs);
        fields["stats"] = json!({"searches": self.searches, "seconds": self.seconds});
        fields
    }
}
