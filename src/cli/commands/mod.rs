//! The subcommands, one module each.

mod check;
mod completions;
mod draw;
mod eval;
mod explain;
mod explore;
mod export;
mod fmt;
mod generate;
mod lsp;
mod new;
mod serve;
mod simulate;
mod solve;
mod validate;

use super::Exit;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Check(check::Args),
    Solve(solve::Args),
    Validate(validate::Args),
    Export(export::Args),
    Eval(eval::Args),
    Draw(draw::Args),
    Explore(explore::Args),
    Simulate(simulate::Args),
    Serve(serve::Args),
    Generate(generate::Args),
    Fmt(fmt::Args),
    Lsp(lsp::Args),
    Explain(explain::Args),
    New(new::Args),
    Completions(completions::Args),
}

impl Command {
    pub(super) fn run(self) -> Exit {
        match self {
            Self::Check(args) => check::run(args),
            Self::Solve(args) => solve::run(args),
            Self::Validate(args) => validate::run(args),
            Self::Export(args) => export::run(args),
            Self::Eval(args) => eval::run(args),
            Self::Draw(args) => draw::run(args),
            Self::Explore(args) => explore::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Serve(args) => serve::run(args),
            Self::Generate(args) => generate::run(args),
            Self::Fmt(args) => fmt::run(args),
            Self::Lsp(args) => lsp::run(args),
            Self::Explain(args) => explain::run(args),
            Self::New(args) => new::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
