//! Diagnostics as text for people and as JSON for programs.

mod excerpt;
mod plain;
mod terminal;

use serde_json::{Value, json};

use super::Diagnostic;
use crate::source::{Sources, Span};

/// How diagnostics are laid out as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// Drawn with box characters, for a terminal.
    Terminal { color: bool },
    /// In ASCII frames, for pipes and logs.
    Plain { color: bool },
    /// One line each, for editors' error lists.
    Short,
}

/// The text of one diagnostic, ending in a line break.
pub(crate) fn render(diagnostic: &Diagnostic, sources: &Sources, style: Style) -> String {
    match style {
        Style::Terminal { color } => terminal::render(diagnostic, sources, color),
        Style::Plain { color } => plain::render(diagnostic, sources, color),
        Style::Short => plain::short(diagnostic, sources),
    }
}

/// One element of the `diagnostics` array. The place is null for a fault outside every file.
pub(crate) fn to_json(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let primary = diagnostic.primary.iter().filter(|label| !label.message.is_empty());
    let labels = primary.chain(&diagnostic.secondary).map(|label| {
        let mut object = json!({"message": label.message});
        add_place(&mut object, Some(label.span), sources);
        object
    });
    let mut object = json!({
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "code": diagnostic.code.as_str(),
        "message": diagnostic.message,
    });
    add_place(&mut object, diagnostic.span(), sources);
    object["labels"] = labels.collect();
    object["help"] = json!(diagnostic.help);
    object
}

fn add_place(object: &mut Value, span: Option<Span>, sources: &Sources) {
    let start = span.map(|span| sources.position(span.file, span.start));
    let end = span.map(|span| sources.position(span.file, span.end));
    object["file"] = json!(span.map(|span| sources.name(span.file)));
    object["line"] = json!(start.map(|it| it.line));
    object["column"] = json!(start.map(|it| it.column));
    object["end_line"] = json!(end.map(|it| it.line));
    object["end_column"] = json!(end.map(|it| it.column));
}
