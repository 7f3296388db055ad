//! One structure for everything that is wrong with an input, and its renderers.

pub(crate) mod codes;

use crate::source::Span;

/// The stable identity of a kind of diagnostic: `E` for errors or `W` for warnings, and a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Code(&'static str);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) span: Span,
    pub(crate) message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) code: Code,
    pub(crate) message: String,
    /// The guilty place. Only a fault outside every file, such as a bad flag, has none.
    pub(crate) primary: Option<Label>,
    pub(crate) secondary: Vec<Label>,
    pub(crate) help: Vec<String>,
}

impl Diagnostic {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), primary: None, secondary: vec![], help: vec![] }
    }

    pub(crate) fn at(mut self, span: impl Into<Option<Span>>, label: impl Into<String>) -> Self {
        self.primary = span.into().map(|span| Label { span, message: label.into() });
        self
    }

    pub(crate) fn also(mut self, span: impl Into<Option<Span>>, label: impl Into<String>) -> Self {
        self.secondary.extend(span.into().map(|span| Label { span, message: label.into() }));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    pub(crate) fn is_error(&self) -> bool {
        self.code.0.starts_with('E')
    }
}
