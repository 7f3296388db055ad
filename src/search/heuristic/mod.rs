//! Estimates of the distance to the goal: a [`Bound`] that never overestimates, for optimal search,
//! and a [`RelaxedPlan`], for greedy search. They see a state through `space::Truth` alone.

mod achievers;
mod agenda;
mod bound;
mod counting;
mod cyclic;
mod influence;
mod nogoods;
mod relaxation;
mod relaxed_plan;

pub(super) use bound::{Bound, BoundMemo, Bounds, Lesson};
pub(super) use cyclic::CyclicLandmarks;
pub(super) use nogoods::{Nogood, Nogoods};
pub(super) use relaxed_plan::{Estimate, Lookahead, PlanMemo, RelaxedPlan, Verdict};

/// What estimating has cost, in units that do not depend on the machine or the threads.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// Formulas evaluated in a state.
    pub(super) formulas: u64,
    /// Edges followed in a relaxation.
    pub(super) edges: u64,
}
