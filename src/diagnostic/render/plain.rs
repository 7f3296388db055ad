//! Diagnostics for pipes, logs and error lists, laid out by codespan-reporting.

use std::ops::Range;

use codespan_reporting::diagnostic::{self as codespan, Label, LabelStyle, Severity};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Chars, Config, DisplayStyle};

use super::excerpt::{Excerpt, excerpts};
use crate::diagnostic::{Diagnostic, printable};
use crate::source::Sources;

pub(super) fn render(diagnostic: &Diagnostic, sources: &Sources, color: bool) -> String {
    let notes = diagnostic.help.iter().map(|help| format!("help: {}", printable(help)));
    let report = headline(diagnostic, &diagnostic.message).with_notes(notes.collect());
    emit(report, &excerpts(diagnostic, sources), sources, DisplayStyle::Rich, color)
}

pub(super) fn short(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let message = match diagnostic.help.first() {
        Some(help) => format!("{} ({help})", diagnostic.message),
        None => diagnostic.message.clone(),
    };
    let excerpts = excerpts(diagnostic, sources);
    emit(headline(diagnostic, &message), &excerpts, sources, DisplayStyle::Short, false)
}

fn headline(diagnostic: &Diagnostic, message: &str) -> codespan::Diagnostic<usize> {
    let severity = if diagnostic.is_error() { Severity::Error } else { Severity::Warning };
    codespan::Diagnostic::new(severity).with_code(diagnostic.code).with_message(printable(message))
}

fn emit(
    mut report: codespan::Diagnostic<usize>,
    excerpts: &[Excerpt],
    sources: &Sources,
    display_style: DisplayStyle,
    color: bool,
) -> String {
    let mut pages = Pages(vec![]);
    for excerpts in excerpts.chunk_by(|left, right| left.file == right.file) {
        let mut page =
            Page { name: printable(sources.name(excerpts[0].file)).into(), ..Page::default() };
        for excerpt in excerpts {
            let start = page.add(excerpt);
            for mark in &excerpt.marks {
                let style =
                    if mark.is_primary { LabelStyle::Primary } else { LabelStyle::Secondary };
                let range = start + mark.range.start..start + mark.range.end;
                page.columns.push((range.start, mark.column));
                report
                    .labels
                    .push(Label::new(style, pages.0.len(), range).with_message(&mark.message));
            }
        }
        pages.0.push(page);
    }
    let config = Config { display_style, chars: Chars::ascii(), ..Config::default() };
    let mut buffer = if color { Buffer::ansi() } else { Buffer::no_color() };
    term::emit_to_write_style(&mut buffer, &config, &pages, &report)
        .expect("every label is on a page");
    let text = String::from_utf8_lossy(buffer.as_slice());
    text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// The excerpts of one file, posing as a file.
#[derive(Default)]
struct Page {
    name: String,
    text: String,
    /// Each with its number in the real file.
    lines: Vec<(Range<usize>, usize)>,
    /// The real column of each offset at which a label starts.
    columns: Vec<(usize, usize)>,
}

impl Page {
    /// Returns where the excerpt starts.
    fn add(&mut self, excerpt: &Excerpt) -> usize {
        // A gap of two lines or more is drawn as a break.
        if self.lines.last().is_some_and(|&(_, last)| last + 1 != excerpt.line) {
            self.add_line("", 0);
            self.add_line("", 0);
        }
        self.add_line(&excerpt.text, excerpt.line)
    }

    fn add_line(&mut self, text: &str, number: usize) -> usize {
        let start = self.text.len();
        self.text.extend([text, "\n"]);
        self.lines.push((start..self.text.len(), number));
        start
    }

    fn line(&self, index: usize) -> Result<&(Range<usize>, usize), Error> {
        self.lines.get(index).ok_or(Error::LineTooLarge { given: index, max: self.lines.len() })
    }
}

struct Pages(Vec<Page>);

impl<'a> Files<'a> for Pages {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, page: usize) -> Result<&'a str, Error> {
        Ok(&self.0[page].name)
    }

    fn source(&'a self, page: usize) -> Result<&'a str, Error> {
        Ok(&self.0[page].text)
    }

    fn line_index(&'a self, page: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0[page].lines.partition_point(|(range, _)| range.end <= offset))
    }

    fn line_number(&'a self, page: usize, index: usize) -> Result<usize, Error> {
        Ok(self.0[page].line(index)?.1)
    }

    fn column_number(&'a self, page: usize, _: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0[page].columns.iter().find(|it| it.0 == offset).map_or(1, |it| it.1))
    }

    fn line_range(&'a self, page: usize, index: usize) -> Result<Range<usize>, Error> {
        Ok(self.0[page].line(index)?.0.clone())
    }
}
