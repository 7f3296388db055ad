//! Grounding: 04xx.
