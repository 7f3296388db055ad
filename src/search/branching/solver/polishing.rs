//! Improves a solution where its cost does not ask for it: a branch that has time to spare should
//! not waste it. Of equally cheap actions the preferred agent's should be taken, or else the one that
//! the other worlds take.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::deepening::Schedule;
use super::{Openings, Solver};
use crate::budget::Stop;
use crate::search::Strategy;
use crate::search::branching::graph::{ChoiceId, Cost, Position, Work};

/// No one position gets more than this part of the work that is left.
const POSITION_SHARE: Work = 4;

impl Solver<'_, '_> {
    /// Makes the solution optimal from each of its positions, the cheap ones first, as far as the
    /// `deadline` allows.
    pub(super) fn polish(&mut self, deadline: Work) -> Result<(), Stop> {
        let mut polished = FxHashSet::from_iter([self.root]);
        loop {
            let (positions, before) = (self.solution(), polished.len());
            for position in positions {
                if let Some(choice) = self.graph.best(position) {
                    self.solve_by(position, choice);
                }
                let left = deadline.saturating_sub(self.graph.work);
                if left > 0 && polished.insert(position) {
                    let end = self.graph.work + left / POSITION_SHARE;
                    self.deepen(position, &mut Schedule::default(), end)?;
                    let favoured = self.favoured(position, self.graph.upper(position), end)?;
                    favoured.into_iter().for_each(|choice| self.graph.switch_to(position, choice));
                }
            }
            if polished.len() == before {
                return Ok(());
            }
        }
    }

    /// The positions of the solution other than goals, in the order of their costs.
    fn solution(&mut self) -> Vec<Position> {
        let mut positions =
            indexmap::IndexSet::<_, rustc_hash::FxBuildHasher>::from_iter([self.root]);
        let (mut choices, mut next) = (FxHashSet::default(), 0);
        while let Some(&position) = positions.get_index(next) {
            next += 1;
            if let Some(choice) = self.graph.best(position).filter(|&it| choices.insert(it)) {
                positions
                    .extend(self.graph.outcomes(choice).filter(|&it| self.graph.lower(it) > 0));
            }
        }
        self.graph.work += 4 * positions.len() as Work;
        let mut positions = Vec::from_iter(positions.into_iter().rev());
        let graph = &*self.graph;
        positions.sort_by_cached_key(|&it| (graph.upper(it), Reverse(graph.lower(it))));
        // A choice that is best for the hardest world of a class stays for the others. A rule of their
        // own would be no step less, but one more agent who may move.
        if self.run.options.preference.is_none() {
            choices.clear();
            positions.retain(|&it| graph.best(it).is_none_or(|choice| choices.insert(choice)));
        }
        positions
    }

    /// Lets the worlds of a model take one action wherever that costs nothing, so that a policy
    /// branches only where it has to.
    pub(super) fn harmonise(&mut self, deadline: Work) -> Result<(), Stop> {
        let (mut open, mut seen) = (VecDeque::from([self.root]), FxHashSet::default());
        let (mut usual, mut taken) = (FxHashMap::default(), FxHashSet::default());
        while let Some(position) = open.pop_front().filter(|_| self.graph.work < deadline) {
            self.graph.work += 1;
            let Some(best) = self.graph.best(position) else { continue };
            let own = self.graph.offer(best).label;
            let label = *usual.entry(position.node).or_insert(own);
            if label != own {
                let is_usual = |solver: &Self, choice| solver.graph.offer(choice).label == label;
                let choice =
                    self.other(position, self.graph.upper(position), deadline, is_usual)?;
                choice.into_iter().for_each(|choice| self.graph.switch_to(position, choice));
            }
            if let Some(choice) = self.graph.best(position).filter(|&it| taken.insert(it)) {
                open.extend(self.graph.outcomes(choice).filter(|&outcome| seen.insert(outcome)));
            }
        }
        Ok(())
    }

    /// Lets each root begin as preferred wherever the whole gets no dearer for it.
    pub(super) fn open_as_preferred(&mut self, allowance: Work) -> Result<Openings, Stop> {
        let deadline = match self.run.options.strategy {
            Strategy::Optimal => Work::MAX,
            Strategy::Greedy => self.graph.work + allowance,
        };
        let (mut openings, cost) = (Openings::default(), self.graph.upper(self.root));
        let all = self.graph.best(self.root);
        for root in Vec::from_iter(all.into_iter().flat_map(|all| self.graph.outcomes(all))) {
            openings.extend(self.favoured(root, cost, deadline)?.map(|choice| (root, choice)));
        }
        Ok(openings)
    }

    /// A favoured choice that solves a position within `bound`, unless its best is one already.
    fn favoured(
        &mut self,
        position: Position,
        bound: Cost,
        deadline: Work,
    ) -> Result<Option<ChoiceId>, Stop> {
        if self.graph.best(position).is_none_or(|choice| self.is_favoured(choice)) {
            return Ok(None);
        }
        self.other(position, bound, deadline, Self::is_favoured)
    }

    /// A wanted choice that solves a position within `bound`.
    fn other(
        &mut self,
        position: Position,
        bound: Cost,
        deadline: Work,
        is_wanted: impl Fn(&Self, ChoiceId) -> bool,
    ) -> Result<Option<ChoiceId>, Stop> {
        self.expand(position.node, bound)?;
        let mut choices = self.graph.choices_at(position);
        choices.retain(|&choice| is_wanted(self, choice));
        choices.sort_by_key(|&choice| (self.graph.ceiling(choice), self.graph.offer(choice).floor));
        for choice in choices {
            self.build(position.node, choice)?;
            let mut outcomes = Vec::from_iter(self.graph.outcomes(choice));
            outcomes.sort_by_key(|&outcome| self.graph.lower(outcome));
            while self.graph.floor(choice, bound) <= bound {
                let Some(outcome) = outcomes.pop() else { return Ok(Some(choice)) };
                if !self.decide(outcome, bound - self.graph.offer(choice).cost, deadline)? {
                    return Ok(None);
                }
            }
        }
        Ok(None)
    }
}
