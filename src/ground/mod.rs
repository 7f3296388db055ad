//! The `ground` layer.
