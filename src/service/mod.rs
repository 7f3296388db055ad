//! Each job of the planner, once, for all front ends.
