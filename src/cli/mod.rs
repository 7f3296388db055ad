//! The command line: arguments in, text and an exit status out.
//!
//! A command flattens [`Input`] and [`Limits`] into its arguments, has [`crate::service`] do the job,
//! prints through [`output`], and touches files through [`crate::system`].

mod commands;
mod input;
mod inspecting;
mod limits;
mod output;
mod progress;
mod searching;
mod usage;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use input::{Input, screen};
use limits::Limits;
use output::Format;

use crate::budget::Stop;
use crate::load::with_stack;
use crate::system::{signals, stdout};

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
    Interrupted = signals::INTERRUPTED as isize,
}

impl From<Stop> for Exit {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Depth | Stop::Effort | Stop::Time | Stop::Memory => Self::Limit,
            Stop::Interrupted => Self::Interrupted,
        }
    }
}

/// Runs the `epddl` command on the arguments of this process.
pub fn run() -> ExitCode {
    ExitCode::from(run_with(&Vec::from_iter(std::env::args_os())))
}

/// Runs the `epddl` command, whose name is the first of the words, and returns its exit status.
pub fn run_with(words: &[OsString]) -> u8 {
    signals::catch();
    let exit = with_stack(|| {
        parse(words).map_or_else(|error| refuse(&usage::with_synonym(error)), Cli::run)
    });
    if exit == Exit::BadInput
        && let Some(advice) = usage::file_among_actions(words)
    {
        output::note(&advice);
    }
    let exit = stdout::failure().map_or(exit, |error| output::fail(error, Format::Text));
    progress::hide();
    signals::obey();
    exit as u8
}

fn parse(words: &[OsString]) -> Result<Cli, clap::Error> {
    let command = Cli::command().color(usage::color(words));
    Cli::from_arg_matches(&command.try_get_matches_from(words)?)
}

/// Prints a mistake in the arguments, or the help that they ask for.
fn refuse(error: &clap::Error) -> Exit {
    // If that fails, there is nowhere left to say so.
    let _ = error.print();
    if error.use_stderr() { Exit::BadInput } else { Exit::Yes }
}

impl Cli {
    fn run(self) -> Exit {
        self.options.install();
        self.command.run()
    }
}
