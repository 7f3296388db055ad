//! The search tree: the best known way to each state.

use super::context::Plan;
use crate::search::problem::{Compiled, Cost, OperatorId};
use crate::search::space::NodeId;
use crate::search::symmetry::Mentioned;

/// The last step of a way to a state. The start has the default, of length zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Path {
    pub(super) parent: NodeId,
    pub(super) operator: OperatorId,
    pub(super) length: u32,
    pub(super) cost: Cost,
    pub(super) mentioned: Mentioned,
}

/// The searches of a problem share its nodes, so one of them has ways to some nodes only.
pub(super) struct Paths(Vec<Path>);

impl Paths {
    pub(super) fn new() -> Self {
        Self(vec![Path::default()])
    }

    #[inline]
    pub(super) fn to(&self, node: NodeId) -> Path {
        self.0[node.index()]
    }

    /// The cost of the way to a node, or the largest cost if there is none.
    #[inline]
    pub(super) fn cost(&self, node: NodeId) -> Cost {
        self.0.get(node.index()).map_or(Cost::MAX, |path| path.cost)
    }

    /// Makes `path` the way to a node if it is the first or cheaper, and says whether so.
    #[inline]
    pub(super) fn improve(&mut self, node: NodeId, path: Path) -> bool {
        if self.cost(node) <= path.cost {
            return false;
        }
        if self.0.len() <= node.index() {
            self.0.resize(node.index() + 1, Path { cost: Cost::MAX, ..Path::default() });
        }
        self.0[node.index()] = path;
        true
    }

    /// The operators of a way, from the last to the first.
    pub(super) fn backwards(&self, path: Path) -> impl Iterator<Item = OperatorId> {
        let steps = std::iter::successors(Some(path), |path| Some(self.to(path.parent)));
        steps.take_while(|path| path.length > 0).map(|path| path.operator)
    }

    pub(super) fn plan(&self, problem: &Compiled<'_>, path: Path) -> Plan {
        let mut operators: Vec<_> = self.backwards(path).collect();
        operators.reverse();
        Plan { cost: operators.iter().map(|&it| problem.operator(it).cost()).sum(), operators }
    }
}
