//! `epddl lsp`.

use crate::cli::Exit;

#[derive(clap::Args)]
pub(crate) struct Args {}

pub(super) fn run(_: Args) -> Exit {
    Exit::BadInput
}
