//! The `search` layer.
