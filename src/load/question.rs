//! Grounding a further formula against a task that is already loaded.

use super::inputs::halted;
use super::{Failure, Loaded, untyped};
use crate::budget::Budget;
use crate::del::{Conjunct, FormulaId};
use crate::diagnostic::Diagnostic;
use crate::ground::{self, Halt};
use crate::ir;
use crate::source::decode;
use crate::syntax::{self, ast};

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
        let (conjuncts, warnings) = match &self.lifted {
            Some((lifted, language)) => {
                let (formula, diagnostics) = ir::lower_formula(&self.sources, file, lifted);
                let formulas = &mut self.task.formulas;
                (
                    formula.map(|it| ground::conjuncts(lifted, language, &it, formulas, budget)),
                    diagnostics,
                )
            }
            None => {
                let (formula, ast::File { diagnostics, .. }) =
                    syntax::parse_formula(&self.sources, file);
                let formula = formula.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
                (
                    formula
                        .map(|it| untyped::conjuncts(&mut self.task, &it).map_err(Halt::Refused)),
                    diagnostics,
                )
            }
        };
        match conjuncts.unwrap_or(Err(Halt::Refused(Vec::new()))) {
            Ok(conjuncts) => {
                let formula = self.task.formulas.and(conjuncts.iter().map(|part| part.formula));
                Ok(Question { formula, conjuncts, warnings })
            }
            Err(halt) => Err(halted(self.sources.clone(), warnings, halt)),
        }
    }
}
