//! A compiler and planner for multi-agent epistemic planning.
//!
//! [`Sources`] holds the text of a task in EPDDL or ground JSON, and grounds it to a [`Task`].
//! Solving that gives a [`Solution`]: a sequence of actions, a [`Policy`] or a tree. A [`State`]
//! tells what the agents know as actions happen, and an [`Execution`] follows a solution through
//! them. The library reads no files and prints nothing. Without the default feature `cli`, it is
//! built without the `epddl` command.
//!
//! ```
//! use epddl::{Coordination, Options, Sources};
//!
//! let task = Sources::new()
//!     .with("domain.epddl", include_str!("../domains/apartment/domain.epddl"))
//!     .with("problem.epddl", include_str!("../domains/apartment/problem.epddl"))
//!     .ground()?;
//!
//! // Bob does not know that the key is under the mat, so Anne has to tell him.
//! let implicit = task.solve(&Options::new())?.solution().unwrap();
//! assert_eq!(implicit.sequence().unwrap(), ["announce", "try-take"]);
//!
//! // A central planner just sends him.
//! let options = Options::new().coordination(Coordination::Central);
//! assert_eq!(task.solve(&options)?.solution().unwrap().length(), 1);
//!
//! let told = task.initial_state().apply("announce")?.unwrap();
//! assert!(told.satisfies("([bob] (key-under-mat))")?);
//! # Ok::<(), epddl::Error>(())
//! ```
//!
//! Actions are returned under their ground names, such as `pass_a1_a2`. They may be given in that
//! form or as `(pass a1 a2)`.
//!
//! Whether a plan exists is undecidable, so a search may never end. [`Limits`] bound every call.

#![cfg_attr(not(test), deny(clippy::disallowed_methods, clippy::disallowed_macros))]
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, reason = "the commands use it"))]

mod budget;
mod id;
mod source;

mod diagnostic;

mod ir;
mod syntax;

mod del;
mod factored;
mod ground;
mod symbolic;

mod search;
mod solution;
mod validate;

mod generate;
mod reasons;
mod simulate;

mod codec;
mod formatter;
mod wording;

mod inspect;
mod load;
mod picture;

mod service;

mod api;

#[cfg(feature = "cli")]
#[expect(clippy::disallowed_methods, reason = "it prints, and reads the shell's commands")]
mod cli;
#[cfg(feature = "cli")]
#[expect(clippy::disallowed_methods, reason = "it reads messages, and watches files")]
mod lsp;
#[cfg(feature = "cli")]
#[expect(clippy::disallowed_methods, reason = "it reads requests")]
mod serve;
#[cfg(feature = "cli")]
#[expect(clippy::disallowed_methods, reason = "it is the way to files and standard output")]
mod system;

#[doc(hidden)]
pub use api::benchmark;
pub use api::{
    Beliefs, Controller, Coordination, Diagnostic, Ending, Error, Execution, Flaw, Limit, Limits,
    Location, Options, Outcome, Picture, Policy, Report, Run, Search, Simulation, Solution,
    Sources, State, Statistics, Task, TreeNode, Verdict,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;

/// What the project's own Python package is built on, and the library does not promise.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod embedding {
    pub use crate::cli::run_with as run_command;
    pub use crate::serve::Session;
}
