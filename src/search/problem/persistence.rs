//! Finds the goal conjuncts that are kept for good once they hold, or lost once they fail.
//!
//! A formula *persists* if, when it holds at w, it holds at every (w, e). A literal does if no
//! effect can falsify it. A box of what persists does too, on any frame, since each successor of
//! (w, e) is made of a successor of w. So ignorance of a fixed secret cannot be won back.

use super::Operator;
use crate::del::{EventId, Formula, FormulaId, Formulas, Modality};

#[derive(Clone, Copy)]
struct Persistence {
    truth: bool,
    falsity: bool,
}

/// The conjuncts of `goal` that persist, and those whose negation does. Every designated world has
/// a descendant in some run of any solution, so there is none where one of the latter fails.
pub(super) fn classify(
    formulas: &Formulas,
    goal: FormulaId,
    operators: &[Operator],
    atoms: usize,
) -> (Vec<FormulaId>, Vec<FormulaId>) {
    let mut of_atom = vec![Persistence { truth: true, falsity: true }; atoms];
    for operator in operators {
        for effect in operator.action.effects().chain(&operator.public_effects) {
            of_atom[effect.atom.index()].truth &= effect.value == FormulaId::TRUE;
            of_atom[effect.atom.index()].falsity &= effect.value == FormulaId::FALSE;
        }
    }
    let conjuncts = formulas.conjuncts(&goal);
    let needed = conjuncts.iter().map(|conjunct| conjunct.index() + 1).max().unwrap_or(0);
    let mut known = Vec::<Persistence>::with_capacity(needed);
    for id in FormulaId::range(needed) {
        let operands = formulas.operands(id).iter().map(|operand| known[operand.index()]);
        let truth = operands.clone().all(|operand| operand.truth);
        let falsity = operands.clone().all(|operand| operand.falsity);
        let (truth, falsity) = match formulas.get(id) {
            Formula::Atom(atom) => (of_atom[atom.index()].truth, of_atom[atom.index()].falsity),
            Formula::Constant(_) | Formula::And(_) | Formula::Or(_) => (truth, falsity),
            Formula::Not(_) => (falsity, truth),
            Formula::Modal(Modality::Box | Modality::CommonBox, ..) => (truth, false),
            Formula::Modal(Modality::Diamond | Modality::CommonDiamond, ..) => (false, falsity),
            Formula::Modal(Modality::KwBox, ..) => (truth && falsity, false),
            Formula::Modal(Modality::KwDiamond, ..) => (false, truth && falsity),
        };
        known.push(Persistence { truth, falsity });
    }
    let those = |persists: fn(Persistence) -> bool| {
        conjuncts.iter().copied().filter(|conjunct| persists(known[conjunct.index()])).collect()
    };
    (those(|it| it.truth), those(|it| it.falsity))
}

/// Of the values that atoms have in all worlds of the start, those that hold in all worlds for as
/// long as they do in a designated one. That is so if the atom is never set back, and nobody can
/// think it set unless it really is: if all outcomes of an operator set it when any event does.
pub(super) fn untouched_values(
    mut values: Vec<Option<bool>>,
    operators: &[Operator],
) -> Vec<Option<bool>> {
    for operator in operators {
        let effects = |event: EventId| &operator.action.events[event.index()].effects[..];
        let mut outcomes = operator.outcomes().map(effects);
        let first = outcomes.next().unwrap_or_default();
        let sure = if outcomes.all(|other| other == first) { first } else { &[] };
        for effect in EventId::range(operator.action.events.len()).flat_map(effects) {
            values[effect.atom.index()].take_if(|&mut value| {
                effect.value != FormulaId::constant(!value) || sure.binary_search(effect).is_err()
            });
        }
    }
    values
}
