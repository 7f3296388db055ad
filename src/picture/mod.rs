//! The `picture` layer.
