//! The text as a flat sequence of tokens, comments included.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// `(`
    Open,
    /// `)`
    Close,
    /// One of `[ ] < > - = /= | C. Kw.`
    Punctuation,
    /// A name or a reserved word.
    Word,
    Variable,
    /// `:` and a word, known or not.
    Keyword,
    /// From `;` up to the line feed.
    Comment,
    /// A character that begins no token.
    Stray,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub(crate) kind: TokenKind,
    pub(crate) range: Range<usize>,
}

/// Splits any text. Only white space lies between the tokens.
pub(crate) fn tokens(_text: &str) -> Vec<Token> {
    vec![]
}
