//! Each job of the planner, once, for all front ends: a loaded task in, data out.
//!
//! A job starts from the initial state of its task. To start later, [`advance`] replaces that state
//! first. A job adds its warnings to the task's own, and leaves it to the caller to show them.

mod answer;
mod concept;
mod evaluate;
mod execution;
mod export;
mod held;
mod simulate;
mod solve;
mod steps;
mod symbolic;
mod validate;

pub(crate) use answer::{Answer, Finding, Rules};
pub(crate) use concept::{Concept, Posed};
pub(crate) use evaluate::{Sizes, evaluate, sizes};
pub(crate) use execution::{Execution, Observed};
pub(crate) use export::{export, prepare_export};
pub(crate) use held::Held;
pub(crate) use simulate::{Simulation, simulate};
pub(crate) use solve::{Method, Solved, solve};
pub(crate) use steps::{Kept, Step, advance, reach};
pub(crate) use symbolic::SHOWN_WORLDS;
pub(crate) use validate::{Judgement, Plan, validate};

use serde_json::Value;

use crate::codec::envelope;
use crate::diagnostic;
use crate::load::Loaded;

impl Loaded {
    /// A whole JSON result: `format`, `status`, the members of `fields`, and the diagnostics.
    pub(crate) fn result(&self, status: &str, fields: Value) -> Value {
        let mut result = envelope(status, fields);
        let diagnostics = self.diagnostics.iter().map(|it| diagnostic::to_json(it, &self.sources));
        result["diagnostics"] = diagnostics.collect();
        result
    }
}
