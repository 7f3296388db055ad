//! States as binary decision diagrams, for models that are large and regular.
//!
//! A world is a valuation of hidden variables that satisfies a *law*. Each atom is a function of
//! the variables, so an effect changes a function and renames nothing. An agent cannot tell apart
//! the worlds that agree on the variables it *sees*, so knowledge is a quantifier. Only where an
//! action is not observed by an equivalence does a *link* over two copies narrow that relation.
//!
//! A [`Theory`] or an explicit state comes in. [`Checker`] evaluates formulas and applies actions,
//! and what goes out as explicit worlds is a whole listing, factors, or a sample.

mod checker;
mod diagram;
mod draft;
mod heuristic;
mod landmarks;
mod listing;
mod measures;
mod order;
mod paths;
mod product;
mod sample;
mod shapes;
mod stance;
mod state;
mod symmetry;
#[cfg(test)]
pub(crate) mod tests;
mod theory;
mod update;

pub(crate) use checker::Checker;
pub(crate) use diagram::Diagram;
pub(crate) use heuristic::Heuristic;
pub(crate) use listing::Valuations;
pub(crate) use num_bigint::BigUint as Count;
pub(crate) use stance::Stance;
pub(crate) use state::{State, World};
pub(crate) use theory::Theory;
pub(crate) use update::{Deciding, Transition};

/// Up to so many worlds, a list is quicker to work with than diagrams are.
pub(crate) const FEW_WORLDS: usize = 1 << 10;
/// Up to so many, a list still pays where it is only a factor or the reachable part of a state.
pub(crate) const SMALL_PART: usize = 1 << 12;

/// `22,020,096`
pub(crate) fn grouped(count: &Count) -> String {
    let digits = count.to_string().into_bytes();
    digits.rchunks(3).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
}
