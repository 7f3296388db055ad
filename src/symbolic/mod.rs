//! States as binary decision diagrams.
