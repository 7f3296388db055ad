//! One file's text, as the editor has it and as the front end reads it, and the way between them.
//!
//! The editor counts lines and UTF-16 units in what was written. The front end counts bytes in the
//! decoded text, where line ends are LF, accents are composed and byte-order marks are gone.

use std::cell::OnceCell;
use std::path::PathBuf;

use lsp_types::{Position, Range, TextEdit, Uri};
use unicode_normalization::char::is_combining_mark;

use crate::load::{LARGEST_EPDDL, Wanted, file_too_large, opens_problem};
use crate::source::{FileId, Sources, decode};
use crate::syntax::ast::{self, DefineKind};
use crate::syntax::{self, Token, TokenKind, tokens};

pub(super) struct Document {
    pub(super) uri: Uri,
    /// Absent for a buffer that is no file, such as an untitled one.
    pub(super) path: Option<PathBuf>,
    /// Absent unless it is open.
    pub(super) version: Option<i32>,
    pub(super) written: String,
    pub(super) text: String,
    /// In order, from the start to the end. From one to the next, a byte is a unit.
    anchors: Vec<Anchor>,
    heads: OnceCell<Vec<ast::Define>>,
    tokens: OnceCell<Vec<Token>>,
}

#[derive(Clone, Copy, Default)]
struct Anchor {
    position: Position,
    offset: usize,
    /// Of the same place in the written text.
    written: usize,
    /// The bytes of ASCII that follow on the same line.
    run: usize,
}

impl Document {
    pub(super) fn new(uri: Uri, version: Option<i32>, written: String) -> Self {
        let (text, anchors) = decoded(&written);
        let path = super::uri::to_path(uri.as_str());
        let (heads, tokens) = Default::default();
        Self { uri, path, version, written, text, anchors, heads, tokens }
    }

    /// What messages call it.
    pub(super) fn place(&self) -> PathBuf {
        self.path.clone().unwrap_or_else(|| self.uri.as_str().into())
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let anchor = self.anchors[self.anchors.partition_point(|it| it.offset <= offset) - 1];
        let along = (offset - anchor.offset).min(anchor.run) as u32;
        Position::new(anchor.position.line, anchor.position.character + along)
    }

    pub(super) fn range(&self, range: std::ops::Range<usize>) -> Range {
        Range::new(self.position(range.start), self.position(range.end))
    }

    /// A position past the end of its line, or inside a character, stands for the one before it.
    pub(super) fn offset(&self, position: Position) -> usize {
        let (anchor, along) = self.locate(position);
        anchor.offset + along
    }

    /// The written text after edits, which come in its order.
    pub(super) fn edited(&self, edits: &[TextEdit]) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for TextEdit { range, new_text } in edits {
            let [start, end] = [range.start, range.end].map(|position| {
                let (anchor, along) = self.locate(position);
                copied.max(anchor.written + along)
            });
            text.extend([&self.written[copied..start], new_text]);
            copied = end.max(start);
        }
        text + &self.written[copied..]
    }

    fn locate(&self, position: Position) -> (Anchor, usize) {
        let anchor = self.anchors[self.anchors.partition_point(|it| it.position <= position) - 1];
        match position.line == anchor.position.line {
            true => {
                (anchor, anchor.run.min((position.character - anchor.position.character) as usize))
            }
            false => (anchor, anchor.run),
        }
    }

    pub(super) fn tokens(&self) -> &[Token] {
        self.tokens.get_or_init(|| if self.is_too_large() { vec![] } else { tokens(&self.text) })
    }

    /// The token that a cursor is in, or at the end of unless another word begins there.
    pub(super) fn token_at(&self, position: Position) -> Option<&Token> {
        let (offset, tokens) = (self.offset(position), self.tokens());
        let before = tokens[..tokens.partition_point(|it| it.range.start <= offset)].iter().rev();
        let mut touching = before.take_while(|token| offset <= token.range.end);
        touching.find(|token| !matches!(token.kind, TokenKind::Open | TokenKind::Close))
    }

    pub(super) fn parse(&self, sources: &mut Sources) -> (FileId, ast::File) {
        let name = self.place().display().to_string();
        if self.is_too_large() {
            let diagnostics = vec![file_too_large(&name, LARGEST_EPDDL)];
            let refused = ast::File { diagnostics, damaged: true, ..Default::default() };
            return (sources.add(name, ""), refused);
        }
        let file = sources.add(name, self.text.as_str());
        (file, syntax::parse(sources, file))
    }

    /// Its `define` forms without their sections: what it holds, and what it asks for.
    pub(super) fn heads(&self) -> &[ast::Define] {
        self.heads.get_or_init(|| {
            let defines = self.parse(&mut Sources::default()).1.defines.into_iter();
            defines.map(|define| ast::Define { sections: Default::default(), ..define }).collect()
        })
    }

    /// A quick test that spares parsing most files.
    pub(super) fn mentions(&self, name: &str) -> bool {
        self.text.to_lowercase().contains(&name.to_lowercase())
    }

    /// Whether the name stands in it as a word, outside comments.
    pub(super) fn names(&self, name: &str) -> bool {
        let mut code = self.text.lines().filter_map(|line| line.split(';').next());
        let is_gap = |it: char| !it.is_alphanumeric() && !matches!(it, '-' | '_');
        self.text.contains(name) && code.any(|code| code.split(is_gap).any(|word| word == name))
    }

    pub(super) fn supplies(&self, wanted: &Wanted) -> bool {
        !opens_problem(&self.text)
            && self.mentions(&wanted.name)
            && wanted.is_supplied_by(self.heads())
    }

    /// Whether it is a file or may become one. Other buffers, such as an old revision under `git:`,
    /// are no part of any other's task.
    pub(super) fn is_editable(&self) -> bool {
        self.path.is_some() || self.uri.as_str().starts_with("untitled:")
    }

    pub(super) fn holds(&self, kind: DefineKind) -> bool {
        self.heads().iter().any(|define| define.kind == kind)
    }

    fn is_too_large(&self) -> bool {
        self.text.len() > LARGEST_EPDDL
    }
}

/// Decodes piece by piece, to see where each piece ends up.
fn decoded(written: &str) -> (String, Vec<Anchor>) {
    let has_line_feeds = written.contains('\n');
    let (mut text, mut anchors, mut last) = (String::new(), vec![], Anchor::default());
    let mut rest = written;
    while let Some(piece) = first_piece(rest) {
        rest = &rest[piece.len()..];
        let Position { line, character } = last.position;
        let position = match piece {
            "\n" | "\r\n" | "\r" => {
                text.push(if piece == "\r" && has_line_feeds { '\r' } else { '\n' });
                Position::new(line + 1, 0)
            }
            _ if piece.is_ascii() => {
                text.push_str(piece);
                last.run += piece.len();
                continue;
            }
            _ => {
                text.push_str(&decode(piece.as_bytes()));
                Position::new(line, character + (last.run + piece.encode_utf16().count()) as u32)
            }
        };
        anchors.push(last);
        last = Anchor { position, offset: text.len(), written: written.len() - rest.len(), run: 0 };
    }
    anchors.push(last);
    (text, anchors)
}

/// A line end, or a character with all that may be composed into it.
fn first_piece(text: &str) -> Option<&str> {
    let is_jamo = |character| ('\u{1160}'..='\u{11FF}').contains(&character);
    let stands_alone = |it: char| it.is_ascii() || !is_combining_mark(it) && !is_jamo(it);
    let length = match text.chars().next()? {
        '\r' if text.starts_with("\r\n") => 2,
        '\r' | '\n' => 1,
        first => {
            let rest = &text[first.len_utf8()..];
            first.len_utf8() + rest.find(stands_alone).unwrap_or(rest.len())
        }
    };
    Some(&text[..length])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn document(written: &str) -> Document {
        Document::new("untitled:test".parse().unwrap(), None, written.to_owned())
    }

    #[test]
    fn positions_agree_with_counting_units_in_the_written_text() {
        let pieces = [
            "a",
            " ",
            "\n",
            "\r\n",
            "é",
            "e\u{301}",
            "𝔸",
            "\u{A0}",
            "\u{FEFF}",
            "\u{1112}\u{1161}",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut side = || -> String {
                (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect()
            };
            let (before, after) = (side(), side());
            let written = format!("{before}#{after}");
            let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
            let expected = Position::new(before.matches('\n').count() as u32, column as u32);

            let document = document(&written);
            assert_eq!(document.text, decode(written.as_bytes()));
            let offset = document.text.find('#').unwrap();
            assert_eq!(document.position(offset), expected, "{written:?}");
            assert_eq!(document.offset(expected), offset, "{written:?}");
            let insertion = TextEdit::new(Range::new(expected, expected), "!".into());
            assert_eq!(document.edited(&[insertion]), format!("{before}!#{after}"));
        }
    }

    #[test]
    fn positions_outside_the_text_fall_back_into_it() {
        let document = document("ab\r\n𝔸c");
        let offset = |line, character| document.offset(Position::new(line, character));
        assert_eq!([offset(0, 99), offset(1, 1), offset(1, 99), offset(7, 0)], [2, 3, 8, 8]);
    }

    #[test]
    fn a_lone_carriage_return_ends_a_line_for_the_editor() {
        assert_eq!(document("a\rb").text, "a\nb");
        assert_eq!(document("a\rb\n").position(2), Position::new(1, 0));
    }
}
