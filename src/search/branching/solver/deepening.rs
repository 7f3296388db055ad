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
use crate::search::branching::graph::{ChoiceId, Cost, Offer, Position, Work, sum};

/// A search whose bound leaps ahead is given up after this many times the work of all before it.
const LEAP_PATIENCE: Work = 2;
/// Growth counts as slow once a search takes less than this part of the work of all before it.
const SLOW_GROWTH: Work = 3;
/// A leap is at most this part of the proved bound, since a solution tends to use up its slack.
const LONGEST_LEAP: Cost = 4;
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
    /// Its hardest outcome, if it is built.
    hardest: Option<Position>,
}

/// The open question whether a position can be solved within a bound.
#[derive(Clone, Copy)]
struct Question {
    position: Position,
    bound: Cost,
    last_actor: Option<AgentId>,
}

/// How far the answer to a question has come. Frames are used again, for their buffers.
#[derive(Default)]
struct Frame {
    /// Whether the choices are listed, which they are once no easier position has refuted it.
    is_listed: bool,
    choices: Vec<ChoiceId>,
    untried: BinaryHeap<Reverse<Rank>>,
    attempt: Option<ChoiceId>,
    /// The attempt's hardest outcome, until that is solved. Most attempts get no further.
    hardest: Option<Position>,
    /// Then the outcomes that are still to be solved, the hardest last.
    pending: Vec<Position>,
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
            let bound =
                sum(lower, schedule.leap.min(lower / LONGEST_LEAP)).min(upper - 1).min(self.limit);
            let started = self.graph.work;
            let patience = started + LEAP_PATIENCE * schedule.invested + TRIVIAL_WORK;
            let end = if bound > lower { deadline.min(patience) } else { deadline };
            let is_decided = self.decide(position, bound, end)?;
            let spent = self.graph.work - started;
            schedule.leap = match self.graph.upper(position) {
                upper if upper <= bound => (upper - self.graph.lower(position)) / 2,
                _ if !is_decided => (bound - lower) / 4,
                _ if SLOW_GROWTH * spent < schedule.invested => {
                    (bound - lower).saturating_mul(2) | 1
                }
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
        let (mut questions, mut frames) = (Vec::new(), Vec::<Frame>::new());
        while !self.is_decided(position, bound) {
            if self.graph.work >= deadline {
                return Ok(false);
            }
            if self.settle_if_due()? {
                questions.clear();
            }
            self.graph.work += 4;
            self.run.budget.spend(32)?;
            let next = match questions.last() {
                Some(&question) => self.advance(question, &mut frames[questions.len() - 1])?,
                None => Some(Question { position, bound, last_actor: None }),
            };
            let Some(next) = next else {
                questions.pop();
                continue;
            };
            self.run.stats.depth = self.run.stats.depth.max(questions.len().saturating_sub(1));
            frames.resize_with(frames.len().max(questions.len() + 1), Frame::default);
            let frame = &mut frames[questions.len()];
            (frame.is_listed, frame.attempt) = (false, None);
            questions.push(next);
        }
        Ok(true)
    }

    #[inline]
    fn is_decided(&self, position: Position, bound: Cost) -> bool {
        self.graph.lower(position) > bound || self.graph.upper(position) <= bound
    }

    /// Works on a question until it is decided, or another has to be asked first.
    fn advance(&mut self, question: Question, frame: &mut Frame) -> Result<Option<Question>, Stop> {
        let Question { position, bound, last_actor } = question;
        if !frame.is_listed {
            if let Some(easier) = self.undecided_easier(position, bound)? {
                return Ok(Some(Question { position: easier, ..question }));
            }
            if !self.is_decided(position, bound) {
                self.recall(position, bound)?;
            }
        }
        while !self.is_decided(position, bound) {
            let Some(choice) = frame.attempt else {
                self.begin_attempt(question, frame)?;
                continue;
            };
            let offer = self.graph.offer(choice);
            let (rest, last_actor) = (bound - offer.cost, offer.actor.or(last_actor));
            match frame.hardest.or(frame.pending.last().copied()) {
                None => self.solve_by(position, choice),
                Some(outcome) if self.graph.lower(outcome) > rest => {
                    self.graph.raise_floor(choice, outcome);
                    frame.attempt = None;
                }
                Some(outcome) if self.graph.upper(outcome) > rest => {
                    return Ok(Some(Question { position: outcome, bound: rest, last_actor }));
                }
                Some(_) if frame.hardest.take().is_some() => {
                    let graph = &*self.graph;
                    frame
                        .pending
                        .extend(graph.outcomes(choice).filter(|&it| graph.upper(it) > rest));
                    frame.pending.sort_by_key(|&it| (graph.lower(it), graph.weight(it.node)));
                    self.graph.work += frame.pending.len() as Work;
                }
                Some(_) => drop(frame.pending.pop()),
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
    fn begin_attempt(&mut self, question: Question, frame: &mut Frame) -> Result<(), Stop> {
        let are_ranks_fresh = !std::mem::replace(&mut frame.is_listed, true);
        if are_ranks_fresh {
            self.list(question, frame)?;
        }
        while let Some(Reverse(mut rank)) = frame.untried.pop() {
            if !are_ranks_fresh || rank.hardest.is_none() {
                self.build(question.position.node, rank.choice)?;
                let Some(now) = self.rank(question, rank.choice) else { continue };
                if now.least_cost > rank.least_cost {
                    frame.untried.push(Reverse(now));
                    continue;
                }
                rank = now;
            }
            (frame.attempt, frame.hardest) = (Some(rank.choice), rank.hardest);
            frame.pending.clear();
            return Ok(());
        }
        self.graph.back_up(question.position.node, question.bound);
        Ok(())
    }

    /// Lists the choices that may fit the bound, or else just one that is known to.
    fn list(&mut self, question: Question, frame: &mut Frame) -> Result<(), Stop> {
        let Frame { choices, untried: ranks, .. } = frame;
        self.expand(question.position.node, question.bound)?;
        self.graph.choices_within(question.position, question.bound, choices);
        ranks.clear();
        let mut known = None;
        for &choice in choices.iter() {
            let Some(rank) = self.rank(question, choice) else { continue };
            if rank.hardest.is_some_and(|hardest| self.graph.is_solved(hardest)) {
                let own = (self.graph.ceiling(choice), rank);
                known = Some(known.map_or(own, |best| own.min(best)));
            }
            ranks.push(Reverse(rank));
        }
        if let Some((_, rank)) = known.filter(|&(ceiling, _)| ceiling <= question.bound) {
            ranks.clear();
            ranks.push(Reverse(rank));
        }
        Ok(())
    }

    #[inline(always)]
    fn rank(&mut self, question: Question, choice: ChoiceId) -> Option<Rank> {
        if self.graph.offer(choice).floor > question.bound {
            return None;
        }
        let hardest = self.graph.hardest(choice);
        let Offer { floor, actor, largest, imbalance, .. } = *self.graph.offer(choice);
        (floor <= question.bound).then(|| Rank {
            least_cost: floor.max(self.graph.lower(question.position)),
            is_unfavoured: !self.is_favoured(choice),
            changes_actor: actor != question.last_actor,
            largest,
            floor,
            imbalance,
            choice,
            hardest,
        })
    }
}
