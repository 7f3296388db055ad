//! Ground formulas as their author wrote them.

use super::FormulaId;
use crate::source::Span;

/// One conjunct of a precondition or of the goal, with its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conjunct {
    pub(crate) formula: FormulaId,
    pub(crate) span: Option<Span>,
}

impl Conjunct {
    /// One that stands in no file.
    pub(crate) fn bare(formula: FormulaId) -> Self {
        Self { formula, span: None }
    }

    pub(crate) fn at(formula: FormulaId, span: Span) -> Self {
        Self { span: Some(span), ..Self::bare(formula) }
    }
}
