//! A text that is being mended, and the way back from it to the author's text.

use std::borrow::Cow;
use std::ops::Range;

use super::tokens::{Lexeme, lexemes};
use crate::diagnostic::{Diagnostic, MOST_ERRORS};
use crate::source::{FileId, Sources, Span};

pub(super) struct Draft<'s> {
    file: FileId,
    text: Cow<'s, str>,
    /// One for each revision, oldest first.
    revisions: Vec<Vec<Shift>>,
    diagnostics: Vec<Diagnostic>,
    guesses: Guesses,
}

/// Changes to a draft, in its present offsets.
#[derive(Default)]
pub(super) struct Revision {
    /// They do not overlap. Those at one place apply in the order given.
    pub(super) edits: Vec<(Range<usize>, String)>,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Where a further error could be the fault of the edits.
    pub(super) guesses: Vec<Range<usize>>,
}

impl Revision {
    pub(super) fn report(&mut self, error: Diagnostic) {
        if self.diagnostics.len() < MOST_ERRORS {
            self.diagnostics.push(error);
        }
    }
}

/// Where an edit lies, before and after.
struct Shift {
    old: Range<usize>,
    new: Range<usize>,
}

/// The places in one file where an error was reported and a guess put in its stead.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guesses {
    /// Ordered and disjoint.
    spans: Vec<Span>,
}

impl Guesses {
    pub(crate) fn touch(&self, span: Span) -> bool {
        let next = self.spans.partition_point(|guess| guess.end <= span.start);
        self.spans.get(next).is_some_and(|guess| guess.file == span.file && guess.start < span.end)
    }

    fn extend(&mut self, spans: Vec<Span>) {
        self.spans.extend(spans);
        self.spans.sort_unstable();
        self.spans.dedup_by(|next, kept| {
            let overlaps = next.start < kept.end;
            if overlaps {
                kept.end = kept.end.max(next.end);
            }
            overlaps
        });
    }
}

impl<'s> Draft<'s> {
    pub(super) fn new(sources: &'s Sources, file: FileId) -> Self {
        let text = Cow::Borrowed(sources.text(file));
        Self { file, text, revisions: vec![], diagnostics: vec![], guesses: Guesses::default() }
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn lexemes(&self) -> impl Iterator<Item = Lexeme<'_>> {
        lexemes(&self.text, 0..self.text.len())
    }

    /// The place in the author's text that a range of the present text came from.
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        let range = self.revisions.iter().rev().fold(range, |range, shifts| {
            let start = match shifts[..shifts.partition_point(|it| it.new.start <= range.start)] {
                [] => range.start,
                [.., ref last] if range.start < last.new.end => last.old.start,
                [.., ref last] => last.old.end + (range.start - last.new.end),
            };
            let end = match shifts[..shifts.partition_point(|it| it.new.start < range.end)] {
                [] => range.end,
                [.., ref last] => last.old.end + range.end.saturating_sub(last.new.end),
            };
            start..end.max(start)
        });
        Span::new(self.file, range)
    }

    pub(super) fn is_guessed(&self, range: Range<usize>) -> bool {
        self.guesses.touch(self.span(range))
    }

    pub(super) fn revise(&mut self, mut revision: Revision) {
        self.diagnostics.append(&mut revision.diagnostics);
        let guesses = revision.guesses.into_iter().map(|range| self.span(range)).collect();
        self.guesses.extend(guesses);
        if revision.edits.is_empty() {
            return;
        }
        revision.edits.sort_by_key(|(range, _)| (range.start, range.end));
        let (mut text, mut shifts, mut copied) = (String::new(), vec![], 0);
        for (old, replacement) in revision.edits {
            text.push_str(&self.text[copied..old.start]);
            copied = old.end;
            shifts.push(Shift { old, new: text.len()..text.len() + replacement.len() });
            text.push_str(&replacement);
        }
        text.push_str(&self.text[copied..]);
        self.text = Cow::Owned(text);
        self.revisions.push(shifts);
    }

    /// Adds what mending found to `diagnostics`, and puts them in the order of the text.
    pub(super) fn finish(mut self, diagnostics: &mut Vec<Diagnostic>) -> Guesses {
        diagnostics.append(&mut self.diagnostics);
        diagnostics.sort_by_key(Diagnostic::span);
        self.guesses
    }
}
