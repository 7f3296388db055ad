//! The AND/OR graph behind policies and trees, with a lower and an upper bound for each position.
//!
//! A node has *positions*: its worlds in the search for an implicit policy, and just one in the
//! others. A *choice* is open at some positions of one node, its *sources*, and leads to some
//! positions, its *outcomes*. The value of a position is 0 at a goal, and elsewhere the least, over
//! its choices, of the choice's cost plus the greatest value among the outcomes.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::budget::Stop;
use crate::del::{AgentId, Lists, bits};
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::search) struct Position {
    pub(super) node: NodeId,
    /// Among the positions of all nodes.
    pub(super) index: u32,
}

/// Some of 64 consecutive positions of one node.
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

    #[inline]
    pub(super) fn contains(self, position: Position) -> bool {
        self.mask.checked_shr(position.index.wrapping_sub(self.first)).is_some_and(|it| it & 1 == 1)
    }
}

/// What greedy search goes by. It proves nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Guess {
    /// How many worlds are yet to be told apart.
    pub(in crate::search) uncertainty: u32,
    pub(in crate::search) distance: u32,
}

/// What is known of a position before any search.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::search) struct Estimate {
    /// Zero just at a goal.
    pub(in crate::search) lower: Cost,
    pub(in crate::search) guess: Guess,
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
    /// The worlds of its largest outcome, where the game knows them beforehand, and else 0.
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
    guesses: Vec<Guess>,
    keeps_guesses: bool,
    /// The goals and the keys of `solutions`, with a spare word at the end.
    solved: Vec<u64>,
    /// The cheapest solution known, and its first choice unless the game supplied it whole.
    solutions: FxHashMap<u32, (Cost, Option<ChoiceId>)>,
    /// The choices that the solution concept does not allow.
    flaws: FxHashMap<ChoiceId, Refusal>,
    pub(in crate::search) work: Work,
}

/// How a game adds to the graph.
impl Graph {
    pub(in crate::search) fn new(keeps_guesses: bool) -> Self {
        Self { keeps_guesses, ..Self::default() }
    }

    pub(in crate::search) fn add_node(
        &mut self,
        label: usize,
        weight: usize,
        estimates: &[Estimate],
    ) -> Result<NodeId, Stop> {
        let first = self.lower.len();
        let end = u32::try_from(first + estimates.len() + 64).map_err(|_| Stop::Memory)? - 64;
        self.solved.resize(bits::words(end as usize) + 1, 0);
        for (index, _) in estimates.iter().enumerate().filter(|(_, it)| it.lower == 0) {
            bits::insert(&mut self.solved, first + index);
        }
        self.lower.extend(estimates.iter().map(|estimate| estimate.lower));
        if self.keeps_guesses {
            self.guesses.extend(estimates.iter().map(|estimate| estimate.guess));
        }
        self.nodes.push(Node {
            label: label as u32,
            positions: first as u32..end,
            weight: weight as u32,
            choices: 0..0,
            withheld: 0,
            has_easier: None,
        });
        Ok(NodeId::new(self.nodes.len() - 1))
    }

    /// Adds a position that is solved once all of the `roots` are.
    pub(super) fn add_root(&mut self, roots: &[Position]) -> Result<Position, Stop> {
        let lower = roots.iter().map(|&root| self.lower(root)).max().unwrap_or(0);
        let node = self.add_node(0, 0, &[Estimate { lower, ..Estimate::default() }])?;
        let choice = self.add_choice(node, Offer::new(0, None, 0), [0]);
        self.set_outcomes(choice, roots.iter().copied());
        self.end_expansion(node, NEVER);
        self.set_easier(node, Vec::new());
        Ok(self.position(node, 0))
    }

    /// Lists a choice at the positions with these `offsets`. No choice of another node may be
    /// listed before this one's expansion ends.
    pub(in crate::search) fn add_choice(
        &mut self,
        node: NodeId,
        offer: Offer,
        offsets: impl IntoIterator<Item = usize>,
    ) -> ChoiceId {
        let Node { choices, positions, .. } = &mut self.nodes[node.index()];
        if choices.end as usize != self.choices.len() {
            let (earlier, start) = (widen(choices), self.choices.len() as u32);
            for (old, new) in earlier.clone().map(ChoiceId::new).zip(start as usize..) {
                self.flaws.extend(self.flaws.get(&old).map(|&flaw| (ChoiceId::new(new), flaw)));
            }
            self.choices.extend_from_within(earlier);
            choices.start = start;
        }
        let (first, start) = (positions.start, self.sources.len());
        for offset in offsets {
            push(&mut self.sources, start, (node, first), offset);
        }
        let sources = start as u32..self.sources.len() as u32;
        self.choices.push(Choice { offer, sources, outcomes: UNBUILT });
        choices.end = self.choices.len() as u32;
        ChoiceId::new(self.choices.len() - 1)
    }

    pub(super) fn end_expansion(&mut self, node: NodeId, withheld: Cost) {
        self.nodes[node.index()].withheld = withheld;
        let positions = widen(&self.nodes[node.index()].positions);
        if positions.len() > 64 {
            let sources = |choice| {
                let sources = self.sources(choice).iter().flat_map(|span| span.positions());
                sources.map(move |it| (it.index as usize - positions.start, choice))
            };
            let index = Lists::grouped(positions.len(), self.choices(node).flat_map(sources));
            self.work += index.items().len() as Work;
            self.indices.insert(node, index);
        }
    }

    pub(in crate::search) fn set_outcomes(
        &mut self,
        choice: ChoiceId,
        outcomes: impl IntoIterator<Item = Position>,
    ) {
        let start = self.outcomes.len();
        for Position { node, index } in outcomes {
            let first = self.nodes[node.index()].positions.start;
            push(&mut self.outcomes, start, (node, first), (index - first) as usize);
        }
        self.choices[choice.index()].outcomes = start as u32..self.outcomes.len() as u32;
    }

    /// Has a choice lead from each source to the same position of another node.
    pub(super) fn set_parallel_outcomes(&mut self, choice: ChoiceId, to: NodeId) {
        let Choice { sources, outcomes, .. } = &mut self.choices[choice.index()];
        let first = |node: NodeId| self.nodes[node.index()].positions.start;
        let shift =
            |it: &Span| Span { node: to, first: it.first - first(it.node) + first(to), ..*it };
        outcomes.start = self.outcomes.len() as u32;
        self.outcomes.extend(self.sources[widen(sources)].iter().map(shift));
        outcomes.end = self.outcomes.len() as u32;
    }

    /// Marks a choice as part of no solution, because of a `flaw` if there is one.
    pub(in crate::search) fn rule_out(&mut self, choice: ChoiceId, flaw: Option<Refusal>) {
        let ruled_out = &mut self.choices[choice.index()];
        (ruled_out.offer.floor, ruled_out.outcomes) = (NEVER, 0..0);
        self.flaws.extend(flaw.map(|flaw| (choice, flaw)));
    }

    pub(super) fn set_easier(&mut self, node: NodeId, easier: Vec<Position>) {
        self.nodes[node.index()].has_easier = Some(!easier.is_empty());
        if !easier.is_empty() {
            self.easier.insert(node, easier.into());
        }
    }
}

/// Adds a position to the spans from `start` on.
#[inline]
fn push(spans: &mut Vec<Span>, start: usize, (node, base): (NodeId, u32), offset: usize) {
    let (first, bit) = (base + (offset / 64 * 64) as u32, 1 << (offset % 64));
    match spans[start..].last_mut() {
        Some(last) if last.first == first => last.mask |= bit,
        _ => spans.push(Span { node, first, mask: bit }),
    }
}

#[inline]
fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

/// The structure.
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
    pub(super) fn choices_at(&self, position: Position) -> SmallVec<[ChoiceId; 16]> {
        let is_open = |&it: &ChoiceId| self.sources(it).iter().any(|it| it.contains(position));
        match self.nodes[position.node.index()].positions.len() {
            1 => self.choices(position.node).collect(),
            ..=64 => self.choices(position.node).filter(is_open).collect(),
            _ => {
                let index = self.indices.get(&position.node);
                index.map_or(&[][..], |index| index.get(self.offset(position))).into()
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

    pub(super) fn flaw(&self, choice: ChoiceId) -> Option<Refusal> {
        self.flaws.get(&choice).copied()
    }
}

/// The bounds.
impl Graph {
    #[inline]
    pub(super) fn lower(&self, position: Position) -> Cost {
        self.lower[position.index as usize]
    }

    #[inline]
    pub(super) fn raise(&mut self, position: Position, lower: Cost) {
        let known = &mut self.lower[position.index as usize];
        *known = lower.max(*known);
    }

    #[inline]
    pub(super) fn guess(&self, position: Position) -> Guess {
        self.guesses.get(position.index as usize).copied().unwrap_or_default()
    }

    #[inline]
    pub(super) fn is_solved(&self, position: Position) -> bool {
        bits::get(&self.solved, position.index as usize)
    }

    /// The outcomes of a choice for which no solution is known.
    #[inline]
    pub(super) fn unsolved(&self, choice: ChoiceId) -> impl Iterator<Item = Position> + Clone {
        self.outcome_spans(choice).iter().flat_map(|&span| {
            let (word, bit) = (span.first as usize / 64, span.first % 64);
            let pair = u128::from(self.solved[word + 1]) << 64 | u128::from(self.solved[word]);
            Span { mask: span.mask & !(pair >> bit) as u64, ..span }.positions()
        })
    }

    /// The cost of the cheapest solution known.
    #[inline]
    pub(super) fn upper(&self, position: Position) -> Cost {
        match self.is_solved(position) {
            true => self.solutions.get(&position.index).map_or(0, |solution| solution.0),
            false => NEVER,
        }
    }

    /// The first choice of the cheapest solution known. Following these never leads in a circle.
    pub(super) fn best(&self, position: Position) -> Option<ChoiceId> {
        self.solutions.get(&position.index)?.1
    }

    /// A lower bound on the solutions that begin with a choice. Once it is above `bound`, it is not
    /// brought up to date.
    #[inline]
    pub(super) fn floor(&mut self, choice: ChoiceId, bound: Cost) -> Cost {
        if self.offer(choice).floor <= bound {
            self.hardest(choice);
        }
        self.offer(choice).floor
    }

    /// The outcome with the highest lower bound, by which the choice's floor is brought up to date.
    #[inline]
    pub(super) fn hardest(&mut self, choice: ChoiceId) -> Option<Position> {
        let (mut hardest, mut count) = (None::<(Cost, Position)>, 0);
        for span in self.outcome_spans(choice) {
            // The bound above the index, so that one maximum finds both.
            let keys =
                span.positions().map(|it| u64::from(self.lower(it)) << 32 | u64::from(it.index));
            let key = keys.fold(0, u64::max);
            let (lower, position) =
                ((key >> 32) as Cost, Position { node: span.node, index: key as u32 });
            let is_harder = |(most, other): (Cost, Position)| {
                lower > most || lower == most && self.weight(span.node) > self.weight(other.node)
            };
            if hardest.is_none_or(is_harder) {
                hardest = Some((lower, position));
            }
            count += span.mask.count_ones();
        }
        self.work += 1 + Work::from(count / 8);
        let (_, position) = hardest?;
        self.raise_floor(choice, position);
        Some(position)
    }

    /// Brings a choice's floor up to date with one of its outcomes.
    #[inline]
    pub(super) fn raise_floor(&mut self, choice: ChoiceId, outcome: Position) {
        let lower = self.lower(outcome);
        let offer = &mut self.choices[choice.index()].offer;
        offer.floor = offer.floor.max(sum(offer.cost, lower));
    }

    /// The cost of the cheapest solution known that begins with a choice.
    #[inline]
    pub(super) fn ceiling(&self, choice: ChoiceId) -> Cost {
        let Offer { cost, floor, .. } = *self.offer(choice);
        if !self.is_built(choice) || floor == NEVER || self.unsolved(choice).next().is_some() {
            return NEVER;
        }
        let ceiling = sum(cost, self.outcomes(choice).map(|it| self.upper(it)).max().unwrap_or(0));
        if ceiling == DEAREST { NEVER } else { ceiling }
    }

    /// Makes a choice the best at each source where it is cheaper than any before.
    pub(super) fn solve_by(&mut self, choice: ChoiceId) {
        let ceiling = self.ceiling(choice);
        for span in widen(&self.choices[choice.index()].sources) {
            for source in self.sources[span].positions() {
                self.improve(source, ceiling, Some(choice));
            }
        }
    }

    /// Notes a solution, if it is cheaper than any before.
    pub(super) fn improve(&mut self, position: Position, cost: Cost, first: Option<ChoiceId>) {
        self.work += 2;
        if cost < self.upper(position) {
            bits::insert(&mut self.solved, position.index as usize);
            self.solutions.insert(position.index, (cost, first));
        }
    }

    /// Makes a choice the best at a position where it is as cheap as any.
    pub(super) fn switch_to(&mut self, position: Position, choice: ChoiceId) {
        let ceiling = self.ceiling(choice);
        if ceiling <= self.upper(position) && ceiling != NEVER {
            self.solutions.insert(position.index, (ceiling, Some(choice)));
        }
    }
}
