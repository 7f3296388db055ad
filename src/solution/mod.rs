//! The `solution` layer.
