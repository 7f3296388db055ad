//! The codes, by the phase that raises them. A code never changes its meaning.

pub(crate) mod grounding;
pub(crate) mod input;
pub(crate) mod lowering;
pub(crate) mod planning;
pub(crate) mod syntax;
