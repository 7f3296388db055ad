//! Factored states against explicit ones, step by step.
