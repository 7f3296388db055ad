//! Trees over any kind of state: the game, and reading its solution off the graph.
//!
//! A solved subtree may serve other states too. It solves every state that agrees with its own on
//! the atoms that it reads, so whatever it never looks at, such as a door already passed, is
//! forgotten.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::graph::{ChoiceId, Cost, Graph, NodeId, Offer, Position, sum};
use super::solver::{Game, Solver};
use crate::budget::Stop;
use crate::del::{ActionId, Lists, Part, bits};
use crate::search::{Halt, Run, Stats, Strategy, Technique};
use crate::solution::{Extent, Solution, TreeNode};

/// The solved states of one likeness whose subtrees are tried on another.
const MOST_DONORS: usize = 4;

/// The seam between the search for a tree and a kind of state. Each node has one position.
pub(in crate::search) trait TreeSpace {
    fn start(&mut self, graph: &mut Graph) -> Result<NodeId, Stop>;

    /// Lists applicable actions, as [`Game::expand`] does. A space may list all, and return `NEVER`.
    fn offers(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        bound: Cost,
        offers: &mut Vec<Offer>,
    ) -> Result<Cost, Stop>;

    /// The parts that can occur, in increasing order, each with its state; or `None` if the action
    /// turns out not to be applicable. Equal states should be one node.
    fn branches(
        &mut self,
        graph: &mut Graph,
        node: NodeId,
        label: usize,
    ) -> Result<Option<Vec<(Part, NodeId)>>, Stop>;

    fn action(&self, label: usize) -> ActionId;

    fn record(&mut self, stats: &mut Stats);

    /// As [`Game::easier`].
    fn easier(&mut self, _: &mut Graph, _: NodeId) -> Result<Option<Vec<Position>>, Stop> {
        Ok(Some(Vec::new()))
    }

    /// A hash under which to look for states that may share a subtree with this one.
    fn likeness(&mut self, _: &mut Graph, _: NodeId) -> Option<u64> {
        None
    }

    /// The atoms that an action or the goal reads, as far as [`TreeSpace::agree`] asks.
    fn reads(&mut self, _label: usize) -> &[u64] {
        &[]
    }

    /// Whether two states differ at most in other atoms than these.
    fn agree(&mut self, _: &mut Graph, _: [NodeId; 2], _atoms: &[u64]) -> bool {
        false
    }
}

pub(in crate::search) fn tree(
    run: &mut Run<'_>,
    space: &mut dyn TreeSpace,
) -> Result<(Solution, Extent), Halt> {
    let mut graph = Graph::new(run.options.strategy == Strategy::Greedy);
    let start = space.start(&mut graph)?;
    let (roots, mut trees) = ([graph.position(start, 0)], Trees::new(space));
    Solver::new(run, &mut trees, &mut graph, &roots)?.solve()?;
    // Polishing may have improved a branch of a subtree that was made before.
    trees.made.clear();
    let root = trees.subtree(&graph, start);
    Ok(trees.solution(root))
}

/// The label of an action, and for each part the subtree that follows, if any.
type Fork = (u32, Vec<(u32, Option<usize>)>);

struct Subtree {
    cost: Cost,
    length: usize,
    reads: Vec<u64>,
}

struct Trees<'s> {
    space: &'s mut dyn TreeSpace,
    offers: Vec<Offer>,
    parts: IndexSet<Part, FxBuildHasher>,
    /// For each choice that was built, by where its outcomes start, the parts and their nodes.
    branches: Lists<(u32, NodeId)>,
    starts: Vec<u32>,
    /// Equal subtrees are one. None ever changes.
    subtrees: IndexMap<Fork, Subtree, FxBuildHasher>,
    made: FxHashMap<NodeId, usize>,
    borrowed: FxHashMap<NodeId, usize>,
    likenesses: Vec<Option<u64>>,
    donors: FxHashMap<u64, SmallVec<[NodeId; MOST_DONORS]>>,
    borrowings: u64,
}

impl<'s> Trees<'s> {
    fn new(space: &'s mut dyn TreeSpace) -> Self {
        Self {
            space,
            offers: Vec::new(),
            parts: IndexSet::default(),
            branches: Default::default(),
            starts: Vec::new(),
            subtrees: IndexMap::default(),
            made: FxHashMap::default(),
            borrowed: FxHashMap::default(),
            likenesses: Vec::new(),
            donors: FxHashMap::default(),
            borrowings: 0,
        }
    }

    fn branches_of(&self, graph: &Graph, choice: ChoiceId) -> &[(u32, NodeId)] {
        let start = graph.outcome_range(choice).start as u32;
        self.branches.get(self.starts.binary_search(&start).expect("the choice was built"))
    }

    /// The best subtree of a solved node if that is at hand, with `None` for a goal.
    fn known(&self, graph: &Graph, node: NodeId) -> Option<Option<usize>> {
        let position = graph.position(node, 0);
        let is_best = |&&made: &&usize| self.subtrees[made].cost <= graph.upper(position);
        match graph.best(position) {
            None => Some(self.borrowed.get(&node).copied()),
            Some(_) => self.made.get(&node).filter(is_best).map(|&made| Some(made)),
        }
    }

    /// The subtree of the best choices from a solved node on.
    fn subtree(&mut self, graph: &Graph, root: NodeId) -> Option<usize> {
        let mut stack = vec![root];
        while let Some(&node) = stack.last() {
            let best = graph.best(graph.position(node, 0));
            let Some(choice) = best.filter(|_| self.known(graph, node).is_none()) else {
                stack.pop();
                continue;
            };
            let (branches, before) = (self.branches_of(graph, choice), stack.len());
            stack.extend(
                branches.iter().map(|it| it.1).filter(|&it| self.known(graph, it).is_none()),
            );
            if stack.len() == before {
                let next = branches
                    .iter()
                    .map(|&(part, child)| (part, self.known(graph, child).flatten()));
                let made = self.add(graph.offer(choice), next.collect());
                self.made.insert(node, made);
            }
        }
        self.known(graph, root).flatten()
    }

    fn add(&mut self, offer: &Offer, branches: Vec<(u32, Option<usize>)>) -> usize {
        let reads = self.space.reads(offer.label as usize).to_vec();
        let mut whole = Subtree { cost: offer.cost, length: 1, reads };
        for rest in branches.iter().filter_map(|&(_, next)| Some(&self.subtrees[next?])) {
            whole.cost = whole.cost.max(sum(offer.cost, rest.cost));
            whole.length = whole.length.max(1 + rest.length);
            bits::unite(&mut whole.reads, &rest.reads);
        }
        self.subtrees.insert_full((offer.label, branches), whole).0
    }

    fn solution(&self, root: Option<usize>) -> (Solution, Extent) {
        let (mut used, mut nodes) = (IndexSet::<_, FxBuildHasher>::from_iter(root), Vec::new());
        while let Some(((label, branches), _)) =
            used.get_index(nodes.len()).and_then(|&it| self.subtrees.get_index(it))
        {
            let branch = |&(part, next): &(u32, Option<usize>)| {
                (self.parts[part as usize].clone(), next.map(|next| used.insert_full(next).0))
            };
            let branches = branches.iter().map(branch).collect();
            nodes.push(TreeNode { action: self.space.action(*label as usize), branches });
        }
        let (length, cost) =
            root.map_or((0, 0), |it| (self.subtrees[it].length, self.subtrees[it].cost));
        (Solution::Tree(nodes), Extent { length, cost: cost as usize })
    }
}

impl Game for Trees<'_> {
    fn expand(&mut self, graph: &mut Graph, node: NodeId, bound: Cost) -> Result<Cost, Stop> {
        self.offers.clear();
        let withheld = self.space.offers(graph, node, bound, &mut self.offers)?;
        for &offer in &self.offers {
            graph.add_choice(node, Offer { actor: None, ..offer }, [0]);
        }
        Ok(withheld)
    }

    fn build(&mut self, graph: &mut Graph, node: NodeId, choice: ChoiceId) -> Result<(), Stop> {
        let branches = self.space.branches(graph, node, graph.offer(choice).label as usize)?;
        let leads_on = |branches: &Vec<(Part, NodeId)>| {
            !branches.is_empty() && branches.iter().all(|it| it.1 != node)
        };
        let Some(branches) = branches.filter(leads_on) else {
            graph.rule_out(choice, None);
            return Ok(());
        };
        let outcomes =
            SmallVec::<[_; 8]>::from_iter(branches.iter().map(|it| graph.position(it.1, 0)));
        graph.set_outcomes(choice, outcomes);
        self.starts.push(graph.outcome_range(choice).start as u32);
        self.branches.add(
            branches
                .into_iter()
                .map(|(part, child)| (self.parts.insert_full(part).0 as u32, child)),
        );
        Ok(())
    }

    fn easier(&mut self, graph: &mut Graph, node: NodeId) -> Result<Option<Vec<Position>>, Stop> {
        self.space.easier(graph, node)
    }

    fn recall(&mut self, graph: &mut Graph, position: Position, bound: Cost) -> Result<(), Stop> {
        let node = position.node;
        if self.likenesses.len() <= node.index() {
            self.likenesses.resize(node.index() + 1, None);
        }
        let likeness = self.likenesses[node.index()].or_else(|| self.space.likeness(graph, node));
        self.likenesses[node.index()] = likeness;
        for donor in likeness.and_then(|it| self.donors.get(&it)).cloned().unwrap_or_default() {
            let cost = graph.upper(graph.position(donor, 0));
            if cost <= bound
                && cost < graph.upper(position)
                && let Some(subtree) = self.subtree(graph, donor)
                && self.space.agree(graph, [node, donor], &self.subtrees[subtree].reads)
            {
                graph.improve(position, self.subtrees[subtree].cost, None);
                self.borrowed.insert(node, subtree);
                self.borrowings += 1;
            }
        }
        Ok(())
    }

    fn learn(&mut self, _: &Graph, position: Position) {
        if let Some(&Some(likeness)) = self.likenesses.get(position.node.index()) {
            let donors = self.donors.entry(likeness).or_default();
            donors.retain(|donor| *donor != position.node);
            donors.truncate(MOST_DONORS - 1);
            donors.insert(0, position.node);
        }
    }

    fn record(&mut self, stats: &mut Stats) {
        self.space.record(stats);
        stats.fired[Technique::Forgetting] += std::mem::take(&mut self.borrowings);
    }
}
