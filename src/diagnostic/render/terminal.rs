//! Diagnostics for a terminal, drawn by ariadne.

use std::ops::Range;

use ariadne::{Color, Config, FnCache, Label, Report, ReportKind, Source};

use super::excerpt::{Excerpt, excerpts};
use crate::diagnostic::{Diagnostic, printable};
use crate::source::Sources;

/// Stands for a file's name in the drawing. ariadne counts lines and columns in the excerpt,
/// so the true place is put in afterwards. No other text holds a control character.
const PLACE: char = '\u{1}';

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct ExcerptId(usize);

impl std::fmt::Display for ExcerptId {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{PLACE}")
    }
}

pub(super) fn render(diagnostic: &Diagnostic, sources: &Sources, color: bool) -> String {
    let mut excerpts = excerpts(diagnostic, sources);
    excerpts.sort_by_key(|excerpt| !excerpt.marks.iter().any(|mark| mark.is_primary));
    let (severity, tint) =
        if diagnostic.is_error() { ("error", Color::Red) } else { ("warning", Color::Yellow) };
    let title = format!("{severity}[{}]", diagnostic.code);
    let mut report = Report::build(ReportKind::Custom(&title, tint), (ExcerptId(0), 0..0))
        .with_config(Config::new().with_color(color))
        .with_message(printable(&diagnostic.message));
    let mut order = 0;
    for (index, excerpt) in excerpts.iter().enumerate() {
        // The rightmost label comes first, so that no arrow crosses another.
        for mark in excerpt.marks.iter().rev() {
            order += 1;
            let message = if mark.message.is_empty() { "here" } else { &mark.message };
            let label = Label::new((ExcerptId(index), characters(excerpt, &mark.range)))
                .with_message(message)
                .with_order(order)
                .with_priority(mark.is_primary.into());
            report.add_label(label.with_color(if mark.is_primary { tint } else { Color::Blue }));
        }
    }
    let texts = excerpts
        .iter()
        .enumerate()
        .map(|(index, excerpt)| (ExcerptId(index), Source::from(excerpt.text.as_str())));
    let cache =
        FnCache::new(|_: &ExcerptId| Err("every excerpt is given")).with_sources(texts.collect());
    let mut drawing = vec![];
    report.finish().write(cache, &mut drawing).expect("writing to memory cannot fail");

    let mut text = with_places(&String::from_utf8_lossy(&drawing), &excerpts, sources);
    if !color {
        // ariadne colours a custom title whatever its configuration says.
        text.replace_range(..text.find(' ').unwrap_or(0), &format!("{title}:"));
    }
    let help = if color { "\u{1b}[36mhelp:\u{1b}[0m" } else { "help:" };
    text.extend(diagnostic.help.iter().map(|it| format!("  {help} {}\n", printable(it))));
    text + "\n"
}

fn characters(excerpt: &Excerpt, bytes: &Range<usize>) -> Range<usize> {
    excerpt.text[..bytes.start].chars().count()..excerpt.text[..bytes.end].chars().count()
}

/// Puts the true places and line numbers into a drawing, in which each excerpt is line 1.
fn with_places(drawing: &str, excerpts: &[Excerpt], sources: &Sources) -> String {
    let width = excerpts.iter().map(|it| it.line.to_string().len()).max().unwrap_or(1);
    let (mut lines, mut excerpts, mut number) = (drawing.lines(), excerpts.iter(), 0);
    let mut text = format!("{}\n", lines.next().unwrap_or_default());
    for line in lines {
        let indent = " ".repeat(width - 1);
        let (gutter, code) = line.split_once('│').unwrap_or_default();
        let header = line.split_once(PLACE).and_then(|parts| Some((parts, excerpts.next()?)));
        let line = match (header, gutter.strip_suffix("1 ")) {
            (Some(((before, after), excerpt)), _) => {
                let mark =
                    excerpt.marks.iter().find(|it| it.is_primary).unwrap_or(&excerpt.marks[0]);
                let after = after.trim_start_matches(|it: char| it == ':' || it.is_ascii_digit());
                let name = printable(sources.name(excerpt.file));
                number = excerpt.line;
                format!("{indent}{before}{name}:{number}:{}{after}", mark.column)
            }
            (None, Some(margin)) => format!("{margin}{number:width$} │{code}"),
            (None, None) => format!("{indent}{line}"),
        };
        text.extend([line.trim_end(), "\n"]);
    }
    text
}
