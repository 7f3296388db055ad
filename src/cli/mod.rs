//! The command line. With `lsp`, the only code that reads files, prints or exits.

mod commands;

use std::process::ExitCode;

use clap::Parser;

/// A compiler and planner for multi-agent epistemic planning
#[derive(Parser)]
#[command(name = "epddl", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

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
    Interrupted = 130,
}

/// Runs the `epddl` command on the arguments of this process.
pub fn run() -> ExitCode {
    ExitCode::from(Cli::parse().command.run() as u8)
}
