//! Tasks, solutions and runs as text and JSON, read and written, and the formatter. Text in, text
//! out: no files.

pub(crate) mod epddl;
pub(crate) mod ground_json;
pub(crate) mod json;
mod json_text;
pub(crate) mod simulation;
pub(crate) mod solution;
pub(crate) mod specification;

pub(crate) use json_text::json_text;

/// The version of the JSON results.
pub(crate) const JSON_FORMAT: u32 = 1;
