//! Keeping the way in which formulas were written, for output to show.

use super::Grounder;
use super::memo::Memo;
use crate::del::written::{Phrase, TextId};
use crate::del::{Formula, FormulaId};
use crate::ir::{self, FormulaKind, Wording};

/// The text of one formula of the lifted task, and its instances so far.
pub(super) struct Text {
    id: TextId,
    /// For each gap, the variable that fills it.
    slots: Vec<usize>,
    phrases: Memo<Phrase>,
}

impl Grounder<'_> {
    /// The formula with the present values of its variables.
    pub(super) fn phrase(&mut self, formula: &ir::Formula) -> Option<Phrase> {
        let (environment, phrases) = (&self.environment, &mut self.formulas.phrases);
        let text = self.texts.as_mut()?.entry(formula).or_insert_with(|| {
            let Wording { gaps, rest } = Wording::new(self.lifted, formula, environment.len());
            let (pieces, slots): (Vec<_>, _) = gaps.into_iter().unzip();
            let id = phrases.add_text(pieces.into_iter().chain([rest]));
            Text { id, slots, phrases: Memo::new(formula, environment.len()) }
        });
        if let Some(&known) = text.phrases.get(environment) {
            return Some(known);
        }
        let values = text.slots.iter().map(|&slot| self.language.symbol(environment[slot]));
        let phrase = phrases.fill(text.id, values);
        text.phrases.insert(environment, phrase);
        Some(phrase)
    }

    /// Lets a ground formula that has just been built show as `written`, where it would not
    /// otherwise. Literals and constants always show as themselves.
    pub(super) fn label(&mut self, ground: FormulaId, written: &ir::Formula) {
        let is_name = matches!(written.kind, FormulaKind::Derived(..));
        let is_rewritten = match (&written.kind, self.formulas.get(ground)) {
            (_, Formula::Constant(_)) => false,
            _ if self.formulas.as_literal(ground).is_some() => false,
            (FormulaKind::And(parts), Formula::And(operands))
            | (FormulaKind::Or(parts), Formula::Or(operands)) => operands.len() > parts.len(),
            (FormulaKind::And(_) | FormulaKind::Or(_), _) => false,
            (_, Formula::Modal(..)) => is_name,
            _ => true,
        };
        if is_rewritten
            && self.formulas.takes_label(ground, is_name)
            && let Some(phrase) = self.phrase(written)
        {
            self.formulas.set_label(ground, phrase, is_name);
        }
    }
}
