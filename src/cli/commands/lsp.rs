//! `epddl lsp`: the language server, on standard input and output.

use crate::cli::Exit;
use crate::lsp::{self, Ending};

/// Run the language server, for an editor to talk to
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  epddl lsp            The command to give an editor for .epddl files
  epddl lsp --stdio    The same")]
pub(crate) struct Args {
    /// Talk on standard input and output, as the server always does
    #[arg(long)]
    stdio: bool,
    /// The editor's process, which some editors name; the server ends when its input does
    #[arg(long = "clientProcessId", value_name = "N")]
    client_process_id: Option<u32>,
}

pub(super) fn run(_: Args) -> Exit {
    match lsp::serve() {
        Ending::Orderly => Exit::Yes,
        Ending::Abrupt => Exit::No,
    }
}
