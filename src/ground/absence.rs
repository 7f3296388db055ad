//! Why a name that looks like an instance of an action is none.

use super::{Findings, Grounder, Language, Warnings, language};
use crate::budget::Budget;
use crate::del::{FormulaId, Formulas};
use crate::ir::{self, EntityId, Variable, Wording};
use crate::source::Span;

/// An action with arguments of the right types, which its guard turns away.
pub(crate) struct Absence {
    /// `(move r1 c1 c3)`
    pub(crate) instance: String,
    /// The first conjunct of the guard that is false, with the instance's values: `(adj c1 c3)`.
    pub(crate) conjunct: String,
    pub(crate) span: Span,
}

/// `name` is a ground name, such as `move_r1_c1_c3`.
pub(crate) fn why_no_action(lifted: &ir::Task, language: &Language, name: &str) -> Option<Absence> {
    lifted.actions.iter().find_map(|action| {
        let mut values = Vec::new();
        let arguments = name.strip_prefix(&action.name.text)?;
        read(lifted, arguments, &action.parameters.variables, &mut values)?;
        let conjuncts = action.parameters.guard.as_ref()?.conjuncts();

        let (mut formulas, mut findings) = (Formulas::default(), Findings::new(Warnings::Bearing));
        let budget = Budget::unlimited();
        let mut grounder = Grounder::new(lifted, language, &mut formulas, &mut findings, &budget);
        grounder.environment = values[..].into();
        let mut conjuncts = conjuncts.into_iter();
        let culprit = conjuncts.find(|it| matches!(grounder.formula(it), Ok(FormulaId::FALSE)))?;

        let Wording { gaps, rest } = Wording::new(lifted, culprit, values.len());
        let filled = gaps
            .iter()
            .flat_map(|(text, slot)| [text, &lifted.entities[values[*slot].index()].name]);
        Some(Absence {
            instance: language::term(lifted, &action.name.text, &values),
            conjunct: filled.chain([&rest]).map(String::as_str).collect(),
            span: culprit.span,
        })
    })
}

/// Reads `_a_b` as values of the variables. A name may itself hold a `_`.
fn read(
    lifted: &ir::Task,
    text: &str,
    variables: &[Variable],
    values: &mut Vec<EntityId>,
) -> Option<()> {
    let Some((variable, later)) = variables.split_first() else {
        return text.is_empty().then_some(());
    };
    let (text, known) = (text.strip_prefix('_')?, values.len());
    variable.range.iter().find_map(|&value| {
        let rest = text.strip_prefix(&lifted.entities[value.index()].name)?;
        values.truncate(known);
        values.push(value);
        read(lifted, rest, later, values)
    })
}
