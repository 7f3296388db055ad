//! What the searches for sequences ask of a state space, whatever a state is made of: successors,
//! identity, truth and estimates.

use super::{NodeId, Target};
use crate::budget::Stop;
use crate::del::{AgentId, Beliefs, FormulaId, Task};
use crate::search::problem::{Cost, OperatorId};
use crate::search::{Fired, Options};
use crate::solution::{Coordination, Refusal};

/// The states of a compiled problem. The start is the first node.
///
/// Threads generate successors at the same time, and put the unknown ones aside. One thread then
/// commits those in order, so nothing may depend on which thread did what. Two states are one node
/// only if the same plans solve both. A missed duplicate costs time, and perhaps a proof that there
/// is no plan.
pub(in crate::search) trait Space: Sync {
    /// One thread's buffers and caches.
    type Buffers: Default + Send;
    /// States that were put aside.
    type Fresh: Default + Send;

    fn census(&self) -> Census;

    /// About the size of a state in bytes. Making a successor takes ten nanoseconds for each.
    fn weight(&self, node: NodeId) -> usize;

    /// Lets `look` evaluate formulas in a stored state.
    fn examine<T>(
        &self,
        buffers: &mut Self::Buffers,
        node: NodeId,
        look: impl FnOnce(&mut dyn Truth) -> Result<T, Stop>,
    ) -> Result<T, Stop>;

    /// Shows `visit` the successor under each applicable operator, in order, as [`Semantics`] has
    /// it. One that is not local for its owner has none, and goes into the notes.
    fn successors(
        &self,
        buffers: &mut Self::Buffers,
        expansion: Expansion<'_>,
        fresh: &mut Self::Fresh,
        visit: impl FnMut(OperatorId, Target, &mut dyn Truth) -> Result<Visit, Stop>,
    ) -> Result<(), Stop>;

    /// As [`Space::successors`], but for the dead ones. A space may ask that first, and
    /// save finding them.
    fn live_successors(
        &self,
        buffers: &mut Self::Buffers,
        expansion: Expansion<'_>,
        fresh: &mut Self::Fresh,
        mut is_dead: impl FnMut(&mut dyn Truth) -> Result<bool, Stop>,
        mut visit: impl FnMut(OperatorId, Target, &mut dyn Truth) -> Result<Visit, Stop>,
    ) -> Result<(), Stop> {
        self.successors(buffers, expansion, fresh, |operator, target, truth| {
            if is_dead(truth)? { Ok(Visit::Drop) } else { visit(operator, target, truth) }
        })
    }

    /// The node of a successor that was kept. If it is new, it is the last node.
    fn commit(&mut self, target: Target, fresh: &mut Self::Fresh) -> Result<NodeId, Stop>;

    fn clear(fresh: &mut Self::Fresh);

    /// Whether [`Space::probe`] saves most of the work of [`Space::successors`].
    fn probes_cheaply(&self) -> bool {
        false
    }

    /// Shows `visit` the successors without identifying them, until it returns true.
    fn probe(
        &self,
        buffers: &mut Self::Buffers,
        expansion: Expansion<'_>,
        mut visit: impl FnMut(OperatorId, &mut dyn Truth) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        self.successors(buffers, expansion, &mut Self::Fresh::default(), |operator, _, truth| {
            Ok(if visit(operator, truth)? { Visit::Finish } else { Visit::Drop })
        })
    }

    /// Whether the swap maps the start to itself. "No" is always safe.
    fn is_symmetric(&self, _swap: &Swap) -> Result<bool, Stop> {
        Ok(false)
    }

    /// Whether [`Truth::estimate`] takes the place of the general estimates.
    fn has_own_estimates(&self) -> bool {
        false
    }

    /// Disjoint sets of operators, of each of which every plan from the start has one.
    fn landmarks(&self) -> Vec<Vec<OperatorId>> {
        Vec::new()
    }
}

/// What holds in one state.
pub(in crate::search) trait Truth {
    /// Whether the formula holds at all designated worlds.
    fn holds(&mut self, formula: FormulaId) -> Result<bool, Stop>;

    /// Takes for the *witness* a designated world at which the formula fails, after skipping some,
    /// and sets `valuation` to the bits of its true atoms. Returns false if there is none. A space
    /// may know of no witness but the first.
    fn refute(
        &mut self,
        formula: FormulaId,
        skip: usize,
        valuation: &mut Vec<u64>,
    ) -> Result<bool, Stop>;

    /// Whether the formula holds at the last witness.
    fn holds_at_witness(&mut self, formula: FormulaId) -> Result<bool, Stop>;

    /// Grows with the number of worlds. Of two states that look alike, the smaller knows more.
    fn size(&mut self) -> u32 {
        0
    }

    /// Adds a hash for each *pattern* of belief that some atom has at a designated world: who is
    /// unsure or wrong about it, and who thinks whom to be. A space may add none, and should if the
    /// model is that of the state before.
    fn belief_patterns(&mut self, _patterns: &mut Vec<u64>) {}

    /// The space's own lower bound on the cost of a plan from here, or none at a dead end.
    fn estimate(&mut self) -> Result<Option<Cost>, Stop> {
        Ok(Some(0))
    }
}

/// What a step of a sequence is.
#[derive(Clone, Copy)]
pub(in crate::search) struct Semantics {
    /// The state first becomes the owner's view, and each world has its own observability types.
    pub(in crate::search) is_implicit: bool,
    /// An action that leaves some agent without a world is not applicable.
    pub(in crate::search) stays_serial: bool,
}

impl Semantics {
    pub(in crate::search) fn new(task: &Task, options: &Options) -> Self {
        Self {
            is_implicit: options.coordination == Coordination::Implicit,
            stays_serial: task.beliefs == Beliefs::Consistent,
        }
    }
}

/// Some operators to try in one state.
pub(in crate::search) struct Expansion<'a> {
    pub(in crate::search) node: NodeId,
    pub(in crate::search) operators: &'a [OperatorId],
    pub(in crate::search) notes: &'a mut Notes,
}

/// What a space has met on the way.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Notes {
    pub(in crate::search) fired: Fired,
    /// The first application that was not local for its owner.
    pub(in crate::search) breach: Option<Refusal>,
}

/// What becomes of a successor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::search) enum Visit {
    /// It may be committed.
    Keep,
    Drop,
    /// It is kept, and no further one is wanted.
    Finish,
}

#[derive(Clone, Copy, Default)]
pub(in crate::search) struct Census {
    pub(in crate::search) states: usize,
    /// The worlds of the largest model stored.
    pub(in crate::search) most_worlds: usize,
}

/// The image of each atom and agent of a problem, under a permutation that is its own inverse.
pub(in crate::search) struct Swap {
    pub(in crate::search) atoms: Vec<usize>,
    pub(in crate::search) agents: Vec<AgentId>,
}
