//! Grounding: 04xx.

super::codes! {
    "grounding.md";
}
