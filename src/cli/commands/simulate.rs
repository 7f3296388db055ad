//! `epddl simulate`: every agent plans for itself, and they are run together.

use std::num::NonZeroU64;

use serde_json::{Value, json};

use crate::budget::Budget;
use crate::cli::inspecting::ask;
use crate::cli::searching::{self, Method};
use crate::cli::{Exit, Format, Input, Limits, output};
use crate::del::{Task, WorldId};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::simulation as codes;
use crate::format::simulation::{self, Tally};
use crate::format::solution::refusal;
use crate::load::{self, Failure, Loaded};
use crate::simulate::{Options, Run, Scheduler, Simulator};
use crate::solution::{Coordination, Refusal, Setting};

const WORLD: &str = "Real world";
const AGENTS: &str = "Agents";

/// Let every agent plan for itself, and run them together
#[derive(clap::Args)]
#[command(after_help = "\
A run ends in success, deadlock or livelock. The exit status is 0 if every run succeeds.

Examples:
  epddl simulate problem.epddl
  epddl simulate problem.epddl --world '(for a3)' --lazy All
  epddl simulate problem.epddl --all-worlds --runs 100 --format json")]
pub(crate) struct Args {
    #[command(flatten)]
    input: Input,
    /// The form of the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// The number of runs, with consecutive seeds; text then shows the first of each ending
    #[arg(long, value_name = "N", default_value = "1")]
    runs: NonZeroU64,
    /// The seed of the first run, which settles all that is left to chance
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Take an initial world in which this formula holds [default: a designated world]
    #[arg(long, value_name = "FORMULA", help_heading = WORLD)]
    world: Option<String>,
    /// Make the runs in every initial world in turn, or in every one that --world allows
    #[arg(long, help_heading = WORLD)]
    all_worlds: bool,
    /// These agents, or `All`, leave the work to others where that is as short; the rest are eager
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', help_heading = AGENTS)]
    lazy: Vec<String>,
    /// Who moves when several agents want to
    #[arg(long, value_enum, default_value_t, value_name = "KIND", help_heading = AGENTS)]
    scheduler: Scheduling,
    /// Give an action without an owner to its first parameter of an agent type, or the only agent
    #[arg(long, help_heading = AGENTS)]
    infer_owners: bool,
    #[command(flatten)]
    method: Method,
    /// Count a run as a livelock after this many actions
    #[arg(long, value_name = "N", default_value_t = 1000, help_heading = "Limits")]
    max_steps: usize,
    #[command(flatten)]
    limits: Limits,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Scheduling {
    /// Any of them, with equal chances
    #[default]
    Random,
    /// The one who has waited longest
    Turns,
}

pub(super) fn run(args: Args) -> Exit {
    simulate(&args).unwrap_or_else(|failure| output::fail(failure, args.format))
}

fn simulate(args: &Args) -> Result<Exit, Failure> {
    let budget = args.limits.budget();
    let mut loaded = args.input.load(&budget)?;
    let options = options(args, &mut loaded.task).map_err(|error| loaded.fail([error]))?;
    let worlds = worlds(args, &mut loaded, &budget)?;
    if args.format == Format::Text {
        output::report_warnings(&mut loaded);
    }
    let mut simulator = Simulator::new(&loaded.task, &options, &budget);
    let mut log = Log { args, loaded: &loaded, tally: Tally::default(), runs: Vec::new() };
    let seeds = (0..args.runs.get()).map(|run| args.seed.wrapping_add(run));
    let choices = worlds.chunks(if args.all_worlds { 1 } else { worlds.len() });
    for (worlds, seed) in choices.flat_map(|worlds| seeds.clone().map(move |seed| (worlds, seed))) {
        let run =
            simulator.run(worlds, seed).map_err(|it| loaded.fail([refused(&loaded.task, it)]))?;
        if !log.add(&run) || log.tally.stop.is_some() {
            break;
        }
    }
    Ok(log.finish(simulator.searches(), &budget))
}

/// Without the advice to choose another solution concept, which a simulation cannot.
fn refused(task: &Task, reason: Refusal) -> Diagnostic {
    let mut error = refusal(task, reason);
    error.help.retain(|help| !help.contains("--policy") && !help.contains("--coordination"));
    error.help("in a simulation, every agent searches for an implicitly coordinated policy")
}

fn options(args: &Args, task: &mut Task) -> Result<Options, Diagnostic> {
    if args.infer_owners {
        load::infer_owners(task)?;
    }
    let mut lazy = Vec::new();
    for name in &args.lazy {
        match load::agent(task, name) {
            Err(_) if name.eq_ignore_ascii_case("All") => lazy.extend(task.agent_ids()),
            agent => lazy.push(agent?),
        }
    }
    let scheduler = match args.scheduler {
        Scheduling::Random => Scheduler::Random,
        Scheduling::Turns => Scheduler::Turns,
    };
    let setting = Setting { coordination: Coordination::Implicit, agent: None };
    let search = args.method.options(setting, true);
    Ok(Options { lazy, scheduler, max_steps: args.max_steps, search, solve: searching::search })
}

/// The initial worlds that may be the real one. There is at least one.
fn worlds(args: &Args, loaded: &mut Loaded, budget: &Budget) -> Result<Vec<WorldId>, Failure> {
    let initial = loaded.task.initial.clone();
    let Some(formula) = &args.world else {
        let worlds = initial.model().worlds();
        return Ok(worlds
            .filter(|&it| args.all_worlds || initial.designated().contains(it))
            .collect());
    };
    let formula = ask(loaded, "--world", formula, budget)?;
    let worlds = initial.truth(&loaded.task.formulas, formula);
    if worlds.is_empty() {
        let error = Diagnostic::new(codes::NO_SUCH_WORLD, "`--world` holds in no initial world");
        return Err(loaded.fail([error.help("`epddl draw` shows the initial worlds")]));
    }
    Ok(worlds.iter().collect())
}

/// Prints runs as they come in text, and gathers them for JSON.
struct Log<'a> {
    args: &'a Args,
    loaded: &'a Loaded,
    tally: Tally,
    runs: Vec<Value>,
}

impl Log<'_> {
    /// Tells whether anyone is still reading.
    fn add(&mut self, run: &Run) -> bool {
        let is_shown = self.tally.add(run.ending) || self.args.runs.get() == 1;
        match self.args.format {
            Format::Text => {
                !is_shown || output::print(&(simulation::text(&self.loaded.task, run) + "\n"))
            }
            Format::Json => {
                self.runs.push(simulation::json(&self.loaded.task, run));
                true
            }
        }
    }

    fn finish(self, searches: usize, budget: &Budget) -> Exit {
        let Self { args, loaded, tally, runs } = self;
        match args.format {
            Format::Text => _ = output::print(&tally.text()),
            Format::Json => {
                let mut fields = json!({"counts": tally.json()});
                if let Some(stop) = tally.stop {
                    fields["limit"] = json!(output::limit_name(stop));
                }
                fields["runs"] = Value::Array(runs);
                let seconds = budget.elapsed().as_secs_f64();
                fields["stats"] = json!({"searches": searches, "seconds": seconds});
                output::print_json(tally.status(), fields, &loaded.diagnostics, &loaded.sources);
            }
        }
        tally.stop.map_or(if tally.has_failures() { Exit::No } else { Exit::Yes }, Exit::from)
    }
}
