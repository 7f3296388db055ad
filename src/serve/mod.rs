//! The service as JSON-RPC on standard input and output.
