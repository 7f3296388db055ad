//! Simulation: 07xx.

super::codes! {
    "simulation.md";
    Error NO_SUCH_WORLD = "E0701";
}
