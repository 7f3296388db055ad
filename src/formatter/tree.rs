//! Tokens nested by their parentheses, each with the comments and blank lines before it.

use std::mem::take;

use crate::syntax::vocabulary::{ARITHMETIC, find};
use crate::syntax::{TokenKind, tokens};

pub(super) struct Tree<'t> {
    pub(super) forms: Vec<Node<'t>>,
    /// The comments after the last form.
    pub(super) end: Vec<Comment<'t>>,
}

pub(super) enum Node<'t> {
    Word(Word<'t>),
    Form(Box<Form<'t>>),
}

pub(super) struct Form<'t> {
    pub(super) open: Word<'t>,
    pub(super) items: Vec<Node<'t>>,
    pub(super) close: Word<'t>,
}

/// Any token but a comment.
pub(super) struct Word<'t> {
    pub(super) text: &'t str,
    pub(super) comments: Vec<Comment<'t>>,
    pub(super) follows: Follows,
}

pub(super) struct Comment<'t> {
    pub(super) text: &'t str,
    pub(super) follows: Follows,
}

/// What the author put between a token and the token or comment before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Follows {
    Directly,
    LineBreak,
    BlankLine,
}

/// Reads a text whose parentheses match.
pub(super) fn read(source: &str) -> Tree<'_> {
    let (mut items, mut comments, mut outer, mut end) = (vec![], vec![], vec![], 0);
    for token in tokens(source) {
        let follows = match source[end..token.range.start].matches('\n').count() {
            0 => Follows::Directly,
            1 => Follows::LineBreak,
            _ => Follows::BlankLine,
        };
        end = token.range.end;
        let text = &source[token.range];
        if token.kind == TokenKind::Comment {
            comments.push(Comment { text: text.trim_ascii_end(), follows });
            continue;
        }
        let word = Word { text, comments: take(&mut comments), follows };
        if token.kind == TokenKind::Open {
            outer.push((word, take(&mut items)));
        } else if let Some((open, siblings)) = outer.pop_if(|_| token.kind == TokenKind::Close) {
            let form = Form { open, items: std::mem::replace(&mut items, siblings), close: word };
            items.push(Node::Form(Box::new(form)));
        } else {
            items.push(Node::Word(word));
        }
    }
    Tree { forms: items, end: comments }
}

impl Node<'_> {
    /// The text of a word. A form has none.
    pub(super) fn text(&self) -> &str {
        match self {
            Self::Word(word) => word.text,
            Self::Form(_) => "",
        }
    }

    /// Whether it is one of these words, in any letter case.
    pub(super) fn is(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.text().eq_ignore_ascii_case(word))
    }

    pub(super) fn is_word(&self) -> bool {
        matches!(self, Self::Word(_))
    }

    /// Whether it is a word, or arithmetic.
    pub(super) fn is_term(&self) -> bool {
        let Self::Form(form) = self else { return true };
        let is_operator = |head: &Self| find(ARITHMETIC, head.text()).is_some();
        form.items.first().is_some_and(is_operator) && form.items.iter().all(Self::is_term)
    }

    /// Whether it is a word, a form of terms such as an atom, or the negation of one.
    pub(super) fn is_plain(&self) -> bool {
        let Self::Form(form) = self else { return true };
        match &form.items[..] {
            [keyword] if keyword.is(&[":closed-world"]) => false,
            [not, Self::Form(atom)] if not.is(&["not"]) => atom.items.iter().all(Self::is_term),
            items => items.iter().all(Self::is_term),
        }
    }
}
