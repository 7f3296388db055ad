//! Lines of text in a picture: safe to show, of bounded length, and of known size.

use std::cmp::Reverse;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::del::AgentId;
use crate::diagnostic::printable;

/// A longer line is cut short.
const MOST_COLUMNS: usize = 72;
/// The advance of a character over the font size: the widest among common monospaced fonts, and
/// more than the mean of a proportional one.
const ADVANCE: f64 = 0.61;
/// The agents' colours, in turn. All are dark enough for text on white.
const PALETTE: [&str; 8] =
    ["#1d63d8", "#c2500a", "#0b7f5f", "#9333c4", "#c2255c", "#0e7490", "#7c6a00", "#5b50d6"];

/// A colour, as `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub(super) struct Ink(pub(super) &'static str);

impl Ink {
    pub(super) const TEXT: Self = Self("#1c2433");
    pub(super) const MUTED: Self = Self("#667085");
    pub(super) const NEUTRAL: Self = Self("#475467");
    pub(super) const FAINT: Self = Self("#c0c7d4");
    pub(super) const ALARM: Self = Self("#b42318");
    pub(super) const GOAL: Self = Self("#15803d");

    pub(super) fn of(agent: AgentId) -> Self {
        Self(PALETTE[agent.index() % PALETTE.len()])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Font {
    Title,
    Heading,
    Prose,
    /// Atoms and formulas.
    Code,
    /// The name of an action or an event.
    Strong,
    /// Names of worlds, and labels of edges.
    Small,
}

impl Font {
    pub(super) fn size(self) -> f64 {
        match self {
            Self::Title => 16.0,
            Self::Code | Self::Strong => 13.0,
            Self::Heading | Self::Prose | Self::Small => 12.0,
        }
    }

    pub(super) fn is_bold(self) -> bool {
        matches!(self, Self::Title | Self::Heading | Self::Strong)
    }

    pub(super) fn is_monospaced(self) -> bool {
        matches!(self, Self::Code | Self::Strong | Self::Small)
    }
}

/// One line of text. It is never blank, and holds no character that XML or a terminal would act on.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Line {
    text: String,
    pub(super) font: Font,
    pub(super) ink: Ink,
}

impl Line {
    pub(super) fn new(font: Font, text: &str) -> Self {
        let mut text = printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
        if text.trim().is_empty() {
            text = format!("\"{text}\"");
        }
        let kept = fitting(&text, MOST_COLUMNS);
        if kept < text.len() {
            text.replace_range(kept.., "…");
        }
        let ink = match font {
            Font::Title | Font::Heading | Font::Code | Font::Strong => Ink::TEXT,
            Font::Prose | Font::Small => Ink::MUTED,
        };
        Self { text, font, ink }
    }

    /// The text broken at spaces into at most `most` lines of about `columns` columns.
    pub(super) fn wrapped(font: Font, mut text: &str, columns: usize, most: usize) -> Vec<Self> {
        let mut lines = Vec::new();
        while let Some(space) = best_break(text, columns) {
            if lines.len() + 1 == most {
                lines.push(Self::new(font, &format!("{} …", &text[..space])));
                return lines;
            }
            lines.push(Self::new(font, &text[..space]));
            text = &text[space + 1..];
        }
        lines.push(Self::new(font, text));
        lines
    }

    /// Like [`Line::wrapped`], with all lines but the first indented.
    pub(super) fn hanging(font: Font, text: &str, columns: usize, most: usize) -> Vec<Self> {
        let mut lines = Self::wrapped(font, text, columns, most);
        lines[1..].iter_mut().for_each(|line| line.text.insert_str(0, "\u{A0}\u{A0}"));
        lines
    }

    pub(super) fn inked(self, ink: Ink) -> Self {
        Self { ink, ..self }
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    /// The text as the content of an XML element or attribute.
    pub(super) fn markup(&self) -> String {
        let text = self.text.replace('&', "&amp;").replace('"', "&quot;");
        text.replace('<', "&lt;").replace('>', "&gt;")
    }

    pub(super) fn width(&self) -> f64 {
        let advance = if self.font == Font::Prose { 0.85 * ADVANCE } else { ADVANCE };
        (self.text.width() as f64 * self.font.size() * advance).ceil()
    }

    pub(super) fn height(&self) -> f64 {
        self.font.size() + 5.0
    }
}

/// The width and height of lines set one under the other.
pub(super) fn block_size(lines: &[Line]) -> (f64, f64) {
    (lines.iter().map(Line::width).fold(0.0, f64::max), lines.iter().map(Line::height).sum())
}

/// Keeps at most `most` lines, the last of which then counts those left out.
pub(super) fn at_most(mut lines: Vec<Line>, most: usize) -> Vec<Line> {
    if lines.len() > most {
        let more = lines.split_off(most - 1).len();
        lines.push(Line::new(Font::Small, &format!("… {more} more lines")));
    }
    lines
}

/// Where to break a text that is too wide: at the last of the spaces that fit and lie in the fewest
/// parentheses, or else at the first space.
fn best_break(text: &str, columns: usize) -> Option<usize> {
    let room = fitting(text, columns);
    let mut depth = 0;
    let spaces = text.char_indices().take_while(|&(at, _)| at <= room).filter_map(|(at, it)| {
        depth += i32::from(it == '(') - i32::from(it == ')');
        (it == ' ' && at > columns / 4).then_some((depth, Reverse(at)))
    });
    let best = spaces.min().map(|(_, Reverse(at))| at).or_else(|| text.find(' '));
    best.filter(|_| room < text.len())
}

/// The length in bytes of the longest start of `text` that fits in `columns`.
fn fitting(text: &str, columns: usize) -> usize {
    let mut used = 0;
    let overflows = |&(_, character): &(usize, char)| {
        used += character.width().unwrap_or(1).max(1);
        used > columns
    };
    text.char_indices().find(overflows).map_or(text.len(), |(offset, _)| offset)
}
