//! Dynamic epistemic logic: formulas, states, actions, the product update and contraction.
//!
//! This layer knows no syntax. A [`Task`] comes from the grounder or from ground JSON, and keeps
//! spans only so that later layers can point at the source.
//!
//! [`State`] is the convenient face of the semantics. Under it, [`Checker`], [`Updater`] and
//! [`Contractor`] work in buffers that they keep, so that a search allocates nothing per step.

mod action;
pub(crate) mod bits;
mod checker;
mod contraction;
mod display;
mod formula;
mod lists;
mod model;
mod names;
mod observability;
mod packing;
mod parts;
#[cfg(test)]
pub(crate) mod random;
mod relation;
mod revision;
mod seriality;
mod state;
mod task;
#[cfg(test)]
mod tests;
#[cfg(test)]
pub(crate) mod twin;
mod update;
mod variants;
pub(crate) mod written;

pub(crate) use action::{Action, Effect, Event, EventFrame, ObservabilityType, Observed, Part};
pub(crate) use bits::WorldSet;
pub(crate) use checker::{Checker, Memo};
pub(crate) use contraction::Contractor;
pub(crate) use formula::{Formula, FormulaId, Formulas, Modality, Tally};
pub(crate) use lists::Lists;
pub(crate) use model::Model;
pub(crate) use names::{GroundName, Symbol, Symbols};
pub(crate) use observability::{Observability, Observation};
pub(crate) use parts::{MOST_PARTS, TooManyParts};
pub(crate) use relation::Relation;
pub(crate) use seriality::Lost;
pub(crate) use state::{State, Update};
pub(crate) use task::{Beliefs, Fact, Task};
pub(crate) use update::Updater;
pub(crate) use written::Conjunct;

use crate::id::id;

id! {
    /// An agent of a task.
    AgentId
}
id! {
    /// A ground atom that is not a fact.
    AtomId
}
id! {
    /// A ground action of a task.
    ActionId
}
id! {
    /// A world of one model.
    WorldId
}
id! {
    /// An event of one action.
    EventId
}
id! {
    /// An observability type of one action.
    ObservabilityId
}

/// Stands for "none" in tables of indices.
const NONE: u32 = u32::MAX;
