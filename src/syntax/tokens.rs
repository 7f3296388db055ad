//! The text as a flat sequence of tokens, comments included.

use std::ops::Range;

use super::grammar::{self, Rule};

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
    let pairs = grammar::parse(Rule::tokens, text).into_iter().flatten();
    let token = |pair: grammar::Pair<'_>| {
        let kind = match pair.as_rule() {
            Rule::opening => TokenKind::Open,
            Rule::closing => TokenKind::Close,
            Rule::punctuation => TokenKind::Punctuation,
            Rule::word => TokenKind::Word,
            Rule::variable => TokenKind::Variable,
            Rule::keyword => TokenKind::Keyword,
            Rule::comment => TokenKind::Comment,
            _ => TokenKind::Stray,
        };
        Token { kind, range: grammar::range(&pair) }
    };
    pairs.flat_map(grammar::Pair::into_inner).map(token).collect()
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
pub(super) fn lexemes(text: &str, part: Range<usize>) -> Vec<Lexeme<'_>> {
    let (offset, text) = (part.start, &text[part]);
    let code = tokens(text).into_iter().filter(|token| token.kind != TokenKind::Comment);
    code.map(|Token { kind, range }| Lexeme {
        kind,
        start: offset + range.start,
        text: &text[range],
    })
    .collect()
}
