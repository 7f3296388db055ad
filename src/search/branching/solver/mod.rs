//! Solves an AND/OR [`Graph`] that a [`Game`] unfolds on demand. Nothing here knows what a state is.
//!
//! [`deepening`] proves bounds, [`greedy`] finds some solution soon, [`settling`] sees through
//! cycles, and [`polishing`] improves the branches that do not decide the cost.

mod deepening;
mod greedy;
mod polishing;
mod settling;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{ChoiceId, Cost, DEAREST, Graph, NEVER, NodeId, Position, Work, sum};
use crate::budget::Stop;
use crate::search::{Halt, Run, Stats, Strategy, Technique};
use crate::solution::Refusal;
use deepening::Schedule;
use greedy::{Priority, Racer};

/// The seam between the search and a kind of state under a solution concept.
pub(in crate::search) trait Game {
    /// Lists the node's choices whose floors lie from what was withheld before up to `bound`, or
    /// more of them. Returns the least floor among the rest.
    fn expand(&mut self, graph: &mut Graph, node: NodeId, bound: Cost) -> Result<Cost, Stop>;

    /// Gives a choice its outcomes, or rules it out.
    fn build(&mut self, graph: &mut Graph, node: NodeId, choice: ChoiceId) -> Result<(), Stop>;

    /// For each position of the node, equally many that are no harder, such as a symmetric one. They
    /// must not lead back to it. `None` asks to be asked again.
    fn easier(&mut self, _: &mut Graph, _: NodeId) -> Result<Option<Vec<Position>>, Stop> {
        Ok(Some(Vec::new()))
    }

    /// May solve an open position within `bound` by a solution that was found for another.
    fn recall(&mut self, _: &mut Graph, _: Position, _bound: Cost) -> Result<(), Stop> {
        Ok(())
    }

    /// Hears that a position has a cheaper solution.
    fn learn(&mut self, _: &Graph, _: Position) {}

    /// Brings the counts of states and techniques up to date.
    fn record(&mut self, stats: &mut Stats);
}

/// The first turn of each strategy in a greedy search: enough for most small tasks.
const FIRST_TURN: Work = 400_000;
/// A greedy search that got no further in its last turn has this part of the next.
const STALLED_SHARE: Work = 8;
/// The optimal search has this part of a turn, or a whole one while both greedy searches stall.
const OPTIMAL_SHARE: Work = 3;
/// After the first solution, shortening and polishing each get this part of the work so far, or
/// else enough to make every branch of a small task optimal.
const AFTERMATH_SHARE: Work = 8;
const LEAST_AFTERMATH: Work = if cfg!(test) { 4_000_000 } else { 40_000 };

/// The roots that begin with another choice than their best, since the preference favours it.
pub(in crate::search) type Openings = FxHashMap<Position, ChoiceId>;

pub(in crate::search) struct Solver<'a, 'r> {
    run: &'a mut Run<'r>,
    game: &'a mut dyn Game,
    graph: &'a mut Graph,
    root: Position,
    /// The greatest cost that is allowed.
    limit: Cost,
    /// The work of the game, which is all that adds to the graph.
    unfolding_work: Work,
    /// The rest of the work, when the bounds were last settled.
    settled_at: Work,
}

impl<'a, 'r> Solver<'a, 'r> {
    pub(in crate::search) fn new(
        run: &'a mut Run<'r>,
        game: &'a mut dyn Game,
        graph: &'a mut Graph,
        roots: &[Position],
    ) -> Result<Self, Stop> {
        let limit = run.options.max_depth.unwrap_or(usize::MAX).min(DEAREST as usize - 1) as Cost;
        let (root, unfolding_work) = (graph.add_root(roots)?, graph.work);
        Ok(Self { run, game, graph, root, limit, unfolding_work, settled_at: 0 })
    }

    /// Solves all roots. The solution is that of [`Graph::best`], but for the openings.
    pub(in crate::search) fn solve(&mut self) -> Result<Openings, Halt> {
        let openings = self.search();
        self.game.record(&mut self.run.stats);
        let lower = self.graph.lower(self.root);
        self.run.stats.lower_bound = if lower == NEVER { 0 } else { lower as usize };
        openings
    }

    fn search(&mut self) -> Result<Openings, Halt> {
        let mut schedule = Schedule::default();
        match self.run.options.strategy {
            Strategy::Optimal => self.deepen(self.root, &mut schedule, Work::MAX)?,
            Strategy::Greedy => self.take_turns(&mut schedule)?,
        }
        if self.graph.upper(self.root) > self.limit {
            if self.graph.lower(self.root) != NEVER {
                self.settle()?;
            }
            let is_proved = self.graph.lower(self.root) == NEVER;
            return Err(if is_proved { Halt::Unsolvable } else { Stop::Depth.into() });
        }
        // A solution in hand is not given up for the sake of a better one.
        match self.improve(&mut schedule) {
            Err(Stop::Time | Stop::Memory | Stop::Effort) => Ok(Openings::default()),
            openings => Ok(openings?),
        }
    }

    /// Gives both greedy searches and the optimal one ever longer turns, until one has an answer.
    /// They share the graph, so each builds on what the others have solved and refuted.
    fn take_turns(&mut self, schedule: &mut Schedule) -> Result<(), Stop> {
        let is_open =
            |it: &Self| it.graph.upper(it.root) > it.limit && it.graph.lower(it.root) <= it.limit;
        let mut racers = [Racer::new(Priority::Distance), Racer::new(Priority::Uncertainty)];
        while is_open(self) {
            let turn = FIRST_TURN.max(self.graph.work);
            for racer in &mut racers {
                if is_open(self) {
                    self.race(racer, if racer.has_stalled { turn / STALLED_SHARE } else { turn })?;
                }
            }
            let has_stalled = racers.iter().all(|racer| racer.has_stalled);
            let share = if has_stalled { turn } else { turn / OPTIMAL_SHARE };
            if is_open(self) {
                self.deepen(self.root, schedule, self.graph.work + share)?;
            }
        }
        Ok(())
    }

    fn improve(&mut self, schedule: &mut Schedule) -> Result<Openings, Stop> {
        let allowance = LEAST_AFTERMATH.max(self.graph.work / AFTERMATH_SHARE);
        if self.run.options.uses(Technique::Shortening) {
            let before = self.graph.upper(self.root);
            self.polish(self.graph.work + allowance)?;
            self.deepen(self.root, schedule, self.graph.work + allowance)?;
            let saved = before - self.graph.upper(self.root);
            self.run.stats.fired[Technique::Shortening] += u64::from(saved);
            if self.run.options.preference.is_none() {
                self.harmonise(self.graph.work + allowance)?;
            }
        }
        self.open_as_preferred(allowance)
    }

    /// Makes sure that the node lists every choice whose floor is at most `bound`.
    fn expand(&mut self, node: NodeId, bound: Cost) -> Result<(), Stop> {
        if self.graph.withheld(node) > bound.min(DEAREST) {
            return Ok(());
        }
        self.run.stats.expanded += 1;
        self.run.stats.lower_bound = self.graph.lower(self.root).min(self.limit) as usize;
        self.game.record(&mut self.run.stats);
        self.run.checkpoint()?;
        self.unfold(|game, graph| {
            let withheld = game.expand(graph, node, bound)?;
            graph.end_expansion(node, withheld);
            Ok(())
        })
    }

    fn build(&mut self, node: NodeId, choice: ChoiceId) -> Result<(), Stop> {
        if self.graph.is_built(choice) {
            return Ok(());
        }
        self.unfold(|game, graph| game.build(graph, node, choice))
    }

    /// Lets the game work.
    fn unfold<T>(&mut self, work: impl FnOnce(&mut dyn Game, &mut Graph) -> T) -> T {
        let before = self.graph.work;
        let result = work(self.game, self.graph);
        self.unfolding_work += self.graph.work - before;
        result
    }

    fn recall(&mut self, position: Position, bound: Cost) -> Result<(), Stop> {
        if position == self.root {
            return Ok(());
        }
        self.unfold(|game, graph| game.recall(graph, position, bound))
    }

    fn solve_by(&mut self, position: Position, choice: ChoiceId) {
        self.graph.solve_by(choice);
        self.game.learn(self.graph, position);
    }

    fn is_favoured(&self, choice: ChoiceId) -> bool {
        let wish = self.run.options.preference.zip(self.graph.offer(choice).actor);
        wish.is_none_or(|(preference, actor)| preference.favours(actor))
    }

    /// The first application that the concept does not allow, on the shortest runs from the start.
    /// The graph grows by no more than the `allowance`.
    pub(super) fn first_flaw(&mut self, allowance: Work) -> Option<Refusal> {
        if allowance == 0 && !self.graph.has_flaws() {
            return None;
        }
        let mut deadline = self.graph.work + allowance;
        let mut seen = FxHashSet::from_iter([self.root]);
        let mut queue = VecDeque::from([(self.root, 0)]);
        while let Some((position, spent)) = queue.pop_front() {
            if self.graph.work < deadline && self.expand(position.node, NEVER).is_err() {
                deadline = 0;
            }
            for choice in self.graph.choices_at(position) {
                if self.graph.work < deadline && self.build(position.node, choice).is_err() {
                    deadline = 0;
                }
                if let Some(flaw) = self.graph.flaw(choice) {
                    return Some(flaw);
                }
                let spent = sum(spent, self.graph.offer(choice).cost);
                let open = self.graph.outcomes(choice).filter(|&it| self.graph.lower(it) > 0);
                let fresh = open.filter(|&it| spent < self.limit && seen.insert(it));
                queue.extend(fresh.map(|outcome| (outcome, spent)));
            }
        }
        None
    }
}
