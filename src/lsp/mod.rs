//! The `lsp` layer.
