//! The landmarks that a space knows of: disjoint sets of operators, of which every plan has one
//! each. Those that a path has not met yet are still to be paid for.

use crate::search::problem::{Compiled, Cost, OperatorId};

#[derive(Default)]
pub(super) struct ActionLandmarks {
    /// For each operator, its set. Empty if there are no sets.
    set_of: Vec<Option<usize>>,
    /// For each set, the least cost of an operator.
    costs: Vec<Cost>,
}

/// For each landmark, what a path still owes it.
#[derive(Default)]
pub(super) struct Debts {
    owed: Vec<Cost>,
    pub(super) total: Cost,
}

impl ActionLandmarks {
    pub(super) fn new(problem: &Compiled<'_>, sets: &[Vec<OperatorId>]) -> Self {
        let mut set_of = vec![None; if sets.is_empty() { 0 } else { problem.operators.len() }];
        for (position, set) in sets.iter().enumerate() {
            set.iter().for_each(|operator| set_of[operator.index()] = Some(position));
        }
        let least =
            |set: &Vec<_>| set.iter().map(|&it| problem.operator(it).cost()).min().unwrap_or(0);
        Self { set_of, costs: sets.iter().map(least).collect() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.costs.is_empty()
    }

    /// Sets `debts` to those of the path with these operators.
    pub(super) fn settle(&self, path: impl Iterator<Item = OperatorId>, debts: &mut Debts) {
        if !self.is_empty() {
            debts.owed.clone_from(&self.costs);
            path.filter_map(|it| self.set_of[it.index()]).for_each(|set| debts.owed[set] = 0);
            debts.total = debts.owed.iter().sum();
        }
    }

    /// What is still owed once the operator has followed.
    #[inline]
    pub(super) fn after(&self, debts: &Debts, operator: OperatorId) -> Cost {
        let set = self.set_of.get(operator.index()).copied().flatten();
        debts.total - set.map_or(0, |set| debts.owed[set])
    }
}
