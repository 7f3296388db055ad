//! `epddl simulate`: every agent plans for itself, and they are run together.

use std::num::NonZeroU64;
use std::ops::ControlFlow;

use crate::cli::inspecting::After;
use crate::cli::searching::Method;
use crate::cli::{Exit, Format, Input, Limits, output, screen};
use crate::load::Failure;
use crate::service::{self, Simulation};
use crate::simulate::Scheduler;
use crate::wording::simulation;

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
    #[command(flatten)]
    after: After,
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
    #[arg(long, value_name = "N", default_value_t = Simulation::MAX_STEPS, help_heading = "Limits")]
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

/// Prints runs as they come in text, and gathers them for JSON.
fn simulate(args: &Args) -> Result<Exit, Failure> {
    let (budget, asked) = (&args.limits.budget(), args.simulation());
    let mut loaded = args.input.load(budget)?;
    let prepared = asked.prepare(&mut loaded, budget)?;
    screen(&mut loaded)?;
    if args.format == Format::Text {
        output::report_warnings(&mut loaded);
    }
    let mut runs = Vec::new();
    let summary = service::simulate(&loaded, &prepared, budget, |run, is_first| {
        if args.format == Format::Json {
            runs.push(simulation::json(&loaded.task, &run));
        } else if (is_first || asked.runs == 1)
            && !output::print(&(simulation::text(&loaded.task, &run) + "\n"))
        {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    })?;
    let tally = summary.tally;
    match args.format {
        Format::Text => _ = output::print(&tally.text()),
        Format::Json => {
            output::print_json(
                tally.status(),
                summary.fields(runs),
                &loaded.diagnostics,
                &loaded.sources,
            );
        }
    }
    Ok(tally.stop.map_or(if tally.has_failures() { Exit::No } else { Exit::Yes }, Exit::from))
}

impl Args {
    fn simulation(&self) -> Simulation {
        Simulation {
            runs: self.runs.get(),
            seed: self.seed,
            world: self.world.clone(),
            all_worlds: self.all_worlds,
            lazy: self.lazy.clone(),
            scheduler: match self.scheduler {
                Scheduling::Random => Scheduler::Random,
                Scheduling::Turns => Scheduler::Turns,
            },
            infer_owners: self.infer_owners,
            after: self.after.steps().to_vec(),
            max_steps: self.max_steps,
            method: self.method.get(),
        }
    }
}
