//! The command line: arguments in, text and an exit status out.
//!
//! A command flattens [`Input`] and [`Limits`] into its arguments, prints through [`output`], and
//! touches files through [`crate::system`].

mod commands;
mod input;
mod inspecting;
mod limits;
mod output;
mod plan_file;
mod searching;
mod usage;

use std::process::ExitCode;

use clap::Parser;
use input::{Input, screen};
use limits::Limits;
use output::Format;

use crate::budget::Stop;
use crate::system::{interrupt, stdout};

/// What Unix gives a main thread, and enough for the deepest nesting that the readers accept.
const STACK: usize = 8 << 20;

/// A compiler and planner for multi-agent epistemic planning
#[derive(Parser)]
#[command(name = "epddl", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    options: output::Options,
}

const AFTER_HELP: &str = "\
Examples:
  epddl new flat                         Write a starter task
  epddl check domain.epddl problem.epddl Report every mistake
  epddl solve problem.epddl              Find a plan; the domain is looked for nearby

Exit status:
  0 yes (solved, valid, true, no errors)   1 no (unsolvable, invalid, false)
  2 bad usage or input   3 stopped by a limit   130 interrupted";

/// Every way in which a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// Solved, valid, true, or no errors.
    Yes = 0,
    /// Proved to have no solution, invalid, or false.
    No = 1,
    BadInput = 2,
    /// Stopped by a limit, with no answer either way.
    Limit = 3,
    Interrupted = interrupt::STATUS as isize,
}

impl From<Stop> for Exit {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Depth | Stop::Time | Stop::Memory => Self::Limit,
            Stop::Interrupted => Self::Interrupted,
        }
    }
}

/// Runs the `epddl` command on the arguments of this process.
pub fn run() -> ExitCode {
    let exit = match Cli::try_parse() {
        Ok(cli) => cli.run(),
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => {
            // If standard error fails, there is nowhere left to say so.
            let _ = usage::with_synonym(error).print();
            Exit::BadInput
        }
    };
    if exit == Exit::BadInput
        && let Some(advice) = usage::file_among_actions()
    {
        output::note(&advice);
    }
    ExitCode::from(stdout::failure().map_or(exit, |error| output::fail(error, Format::Text)) as u8)
}

impl Cli {
    fn run(self) -> Exit {
        let Self { command, options } = self;
        options.install();
        if cfg!(unix) {
            return command.run();
        }
        let thread = std::thread::Builder::new().stack_size(STACK).spawn(|| command.run());
        let outcome = thread.expect("a thread can be started").join();
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
