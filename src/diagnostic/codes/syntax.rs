//! Text and syntax: 01xx.

super::codes! {
    "syntax.md";
}
