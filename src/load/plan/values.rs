//! The numbers and names in a stored solution, each with its error.

use crate::codec::json::{Json, Object};
use crate::del::{AgentId, Task};
use crate::diagnostic::codes::{input, planning};
use crate::diagnostic::{Diagnostic, closest, count};
use crate::load::lookup::agent;
use crate::source::Span;

/// The place of a JSON string without its quotes, so that a suggestion can replace it.
pub(super) fn inside(string: Json<'_>) -> Span {
    let span = string.span();
    if string.text().len() > 2 {
        Span { start: span.start + 1, end: span.end - 1, ..span }
    } else {
        span
    }
}

pub(super) fn agent_of(task: &Task, name: Json<'_>) -> Result<AgentId, Diagnostic> {
    agent(task, &name.string()?)
        .map_err(|error| error.at(inside(name), "not an agent of this task"))
}

/// The value under `key`, unless it is absent or `null`.
pub(super) fn given<'a>(object: &Object<'a>, key: &str) -> Result<Option<Json<'a>>, Diagnostic> {
    Ok(object.optional(key)?.filter(|value| !value.is_null()))
}

pub(super) fn number(json: Json<'_>) -> Result<usize, Diagnostic> {
    let digits = json.text().strip_suffix(".0").unwrap_or(json.text());
    digits.parse().map_err(|_| malformed(json, "expected a whole number, 0 or more"))
}

/// The index of one of `length` things.
pub(super) fn index(json: Json<'_>, length: usize, thing: &str) -> Result<usize, Diagnostic> {
    let index = number(json)?;
    let message =
        || format!("there is no {thing} {index} among {}, counted from 0", count(length, thing));
    (index < length).then_some(index).ok_or_else(|| malformed(json, &message()))
}

pub(super) fn unknown<'a>(
    name: Json<'_>,
    kind: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let written = name.string().unwrap_or_default();
    Diagnostic::new(input::JSON_UNKNOWN_NAME, format!("unknown {kind} `{written}`"))
        .at(inside(name), "")
        .suggest(closest(&written, known))
}

pub(super) fn malformed(json: Json<'_>, message: &str) -> Diagnostic {
    Diagnostic::new(planning::MALFORMED_RESULT, message).at(json.span(), "")
}
