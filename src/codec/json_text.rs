//! JSON values in, text out that is safe on a terminal and that decoding a file leaves as it is.

use serde_json::Value;

use crate::diagnostic::printable;
use crate::source::decode;

/// The value on one line. If any character is at risk, all but plain ASCII are escaped.
pub(crate) fn json_text(value: &Value) -> String {
    let json = value.to_string();
    let is_plain = |character: char| matches!(character, ' '..='~');
    if json.chars().all(is_plain) || (printable(&json) == json && decode(json.as_bytes()) == json) {
        return json;
    }
    let escape = |unit| match char::from_u32(u32::from(unit)).filter(|&it| is_plain(it)) {
        Some(plain) => plain.to_string(),
        None => format!("\\u{unit:04x}"),
    };
    json.encode_utf16().map(escape).collect()
}

/// The text as a JSON string.
pub(super) fn quoted(text: &str) -> String {
    json_text(&text.into())
}
