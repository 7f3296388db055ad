//! Splits a formula into its smallest conjuncts, so that equal goals are searched alike.
//!
//! Negations move inward, a modality over a group becomes one for each agent, and a box over a
//! conjunction a box over each conjunct. These laws hold on every frame.

use rustc_hash::FxHashMap;

use crate::del::{AgentId, Formula, FormulaId, Formulas, Modality};

/// Nested groups multiply. A modality that would make more conjuncts than this stays whole.
const MOST_CONJUNCTS: usize = 1 << 14;

#[derive(Default)]
pub(in crate::search) struct NormalForm {
    known: FxHashMap<(FormulaId, bool), FormulaId>,
}

impl NormalForm {
    /// A conjunction that holds just where the formula has the value.
    pub(in crate::search) fn of(
        &mut self,
        formulas: &mut Formulas,
        formula: FormulaId,
        value: bool,
    ) -> FormulaId {
        if let Some(&known) = self.known.get(&(formula, value)) {
            return known;
        }
        let whole = |formulas: &mut Formulas| if value { formula } else { formulas.not(formula) };
        let normal = match (formulas.get(formula), value) {
            (Formula::Not(operand), _) => self.of(formulas, operand, !value),
            (Formula::And(operands), true) | (Formula::Or(operands), false)
                if formulas.tally(formula).is_none() =>
            {
                let mut operands = operands.to_vec();
                operands.iter_mut().for_each(|it| *it = self.of(formulas, *it, value));
                formulas.and(operands)
            }
            (Formula::Modal(modality, group, operand), _) => {
                let group = group.to_vec();
                let split = self.modal(formulas, modality, &group, operand, value);
                split.unwrap_or_else(|| whole(formulas))
            }
            _ => whole(formulas),
        };
        self.known.insert((formula, value), normal);
        normal
    }

    fn modal(
        &mut self,
        formulas: &mut Formulas,
        modality: Modality,
        group: &[AgentId],
        operand: FormulaId,
        value: bool,
    ) -> Option<FormulaId> {
        let singles: Vec<&[AgentId]> = group.chunks(1).collect();
        let (modality, groups, operand) = match (modality, value, group.len()) {
            (Modality::Box, true, _) | (Modality::Diamond, false, 1) => {
                (Modality::Box, singles, self.of(formulas, operand, value))
            }
            (Modality::CommonBox, true, _) | (Modality::CommonDiamond, false, _) => {
                (Modality::CommonBox, vec![group], self.of(formulas, operand, value))
            }
            (Modality::KwDiamond, false, 1) => (Modality::KwBox, singles, operand),
            (Modality::KwBox, false, 1) => (Modality::KwDiamond, singles, operand),
            (Modality::Diamond | Modality::KwBox | Modality::KwDiamond, true, _) => {
                (modality, singles, operand)
            }
            _ => return None,
        };
        let operands = match (modality, formulas.get(operand)) {
            (Modality::Box | Modality::CommonBox, _) => formulas.conjuncts(&operand).to_vec(),
            (Modality::KwBox | Modality::KwDiamond, Formula::Not(inner)) => vec![inner],
            _ => vec![operand],
        };
        if groups.len() * operands.len() > MOST_CONJUNCTS {
            return None;
        }
        let pairs = operands.iter().flat_map(|&it| groups.iter().map(move |group| (group, it)));
        let conjuncts: Vec<_> =
            pairs.map(|(group, it)| formulas.modal(modality, group.iter().copied(), it)).collect();
        Some(formulas.and(conjuncts))
    }
}

/// For each modality over a group or a conjunction, a conjunction of simpler ones that it implies.
/// They say how far it is from being true.
pub(super) fn splits(formulas: &mut Formulas) -> FxHashMap<FormulaId, FormulaId> {
    let (mut normal, mut splits) = (NormalForm::default(), FxHashMap::default());
    let written = formulas.len();
    for formula in FormulaId::range(written) {
        if formulas.len() > 4 * written + MOST_CONJUNCTS {
            break;
        }
        let split = match formulas.get(formula) {
            Formula::Modal(Modality::Diamond, &[agent], operand) => {
                let mut parts = formulas.conjuncts(&operand).to_vec();
                parts
                    .iter_mut()
                    .for_each(|it| *it = formulas.modal(Modality::Diamond, [agent], *it));
                formulas.and(parts)
            }
            Formula::Modal(..) => normal.of(formulas, formula, true),
            _ => continue,
        };
        if matches!(formulas.get(split), Formula::And(_)) {
            splits.insert(formula, split);
        }
    }
    splits
}
