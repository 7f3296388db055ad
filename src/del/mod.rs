//! The `del` layer.
