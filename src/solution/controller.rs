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

impl Controller {
    /// The same controller with equivalent nodes merged, by Moore's refinement, and the others
    /// numbered in the order in which the start leads to them.
    pub(crate) fn minimal(self) -> Self {
        type Numbering<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
        let mut shapes = Numbering::default();
        let shape = |node: &'_ ControllerNode| {
            (
                node.action,
                Vec::from_iter(node.next.iter().map(|(action, part, _)| (*action, part.clone()))),
            )
        };
        let mut class_of =
            Vec::from_iter(self.nodes.iter().map(|node| shapes.insert_full(shape(node)).0));
        let mut classes = shapes.len();
        while classes < self.nodes.len() {
            let mut signatures = Numbering::default();
            let refine = |(node, &class): (&ControllerNode, &usize)| {
                signatures
                    .insert_full((class, Vec::from_iter(node.next.iter().map(|it| class_of[it.2]))))
                    .0
            };
            class_of = self.nodes.iter().zip(&class_of).map(refine).collect();
            if std::mem::replace(&mut classes, signatures.len()) == classes {
                break;
            }
        }
        let mut kept = indexmap::IndexMap::<usize, usize, rustc_hash::FxBuildHasher>::default();
        let number = |kept: &mut indexmap::IndexMap<_, _, _>, node: usize| {
            let entry = kept.entry(class_of[node]);
            let number = entry.index();
            entry.or_insert(node);
            number
        };
        let start =
            self.start.iter().map(|&(when, node)| (when, number(&mut kept, node))).collect();
        let mut nodes = Vec::new();
        while let Some((_, &old)) = kept.get_index(nodes.len()) {
            let mut node = self.nodes[old].clone();
            node.next.iter_mut().for_each(|(.., target)| *target = number(&mut kept, *target));
            nodes.push(node);
        }
        Self { start, nodes }
    }
}
