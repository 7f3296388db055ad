//! `epddl serve`: the planner as JSON-RPC, on standard input and output.

use crate::cli::{Exit, Format, output};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::input as codes;
use crate::serve::serve;

/// Answer JSON-RPC 2.0 requests, one on a line, for a robot or another program
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  epddl serve < requests.jsonl
  echo '{"jsonrpc":"2.0","id":1,"method":"load","params":{"paths":["problem.epddl"]}}' | epddl serve"#)]
pub(crate) struct Args {}

pub(super) fn run(Args {}: Args) -> Exit {
    let Err(error) = serve() else { return Exit::Yes };
    let message = format!("cannot read standard input: {error}");
    output::fail(Diagnostic::new(codes::UNREADABLE, message), Format::Text)
}
