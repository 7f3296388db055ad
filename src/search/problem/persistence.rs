//! Finds the goal conjuncts that are kept for good once they hold, or lost once they fail.
//!
//! A formula *persists* if, when it holds at w, it holds at every (w, e). A literal does if no
//! effect can falsify it. A box of what persists does too, on any frame, since each successor of
//! (w, e) is made of a successor of w. So ignorance of a fixed secret cannot be won back.

use super::Operator;
use crate::del::{Formula, FormulaId, Formulas, Modality};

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
        let private = operator.action.events.iter().flat_map(|event| &event.effects[..]);
        for effect in private.chain(&operator.public_effects) {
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
