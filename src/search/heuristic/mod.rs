//! Estimates of the distance to the goal: a bound that never overestimates, for optimal search,
//! and a guess, for greedy search.

mod bound;
mod guess;
mod landmarks;
mod novelty;
mod relaxation;

pub(super) use bound::{Bound, BoundMemo, is_hopeless};
pub(super) use guess::{Guess, GuessMemo};
pub(super) use novelty::Novelty;
