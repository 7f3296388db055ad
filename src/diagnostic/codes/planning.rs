//! Plans and solution concepts: 06xx.

super::codes! {
    "planning.md";
}
