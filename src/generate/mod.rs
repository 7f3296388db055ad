//! The `generate` layer.
