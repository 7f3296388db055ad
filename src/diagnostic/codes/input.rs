//! Files, flags and JSON input: 05xx.

super::codes! {
    "input.md";
}
