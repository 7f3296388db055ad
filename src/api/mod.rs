//! The public face of the library. Everything here is a promise, so each type is opaque or
//! non-exhaustive, and none shows a type of another layer or another crate.

pub mod benchmark;
mod error;
mod execution;
mod options;
mod picture;
mod policy;
mod report;
mod simulation;
mod solution;
mod sources;
mod state;
mod task;

pub use error::{Diagnostic, Error, Limit, Location};
pub use execution::Execution;
pub use options::{Beliefs, Coordination, Limits, Options, Search};
pub use picture::Picture;
pub use policy::{Controller, Policy, TreeNode};
pub use report::{Report, Statistics};
pub use simulation::{Ending, Run, Simulation};
pub use solution::{Flaw, Outcome, Solution, Verdict};
pub use sources::Sources;
pub use state::State;
pub use task::Task;

/// The opening of an example in the documentation: hidden lines that make `task`.
macro_rules! example {
    ($name:literal) => {
        concat!(
            "```\n# let task = epddl::Sources::new()\n",
            "#     .with(\"domain.epddl\", std::fs::read(\"domains/",
            $name,
            "/domain.epddl\").unwrap())\n",
            "#     .with(\"problem.epddl\", std::fs::read(\"domains/",
            $name,
            "/problem.epddl\").unwrap())\n",
            "#     .ground()?;\n",
            "// `task` is the example `",
            $name,
            "`.",
        )
    };
}

use example;
