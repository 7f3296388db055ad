//! Files, flags and JSON input: 05xx.
