//! Plans, policies and trees.
