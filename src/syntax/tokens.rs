//! The text as a flat sequence of tokens, comments included.

use std::ops::Range;

use super::grammar::{self, Rule};

/// About how many bytes are split at a time.
const PIECE: usize = 1 << 13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// `(`
    Open,
    /// `)`
    Close,
    /// One of `[ ] < > <= >= + - * = /= | C. Kw.`
    Punctuation,
    /// A name or a reserved word.
    Word,
    Variable,
    Number,
    /// `:` and a word, known or not.
    Keyword,
    /// From `;` up to the line feed.
    Comment,
    /// A character that begins no token, or a word that begins with a digit.
    Stray,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub(crate) kind: TokenKind,
    pub(crate) range: Range<usize>,
}

/// Splits any text. Only white space lies between the tokens.
pub(crate) fn tokens(text: &str) -> Vec<Token> {
    stream(text).collect()
}

/// pest keeps some 80 bytes for each token, so it is given one piece of the text at a time.
fn stream(text: &str) -> impl Iterator<Item = Token> {
    let starts = std::iter::successors(Some(0..0), |last: &Range<usize>| {
        (last.end < text.len()).then(|| last.end..last.end + piece_length(&text[last.end..]))
    });
    starts.skip(1).flat_map(|piece| {
        let pairs = grammar::parse(Rule::tokens, &text[piece.clone()]).into_iter().flatten();
        pairs.flat_map(grammar::Pair::into_inner).map(move |pair| {
            let Range { start, end } = grammar::range(&pair);
            Token { kind: kind(pair.as_rule()), range: piece.start + start..piece.start + end }
        })
    })
}

/// The length of a start of the text that ends between two tokens.
fn piece_length(text: &str) -> usize {
    let mut in_comment = false;
    let end = text.bytes().enumerate().position(|(offset, byte)| {
        in_comment = byte == b';' || in_comment && byte != b'\n';
        let ends_token =
            byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"-_.=".contains(&byte);
        offset >= PIECE && ends_token && !in_comment
    });
    end.unwrap_or(text.len())
}

fn kind(rule: Rule) -> TokenKind {
    match rule {
        Rule::opening => TokenKind::Open,
        Rule::closing => TokenKind::Close,
        Rule::punctuation => TokenKind::Punctuation,
        Rule::word => TokenKind::Word,
        Rule::variable => TokenKind::Variable,
        Rule::number => TokenKind::Number,
        Rule::keyword => TokenKind::Keyword,
        Rule::comment => TokenKind::Comment,
        _ => TokenKind::Stray,
    }
}

/// A token with its text, as the analysis of errors sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme<'t> {
    pub(super) kind: TokenKind,
    pub(super) text: &'t str,
    pub(super) start: usize,
}

impl Lexeme<'_> {
    pub(super) fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.end()
    }

    /// Whether it is this word, keyword or sign, in any letter case.
    pub(super) fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    /// By how much it changes the depth of parentheses.
    pub(super) fn step(&self) -> isize {
        isize::from(self.kind == TokenKind::Open) - isize::from(self.kind == TokenKind::Close)
    }
}

/// The tokens in a part of a text, without comments.
pub(super) fn lexemes(text: &str, part: Range<usize>) -> impl Iterator<Item = Lexeme<'_>> {
    let (offset, text) = (part.start, &text[part]);
    let code = stream(text).filter(|token| token.kind != TokenKind::Comment);
    code.map(move |Token { kind, range }| Lexeme {
        kind,
        start: offset + range.start,
        text: &text[range],
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_token_is_cut_where_a_piece_ends() {
        let line = "(:a-b ?x_1 /= [Kw.é]) 3d ; (a comment\n";
        let expected: Vec<_> = tokens(line).iter().map(|it| (it.kind, it.range.len())).collect();
        assert_eq!(expected.len(), 11);
        for padding in PIECE - line.len()..=PIECE {
            let found = tokens(&(" ".repeat(padding) + line));
            assert!(found.iter().map(|it| (it.kind, it.range.len())).eq(expected.iter().copied()));
            assert_eq!(found[0].range.start, padding);
        }
    }
}
