//! Tasks and solutions as text and JSON, read and written. Text in, text out: no files.

pub(crate) mod ground_json;
pub(crate) mod json;
pub(crate) mod solution;
pub(crate) mod specification;
