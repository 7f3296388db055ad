//! Greedy search, by replanning.
//!
//! A *descent* is a best-first search that follows only the hardest outcome of each choice, until it
//! finds a choice whose outcomes are all solved. It then walks back along that path, and starts a
//! descent for each outcome that it passed over. Those soon run into what is solved already.
//!
//! It may miss a solution, and proves nothing: that is left to the search that it takes turns with.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::Solver;
use crate::budget::Stop;
use crate::del::AgentId;
use crate::search::branching::graph::{ChoiceId, Cost, HeuristicValue, NEVER, Position, Work, sum};

/// At a node, so much may go into building choices just to compare them. The rest are built when
/// their turn comes.
const LOOKAHEAD: Work = 20_000_000;
/// The same where the sizes of the outcomes are known beforehand, and show which choices help most.
const TIE_BREAKING: Work = 20_000;
/// A descent for a branch gives up after this part of a turn, so that another path gets its chance.
const BRANCH_SHARE: Work = 2;
/// A search gives up its first turn after so much work without progress, since the other may suit
/// the task and be over by then. Later turns have to cross plateaus.
const FIRST_PATIENCE: Work = 100_000;

/// The distance counts one and a half times beside the cost so far. More makes a descent wander, and
/// less makes it thorough.
fn weighted(heuristic: HeuristicValue) -> Cost {
    heuristic.distance.saturating_add(heuristic.distance / 2)
}

/// Which half of a [`HeuristicValue`] comes first.
#[derive(Clone, Copy)]
pub(super) enum Priority {
    /// Suits tasks in which nearly everything has to be found out.
    Uncertainty,
    /// Suits tasks in which much could be found out that does not matter.
    Distance,
}

impl Priority {
    fn order(self, HeuristicValue { uncertainty, distance }: HeuristicValue) -> [u32; 2] {
        match self {
            Self::Uncertainty => [uncertainty, distance],
            Self::Distance => [distance, uncertainty],
        }
    }
}

/// A choice that a descent may take next. Smaller is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    heuristic: [u32; 2],
    is_unfavoured: bool,
    changes_actor: bool,
    /// The more of its outcomes are solved, the less the solution grows.
    unsolved: u32,
    imbalance: u32,
    spent: Cost,
    visit: usize,
    choice: ChoiceId,
}

struct Visit {
    position: Position,
    /// The visit before, and the choice that led from there.
    origin: Option<(usize, ChoiceId)>,
    actor: Option<AgentId>,
    spent: Cost,
    /// Whether the choice that led here, or one before it, has a branch that was not solved.
    is_abandoned: bool,
}

#[derive(Default)]
struct Descent {
    visits: Vec<Visit>,
    seen: FxHashSet<Position>,
    open: BinaryHeap<Reverse<Candidate>>,
    /// The visits and choices that are being solved, from the last one backwards.
    path: Vec<(usize, ChoiceId)>,
    work: Work,
}

/// One of the greedy searches, from turn to turn.
pub(super) struct Racer {
    priority: Priority,
    /// The least that its half of the guess has been at a visit.
    record: u32,
    /// The work without progress that ends its next turn.
    patience: Work,
    /// Whether its last turn neither broke that record nor solved anything.
    pub(super) has_stalled: bool,
}

impl Racer {
    pub(super) fn new(priority: Priority) -> Self {
        Self { priority, record: u32::MAX, patience: FIRST_PATIENCE, has_stalled: false }
    }
}

struct Replanner {
    priority: Priority,
    /// As [`Racer::record`], for this turn.
    least: u32,
    /// The positions on the paths of all descents. No branch may rely on them.
    busy: FxHashSet<Position>,
    failed: FxHashSet<Position>,
}

impl Solver<'_, '_> {
    /// Tries to solve the root within one `turn` of work.
    pub(super) fn race(&mut self, racer: &mut Racer, turn: Work) -> Result<(), Stop> {
        let (priority, solved) = (racer.priority, self.graph.solution_count());
        let deadline = self.graph.work.saturating_add(turn);
        let mut replanner = Replanner {
            priority,
            least: u32::MAX,
            busy: FxHashSet::default(),
            failed: FxHashSet::default(),
        };
        let mut stack = vec![self.begin_descent(&mut replanner, self.root, None, 0)?];
        let patience = std::mem::replace(&mut racer.patience, Work::MAX);
        let (mut standing, mut since) = ((replanner.least, solved), self.graph.work);
        while let Some(descent) = stack.last_mut().filter(|_| self.graph.work < deadline) {
            self.run.budget.spend(64)?;
            let (start, before) = (descent.visits[0].position, self.graph.work);
            let now = (replanner.least, self.graph.solution_count());
            if now != standing {
                (standing, since) = (now, before);
            } else if before - since > patience {
                break;
            }
            if !descent.path.is_empty() {
                let branch = self.walk_back(&mut replanner, descent)?;
                stack.extend(branch);
            } else if self.graph.is_solved(start) {
                stack.pop();
            } else if let Some(Reverse(candidate)) = descent.open.pop() {
                self.take(&mut replanner, descent, candidate)?;
                descent.work += self.graph.work - before;
                if descent.visits[0].spent > 0 && descent.work > turn / BRANCH_SHARE {
                    descent.open.clear();
                }
            } else {
                replanner.failed.insert(start);
                stack.pop();
            }
        }
        let least = replanner.least;
        racer.has_stalled = least >= racer.record && self.graph.solution_count() == solved;
        racer.record = racer.record.min(least);
        Ok(())
    }

    fn begin_descent(
        &mut self,
        replanner: &mut Replanner,
        position: Position,
        actor: Option<AgentId>,
        spent: Cost,
    ) -> Result<Descent, Stop> {
        let mut descent = Descent::default();
        let start = Visit { position, origin: None, actor, spent, is_abandoned: false };
        self.visit(replanner, &mut descent, start)?;
        Ok(descent)
    }

    /// Adds the choices at a position to those that are open, unless it can be solved outright.
    fn visit(
        &mut self,
        replanner: &mut Replanner,
        descent: &mut Descent,
        visit: Visit,
    ) -> Result<(), Stop> {
        let position = visit.position;
        descent.seen.insert(position);
        if position != self.root {
            let [own, _] = replanner.priority.order(self.graph.heuristic(position));
            replanner.least = replanner.least.min(own);
        }
        self.run.stats.depth = self.run.stats.depth.max(visit.spent as usize);
        descent.visits.push(visit);
        self.recall(position, NEVER)?;
        if self.graph.is_solved(position) {
            return Ok(());
        }
        self.expand(position.node, NEVER)?;
        let choices = self.graph.choices_at(position);
        let sizes = choices.iter().map(|&choice| self.graph.offer(choice).largest);
        let least =
            sizes.min().filter(|it| (1..self.graph.heuristic(position).uncertainty).contains(it));
        let deadline = self.graph.work + if least.is_some() { TIE_BREAKING } else { LOOKAHEAD };
        for choice in choices {
            let is_rival = least.is_none_or(|least| self.graph.offer(choice).largest == least);
            if is_rival && self.graph.work < deadline {
                self.build(position.node, choice)?;
            }
            let candidate = self.candidate(replanner, descent, descent.visits.len() - 1, choice);
            descent.open.extend(candidate.map(Reverse));
        }
        Ok(())
    }

    fn candidate(
        &mut self,
        replanner: &Replanner,
        descent: &Descent,
        visit: usize,
        choice: ChoiceId,
    ) -> Option<Candidate> {
        let Visit { position, actor, spent, .. } = descent.visits[visit];
        if sum(spent, self.graph.floor(choice, NEVER - 1)) > self.limit {
            return None;
        }
        let (graph, offer) = (&*self.graph, *self.graph.offer(choice));
        let (mut uncertainty, mut rest, mut unsolved) = (0, 0, 0);
        for outcome in graph.outcomes(choice) {
            let (heuristic, upper) = (graph.heuristic(outcome), graph.upper(outcome));
            uncertainty = uncertainty.max(heuristic.uncertainty);
            rest = rest.max(if upper == NEVER { weighted(heuristic) } else { upper });
            unsolved += u32::from(upper == NEVER);
        }
        let mut total = sum(spent, offer.cost).saturating_add(rest);
        if !graph.is_built(choice) {
            let heuristic = graph.heuristic(position);
            uncertainty = if offer.largest > 0 {
                heuristic.uncertainty.min(offer.largest)
            } else {
                heuristic.uncertainty
            };
            total = spent.saturating_add(weighted(heuristic));
        }
        self.graph.work += 8 + Work::from(unsolved / 4);
        Some(Candidate {
            heuristic: replanner.priority.order(HeuristicValue { uncertainty, distance: total }),
            is_unfavoured: !self.is_favoured(choice),
            changes_actor: offer.actor != actor,
            unsolved,
            imbalance: offer.imbalance,
            spent: sum(spent, offer.cost),
            visit,
            choice,
        })
    }

    /// Follows a choice to its hardest outcome, or makes it the end of the path.
    fn take(
        &mut self,
        replanner: &mut Replanner,
        descent: &mut Descent,
        listed: Candidate,
    ) -> Result<(), Stop> {
        let Candidate { visit, choice, spent, .. } = listed;
        self.graph.work += 16;
        if descent.visits[visit].is_abandoned {
            return Ok(());
        }
        if !self.graph.is_built(choice) {
            let position = descent.visits[visit].position;
            self.build(position.node, choice)?;
            // A choice that gets further is not held up by others that promise as much.
            let before = replanner.priority.order(self.graph.heuristic(position))[0];
            let is_progress = |built: Candidate| built.heuristic[0] < before;
            match self.candidate(replanner, descent, visit, choice) {
                Some(built) if built.heuristic <= listed.heuristic || is_progress(built) => {}
                worse => {
                    descent.open.extend(worse.map(Reverse));
                    return Ok(());
                }
            }
        }
        if self.graph.unsolved(choice).any(|outcome| self.is_barred(replanner, outcome)) {
            return Ok(());
        }
        if let Some(position) = self.hardest_unsolved(replanner, choice) {
            if descent.seen.contains(&position) {
                return Ok(());
            }
            let actor = self.graph.offer(choice).actor.or(descent.visits[visit].actor);
            let origin = Some((visit, choice));
            self.visit(
                replanner,
                descent,
                Visit { position, origin, actor, spent, is_abandoned: false },
            )?;
            if !self.graph.is_solved(position) {
                return Ok(());
            }
        }
        let steps =
            std::iter::successors(Some((visit, choice)), |&(it, _)| descent.visits[it].origin);
        descent.path.extend(steps);
        descent.path.reverse();
        replanner.busy.extend(descent.path.iter().map(|&(it, _)| descent.visits[it].position));
        Ok(())
    }

    fn is_barred(&self, replanner: &Replanner, position: Position) -> bool {
        self.graph.lower(position) == NEVER
            || replanner.busy.contains(&position)
            || replanner.failed.contains(&position)
    }

    fn hardest_unsolved(&mut self, replanner: &Replanner, choice: ChoiceId) -> Option<Position> {
        let hardness = |&it: &Position| replanner.priority.order(self.graph.heuristic(it));
        let hardest = self.graph.unsolved(choice).max_by_key(hardness);
        self.graph.work += self.graph.outcome_spans(choice).len() as Work;
        hardest
    }

    /// Solves the last step of the path, gives the path up, or begins a descent for a branch.
    fn walk_back(
        &mut self,
        replanner: &mut Replanner,
        descent: &mut Descent,
    ) -> Result<Option<Descent>, Stop> {
        let Some(&(visit, choice)) = descent.path.last() else { return Ok(None) };
        let Visit { position, actor, spent, .. } = descent.visits[visit];
        self.graph.work += 16;
        match self.hardest_unsolved(replanner, choice).filter(|_| !self.graph.is_solved(position)) {
            Some(branch) if !self.is_barred(replanner, branch) => {
                let offer = self.graph.offer(choice);
                let (actor, spent) = (offer.actor.or(actor), sum(spent, offer.cost));
                return self.begin_descent(replanner, branch, actor, spent).map(Some);
            }
            Some(_) => descent.abandon(replanner),
            None => {
                self.solve_by(position, choice);
                if !self.graph.is_solved(position) {
                    descent.abandon(replanner);
                }
                replanner.busy.remove(&position);
                descent.path.pop();
            }
        }
        Ok(None)
    }
}

impl Descent {
    /// Gives up the path, and all visits beyond its last choice.
    fn abandon(&mut self, replanner: &mut Replanner) {
        let last = self.path.last().copied();
        for (visit, _) in self.path.drain(..) {
            replanner.busy.remove(&self.visits[visit].position);
        }
        for index in 0..self.visits.len() {
            let Visit { origin, position, is_abandoned, .. } = self.visits[index];
            let is_beyond =
                origin == last || origin.is_some_and(|it| self.visits[it.0].is_abandoned);
            if is_beyond && !is_abandoned {
                self.visits[index].is_abandoned = true;
                self.seen.remove(&position);
            }
        }
    }
}
