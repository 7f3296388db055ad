//! The state space of a problem: generating states, and storing each once.
//!
//! [`seam`] is what a search for sequences sees of it. Behind that a state is [`explicit`], or
//! [`factored`] into independent models.

mod explicit;
mod factored;
mod patterns;
mod registry;
mod seam;
mod step;
mod store;
mod truncation;

pub(super) use explicit::Explicit;
pub(super) use factored::Factored;
pub(super) use registry::{Fresh, Loaded, NodeId, Registry, Situation, Target};
pub(super) use seam::{Census, Expansion, Notes, Semantics, Space, Swap, Truth, Visit};
pub(super) use step::Stepper;
