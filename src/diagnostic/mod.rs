//! One structure for everything that is wrong with an input, and its renderers.

pub(crate) mod codes;
mod prose;
mod render;
mod suggest;
mod wording;

pub(crate) use codes::Code;
pub(crate) use prose::{abridged, grouped, paragraph};
pub(crate) use render::{Style, render, to_json};
pub(crate) use suggest::closest;
pub(crate) use wording::{count, listed, printable, shortened};

use crate::source::Span;

/// How many errors of parsing and lowering are kept, so that they cannot exhaust the memory.
pub(crate) const MOST_ERRORS: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) span: Span,
    pub(crate) message: Box<str>,
}

/// An edit that mends the mistake, for an editor to offer. An empty span inserts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fix {
    pub(crate) span: Span,
    pub(crate) replacement: String,
}

/// A mistake or a doubt. Its texts may hold anything that a user wrote: the renderers escape them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) code: Code,
    pub(crate) message: String,
    /// The guilty place. Only a fault outside every file, such as a bad flag, has none.
    pub(crate) primary: Option<Label>,
    pub(crate) secondary: Vec<Label>,
    pub(crate) help: Vec<String>,
    pub(crate) fix: Option<Box<Fix>>,
}

impl Diagnostic {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { code, message, primary: None, secondary: vec![], help: vec![], fix: None }
    }

    pub(crate) fn at(mut self, span: impl Into<Option<Span>>, label: impl Into<String>) -> Self {
        self.primary =
            span.into().map(|span| Label { span, message: label.into().into_boxed_str() });
        self
    }

    pub(crate) fn also(mut self, span: impl Into<Option<Span>>, label: impl Into<String>) -> Self {
        self.secondary
            .extend(span.into().map(|span| Label { span, message: label.into().into_boxed_str() }));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    pub(crate) fn fix(mut self, span: impl Into<Option<Span>>, text: impl Into<String>) -> Self {
        self.fix = span.into().map(|span| Box::new(Fix { span, replacement: text.into() }));
        self
    }

    /// Offers `guess`, usually from [`closest`], in place of the text at the primary span.
    pub(crate) fn suggest(self, guess: Option<&str>) -> Self {
        let Some(guess) = guess else { return self };
        let span = self.span();
        self.help(format!("did you mean `{guess}`?")).fix(span, guess)
    }

    pub(crate) fn span(&self) -> Option<Span> {
        self.primary.as_ref().map(|label| label.span)
    }

    pub(crate) fn is_error(&self) -> bool {
        self.code.is_error()
    }
}
