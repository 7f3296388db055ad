//! What is known of the values of positions and choices: lower bounds, and the cheapest solutions.

use std::ops::Range;

use smallvec::SmallVec;

use super::{
    ChoiceId, Cost, DEAREST, Graph, HeuristicValue, NEVER, NodeId, Offer, Position, Span, Work,
    sum, widen,
};
use crate::del::bits;

impl Graph {
    #[inline]
    pub(in crate::search::branching) fn lower(&self, position: Position) -> Cost {
        self.lower[position.index as usize]
    }

    #[inline]
    pub(in crate::search::branching) fn raise(&mut self, position: Position, lower: Cost) {
        let known = &mut self.lower[position.index as usize];
        *known = lower.max(*known);
    }

    #[inline]
    pub(in crate::search::branching) fn heuristic(&self, position: Position) -> HeuristicValue {
        self.heuristics.get(position.index as usize).copied().unwrap_or_default()
    }

    #[inline]
    pub(in crate::search::branching) fn is_solved(&self, position: Position) -> bool {
        bits::get(&self.solved, position.index as usize)
    }

    /// The outcomes of a choice for which no solution is known.
    #[inline]
    pub(in crate::search::branching) fn unsolved(
        &self,
        choice: ChoiceId,
    ) -> impl Iterator<Item = Position> + Clone {
        self.outcome_spans(choice).iter().flat_map(|&span| {
            let (word, bit) = (span.first as usize / 64, span.first % 64);
            let pair = u128::from(self.solved[word + 1]) << 64 | u128::from(self.solved[word]);
            Span { mask: span.mask & !(pair >> bit) as u64, ..span }.positions()
        })
    }

    /// The cost of the cheapest solution known.
    #[inline]
    pub(in crate::search::branching) fn upper(&self, position: Position) -> Cost {
        match self.is_solved(position) {
            true => self.solutions.get(&position.index).map_or(0, |solution| solution.0),
            false => NEVER,
        }
    }

    /// The positions other than goals that have a solution.
    pub(in crate::search::branching) fn solution_count(&self) -> usize {
        self.solutions.len()
    }

    /// The first choice of the cheapest solution known. Following these never leads in a circle.
    pub(in crate::search::branching) fn best(&self, position: Position) -> Option<ChoiceId> {
        self.solutions.get(&position.index)?.1
    }

    /// A lower bound on the solutions that begin with a choice. Once it is above `bound`, it is not
    /// brought up to date.
    #[inline]
    pub(in crate::search::branching) fn floor(&mut self, choice: ChoiceId, bound: Cost) -> Cost {
        if self.offer(choice).floor <= bound {
            self.hardest(choice);
        }
        self.offer(choice).floor
    }

    /// The outcome with the highest lower bound, by which the choice's floor is brought up to date.
    #[inline]
    pub(in crate::search::branching) fn hardest(&mut self, choice: ChoiceId) -> Option<Position> {
        let (mut hardest, mut count) = (None::<(Cost, Span)>, 0);
        for &span in self.outcome_spans(choice) {
            let highest = |run: Range<usize>| self.lower[run].iter().copied().fold(0, Cost::max);
            let lower = span.runs().map(highest).fold(0, Cost::max);
            let is_harder = |(most, other): (Cost, Span)| {
                lower > most || lower == most && self.weight(span.node) > self.weight(other.node)
            };
            if hardest.is_none_or(is_harder) {
                hardest = Some((lower, span));
            }
            count += span.mask.count_ones();
        }
        self.work += 1 + Work::from(count / 8);
        let (lower, Span { node, first, mask }) = hardest?;
        let backwards =
            (0..u64::BITS - mask.leading_zeros()).rev().filter(|bit| mask >> bit & 1 == 1);
        let mut positions = backwards.map(|bit| Position { node, index: first + bit });
        let position = positions.find(|&it| self.lower(it) == lower)?;
        self.raise_floor(choice, position);
        Some(position)
    }

    /// Brings a choice's floor up to date with one of its outcomes.
    #[inline]
    pub(in crate::search::branching) fn raise_floor(
        &mut self,
        choice: ChoiceId,
        outcome: Position,
    ) {
        let lower = self.lower(outcome);
        let offer = &mut self.choices[choice.index()].offer;
        offer.floor = offer.floor.max(sum(offer.cost, lower));
    }

    /// Raises each position of a node to the least floor of its choices. A refutation at one world
    /// often holds at its neighbours too.
    pub(in crate::search::branching) fn back_up(&mut self, node: NodeId, bound: Cost) {
        let (positions, withheld) =
            (self.nodes[node.index()].positions.clone(), self.withheld(node));
        let mut ways = SmallVec::<[(Cost, u32, u64); 16]>::new();
        for choice in self.choices(node) {
            let floor = self.floor(choice, bound);
            for &Span { first, mask, .. } in
                self.sources(choice).iter().filter(|_| floor < withheld)
            {
                match ways.last_mut() {
                    Some(last) if (last.1, last.2) == (first, mask) => last.0 = floor.min(last.0),
                    _ => ways.push((floor, first, mask)),
                }
            }
            self.work += 1;
        }
        self.work += positions.len() as Work / 4;
        ways.sort_unstable_by_key(|&(floor, first, _)| (first, floor));
        let mut ways = ways.iter().peekable();
        for (word, first) in positions.clone().step_by(64).enumerate() {
            let mut open = bits::full_word(positions.len(), word);
            while open != 0 {
                let way = ways.next_if(|way| way.1 == first);
                let (floor, mask) = way.map_or((withheld, open), |way| (way.0, way.2 & open));
                for run in (Span { node, first, mask }).runs() {
                    // Goals have no need of a choice, and the game lists none for them alone.
                    let raise = |it: &mut Cost| *it = if *it > 0 { floor.max(*it) } else { 0 };
                    self.lower[run].iter_mut().for_each(raise);
                }
                open &= !mask;
            }
            while ways.next_if(|way| way.1 == first).is_some() {}
        }
        debug_assert!(ways.next().is_none(), "spans are aligned within their node");
    }

    /// The cost of the cheapest solution known that begins with a choice.
    #[inline]
    pub(in crate::search::branching) fn ceiling(&self, choice: ChoiceId) -> Cost {
        let Offer { cost, floor, .. } = *self.offer(choice);
        if !self.is_built(choice) || floor == NEVER || self.unsolved(choice).next().is_some() {
            return NEVER;
        }
        let ceiling = sum(cost, self.outcomes(choice).map(|it| self.upper(it)).max().unwrap_or(0));
        if ceiling == DEAREST { NEVER } else { ceiling }
    }

    /// Makes a choice the best at each source where it is cheaper than any before.
    pub(in crate::search::branching) fn solve_by(&mut self, choice: ChoiceId) {
        let ceiling = self.ceiling(choice);
        for span in widen(&self.choices[choice.index()].sources) {
            for source in self.sources[span].positions() {
                self.improve(source, ceiling, Some(choice));
            }
        }
    }

    /// Notes a solution, if it is cheaper than any before.
    pub(in crate::search::branching) fn improve(
        &mut self,
        position: Position,
        cost: Cost,
        first: Option<ChoiceId>,
    ) {
        self.work += 2;
        if cost < self.upper(position) {
            bits::insert(&mut self.solved, position.index as usize);
            self.solutions.insert(position.index, (cost, first));
        }
    }

    /// Makes a choice the best at a position where it is as cheap as any.
    pub(in crate::search::branching) fn switch_to(&mut self, position: Position, choice: ChoiceId) {
        let ceiling = self.ceiling(choice);
        if ceiling <= self.upper(position) && ceiling != NEVER {
            self.solutions.insert(position.index, (ceiling, Some(choice)));
        }
    }
}
