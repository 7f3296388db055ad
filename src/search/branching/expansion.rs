//! Turns nodes into choices on one thread, and merges those into the graph afterwards.

use super::Space;
use super::frontier::{Estimate, Frontier};
use super::graph::{Part, Status};
use crate::budget::Stop;
use crate::del::{Checker, Lists, Memo, bits};
use crate::search::heuristic::GuessMemo;
use crate::search::problem::{OperatorId, Problem};
use crate::search::space::{Fresh, Loaded, NodeId, Share, Situation, Stepper, Target};
use crate::solution::Refusal;

/// Adds the choices of one operator at one node.
pub(super) type Expand = fn(&mut Expansion<'_, '_>, &mut Stepper, OperatorId) -> Result<(), Stop>;

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Worker {
    loaded: Loaded,
    stepper: Stepper,
    memo: Memo,
    spare: Memo,
    guess: GuessMemo,
    candidates: Vec<u32>,
    classes: Classes,
}

/// The buffers for expanding a node of a policy class by class.
#[derive(Default)]
pub(super) struct Classes {
    /// The owner's classes in which the action is applicable and worth taking.
    pub(super) useful: Vec<usize>,
    /// For each world of the product, where it has ended up, once its component is located.
    pub(super) located: Vec<Option<(Target, u32)>>,
    pub(super) outcomes: Vec<Positions>,
    pub(super) all: Vec<u64>,
}

/// Some of the positions of a located node: the index of a word, and a mask for that word.
pub(super) type Positions = (Target, u32, u64);

#[derive(Default)]
pub(super) struct Output {
    fresh: Fresh,
    /// For each fresh state.
    statuses: Lists<Status>,
    choices: Vec<(NodeId, OperatorId, Estimate)>,
    /// For each choice.
    sources: Lists<Part>,
    outcomes: Lists<Positions>,
    refusals: Vec<(Part, Refusal)>,
    pub(super) generated: u64,
    pub(super) work: usize,
    stop: Option<Stop>,
    parts: Vec<Part>,
    children: Vec<NodeId>,
}

/// The expansion of one node.
pub(super) struct Expansion<'a, 'c> {
    pub(super) space: &'a Space<'a>,
    pub(super) node: NodeId,
    pub(super) loaded: &'a Loaded,
    pub(super) checker: &'a mut Checker<'c>,
    pub(super) classes: &'a mut Classes,
    spare: &'a mut Memo,
    distance: u32,
    out: &'a mut Output,
}

impl Worker {
    pub(super) fn run(
        &mut self,
        (space, frontier): (&Space<'_>, &Frontier),
        expand: Expand,
        share: Share<'_>,
        out: &mut Output,
    ) {
        out.fresh.clear();
        out.statuses.clear();
        out.choices.clear();
        out.sources.clear();
        out.outcomes.clear();
        out.refusals.clear();
        (out.generated, out.work) = (0, 0);
        let expand = |&node: &NodeId| self.expand((space, frontier), expand, (node, share), out);
        out.stop = share.nodes.iter().try_for_each(expand).err();
    }

    fn expand(
        &mut self,
        (space, frontier): (&Space<'_>, &Frontier),
        expand: Expand,
        (node, share): (NodeId, Share<'_>),
        out: &mut Output,
    ) -> Result<(), Stop> {
        let Self { loaded, stepper, memo, spare, guess, candidates, classes } = self;
        let problem = space.problem;
        space.registry.load(node, loaded);
        let from = loaded.situation();
        let checker = &mut from.checker(problem, space.budget, memo);
        let mut distance = Some(0);
        if let Some(estimator) = &space.guess {
            let reached = checker.truth(problem.goal)?;
            let open = bits::ones(from.designated).find(|&world| !bits::get(reached, world));
            distance = match open.or_else(|| frontier.wanted_position(&space.graph, node)) {
                Some(world) => estimator.estimate(problem, checker, (from, world), guess)?,
                None => None,
            };
        }
        match bits::ones(from.designated).next() {
            Some(world) => problem.operator_index.find(|l| from.holds(l, world), candidates),
            None => problem.operator_index.find(|literal| loaded.allows(literal), candidates),
        }
        let distance = distance.unwrap_or(u32::MAX);
        let mut expansion =
            Expansion { space, node, loaded, checker, classes, spare, distance, out };
        share.operators(candidates).try_for_each(|id| expand(&mut expansion, stepper, id))
    }
}

impl Expansion<'_, '_> {
    /// Locates a successor, and classifies it if it is fresh.
    #[inline]
    pub(super) fn locate(&mut self, situation: Situation<'_>) -> Result<Target, Stop> {
        let Self { space, out, .. } = self;
        out.generated += 1;
        out.work += 64 + 8 * situation.model.world_count();
        let target = space.registry.locate(situation, &mut out.fresh);
        if let Target::Fresh(_) = target {
            let parent = (self.loaded.situation(), &mut *self.checker);
            situation.examine(space.problem, parent, self.spare, |checker| {
                classify(space.problem, checker, situation, &mut out.statuses)
            })?;
            out.statuses.close();
        }
        Ok(target)
    }

    /// Notes that an action is applicable at some positions, but is not allowed there.
    pub(super) fn refuse(&mut self, refusal: Refusal, (word, mask): (u32, u64)) {
        self.out.refusals.push((self.space.graph.part(self.node, word as usize, mask), refusal));
    }

    /// Adds a choice, unless it may lead to a dead end. `outcomes` is used up.
    #[inline]
    pub(super) fn add_choice(
        &mut self,
        operator: OperatorId,
        sources: impl Iterator<Item = (u32, u64)>,
        (outcomes, open_worlds): (&mut Vec<Positions>, Option<u32>),
    ) {
        let Self { space, node, out, .. } = self;
        let status = |target, word: u32| match target {
            Target::Known(node) => space.graph.statuses(node)[word as usize],
            Target::Fresh(fresh) => out.statuses.get(fresh as usize)[word as usize],
        };
        if outcomes.iter().any(|&(target, word, mask)| status(target, word).dead & mask != 0) {
            return outcomes.clear();
        }
        outcomes.retain_mut(|(target, word, mask)| {
            *mask &= !status(*target, *word).goal;
            *mask != 0
        });
        let open_worlds =
            open_worlds.unwrap_or_else(|| outcomes.iter().map(|o| o.2.count_ones()).sum());
        out.choices.push((*node, operator, Estimate { open_worlds, distance: self.distance }));
        out.sources.add(sources.map(|(word, mask)| space.graph.part(*node, word as usize, mask)));
        out.outcomes.add(outcomes.drain(..));
    }
}

impl Output {
    /// Adds the choices to the graph, with the fresh states that they lead to.
    pub(super) fn merge(
        &mut self,
        space: &mut Space<'_>,
        frontier: &mut Frontier,
    ) -> Result<(), Stop> {
        if let Some(stop) = self.stop {
            return Err(stop);
        }
        space.refusals.append(&mut self.refusals);
        for (index, &(parent, operator, estimate)) in self.choices.iter().enumerate() {
            self.parts.clear();
            self.children.clear();
            for &(target, word, mask) in self.outcomes.get(index) {
                let node = space.registry.commit(target, &mut self.fresh, space.budget)?;
                if let Target::Fresh(fresh) = target
                    && node.index() == space.graph.node_count()
                {
                    space.graph.add_node(self.statuses.get(fresh as usize));
                    frontier.add_node(parent);
                }
                self.parts.push(space.graph.part(node, word as usize, mask));
                self.children.push(node);
            }
            let choice =
                space.graph.add_choice((parent, operator), self.sources.get(index), &self.parts);
            frontier.add_choice(&space.graph, (parent, choice), &self.children, estimate);
        }
        Ok(())
    }
}

/// The status of each block of a node: one position for each world, or one in all if some worlds
/// are designated.
#[inline]
pub(super) fn classify(
    problem: &Problem<'_>,
    checker: &mut Checker<'_>,
    situation: Situation<'_>,
    statuses: &mut impl Extend<Status>,
) -> Result<(), Stop> {
    if !situation.designated.is_empty() {
        let goal = checker.holds(problem.goal, situation.designated)?;
        let dead = !checker.holds(problem.lifeline, situation.designated)?;
        statuses.extend([Status { goal: goal.into(), dead: dead.into() }]);
        return Ok(());
    }
    let worlds = situation.model.world_count();
    let alive = smallvec::SmallVec::<[u64; 4]>::from(checker.truth(problem.lifeline)?);
    let goal = checker.truth(problem.goal)?;
    statuses.extend(goal.iter().zip(alive).enumerate().map(|(word, (&goal, alive))| Status {
        goal,
        dead: bits::full_word(worlds, word) & !alive,
    }));
    Ok(())
}
