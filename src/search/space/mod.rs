//! The state space of a problem: generating states, storing each once, and doing so on threads.

mod registry;
mod step;
mod store;
mod workers;

pub(super) use registry::{Fresh, Loaded, NodeId, Registry, Situation, Target};
pub(super) use step::Stepper;
pub(super) use workers::{Share, Workers};
