//! Diagnostics as text for people and as JSON for programs.

mod excerpt;
mod plain;
#[cfg(feature = "cli")]
mod terminal;

use serde_json::{Value, json};

use super::Diagnostic;
use crate::source::{Sources, Span};

/// How diagnostics are laid out as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// Drawn with box characters, for a terminal.
    #[cfg(feature = "cli")]
    Terminal { color: bool },
    /// In ASCII frames, for pipes and logs.
    Plain { color: bool },
    /// One line each, for editors' error lists.
    Short,
}

/// The text of one diagnostic, ending in a line break.
pub(crate) fn render(diagnostic: &Diagnostic, sources: &Sources, style: Style) -> String {
    match style {
        #[cfg(feature = "cli")]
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

#[cfg(test)]
mod tests {
    use unicode_width::UnicodeWidthStr;

    use super::*;
    use crate::diagnostic::codes::lowering::UNKNOWN_PREDICATE;

    const STYLES: [Style; 2] = [Style::Terminal { color: false }, Style::Plain { color: false }];

    /// Renders an error at the word `bad` of a text.
    fn rendered(text: &str, style: Style) -> String {
        let mut sources = Sources::default();
        let start = text.find("bad").unwrap();
        let span = Span::new(sources.add("a\u{7}.epddl", text), start..start + 3);
        let diagnostic = Diagnostic::new(UNKNOWN_PREDICATE, "wrong \u{1b}[2J").at(span, "here\r");
        render(&diagnostic.help("mend\u{9b}"), &sources, style)
    }

    #[test]
    fn marks_stay_under_their_text() {
        let long = format!("{} bad {}", "é".repeat(5000), "x".repeat(5000));
        for text in ["\t(a\tbad)", "(鍵 ключ bad)", "(e\u{301} \u{1b}[31m bad)", "\n\nbad", &long]
        {
            for style in STYLES {
                let shown = rendered(text, style);
                let mut lines = shown.lines().skip_while(|line| !line.contains("bad"));
                let (source, marks) = (lines.next().unwrap(), lines.next().unwrap());
                let mark = marks.find("^^^").or(marks.find("─┬─")).expect(&shown);
                assert_eq!(
                    source[..source.find("bad").unwrap()].width(),
                    marks[..mark].width(),
                    "{shown}"
                );
                assert!(source.len() < 200, "{shown}");
            }
        }
    }

    #[test]
    fn the_place_is_that_in_the_file_and_nothing_controls_the_terminal() {
        let text = format!("\n\t\u{1b}]0;\u{7}\u{202E}{} bad\r", "x".repeat(300));
        for style in STYLES.into_iter().chain([Style::Short]) {
            let shown = rendered(&text, style);
            assert!(shown.contains("a\\u{7}.epddl:2:309"), "{shown}");
            assert!(
                shown.lines().all(|line| crate::diagnostic::printable(line) == line),
                "{shown:?}"
            );
        }
    }

    #[test]
    fn a_terminal_shows_labels_in_several_files() {
        let mut sources = Sources::default();
        let domain =
            sources.add("domain.epddl", "\n".repeat(10) + "(:predicates\n  (at ?r - room))");
        let problem = sources.add("problem.epddl", "(:agents ida)\n\n(:goal (at ida) (at ida))");
        let diagnostic = Diagnostic::new(UNKNOWN_PREDICATE, "expected a room")
            .at(Span::new(problem, 26..29), "an agent")
            .also(Span::new(domain, 29..31), "a room")
            .also(Span::new(problem, 9..12), "declared here")
            .also(Span::new(problem, 35..38), "also here")
            .help("name a room");
        insta::assert_snapshot!(render(&diagnostic, &sources, Style::Terminal { color: false }));
        let nowhere = Diagnostic::new(UNKNOWN_PREDICATE, "no place").help("try this");
        let shown = render(&nowhere, &sources, Style::Terminal { color: false });
        assert_eq!(shown, "error[E0201]: no place\n  help: try this\n\n");
    }
}
