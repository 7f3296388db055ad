//! Iterative deepening on the cost, by depth-first searches that learn bounds.
//!
//! One search asks whether a position can be solved within a bound. It tries the most promising
//! choice first, and of its outcomes the hardest, since one refuted outcome refutes the choice. The
//! bound falls along every run, so cycles end by themselves and no bound depends on a path.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Solver;
use crate::budget::Stop;
use crate::del::AgentId;
use crate::search::branching::graph::{ChoiceId, Cost, Graph, NodeId, Position, Work, sum};

/// A search whose bound leaps ahead is given up after this many times the work of all before it.
const LEAP_PATIENCE: Work = 2;
/// Work that is too little to judge a leap by.
const TRIVIAL_WORK: Work = 2_000;

/// How far each bound lies above the proved one. Where the work grows slowly with the bound, steps
/// of one would walk the same graph again and again, so the bound leaps.
#[derive(Default)]
pub(super) struct Schedule {
    leap: Cost,
    invested: Work,
}

/// The order in which choices are tried. Smaller is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The choice's floor, or the position's if that is higher.
    least_cost: Cost,
    is_unfavoured: bool,
    /// Each change of actor shifts the perspective, which adds branches to a policy.
    changes_actor: bool,
    largest: u32,
    floor: Cost,
    imbalance: u32,
    choice: ChoiceId,
}

/// The open question whether a position can be solved within a bound.
struct Frame {
    position: Position,
    bound: Cost,
    last_actor: Option<AgentId>,
    /// Listed once no easier position has refuted it.
    untried: Option<BinaryHeap<Reverse<Rank>>>,
    attempt: Option<ChoiceId>,
    /// Its hardest outcome, until that is solved. Most attempts get no further.
    hardest: Option<Position>,
    /// Then the outcomes that are still to be solved, the hardest last.
    pending: Vec<Position>,
}

impl Frame {
    fn new(position: Position, bound: Cost, last_actor: Option<AgentId>) -> Self {
        Self {
            position,
            bound,
            last_actor,
            untried: None,
            attempt: None,
            hardest: None,
            pending: Vec::new(),
        }
    }
}

#[inline]
fn hardness(graph: &Graph, position: Position) -> (Cost, u32) {
    (graph.lower(position), graph.weight(position.node))
}

impl Solver<'_, '_> {
    /// Closes the gap between a position's bounds, or proves it dearer than the limit, unless the
    /// work reaches the `deadline` first.
    pub(super) fn deepen(
        &mut self,
        position: Position,
        schedule: &mut Schedule,
        deadline: Work,
    ) -> Result<(), Stop> {
        while self.graph.work < deadline {
            let (lower, upper) = (self.graph.lower(position), self.graph.upper(position));
            if lower >= upper || lower > self.limit {
                break;
            }
            let bound = sum(lower, schedule.leap.min(lower / 4)).min(upper - 1).min(self.limit);
            let started = self.graph.work;
            let patience = started + 2 * schedule.invested + TRIVIAL_WORK;
            let end = if bound > lower { deadline.min(patience) } else { deadline };
            let is_decided = self.decide(position, bound, end)?;
            let spent = self.graph.work - started;
            schedule.leap = match self.graph.upper(position) {
                upper if upper <= bound => (upper - self.graph.lower(position)) / 2,
                _ if !is_decided => (bound - lower) / 4,
                _ if 3 * spent < schedule.invested => (bound - lower).saturating_mul(2) | 1,
                _ if spent > schedule.invested => (bound - lower) / 2,
                _ => bound - lower,
            };
            schedule.invested += spent;
        }
        Ok(())
    }

    /// Solves a position within `bound` or refutes it, and returns whether that took place in time.
    pub(super) fn decide(
        &mut self,
        position: Position,
        bound: Cost,
        deadline: Work,
    ) -> Result<bool, Stop> {
        let mut stack = Vec::new();
        while !self.is_decided(position, bound) {
            if self.graph.work >= deadline {
                return Ok(false);
            }
            if self.settle_if_due()? {
                stack.clear();
            }
            self.graph.work += 4;
            self.run.budget.spend(32)?;
            self.run.stats.depth = self.run.stats.depth.max(stack.len().saturating_sub(2));
            let Some(frame) = stack.last_mut() else {
                stack.push(Frame::new(position, bound, None));
                continue;
            };
            match self.advance(frame)? {
                Some(question) => stack.push(question),
                None => drop(stack.pop()),
            }
        }
        Ok(true)
    }

    #[inline]
    fn is_decided(&self, position: Position, bound: Cost) -> bool {
        self.graph.lower(position) > bound || self.graph.upper(position) <= bound
    }

    /// Works on a frame until it is decided, or has to ask another question first.
    fn advance(&mut self, frame: &mut Frame) -> Result<Option<Frame>, Stop> {
        let Frame { position, bound, .. } = *frame;
        if frame.untried.is_none() {
            if let Some(easier) = self.undecided_easier(position, bound)? {
                return Ok(Some(Frame::new(easier, bound, frame.last_actor)));
            }
            if !self.is_decided(position, bound) {
                self.recall(position, bound)?;
            }
        }
        while !self.is_decided(position, bound) {
            let Some(choice) = frame.attempt else {
                self.begin_attempt(frame)?;
                continue;
            };
            let offer = self.graph.offer(choice);
            let (rest, actor) = (bound - offer.cost, offer.actor.or(frame.last_actor));
            match frame.hardest.or(frame.pending.last().copied()) {
                None => self.solve_by(position, choice),
                Some(outcome) if self.graph.upper(outcome) <= rest => {
                    frame.pending.pop();
                    if frame.hardest.take().is_some() {
                        let graph = &*self.graph;
                        frame
                            .pending
                            .extend(graph.outcomes(choice).filter(|&it| graph.upper(it) > rest));
                        frame.pending.sort_by_key(|&it| hardness(graph, it));
                        self.graph.work += frame.pending.len() as Work;
                    }
                }
                Some(outcome) if self.graph.lower(outcome) > rest => frame.attempt = None,
                Some(outcome) => return Ok(Some(Frame::new(outcome, rest, actor))),
            }
        }
        Ok(None)
    }

    /// An easier position that has to be decided first. If one is refuted, so is this one.
    fn undecided_easier(
        &mut self,
        position: Position,
        bound: Cost,
    ) -> Result<Option<Position>, Stop> {
        let node = position.node;
        if !self.graph.knows_easier(node)
            && let Some(easier) = self.unfold(|game, graph| game.easier(graph, node))?
        {
            self.graph.set_easier(node, easier);
        }
        let easier = self.graph.easier(position);
        if easier.iter().all(|&it| self.graph.lower(it) <= bound) {
            return Ok(easier.iter().copied().find(|&it| self.graph.upper(it) > bound));
        }
        for own in self.graph.positions(node) {
            let hardest = self.graph.easier(own).iter().map(|&it| self.graph.lower(it)).max();
            self.graph.raise(own, hardest.unwrap_or(0));
        }
        Ok(None)
    }

    /// Takes up the best choice that may still fit the bound, or refutes the position.
    fn begin_attempt(&mut self, frame: &mut Frame) -> Result<(), Stop> {
        let Frame { position, bound, last_actor, .. } = *frame;
        let untried = match &mut frame.untried {
            Some(untried) => untried,
            none => none.insert(self.list(position, bound, last_actor)?),
        };
        while let Some(Reverse(listed)) = untried.pop() {
            let choice = listed.choice;
            self.build(position.node, choice)?;
            let Some(rank) = self.rank(position, choice, bound, last_actor) else { continue };
            if rank.least_cost > listed.least_cost {
                untried.push(Reverse(rank));
                continue;
            }
            let graph = &*self.graph;
            frame.attempt = Some(choice);
            frame.hardest = graph.outcomes(choice).max_by_key(|&it| hardness(graph, it));
            frame.pending.clear();
            return Ok(());
        }
        self.back_up(position.node, bound);
        Ok(())
    }

    /// The choices that may fit the bound, or else just one that is known to.
    fn list(
        &mut self,
        position: Position,
        bound: Cost,
        last_actor: Option<AgentId>,
    ) -> Result<BinaryHeap<Reverse<Rank>>, Stop> {
        self.expand(position.node, bound)?;
        let choices = smallvec::SmallVec::<[_; 32]>::from_iter(self.graph.choices_at(position));
        let rank = |choice| self.rank(position, choice, bound, last_actor).map(Reverse);
        let ranks: Vec<_> = choices.into_iter().filter_map(rank).collect();
        let fitting = ranks.iter().map(|&it| (self.graph.ceiling(it.0.choice), it.0));
        Ok(match fitting.filter(|&(ceiling, _)| ceiling <= bound).min() {
            Some((_, rank)) => [Reverse(rank)].into(),
            None => ranks.into(),
        })
    }

    #[inline]
    fn rank(
        &mut self,
        position: Position,
        choice: ChoiceId,
        bound: Cost,
        last_actor: Option<AgentId>,
    ) -> Option<Rank> {
        let floor = self.graph.floor(choice, bound);
        let offer = self.graph.offer(choice);
        (floor <= bound).then(|| Rank {
            least_cost: floor.max(self.graph.lower(position)),
            is_unfavoured: !self.is_favoured(choice),
            changes_actor: offer.actor != last_actor,
            largest: offer.largest,
            floor,
            imbalance: offer.imbalance,
            choice,
        })
    }

    /// Raises each position of a node to the least floor of its choices. A refutation at one world
    /// often holds at its neighbours too.
    fn back_up(&mut self, node: NodeId, bound: Cost) {
        let positions = self.graph.positions(node);
        let mut least =
            smallvec::SmallVec::<[Cost; 64]>::from_elem(self.graph.withheld(node), positions.len());
        let least = &mut least[..];
        let first = self.graph.position(node, 0).index;
        for choice in self.graph.choices(node) {
            let floor = self.graph.floor(choice, bound);
            for span in self.graph.sources(choice) {
                for source in span.positions() {
                    let least = &mut least[(source.index - first) as usize];
                    *least = floor.min(*least);
                }
            }
            self.graph.work += 1;
        }
        self.graph.work += least.len() as Work / 4;
        for (position, &mut least) in positions.zip(least) {
            // Goals have no need of a choice, and the game lists none for them alone.
            if self.graph.lower(position) > 0 {
                self.graph.raise(position, least);
            }
        }
    }
}
