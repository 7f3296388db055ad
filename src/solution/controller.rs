//! Controllers: a policy as one finite automaton for each agent, which runs without any logic.

use crate::del::{ActionId, FormulaId, Formulas, Part};

#[derive(Clone, Debug)]
pub(crate) struct Controllers {
    /// Holds the conditions of [`Controller::start`], over the atoms and agents of the task.
    pub(crate) formulas: Formulas,
    /// One for each agent.
    pub(crate) agents: Vec<Controller>,
}

impl PartialEq for Controllers {
    fn eq(&self, other: &Self) -> bool {
        let same = |id| self.formulas.get(id) == other.formulas.get(id);
        self.agents == other.agents
            && self.formulas.len() == other.formulas.len()
            && FormulaId::range(self.formulas.len()).all(same)
    }
}

impl Eq for Controllers {}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Controller {
    /// The agent starts at the node of the first condition that it knows to be true. If it knows
    /// none, it never acts.
    pub(crate) start: Vec<(FormulaId, usize)>,
    pub(crate) nodes: Vec<ControllerNode>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ControllerNode {
    /// What the agent may do here.
    pub(crate) action: Option<ActionId>,
    /// Where it goes when anyone performs an action, in increasing order. Parts that the agent
    /// cannot tell apart lead to the same node. Without an entry, it never acts again.
    pub(crate) next: Vec<(ActionId, Part, usize)>,
}

impl ControllerNode {
    pub(crate) fn after(&self, action: ActionId, part: &Part) -> Option<usize> {
        let found = self.next.binary_search_by(|it| (it.0, &it.1).cmp(&(action, part)));
        found.ok().map(|position| self.next[position].2)
    }
}
