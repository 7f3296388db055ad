//! `epddl completions`: the script that lets a shell complete commands and flags.

use clap::CommandFactory;
use clap_complete::{Generator, Shell};

use crate::cli::{Cli, Exit, output};

/// Print the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(epddl completions bash)
  epddl completions fish > ~/.config/fish/completions/epddl.fish")]
pub(crate) struct Args {
    /// The shell that will run the script
    shell: Shell,
}

pub(super) fn run(args: Args) -> Exit {
    let mut command = Cli::command().bin_name("epddl");
    command.build();
    output::stream(|out| args.shell.try_generate(&command, out));
    Exit::Yes
}
