//! A lower bound from the goal's conjuncts: each one that fails needs an operator that can mend it.

use crate::budget::{Budget, Stop};
use crate::del::{Checker, Formula, FormulaId, Formulas, Lists, Modality};
use crate::search::problem::Problem;

/// The cost of one action. It is divisible by every number up to 16.
const UNIT: u64 = 720_720;

pub(super) struct Landmarks {
    /// Each conjunct, with its share of an action's cost, or none if nothing can mend it. The shares
    /// of the conjuncts that one operator can mend add up to at most [`UNIT`].
    conjuncts: Vec<(FormulaId, Option<u64>)>,
}

impl Landmarks {
    pub(super) fn new(problem: &Problem<'_>, budget: &Budget) -> Result<Self, Stop> {
        let formulas = &problem.formulas;
        let goals = formulas.conjuncts(&problem.goal);
        let mut uses = Vec::new();
        for (&goal, position) in goals.iter().zip(0u32..) {
            budget.spend(64)?;
            uses.extend(helpful_literals(formulas, goal).into_iter().map(|key| (key, position)));
        }
        let helped = Lists::grouped(2 * problem.atoms.len(), uses.iter().copied());
        let is_modal = |&goal: &u32| formulas.modal_depth(goals[goal as usize]) > 0;
        let modal: Vec<u32> = (0..goals.len() as u32).filter(is_modal).collect();

        let mut most = vec![0u64; goals.len()];
        let mut mended = Vec::new();
        for operator in &problem.operators {
            mended.clear();
            if !operator.is_silent {
                mended.extend_from_slice(&modal);
            }
            let private = operator.action.events.iter().flat_map(|event| &event.effects[..]);
            for effect in private.chain(&operator.public_effects) {
                for value in
                    [false, true].into_iter().filter(|&v| effect.value != FormulaId::constant(!v))
                {
                    mended.extend_from_slice(
                        helped.get(2 * effect.atom.index() + usize::from(value)),
                    );
                }
            }
            budget.spend(4 * mended.len())?;
            mended.sort_unstable();
            mended.dedup();
            for &goal in &mended {
                most[goal as usize] = most[goal as usize].max(mended.len() as u64);
            }
        }
        let shares = most.into_iter().map(|most| UNIT.checked_div(most));
        Ok(Self { conjuncts: goals.iter().copied().zip(shares).collect() })
    }

    /// The least number of actions: zero just at a goal, and none where the goal is out of reach.
    #[inline]
    pub(super) fn bound(
        &self,
        checker: &mut Checker<'_>,
        designated: &[u64],
    ) -> Result<Option<u32>, Stop> {
        let mut total = None;
        for &(conjunct, share) in &self.conjuncts {
            if !checker.holds(conjunct, designated)? {
                let Some(share) = share else { return Ok(None) };
                *total.get_or_insert(0) += share;
            }
        }
        Ok(Some(total.map_or(0, |total| total.div_ceil(UNIT).max(1) as u32)))
    }
}

/// The literals, as `2 * atom + value`, whose coming true can make the formula come true.
fn helpful_literals(formulas: &Formulas, goal: FormulaId) -> Vec<usize> {
    let mut seen = rustc_hash::FxHashSet::default();
    let (mut open, mut literals) = (vec![(goal, true)], Vec::new());
    while let Some((formula, value)) = open.pop() {
        if !seen.insert((formula, value)) {
            continue;
        }
        match formulas.get(formula) {
            Formula::Atom(atom) => literals.push(2 * atom.index() + usize::from(value)),
            Formula::Not(operand) => open.push((operand, !value)),
            Formula::Modal(Modality::KwBox | Modality::KwDiamond, _, operand) => {
                open.extend([(operand, false), (operand, true)]);
            }
            Formula::Constant(_) | Formula::And(_) | Formula::Or(_) | Formula::Modal(..) => {
                open.extend(formulas.operands(formula).iter().map(|&operand| (operand, value)));
            }
        }
    }
    literals
}
