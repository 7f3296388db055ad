//! Ground formulas as their author wrote them.
//!
//! Grounding expands and simplifies. So that output need not, it keeps the text of a formula once,
//! with gaps for its variables, and for each instance only the values that fill them.

use super::{FormulaId, Symbol, Symbols};
use crate::id::id;
use crate::source::Span;

id! {
    /// A text with gaps, in [`Phrases`].
    TextId
}

/// One instance of a text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Phrase {
    text: TextId,
    /// Where its values begin in [`Phrases::values`]. There is one for each gap.
    start: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Phrases {
    /// The pieces of each text. A gap lies between any two.
    texts: Vec<Box<[String]>>,
    values: Vec<Symbol>,
}

impl Phrases {
    pub(crate) fn add_text(&mut self, pieces: impl IntoIterator<Item = String>) -> TextId {
        self.texts.push(pieces.into_iter().collect());
        TextId::new(self.texts.len() - 1)
    }

    pub(crate) fn fill(
        &mut self,
        text: TextId,
        values: impl IntoIterator<Item = Symbol>,
    ) -> Phrase {
        let start = self.values.len() as u32;
        self.values.extend(values);
        Phrase { text, start }
    }

    pub(super) fn write(&self, phrase: Phrase, symbols: &Symbols, out: &mut String) {
        let (first, rest) =
            self.texts[phrase.text.index()].split_first().expect("a text has a piece");
        out.push_str(first);
        for (&value, piece) in self.values[phrase.start as usize..].iter().zip(rest) {
            out.extend([symbols.text(value), piece]);
        }
    }
}

/// One conjunct of a precondition or of the goal, with its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conjunct {
    pub(crate) formula: FormulaId,
    pub(crate) span: Option<Span>,
    /// Absent where the ground formula reads as it was written.
    pub(super) phrase: Option<Phrase>,
}

impl Conjunct {
    /// One that stands in no file.
    pub(crate) fn bare(formula: FormulaId) -> Self {
        Self { formula, span: None, phrase: None }
    }

    pub(crate) fn at(formula: FormulaId, span: Span) -> Self {
        Self { span: Some(span), ..Self::bare(formula) }
    }

    pub(crate) fn written_as(self, phrase: Option<Phrase>) -> Self {
        Self { phrase, ..self }
    }
}
