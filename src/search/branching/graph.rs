//! The AND/OR graph behind policies and trees.
//!
//! A node has *positions*: its worlds in the search for a policy, and just one in that for a tree.
//! A *choice* is an action at some positions of one node, with all the positions that it may lead
//! to. A position is solved if it is a goal, or if it has a choice that leads only to solved ones.
//! That is a least fixed point, so cycles do no harm. Positions are handled 64 at a time.

use std::ops::Range;

use crate::budget::{Budget, Stop};
use crate::id::id;
use crate::search::problem::OperatorId;
use crate::search::space::NodeId;

id! {
    /// A choice of a [`Graph`].
    ChoiceId
}

const NONE: u32 = u32::MAX;

/// What is known of 64 positions without a search.
#[derive(Clone, Copy, Default)]
pub(super) struct Status {
    pub(super) goal: u64,
    /// Those from which no goal can be reached.
    pub(super) dead: u64,
}

/// Some positions of one block.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) block: u32,
    pub(super) mask: u64,
}

impl Part {
    /// Whether one of its positions is in a set that has a word for each block.
    pub(super) fn meets(self, positions: &[u64]) -> bool {
        self.mask & positions[self.block as usize] != 0
    }
}

/// A part that a choice leads to.
struct Outcome {
    mask: u64,
    block: u32,
    choice: ChoiceId,
    /// The previous outcome in the same block.
    previous: u32,
}

/// Its sources and outcomes end here, and start where those of the previous choice end.
struct Choice {
    operator: OperatorId,
    node: NodeId,
    sources_end: u32,
    outcomes_end: u32,
}

#[derive(Default)]
pub(super) struct Graph {
    /// For each node, where its blocks end.
    blocks_end: Vec<u32>,
    /// For each expanded node, its choices.
    choices_of: Vec<Range<u32>>,
    statuses: Vec<Status>,
    /// For each block, the last outcome in it.
    last_outcome: Vec<u32>,
    choices: Vec<Choice>,
    sources: Vec<Part>,
    outcomes: Vec<Outcome>,
    /// The choices that lead to goals only.
    final_choices: Vec<ChoiceId>,
    /// What is solved so far, at whatever length, if that is tracked. Otherwise just the goals.
    progress: Progress,
    tracks_progress: bool,
}

#[derive(Default)]
struct Progress {
    /// For each block, its solved positions.
    solved: Vec<u64>,
    /// For each choice, how many of its outcomes are not solved.
    unsolved: Vec<u32>,
    /// The choices whose outcomes are solved, and whose sources are yet to be marked.
    ready: Vec<ChoiceId>,
}

impl Graph {
    pub(super) fn new(tracks_progress: bool) -> Self {
        Self { tracks_progress, ..Self::default() }
    }

    pub(super) fn size(&self) -> usize {
        self.statuses.len() + self.sources.len() + self.outcomes.len()
    }

    pub(super) fn node_count(&self) -> usize {
        self.blocks_end.len()
    }

    /// Adds the next node.
    pub(super) fn add_node(&mut self, statuses: &[Status]) {
        self.statuses.extend_from_slice(statuses);
        self.progress.solved.extend(statuses.iter().map(|status| status.goal));
        self.last_outcome.resize(self.statuses.len(), NONE);
        self.blocks_end.push(self.statuses.len() as u32);
        self.choices_of.push(0..0);
    }

    #[inline]
    pub(super) fn blocks(&self, node: NodeId) -> Range<usize> {
        let start = node.index().checked_sub(1).map_or(0, |previous| self.blocks_end[previous]);
        start as usize..self.blocks_end[node.index()] as usize
    }

    #[inline]
    pub(super) fn statuses(&self, node: NodeId) -> &[Status] {
        &self.statuses[self.blocks(node)]
    }

    /// The positions of a node that `mask` picks from its `word`-th 64.
    #[inline]
    pub(super) fn part(&self, node: NodeId, word: usize, mask: u64) -> Part {
        Part { block: (self.blocks(node).start + word) as u32, mask }
    }

    pub(super) fn position(&self, node: NodeId, position: usize) -> Part {
        self.part(node, position / 64, 1 << (position % 64))
    }

    /// Adds a choice. Those of one node must follow each other.
    pub(super) fn add_choice(
        &mut self,
        (node, operator): (NodeId, OperatorId),
        sources: &[Part],
        outcomes: &[Part],
    ) -> ChoiceId {
        let choice = ChoiceId::new(self.choices.len());
        let range = &mut self.choices_of[node.index()];
        let start = if Range::is_empty(range) { choice.index() as u32 } else { range.start };
        *range = start..choice.index() as u32 + 1;
        self.sources.extend_from_slice(sources);
        for &Part { block, mask } in outcomes {
            let last = &mut self.last_outcome[block as usize];
            let previous = std::mem::replace(last, self.outcomes.len() as u32);
            self.outcomes.push(Outcome { mask, block, choice, previous });
        }
        let (sources_end, outcomes_end) = (self.sources.len() as u32, self.outcomes.len() as u32);
        self.choices.push(Choice { operator, node, sources_end, outcomes_end });
        self.final_choices.extend(outcomes.is_empty().then_some(choice));
        if !self.tracks_progress {
            return choice;
        }

        let unsolved = outcomes.iter().filter(|&&part| self.unsolved(part) != 0).count();
        self.progress.unsolved.push(unsolved as u32);
        if unsolved == 0 {
            let mut progress = std::mem::take(&mut self.progress);
            progress.ready.push(choice);
            while let Some(choice) = progress.ready.pop() {
                self.settle(choice, &mut progress);
            }
            self.progress = progress;
        }
        choice
    }

    #[inline]
    pub(super) fn unsolved(&self, part: Part) -> u64 {
        part.mask & !self.progress.solved[part.block as usize]
    }

    pub(super) fn is_dead(&self, part: Part) -> bool {
        part.mask & self.statuses[part.block as usize].dead != 0
    }

    pub(super) fn operator(&self, choice: ChoiceId) -> OperatorId {
        self.choices[choice.index()].operator
    }

    fn previous(&self, choice: ChoiceId) -> Option<&Choice> {
        self.choices[..choice.index()].last()
    }

    #[inline]
    pub(super) fn sources(&self, choice: ChoiceId) -> &[Part] {
        let start = self.previous(choice).map_or(0, |previous| previous.sources_end);
        &self.sources[start as usize..self.choices[choice.index()].sources_end as usize]
    }

    pub(super) fn outcomes(&self, choice: ChoiceId) -> impl ExactSizeIterator<Item = Part> {
        let start = self.previous(choice).map_or(0, |previous| previous.outcomes_end);
        let outcomes =
            &self.outcomes[start as usize..self.choices[choice.index()].outcomes_end as usize];
        outcomes.iter().map(|&Outcome { block, mask, .. }| Part { block, mask })
    }

    /// The choices at one position.
    pub(super) fn choices_at(
        &self,
        node: NodeId,
        position: usize,
    ) -> impl Iterator<Item = ChoiceId> {
        let wanted = self.position(node, position);
        let has = move |part: &Part| part.block == wanted.block && part.mask & wanted.mask != 0;
        let choices = self.choices_of[node.index()].clone().map(|id| ChoiceId::new(id as usize));
        choices.filter(move |&choice| self.sources(choice).iter().any(has))
    }

    /// For each block, the positions other than goals that choices can lead to from the `roots`.
    pub(super) fn reachable(&self, roots: &[Part], budget: &Budget) -> Result<Vec<u64>, Stop> {
        let mut reached = vec![0; self.statuses.len()];
        for &Part { block, mask } in roots {
            reached[block as usize] |= mask & !self.statuses[block as usize].goal;
        }
        // Most choices lead to later nodes, so few rounds are needed.
        let mut waiting: Vec<_> = ChoiceId::range(self.choices.len()).collect();
        loop {
            let before = waiting.len();
            budget.spend(4 * before)?;
            waiting.retain(|&choice| {
                let is_reached = self.sources(choice).iter().any(|part| part.meets(&reached));
                if is_reached {
                    self.outcomes(choice).for_each(|to| reached[to.block as usize] |= to.mask);
                }
                !is_reached
            });
            if waiting.len() == before {
                return Ok(reached);
            }
        }
    }

    /// Marks the sources of a choice as solved, and makes ready the choices that this completes.
    fn settle(&self, choice: ChoiceId, progress: &mut Progress) {
        for &Part { block, mask } in self.sources(choice) {
            let before = progress.solved[block as usize];
            if mask & !before == 0 {
                continue;
            }
            progress.solved[block as usize] |= mask;
            let mut next = self.last_outcome[block as usize];
            while let Some(outcome) = self.outcomes.get(next as usize) {
                if outcome.mask & !before != 0 && outcome.mask & !(before | mask) == 0 {
                    progress.unsolved[outcome.choice.index()] -= 1;
                    if progress.unsolved[outcome.choice.index()] == 0 {
                        progress.ready.push(outcome.choice);
                    }
                }
                next = outcome.previous;
            }
        }
    }

    /// Settles lengths backwards from the goals, in increasing order, until the `roots` have one.
    /// A choice counts only if a run of its length `fits` after the way to its node. No outcome may
    /// hold a goal position.
    pub(super) fn lengths(
        &self,
        roots: &[Part],
        fits: impl Fn(NodeId, usize) -> bool,
    ) -> Option<Lengths> {
        let mut start = 0;
        let count = |choice: &Choice| {
            choice.outcomes_end - std::mem::replace(&mut start, choice.outcomes_end)
        };
        let mut progress = Progress {
            solved: self.statuses.iter().map(|status| status.goal).collect(),
            unsolved: self.choices.iter().map(count).collect(),
            ready: self.final_choices.clone(),
        };
        let mut lengths = Lengths { of_choice: vec![0; self.choices.len()], of_roots: 0 };
        while roots.iter().any(|root| root.mask & !progress.solved[root.block as usize] != 0) {
            if progress.ready.is_empty() {
                return None;
            }
            lengths.of_roots += 1;
            for choice in std::mem::take(&mut progress.ready) {
                if fits(self.choices[choice.index()].node, lengths.of_roots) {
                    lengths.of_choice[choice.index()] = lengths.of_roots as u32;
                    self.settle(choice, &mut progress);
                }
            }
        }
        Some(lengths)
    }
}

/// The least lengths of the longest runs, within a graph.
pub(super) struct Lengths {
    /// Zero where none was settled.
    of_choice: Vec<u32>,
    pub(super) of_roots: usize,
}

impl Lengths {
    /// The length if this choice is taken first, unless that is more than the roots need.
    pub(super) fn of(&self, choice: ChoiceId) -> Option<usize> {
        let length = self.of_choice[choice.index()];
        (length != 0).then_some(length as usize)
    }
}
