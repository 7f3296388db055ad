//! Plans and solution concepts: 06xx.
