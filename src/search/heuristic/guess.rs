//! The estimate of greedy search: the length of a relaxed plan over literals and knowledge.

use super::relaxation::{Levels, Relaxation};
use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Checker, bits};
use crate::search::problem::{Literal, OperatorId, Problem};
use crate::search::space::Situation;
use crate::search::{Options, Technique};

/// The cost of a modal formula for which the relaxation knows no way.
const UNEXPLAINED_COST: u32 = 3;

pub(in crate::search) struct Guess {
    relaxation: Option<Relaxation>,
}

#[derive(Default)]
pub(in crate::search) struct GuessMemo {
    levels: Levels,
    operators: Vec<OperatorId>,
    /// The gates that had to be opened for no reason, in increasing order.
    unexplained: Vec<u32>,
    features: Vec<u32>,
}

impl GuessMemo {
    /// The atoms and the modal formulas that held where the last guess was made, in increasing order.
    pub(in crate::search) fn features(&self) -> &[u32] {
        &self.features
    }
}

impl Guess {
    pub(in crate::search) fn new(
        problem: &Problem<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let wanted = options.uses(Technique::Heuristic);
        Ok(Self { relaxation: wanted.then(|| Relaxation::new(problem, true, budget)).transpose()? })
    }

    /// Every feature is below this.
    pub(in crate::search) fn feature_count(&self, problem: &Problem<'_>) -> usize {
        self.relaxation
            .as_ref()
            .map_or(0, |relaxation| problem.atoms.len() + relaxation.gates.len())
    }

    /// A positive estimate for a world at which the goal fails, or none if it is a proved dead end.
    pub(in crate::search) fn estimate(
        &self,
        problem: &Problem<'_>,
        checker: &mut Checker<'_>,
        (situation, world): (Situation<'_>, usize),
        memo: &mut GuessMemo,
    ) -> Result<Option<u32>, Stop> {
        let Some(relaxation) = &self.relaxation else { return Ok(Some(1)) };
        let GuessMemo { levels, operators, unexplained, features } = memo;
        checker.budget().spend(relaxation.size())?;
        relaxation.start(levels, situation, world);
        let is_true = |&atom: &AtomId| situation.holds(Literal { negated: false, atom }, world);
        features.clear();
        features
            .extend(AtomId::range(problem.atoms.len()).filter(is_true).map(|a| a.index() as u32));
        for (gate, feature) in relaxation.gates.iter().zip(problem.atoms.len() as u32..) {
            if bits::get(checker.truth(gate.formula)?, world) == gate.value {
                levels.give(gate.vertex);
                features.push(feature);
            }
        }
        unexplained.clear();
        if relaxation.run(levels).is_none() {
            let vertices = relaxation.gates.iter().map(|gate| gate.vertex);
            unexplained.extend(vertices.filter(|&vertex| levels.give(vertex)));
            if relaxation.run(levels).is_none() {
                return Ok(None);
            }
        }
        let mut cost = 0;
        operators.clear();
        relaxation.plan(levels, |operator, vertex| match operator {
            Some(operator) => operators.push(operator),
            None if unexplained.binary_search(&vertex).is_ok() => cost += UNEXPLAINED_COST,
            None => {}
        });
        operators.sort_unstable();
        operators.dedup();
        Ok(Some((cost + operators.len() as u32).max(1)))
    }
}
