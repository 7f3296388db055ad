//! The AND/OR graph behind policies and trees, with a lower and an upper bound for each position.
//!
//! A node has *positions*: its worlds in the search for an implicit policy, and just one in the
//! others. A *choice* is open at some positions of one node, its *sources*, and leads to some
//! positions, its *outcomes*. The value of a position is 0 at a goal, and elsewhere the least, over
//! its choices, of the choice's cost plus the greatest value among the outcomes.

mod growth;
mod values;

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::del::{AgentId, Lists};
use crate::id::id;
use crate::solution::Refusal;

id! {
    /// A node of a [`Graph`].
    NodeId
}
id! {
    /// A choice of a [`Graph`].
    ChoiceId
}

pub(in crate::search) type Cost = u32;
/// The value of a position that has no solution.
pub(in crate::search) const NEVER: Cost = Cost::MAX;
/// Sums stop here. They stay valid as lower bounds, and count for nothing as upper bounds.
pub(super) const DEAREST: Cost = NEVER - 1;

#[inline]
pub(super) fn sum(left: Cost, right: Cost) -> Cost {
    if left.max(right) == NEVER { NEVER } else { left.saturating_add(right).min(DEAREST) }
}

/// Effort, in units of about ten nanoseconds. It is counted and not timed, so that every run of a
/// search takes the same turns.
pub(in crate::search) type Work = u64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::search) struct Position {
    pub(super) node: NodeId,
    /// Among the positions of all nodes.
    pub(super) index: u32,
}

/// Some of 64 consecutive positions of one node. They begin at a multiple of 64 within the node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) node: NodeId,
    pub(super) first: u32,
    pub(super) mask: u64,
}

impl Span {
    #[inline]
    pub(super) fn positions(self) -> impl Iterator<Item = Position> + Clone {
        let Self { node, first, mut mask } = self;
        std::iter::from_fn(move || {
            let index = first + std::num::NonZero::new(mask)?.trailing_zeros();
            mask &= mask - 1;
            Some(Position { node, index })
        })
    }

    /// The indices of its positions, in runs. Most spans are nearly full, or have just one.
    #[inline]
    fn runs(self) -> impl Iterator<Item = Range<usize>> {
        let Self { first, mut mask, .. } = self;
        std::iter::from_fn(move || {
            let start = std::num::NonZero::new(mask)?.trailing_zeros();
            let end = start + (mask >> start).trailing_ones();
            mask &= u64::MAX.checked_shl(end).unwrap_or(0);
            Some(widen(&(first + start..first + end)))
        })
    }

    #[inline]
    pub(super) fn contains(self, position: Position) -> bool {
        self.mask.checked_shr(position.index.wrapping_sub(self.first)).is_some_and(|it| it & 1 == 1)
    }
}

/// What greedy search goes by. It proves nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct HeuristicValue {
    /// How many worlds are yet to be told apart.
    pub(in crate::search) uncertainty: u32,
    pub(in crate::search) distance: u32,
}

/// What is known of a position before any search.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::search) struct Estimate {
    /// Zero just at a goal.
    pub(in crate::search) lower: Cost,
    pub(in crate::search) heuristic: HeuristicValue,
}

/// A choice whose outcomes are not worked out yet.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Offer {
    /// The game's own name for it.
    pub(in crate::search) label: u32,
    pub(in crate::search) actor: Option<AgentId>,
    pub(in crate::search) cost: Cost,
    /// No solution that begins with it costs less.
    pub(in crate::search) floor: Cost,
    /// The open worlds of its largest outcome, where the game knows them beforehand, and else 0.
    pub(in crate::search) largest: u32,
    /// Smaller where the outcomes are of more even size.
    pub(in crate::search) imbalance: u32,
}

impl Offer {
    pub(in crate::search) fn new(label: usize, actor: Option<AgentId>, cost: Cost) -> Self {
        Self { label: label as u32, actor, cost, floor: cost, largest: 0, imbalance: 0 }
    }
}

#[derive(Clone)]
struct Choice {
    offer: Offer,
    sources: Range<u32>,
    /// [`UNBUILT`] until the game has worked them out.
    outcomes: Range<u32>,
}

const UNBUILT: Range<u32> = u32::MAX..u32::MAX;

struct Node {
    label: u32,
    positions: Range<u32>,
    /// Of two outcomes with equal bounds, the heavier is taken for the harder.
    weight: u32,
    choices: Range<u32>,
    /// The least floor among the choices that are not listed yet: 0 before the first expansion.
    withheld: Cost,
    /// Whether it has easier positions, once the game has said.
    has_easier: Option<bool>,
}

#[derive(Default)]
pub(in crate::search) struct Graph {
    nodes: Vec<Node>,
    choices: Vec<Choice>,
    sources: Vec<Span>,
    outcomes: Vec<Span>,
    /// For each node of more than 64 positions, the choices at each.
    indices: FxHashMap<NodeId, Lists<ChoiceId>>,
    /// For a node, as many positions for each of its own, whose values are no greater.
    easier: FxHashMap<NodeId, Box<[Position]>>,
    lower: Vec<Cost>,
    /// Empty unless the search is greedy.
    heuristics: Vec<HeuristicValue>,
    keeps_heuristics: bool,
    /// The goals and the keys of `solutions`, with a spare word at the end.
    solved: Vec<u64>,
    /// The cheapest solution known, and its first choice unless the game supplied it whole.
    solutions: FxHashMap<u32, (Cost, Option<ChoiceId>)>,
    /// The choices that the solution concept does not allow.
    flaws: FxHashMap<ChoiceId, Refusal>,
    pub(in crate::search) work: Work,
}

#[inline]
fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Graph {
    /// About the work of one pass over the graph.
    pub(super) fn size(&self) -> Work {
        (self.lower.len() + self.choices.len() + self.outcomes.len()) as Work
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        NodeId::range(self.nodes.len())
    }

    pub(super) fn position_count(&self) -> usize {
        self.lower.len()
    }

    pub(super) fn choice_count(&self) -> usize {
        self.choices.len()
    }

    #[inline]
    pub(in crate::search) fn label(&self, node: NodeId) -> usize {
        self.nodes[node.index()].label as usize
    }

    #[inline]
    pub(super) fn weight(&self, node: NodeId) -> u32 {
        self.nodes[node.index()].weight
    }

    #[inline]
    pub(super) fn withheld(&self, node: NodeId) -> Cost {
        self.nodes[node.index()].withheld
    }

    #[inline]
    pub(in crate::search) fn position(&self, node: NodeId, offset: usize) -> Position {
        Position { node, index: self.nodes[node.index()].positions.start + offset as u32 }
    }

    #[inline]
    pub(super) fn offset(&self, position: Position) -> usize {
        (position.index - self.nodes[position.node.index()].positions.start) as usize
    }

    #[inline]
    pub(super) fn positions(
        &self,
        node: NodeId,
    ) -> impl ExactSizeIterator<Item = Position> + Clone + use<> {
        self.nodes[node.index()].positions.clone().map(move |index| Position { node, index })
    }

    #[inline]
    pub(super) fn choices(&self, node: NodeId) -> impl Iterator<Item = ChoiceId> + Clone + use<> {
        widen(&self.nodes[node.index()].choices).map(ChoiceId::new)
    }

    /// The run of a node's choices that share the label of one.
    pub(super) fn namesakes(
        &self,
        node: NodeId,
        choice: ChoiceId,
    ) -> impl Iterator<Item = ChoiceId> {
        let (all, label) = (widen(&self.nodes[node.index()].choices), self.offer(choice).label);
        let is_alike = move |&index: &usize| self.choices[index].offer.label == label;
        let first = (all.start..=choice.index()).rev().take_while(is_alike).last();
        (first.unwrap_or(all.end)..all.end).take_while(is_alike).map(ChoiceId::new)
    }

    /// The choices that are open at a position.
    #[inline]
    pub(super) fn choices_at(&self, position: Position) -> Vec<ChoiceId> {
        let mut choices = Vec::new();
        self.choices_within(position, NEVER, &mut choices);
        choices
    }

    /// Those of them whose floors, as last brought up to date, are at most `bound`.
    #[inline]
    pub(super) fn choices_within(
        &self,
        position: Position,
        bound: Cost,
        found: &mut Vec<ChoiceId>,
    ) {
        let may_fit = |&it: &ChoiceId| self.offer(it).floor <= bound;
        let is_open = |&it: &ChoiceId| self.sources(it).iter().any(|it| it.contains(position));
        found.clear();
        match self.nodes[position.node.index()].positions.len() {
            1 => found.extend(self.choices(position.node).filter(may_fit)),
            ..=64 => found.extend(self.choices(position.node).filter(may_fit).filter(is_open)),
            _ => {
                let index = self.indices.get(&position.node);
                let open = index.map_or(&[][..], |index| index.get(self.offset(position)));
                found.extend(open.iter().copied().filter(may_fit));
            }
        }
    }

    #[inline]
    pub(super) fn offer(&self, choice: ChoiceId) -> &Offer {
        &self.choices[choice.index()].offer
    }

    #[inline]
    pub(super) fn is_built(&self, choice: ChoiceId) -> bool {
        self.choices[choice.index()].outcomes != UNBUILT
    }

    #[inline]
    pub(super) fn sources(&self, choice: ChoiceId) -> &[Span] {
        &self.sources[widen(&self.choices[choice.index()].sources)]
    }

    /// Where the spans of a choice's outcomes lie among those of all choices.
    #[inline]
    pub(super) fn outcome_range(&self, choice: ChoiceId) -> Range<usize> {
        if self.is_built(choice) { widen(&self.choices[choice.index()].outcomes) } else { 0..0 }
    }

    #[inline]
    pub(super) fn outcome_spans(&self, choice: ChoiceId) -> &[Span] {
        &self.outcomes[self.outcome_range(choice)]
    }

    #[inline]
    pub(super) fn outcomes(&self, choice: ChoiceId) -> impl Iterator<Item = Position> + Clone {
        self.outcome_spans(choice).iter().flat_map(|span| span.positions())
    }

    #[inline]
    pub(super) fn knows_easier(&self, node: NodeId) -> bool {
        self.nodes[node.index()].has_easier.is_some()
    }

    /// Positions whose values are at most this one's.
    #[inline]
    pub(super) fn easier(&self, position: Position) -> &[Position] {
        let node = &self.nodes[position.node.index()];
        if node.has_easier != Some(true) {
            return &[];
        }
        let all = &self.easier[&position.node];
        let each = all.len() / node.positions.len();
        &all[self.offset(position) * each..][..each]
    }

    pub(super) fn has_flaws(&self) -> bool {
        !self.flaws.is_empty()
    }

    pub(super) fn flaw(&self, choice: ChoiceId) -> Option<Refusal> {
        self.flaws.get(&choice).copied()
    }
}
