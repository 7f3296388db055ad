//! A lower bound by counting: each conjunct of the goal that fails needs an operator that can mend
//! it, and one operator can mend only so many.

use rustc_hash::FxHashSet;

use super::influence::{Influence, attendants};
use crate::budget::{Budget, Stop};
use crate::del::{Formula, FormulaId, Lists};
use crate::search::problem::{Compiled, Cost, OperatorId};
use crate::search::space::Truth;

/// Shares count in these parts of a unit of cost. It is divisible by every number up to 16.
const PARTS: u64 = 720_720;

/// The conjuncts of the goal that can fail, and the operators that can mend each.
pub(super) struct Menders {
    pub(super) conjuncts: Vec<FormulaId>,
    pub(super) operators: Lists<OperatorId>,
}

impl Menders {
    pub(super) fn new(
        problem: &Compiled<'_>,
        conjuncts: Vec<FormulaId>,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        // A conjunct changes only by an atom outside its modalities, or in the mind of an agent of
        // its outermost ones. The agents are numbered after the atoms.
        let (atoms, formulas) = (problem.atoms.len(), &problem.formulas);
        let mut uses = Vec::new();
        for (&conjunct, position) in conjuncts.iter().zip(0u32..) {
            let (mut open, mut seen) = (vec![conjunct], FxHashSet::default());
            while let Some(formula) = open.pop() {
                budget.spend(8)?;
                match formulas.get(formula) {
                    Formula::Atom(atom) => uses.push((atom.index(), position)),
                    Formula::Modal(_, group, _) => {
                        uses.extend(group.iter().map(|agent| (atoms + agent.index(), position)));
                    }
                    _ => open
                        .extend(formulas.operands(formula).iter().filter(|&&it| seen.insert(it))),
                }
            }
        }
        let users = Lists::grouped(atoms + problem.task.agents.len(), uses.iter().copied());

        let (mut influence, mut pairs) = (Influence::new(problem), Vec::new());
        let mut asked = vec![None; conjuncts.len()];
        for (id, operator) in problem.operator_ids().zip(&problem.operators) {
            let written = operator.outcomes_by_effects().flat_map(|run| operator.effects(run[0]));
            let minds = attendants(operator).map(|agent| atoms + agent.index());
            for key in written.map(|effect| effect.atom.index()).chain(minds) {
                budget.spend(8 + 8 * users.get(key).len())?;
                for position in users.get(key).iter().map(|&position| position as usize) {
                    if asked[position].replace(id) != Some(id)
                        && influence.can_mend(operator, conjuncts[position])
                    {
                        pairs.push((position, id));
                    }
                }
            }
        }
        Ok(Self { operators: Lists::grouped(conjuncts.len(), pairs.iter().copied()), conjuncts })
    }
}

pub(super) struct Counting {
    /// Each conjunct with its share, or none if nothing can mend it. The shares of the conjuncts
    /// that one operator can mend add up to at most its cost.
    shares: Vec<(FormulaId, Option<u64>)>,
}

impl Counting {
    pub(super) fn new(problem: &Compiled<'_>, menders: &Menders) -> Self {
        let mut mended = vec![0; problem.operators.len()];
        menders.operators.items().iter().for_each(|operator| mended[operator.index()] += 1);
        let share = |&id: &OperatorId| problem.operator(id).cost() * PARTS / mended[id.index()];
        let shares = menders.operators.iter().map(|operators| operators.iter().map(share).min());
        Self { shares: menders.conjuncts.iter().copied().zip(shares).collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.shares.len()
    }

    /// The least cost: zero just at a goal, and none where the goal is out of reach.
    #[inline]
    pub(super) fn bound(&self, truth: &mut dyn Truth) -> Result<Option<Cost>, Stop> {
        let mut total = None::<u64>;
        for &(conjunct, share) in &self.shares {
            if !truth.holds(conjunct)? {
                let Some(share) = share else { return Ok(None) };
                total = Some(total.unwrap_or(0).saturating_add(share));
            }
        }
        Ok(Some(total.map_or(0, |total| total.div_ceil(PARTS).max(1))))
    }
}
