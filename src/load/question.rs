//! Questions to a task that is already loaded: a further formula, and an action that it lacks.

use super::inputs::halted;
use super::{Failure, Loaded, untyped};
use crate::budget::Budget;
use crate::del::FormulaId;
use crate::diagnostic::Diagnostic;
use crate::ground::{self, Halt};
use crate::ir;
use crate::source::{composed, decode};
use crate::syntax::{self, ast};

/// A formula that a user asks about.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    /// In the formulas of the loaded task.
    pub(crate) formula: FormulaId,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Loaded {
    /// Improves the `error` about an unknown action, if that is an instance whose guard is false.
    /// It may be written as `move_a_b`, `(move a b)` or `move a b`.
    pub(crate) fn why_no_action(&self, written: &str, error: Diagnostic) -> Diagnostic {
        let written = composed(written);
        let words: Vec<_> = written.trim().trim_matches(['(', ')']).split_whitespace().collect();
        let absence = self.lifted.as_ref().and_then(|(lifted, language)| {
            ground::why_no_action(lifted, language, &words.join("_"))
        });
        let Some(absence) = absence else { return error };
        let (instance, conjunct) = (absence.instance, absence.conjunct);
        let message = format!("there is no action `{instance}`: its guard `{conjunct}` is false");
        let error = Diagnostic { message, help: vec![], fix: None, ..error };
        match error.span() {
            Some(_) => error.also(absence.span, "this is false for it"),
            None => error.at(absence.span, "this is false for it"),
        }
    }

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
