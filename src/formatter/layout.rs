//! Blocks of words with gaps between them in, lines out. It knows nothing of EPDDL.
//!
//! A block stays on one line if it fits there. Otherwise its gaps break, each by its own rule, and
//! the blocks inside it are treated likewise.

use unicode_width::UnicodeWidthStr;

use super::tree::{Comment, Follows, Word};

const LINE_WIDTH: usize = 100;
/// Deeper lines are indented no further, so the output stays in proportion to the input.
const DEEPEST_INDENT: usize = 60;
/// The width of what cannot stand on one line.
const UNBOUNDED: usize = usize::MAX;

/// What comes before a part of a block. A comment breaks any gap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gap {
    Tight,
    Space,
    /// Between a head and its body: breaks if the block does.
    Hang,
    /// Between items: breaks if the block does.
    Line,
    /// Between items: breaks if the next does not fit.
    Fill,
    /// Always a blank line.
    Blank,
}

pub(super) enum Part<'t> {
    Word(&'t Word<'t>),
    Block(Box<Block<'t>>),
}

pub(super) struct Block<'t> {
    /// How far its later lines begin to the right of its first.
    indent: usize,
    /// The first one's gap and comments are the business of the block around this one.
    parts: Vec<(Gap, Part<'t>)>,
    /// On one line.
    width: usize,
}

impl Gap {
    fn width(self) -> usize {
        usize::from(self != Self::Tight)
    }

    fn is_between_items(self) -> bool {
        matches!(self, Self::Line | Self::Fill | Self::Blank)
    }

    /// Whether the author's comments or blank line before `next` break it.
    fn is_held_open(self, next: &Word<'_>) -> bool {
        !next.comments.is_empty() || self.is_between_items() && next.follows == Follows::BlankLine
    }
}

impl<'t> Part<'t> {
    pub(super) fn block(indent: usize, parts: Vec<(Gap, Self)>) -> Self {
        let widths = parts.iter().enumerate().map(|(index, (gap, part))| match part.first() {
            _ if index == 0 => part.width(),
            Some(next) if gap.is_held_open(next) => UNBOUNDED,
            _ => part.width().saturating_add(gap.width()),
        });
        let width = widths.fold(0, usize::saturating_add);
        Self::Block(Box::new(Block { indent, parts, width }))
    }

    /// Makes a block break even if it would fit.
    pub(super) fn broken_if(mut self, condition: bool) -> Self {
        if let (true, Self::Block(block)) = (condition, &mut self) {
            block.width = UNBOUNDED;
        }
        self
    }

    fn width(&self) -> usize {
        match self {
            Self::Word(word) => word.text.width(),
            Self::Block(block) => block.width,
        }
    }

    fn first(&self) -> Option<&'t Word<'t>> {
        match self {
            Self::Word(word) => Some(word),
            Self::Block(block) => block.parts.first()?.1.first(),
        }
    }
}

/// Lays out a whole file and the comments at its end.
pub(super) fn print(file: &Part<'_>, end: &[Comment<'_>]) -> String {
    let mut page = Page::default();
    if let Some(first) = file.first() {
        page.comments(&first.comments, 0, Gap::Hang);
        page.break_line(0, first.follows == Follows::BlankLine);
    }
    page.part(file, 0);
    page.comments(end, 0, Gap::Line);
    page.break_line(0, false);
    page.text
}

#[derive(Default)]
struct Page {
    text: String,
    column: usize,
}

impl Page {
    /// Writes a part, which `tail` more columns have to follow on its last line.
    fn part(&mut self, part: &Part<'_>, tail: usize) {
        match part {
            Part::Word(word) => self.write(word.text),
            Part::Block(block) if self.fits(block.width, tail) => self.flat(part),
            Part::Block(block) => self.broken(block, tail),
        }
    }

    fn flat(&mut self, part: &Part<'_>) {
        let Part::Block(block) = part else { return self.part(part, 0) };
        for (index, (gap, part)) in block.parts.iter().enumerate() {
            self.space(if index == 0 { Gap::Tight } else { *gap });
            self.flat(part);
        }
    }

    fn broken(&mut self, block: &Block<'_>, tail: usize) {
        let (start, indent) = (self.column, self.column + block.indent);
        for (index, tail) in tails(block, tail).into_iter().enumerate() {
            let (gap, part) = &block.parts[index];
            match part.first().filter(|_| index > 0) {
                None => {}
                Some(word) if word.text == ")" && !word.comments.is_empty() => {
                    self.comments(&word.comments, indent, Gap::Line);
                    self.break_line(start, false);
                }
                Some(word) => {
                    let next = block.parts.get(index + 1).and_then(|(_, next)| next.first());
                    let breaks = match gap {
                        Gap::Tight | Gap::Space => false,
                        Gap::Hang | Gap::Line | Gap::Blank => true,
                        Gap::Fill => !self.fits(part.width(), tail + 1) || is_annotated(word, next),
                    };
                    self.gap(*gap, word, indent, breaks);
                }
            }
            self.part(part, tail);
        }
    }

    fn gap(&mut self, gap: Gap, next: &Word<'_>, indent: usize, breaks: bool) {
        if !breaks && !gap.is_held_open(next) {
            return self.space(gap);
        }
        self.comments(&next.comments, indent, gap);
        let is_blank = match next.comments.last() {
            Some(comment) if comment.follows != Follows::Directly => {
                next.follows == Follows::BlankLine
            }
            _ => is_blank(gap, next.follows),
        };
        self.break_line(indent, is_blank);
    }

    /// Writes the comments that stand in a gap, and leaves the last one's line open.
    fn comments(&mut self, comments: &[Comment<'_>], indent: usize, mut gap: Gap) {
        for comment in comments {
            if comment.follows == Follows::Directly && !self.text.is_empty() {
                self.space(Gap::Space);
            } else {
                self.break_line(indent, is_blank(gap, comment.follows));
                gap = Gap::Line;
            }
            self.write(comment.text);
        }
    }

    fn fits(&self, width: usize, tail: usize) -> bool {
        width.saturating_add(self.column + tail) <= LINE_WIDTH
    }

    fn space(&mut self, gap: Gap) {
        self.write(&" "[..gap.width()]);
    }

    fn write(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.width();
    }

    fn break_line(&mut self, indent: usize, is_blank: bool) {
        if !self.text.is_empty() {
            self.column = indent.min(DEEPEST_INDENT);
            self.text.push_str(if is_blank { "\n\n" } else { "\n" });
            self.text.extend(std::iter::repeat_n(' ', self.column));
        }
    }
}

fn is_blank(gap: Gap, follows: Follows) -> bool {
    gap == Gap::Blank || gap.is_between_items() && follows == Follows::BlankLine
}

/// Whether an item had a line to itself and its comment, which filling would spoil.
fn is_annotated(first: &Word<'_>, next: Option<&Word<'_>>) -> bool {
    let comment = next.and_then(|next| next.comments.first());
    first.follows != Follows::Directly && comment.is_some_and(|it| it.follows == Follows::Directly)
}

/// For each part, the width of the words that cannot be parted from its end.
fn tails(block: &Block<'_>, mut tail: usize) -> Vec<usize> {
    let mut tails = vec![0; block.parts.len()];
    for (slot, (gap, part)) in tails.iter_mut().zip(&block.parts).rev() {
        *slot = tail;
        tail = match (gap, part) {
            (Gap::Tight | Gap::Space, Part::Word(word)) if word.comments.is_empty() => {
                tail + gap.width() + part.width()
            }
            _ => 0,
        };
    }
    tails
}
