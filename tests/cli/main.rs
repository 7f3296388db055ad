//! The binary, tried from outside.

mod support;

mod after;
mod beliefs;
mod check;
mod controllers;
mod diagnostics;
mod domains;
mod draw;
mod eval;
mod explore;
mod export;
mod fmt;
mod generate;
mod grounding;
mod input;
mod language;
mod lsp;
#[cfg(unix)]
mod manual;
mod new;
mod released;
mod report;
mod serve;
mod simulate;
mod solve;
mod symbolic;
#[cfg(target_os = "linux")]
mod system;
mod usage;
mod validate;
