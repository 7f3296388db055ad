//! Grounding a further formula against a task that is already loaded.

use super::inputs::halted;
use super::{Failure, Loaded, untyped};
use crate::budget::Budget;
use crate::del::FormulaId;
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
        let Self { sources, task, lifted, .. } = self;
        let (formula, warnings) = match lifted {
            Some((lifted, language)) => {
                let (formula, diagnostics) = ir::lower_formula(sources, file, lifted);
                let ground =
                    |it| ground::formula(lifted, language, &it, &mut task.formulas, budget);
                (formula.map(ground), diagnostics)
            }
            None => {
                let (formula, ast::File { diagnostics, .. }) = syntax::parse_formula(sources, file);
                let formula = formula.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
                (formula.map(|it| untyped::formula(task, &it)), diagnostics)
            }
        };
        match formula.unwrap_or(Err(Halt::Refused(Vec::new()))) {
            Ok(formula) => Ok(Question { formula, warnings }),
            Err(halt) => Err(halted(sources.clone(), warnings, halt)),
        }
    }
}
