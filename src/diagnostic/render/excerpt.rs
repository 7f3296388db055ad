//! The lines that one diagnostic shows, made safe and short.
//!
//! The drawing libraries only ever see excerpts. So no control character reaches the terminal, and
//! a diagnostic costs the same however long its file or its lines are.

use std::ops::Range;

use super::super::wording::is_unprintable;
use crate::diagnostic::{Diagnostic, Label, printable};
use crate::source::{FileId, Sources};

/// A longer line is cut down to the surroundings of its labels. Both are in bytes.
const LONGEST_LINE: usize = 160;
const SURROUNDINGS: usize = 48;

const TAB_WIDTH: usize = 4;

/// One line, or one stretch of a very long line.
pub(super) struct Excerpt {
    pub(super) file: FileId,
    pub(super) line: usize,
    pub(super) text: String,
    pub(super) marks: Vec<Mark>,
}

pub(super) struct Mark {
    /// Bytes of the excerpt's text. It is never empty.
    pub(super) range: Range<usize>,
    /// Where it starts in the file itself.
    pub(super) column: usize,
    pub(super) message: String,
    pub(super) is_primary: bool,
}

/// The excerpts of the primary label's file come first, and those of a file are in its order.
pub(super) fn excerpts(diagnostic: &Diagnostic, sources: &Sources) -> Vec<Excerpt> {
    let primary = diagnostic.primary.iter().map(|label| (label, true));
    let mut labels: Vec<_> =
        primary.chain(diagnostic.secondary.iter().map(|it| (it, false))).collect();
    let first_file = labels.first().map(|(label, _)| label.span.file);
    labels.sort_by_key(|(label, _)| (Some(label.span.file) != first_file, label.span));
    let position = |label: &Label| sources.position(label.span.file, label.span.start);
    let lines = labels.chunk_by(|(left, _), (right, _)| {
        let is_near = (right.span.start as usize) < left.span.start as usize + LONGEST_LINE;
        left.span.file == right.span.file && position(left).line == position(right).line && is_near
    });
    lines.map(|labels| excerpt(labels, position(labels[0].0).line, sources)).collect()
}

fn excerpt(labels: &[(&Label, bool)], number: usize, sources: &Sources) -> Excerpt {
    let (first, last) = (labels[0].0.span, labels[labels.len() - 1].0.span);
    let (source, line) = (sources.text(first.file), sources.line_range(first.file, number));
    let mut shown = line.clone();
    if line.len() > LONGEST_LINE {
        let boundary = |offset: usize| (0..=offset).rev().find(|&it| source.is_char_boundary(it));
        let start = (first.start as usize).saturating_sub(SURROUNDINGS).clamp(line.start, line.end);
        let end = (last.end as usize).min(last.start as usize + SURROUNDINGS) + SURROUNDINGS;
        shown = boundary(start).unwrap_or(0)..boundary(end.min(line.end)).unwrap_or(0);
    }

    // For each byte that is shown, and for the end, where it is in the text.
    let (mut text, mut offsets) =
        (String::from(if shown.start > line.start { "…" } else { "" }), vec![]);
    for character in source[shown.clone()].trim_end_matches('\r').chars() {
        offsets.extend(std::iter::repeat_n(text.len(), character.len_utf8()));
        match character {
            '\t' => {
                let width = unicode_width::UnicodeWidthStr::width(text.as_str());
                text.extend(std::iter::repeat_n(' ', TAB_WIDTH - width % TAB_WIDTH));
            }
            _ if is_unprintable(character) || is_invisible(character) => {
                text.extend(character.escape_default())
            }
            _ => text.push(character),
        }
    }
    offsets.push(text.len());
    text.push(if shown.end < line.end { '…' } else { ' ' });

    let offset =
        |it: u32| offsets[(it as usize).saturating_sub(shown.start).min(offsets.len() - 1)];
    let marks = labels.iter().map(|&(label, is_primary)| {
        let start = offset(label.span.start);
        let one = text[start..].chars().next().map_or(0, char::len_utf8);
        let range = start..offset(label.span.end).max(start + one);
        let column = sources.position(first.file, label.span.start).column;
        Mark { range, column, message: printable(&label.message).into(), is_primary }
    });
    Excerpt { file: first.file, line: number, marks: marks.collect(), text }
}

/// Characters that take no room, so that a caret under one would point at nothing.
fn is_invisible(character: char) -> bool {
    matches!(character, '\u{AD}' | '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}
