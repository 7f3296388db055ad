//! States as products of independent models.
//!
//! The worlds of M₁ × M₂ are pairs, and an agent goes from one to another if it does so in both
//! models. Two laws make this cheap:
//!
//! - If the events of an action mention M₁ alone, then (M₁ × M₂) ⊗ a = (M₁ ⊗ a) × M₂.
//! - A formula about M₁ has the same value in the product.
//!
//! For modal formulas both need M₂ to be serial: an agent without a world in M₂ has none in the
//! product. So factors are merged when an action or a formula spans them, and one that is not
//! serial is spanned by every action and modal formula. An atom on which all worlds agree is in no factor.
//!
//! A [`Product`] has its factors at hand. A [`Table`] stores each factor once, so that a state is a
//! [`Tuple`] of ids, and an [`Evaluator`] does the logic on those.

mod evaluator;
mod product;
mod splitting;
mod table;
#[cfg(test)]
mod tests;
mod update;

pub(crate) use evaluator::{Caches, Evaluator};
pub(crate) use product::Product;
pub(crate) use splitting::{Groups, event_formulas, footprint};
pub(crate) use table::{Table, Tuple};
