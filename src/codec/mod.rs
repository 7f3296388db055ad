//! The formats that programs exchange: ground tasks, plans and results. Text in, text out: no files.

pub(crate) mod ground_json;
pub(crate) mod json;
mod json_text;
pub(crate) mod solution;
pub(crate) mod specification;

pub(crate) use json_text::json_text;
use serde_json::{Value, json};

/// The version of the JSON results.
pub(crate) const JSON_FORMAT: u32 = 1;

/// The beginning of a JSON result: `format`, `status`, and the members of the object `fields`.
pub(crate) fn envelope(status: &str, fields: Value) -> Value {
    let mut result = json!({"format": JSON_FORMAT, "status": status});
    if let (Value::Object(result), Value::Object(fields)) = (&mut result, fields) {
        result.extend(fields);
    }
    result
}
