//! The hierarchy of types.

#[derive(Clone, Debug)]
pub(super) struct Hierarchy;

#[derive(Clone, Debug)]
pub(super) struct Sort;
