//! Costs, controllers and other planners' plans, written and read back.
