//! Questions about a state: 09xx.

super::codes! {
    "inspection.md";
    Error NOT_APPLICABLE = "E0901";
}
