//! Random tasks.
