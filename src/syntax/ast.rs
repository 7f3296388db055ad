//! The syntax tree. Names are not resolved, and what could not be read is left as a hole.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A name, a variable with its `?`, or a keyword with its `:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct File {
    pub(crate) defines: Vec<Define>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DefineKind {
    Domain,
    Problem,
    Library,
}

#[derive(Clone, Debug)]
pub(crate) struct Define {
    pub(crate) kind: DefineKind,
    pub(crate) name: Name,
    pub(crate) span: Span,
    /// What a problem's `:domain` names.
    pub(crate) domain: Option<Name>,
    /// What a domain's `:action-type-libraries` name.
    pub(crate) libraries: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modality {
    /// `[G]`
    Box,
    /// `<G>`
    Diamond,
    /// `[Kw. G]`
    KwBox,
    /// `<Kw. G>`
    KwDiamond,
    /// `[C. G]`
    CommonBox,
    /// `<C. G>`
    CommonDiamond,
}
