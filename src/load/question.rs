//! Grounding a further formula against a task that is already loaded.

use super::inputs::halted;
use super::{Failure, Loaded};
use crate::budget::Budget;
use crate::del::{Conjunct, FormulaId};
use crate::diagnostic::Diagnostic;
use crate::ground::{self, Halt};
use crate::ir;
use crate::source::decode;

/// A formula that a user asks about.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    /// In the formulas of the loaded task.
    pub(crate) formula: FormulaId,
    /// Split through `and` and `forall`.
    pub(crate) conjuncts: Vec<Conjunct>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Loaded {
    /// Adds a closed formula to the task, and its text to the sources as the file `name`. A failure
    /// holds only the formula's own diagnostics.
    pub(crate) fn question(
        &mut self,
        name: &str,
        text: &str,
        budget: &Budget,
    ) -> Result<Question, Failure> {
        let file = self.sources.add(name, decode(text.as_bytes()));
        let mut warnings = Vec::new();
        let conjuncts = match &self.lifted {
            Some((lifted, language)) => {
                let formula;
                (formula, warnings) = ir::lower_formula(&self.sources, file, lifted);
                formula.ok_or(Halt::Refused(Vec::new())).and_then(|formula| {
                    ground::conjuncts(lifted, language, &formula, &mut self.task.formulas, budget)
                })
            }
            None => Err(Halt::Refused(Vec::new())),
        };
        match conjuncts {
            Ok(conjuncts) => {
                let formula = self.task.formulas.and(conjuncts.iter().map(|part| part.formula));
                Ok(Question { formula, conjuncts, warnings })
            }
            Err(halt) => Err(halted(self.sources.clone(), warnings, halt)),
        }
    }
}
