//! Text and syntax: 01xx.
