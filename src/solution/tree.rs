//! Trees, whose equal subtrees may be one node.

use indexmap::IndexSet;

use crate::del::{ActionId, Part, Task};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TreeNode {
    pub(crate) action: ActionId,
    /// For each part of a designated event that can occur, in increasing order, the index of the
    /// next node, or none at a goal. Branches may share a node.
    pub(crate) branches: Vec<(Part, Option<usize>)>,
}

impl TreeNode {
    /// The node that follows a part. A missing branch is a leaf.
    pub(crate) fn after(&self, part: &Part) -> Option<usize> {
        let near = self.branches.binary_search_by(|(seen, _)| seen.cmp(part)).ok();
        let position = near.or_else(|| self.branches.iter().position(|(seen, _)| seen == part));
        self.branches[position?].1
    }

    pub(crate) fn successors(&self) -> impl Iterator<Item = usize> + '_ {
        self.branches.iter().filter_map(|&(_, next)| next)
    }
}

/// What tells each of some parts of an action from the others, worded to follow "if".
pub(super) fn part_conditions<'a>(
    task: &'a Task,
    action: ActionId,
    parts: impl Iterator<Item = &'a Part> + Clone,
) -> impl Iterator<Item = String> {
    let (action, first) = (task.action(action), parts.clone().next());
    let events_differ = parts.clone().any(|part| Some(part.event) != first.map(|it| it.event));
    let mut holders = vec![0; action.observed.len()];
    parts.clone().flat_map(|part| &part.held).for_each(|&it| holders[it as usize] += 1);
    let count = parts.clone().count();
    let telling: Vec<_> =
        (0..holders.len()).filter(|&it| (1..count).contains(&holders[it])).collect();
    parts.map(move |part| {
        let event = task.symbols.term(&action.events[part.event.index()].name);
        let value = |&position: &usize| {
            let formula = task.formula_text(action.observed[position].formula);
            if part.has(position) { formula } else { format!("(not {formula})") }
        };
        // A formula that holds in this part alone says it all.
        let own = telling.iter().find(|&&position| holders[position] == 1 && part.has(position));
        let values = own.map_or(&telling[..], std::slice::from_ref).iter().map(value);
        let occurs = (events_differ && own.is_none()).then(|| format!("{event} occurs"));
        Vec::from_iter(occurs.into_iter().chain(values)).join(" and ")
    })
}

/// The tree with equal subtrees as one node, and the root still first. None if it loops.
pub(crate) fn merged(nodes: &[TreeNode]) -> Option<Vec<TreeNode>> {
    let (mut distinct, mut classes) = (IndexSet::new(), vec![0; nodes.len()]);
    let root = (!nodes.is_empty()).then_some(0);
    for index in postorder(nodes.len(), root, |index| nodes[index].successors())? {
        let mut node = nodes[index].clone();
        node.branches.iter_mut().flat_map(|(_, next)| next).for_each(|it| *it = classes[*it]);
        classes[index] = distinct.insert_full(node).0;
    }
    let mut order: IndexSet<_> = root.map(|root| classes[root]).into_iter().collect();
    let mut merged = Vec::new();
    while let Some(&class) = order.get_index(merged.len()) {
        let mut node = distinct[class].clone();
        let nexts = node.branches.iter_mut().flat_map(|(_, next)| next);
        nexts.for_each(|next| *next = order.insert_full(*next).0);
        merged.push(node);
    }
    Some(merged)
}

/// The vertices that the roots reach, each after its successors. None if they reach a cycle.
pub(crate) fn postorder<S: Iterator<Item = usize>>(
    vertices: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> S,
) -> Option<Vec<usize>> {
    let (mut is_seen, mut is_done) = (vec![false; vertices], vec![false; vertices]);
    let (mut roots, mut path, mut order) =
        (roots.into_iter(), Vec::<(usize, S)>::new(), Vec::new());
    loop {
        match path.last_mut().map_or_else(|| roots.next(), |(_, untried)| untried.next()) {
            Some(next) if is_done[next] => {}
            Some(next) if std::mem::replace(&mut is_seen[next], true) => return None,
            Some(next) => path.push((next, successors(next))),
            None => {
                let Some((vertex, _)) = path.pop() else { return Some(order) };
                is_done[vertex] = true;
                order.push(vertex);
            }
        }
    }
}
