//! A compiler and planner for multi-agent epistemic planning.

#![allow(dead_code, unused_imports)]

mod budget;
mod id;

mod diagnostic;
mod source;

mod ir;
mod syntax;

mod del;
mod ground;

mod search;
mod solution;
mod validate;

mod generate;
mod reasons;
mod simulate;

mod format;
mod inspect;
mod load;
mod picture;

mod api;
mod cli;
mod lsp;

pub use api::*;
#[doc(hidden)]
pub use cli::run as run_command_line;
