//! Which node of an AND/OR graph to expand next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{ChoiceId, Graph, Part};
use crate::search::FAIR_TURN;
use crate::search::space::NodeId;

/// How much is left to do after a choice. Smaller is better, field by field.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Estimate {
    /// The worlds that the choice may lead to at which the goal fails.
    pub(super) open_worlds: u32,
    /// The guessed distance from the node at which the choice is made.
    pub(super) distance: u32,
}

/// Breadth-first, or else greedy.
pub(super) struct Frontier {
    depths: Vec<u32>,
    is_taken: Vec<bool>,
    /// All nodes before this one are taken.
    oldest: usize,
    max_depth: usize,
    /// Whether a greedy search has dropped a node for its depth.
    has_cut: bool,
    greedy: Option<Greedy>,
}

/// Best first, among the nodes that the start still seems to wait for.
#[derive(Default)]
struct Greedy {
    /// For each block, the positions that are known to be reachable from the start.
    wanted: Vec<u64>,
    /// For each node, the latest choice that led to it before it was taken, and where that is made.
    origins: Vec<Option<(NodeId, ChoiceId)>>,
    /// A node that nothing seems to wait for is put off, which is the first part of its key.
    queue: BinaryHeap<Reverse<(bool, Estimate, NodeId)>>,
    turn: usize,
}

impl Frontier {
    /// The graph has just the nodes of the `roots`.
    pub(super) fn new(graph: &Graph, roots: &[Part], max_depth: usize, greedy: bool) -> Self {
        let nodes = graph.node_count();
        let greedy = greedy.then(|| {
            let mut greedy = Greedy { origins: vec![None; nodes], ..Greedy::default() };
            roots.iter().for_each(|&root| greedy.want(root));
            greedy
                .queue
                .extend(NodeId::range(nodes).map(|n| Reverse((false, Estimate::default(), n))));
            greedy
        });
        let (depths, is_taken) = (vec![0; nodes], vec![false; nodes]);
        Self { depths, is_taken, oldest: 0, max_depth, has_cut: false, greedy }
    }

    pub(super) fn depth(&self, node: NodeId) -> usize {
        self.depths[node.index()] as usize
    }

    /// The graph holds every solution of this length or less; `usize::MAX` if it is complete.
    /// A greedy search that has run out of nodes by cutting some gives its depth limit.
    pub(super) fn complete_to(&self) -> usize {
        match self.depths.get(self.oldest) {
            Some(_) if self.greedy.is_some() => 0,
            Some(&depth) => depth as usize,
            None if self.has_cut => self.max_depth,
            None => usize::MAX,
        }
    }

    /// In a greedy search, an unsolved position of the node that the start can lead to.
    pub(super) fn wanted_position(&self, graph: &Graph, node: NodeId) -> Option<usize> {
        let greedy = self.greedy.as_ref()?;
        graph.blocks(node).enumerate().find_map(|(word, block)| {
            let mask = greedy.open(graph, Part { block: block as u32, mask: u64::MAX });
            (mask != 0).then(|| 64 * word + mask.trailing_zeros() as usize)
        })
    }

    /// Notes the next node of the graph.
    pub(super) fn add_node(&mut self, parent: NodeId) {
        self.depths.push(self.depths[parent.index()] + 1);
        self.is_taken.push(false);
    }

    /// Notes that a choice at `parent` leads to the `children`.
    pub(super) fn add_choice(
        &mut self,
        graph: &Graph,
        (parent, choice): (NodeId, ChoiceId),
        children: &[NodeId],
        estimate: Estimate,
    ) {
        let Some(greedy) = &mut self.greedy else { return };
        greedy.origins.resize(self.depths.len(), None);
        let is_wanted = greedy.waits_for(graph, choice);
        graph.outcomes(choice).filter(|_| is_wanted).for_each(|part| greedy.want(part));
        for &child in children.iter().filter(|child| !self.is_taken[child.index()]) {
            if is_wanted {
                greedy.origins[child.index()] = Some((parent, choice));
            }
            greedy.queue.push(Reverse((!is_wanted, estimate, child)));
        }
    }

    /// The next nodes to expand. A breadth-first search gives those of one depth.
    pub(super) fn take<'a>(&'a mut self, graph: &'a Graph) -> impl Iterator<Item = NodeId> + 'a {
        let layer = self.depths.get(self.oldest).copied();
        std::iter::from_fn(move || {
            loop {
                let oldest = NodeId::new(self.oldest);
                let depth = *self.depths.get(self.oldest)?;
                let node = match &mut self.greedy {
                    Some(greedy) => greedy.pop(graph, &self.is_taken).unwrap_or(oldest),
                    None if Some(depth) == layer => oldest,
                    None => return None,
                };
                self.is_taken[node.index()] = true;
                self.oldest +=
                    self.is_taken[self.oldest..].iter().take_while(|&&taken| taken).count();
                if self.depth(node) < self.max_depth {
                    return Some(node);
                }
                self.has_cut = true;
            }
        })
    }
}

impl Greedy {
    fn want(&mut self, Part { block, mask }: Part) {
        self.wanted.resize(self.wanted.len().max(block as usize + 1), 0);
        self.wanted[block as usize] |= mask;
    }

    /// The positions of the part that are wanted and unsolved.
    fn open(&self, graph: &Graph, part: Part) -> u64 {
        graph.unsolved(part) & self.wanted.get(part.block as usize).copied().unwrap_or(0)
    }

    fn waits_for(&self, graph: &Graph, choice: ChoiceId) -> bool {
        graph.sources(choice).iter().any(|&part| self.open(graph, part) != 0)
    }

    /// The best node, or none when it is the turn of the oldest.
    fn pop(&mut self, graph: &Graph, is_taken: &[bool]) -> Option<NodeId> {
        self.turn += 1;
        while !self.turn.is_multiple_of(FAIR_TURN) {
            let Reverse((is_put_off, estimate, node)) = self.queue.pop()?;
            let origin = |node: NodeId| self.origins[node.index()];
            let mut chain = std::iter::successors(origin(node), |&(parent, _)| origin(parent));
            if is_taken[node.index()] {
                continue;
            } else if is_put_off || chain.all(|(_, choice)| self.waits_for(graph, choice)) {
                return Some(node);
            }
            self.queue.push(Reverse((true, estimate, node)));
        }
        None
    }
}
