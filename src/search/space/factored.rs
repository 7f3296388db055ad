//! The space of states that are products of independent models. Equal states have the same factors.

use super::store::{Store, hash};
use super::{Census, Expansion, NodeId, Semantics, Space, Swap, Target, Truth, Visit};
use crate::budget::{Budget, Stop};
use crate::del::FormulaId;
use crate::factored::{Caches, Evaluator, Product, Table, Tuple};
use crate::search::Technique;
use crate::search::problem::{Compiled, OperatorId};
use crate::solution::Refusal;

/// What a successor costs beside its factors, as a weight: it is looked up in several caches.
const TUPLE_WEIGHT: usize = 48;

pub(in crate::search) struct Factored<'a> {
    /// With a flat layout.
    problem: &'a Compiled<'a>,
    budget: &'a Budget,
    semantics: Semantics,
    start: Product,
    table: Table,
    tuples: Store,
    weights: Vec<u32>,
    most_worlds: usize,
}

#[derive(Default)]
pub(in crate::search) struct Buffers {
    caches: Caches,
    tuple: Tuple,
}

/// Packed tuples, one after the other.
#[derive(Default)]
pub(in crate::search) struct Fresh {
    bytes: Vec<u8>,
    entries: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    bytes: std::ops::Range<usize>,
    weight: usize,
    most_worlds: usize,
}

impl Fresh {
    /// Puts aside the tuple whose bytes were added last, and that is the evaluator's state.
    fn close(&mut self, start: usize, evaluator: &Evaluator<'_>) -> Target {
        let (most_worlds, most_bytes) = evaluator.sizes().max().unwrap_or((1, 0));
        let (bytes, weight) = (start..self.bytes.len(), TUPLE_WEIGHT + most_bytes);
        self.entries.push(Entry { bytes, weight, most_worlds });
        Target::Fresh(self.entries.len() as u32 - 1)
    }
}

impl<'a> Factored<'a> {
    /// `start` is over the atoms of the task.
    pub(in crate::search) fn new(
        problem: &'a Compiled<'a>,
        start: &Product,
        semantics: Semantics,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let start = start.renamed(&problem.atoms, budget)?;
        let (table, tuple) = Table::new(&start);
        let (mut caches, mut fresh) = (Caches::default(), Fresh::default());
        let mut evaluator = Evaluator::new(&table, &problem.formulas, budget, &mut caches);
        evaluator.focus(&tuple);
        tuple.pack(&mut fresh.bytes);
        let target = fresh.close(0, &evaluator);
        let (tuples, weights) = Default::default();
        let mut space =
            Self { problem, budget, semantics, start, table, tuples, weights, most_worlds: 0 };
        space.commit(target, &mut fresh)?;
        Ok(space)
    }

    fn load<'b>(
        &'b self,
        node: NodeId,
        tuple: &mut Tuple,
        caches: &'b mut Caches,
    ) -> Evaluator<'b> {
        tuple.unpack(self.tuples.get(node.index()), self.problem.atoms.len());
        let mut evaluator =
            Evaluator::new(&self.table, &self.problem.formulas, self.budget, caches);
        evaluator.focus(tuple);
        evaluator
    }
}

impl Space for Factored<'_> {
    type Buffers = Buffers;
    type Fresh = Fresh;

    fn census(&self) -> Census {
        Census { states: self.tuples.len(), most_worlds: self.most_worlds }
    }

    fn weight(&self, node: NodeId) -> usize {
        self.weights[node.index()] as usize
    }

    fn examine<T>(
        &self,
        Buffers { caches, tuple }: &mut Buffers,
        node: NodeId,
        look: impl FnOnce(&mut dyn Truth) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        look(&mut self.load(node, tuple, caches))
    }

    fn successors(
        &self,
        Buffers { caches, tuple }: &mut Buffers,
        Expansion { node, operators, notes }: Expansion<'_>,
        fresh: &mut Fresh,
        mut visit: impl FnMut(OperatorId, Target, &mut dyn Truth) -> Result<Visit, Stop>,
    ) -> Result<(), Stop> {
        let Semantics { is_implicit, stays_serial } = self.semantics;
        let evaluator = &mut self.load(node, tuple, caches);
        for &id in operators {
            let operator = self.problem.operator(id);
            evaluator.focus(tuple);
            if is_implicit {
                let view = evaluator.view(operator.owner())?;
                evaluator.focus(&view);
            }
            let update = evaluator.update(id.index(), &operator.action, is_implicit)?;
            let Some((successor, breach)) = update else { continue };
            if let Some(chosen) = breach.filter(|_| is_implicit) {
                notes.breach.get_or_insert(Refusal::NotLocal { action: operator.id, chosen });
                continue;
            }
            evaluator.focus(&successor);
            if stays_serial && !evaluator.is_serial() {
                continue;
            }
            notes.fired[Technique::Factors] += u64::from(successor.factor_count() > 1);
            let (start, kept) = (fresh.bytes.len(), fresh.entries.len());
            successor.pack(&mut fresh.bytes);
            let packed = &fresh.bytes[start..];
            let target = match self.tuples.find(packed, hash(packed)) {
                Some(known) => Target::Known(NodeId::new(known)),
                None => fresh.close(start, evaluator),
            };
            let verdict = visit(id, target, evaluator)?;
            if verdict == Visit::Drop || matches!(target, Target::Known(_)) {
                fresh.bytes.truncate(start);
                fresh.entries.truncate(kept);
            }
            if verdict == Visit::Finish {
                break;
            }
        }
        Ok(())
    }

    fn commit(&mut self, target: Target, fresh: &mut Fresh) -> Result<NodeId, Stop> {
        let Entry { bytes, weight, most_worlds } = match target {
            Target::Known(node) => return Ok(node),
            Target::Fresh(position) => fresh.entries[position as usize].clone(),
        };
        let packed = &fresh.bytes[bytes];
        let node = self.tuples.insert(packed, hash(packed), self.budget)?;
        self.weights.resize(self.tuples.len(), u32::try_from(weight).unwrap_or(u32::MAX));
        self.most_worlds = self.most_worlds.max(most_worlds);
        Ok(NodeId::new(node))
    }

    fn clear(fresh: &mut Fresh) {
        fresh.bytes.clear();
        fresh.entries.clear();
    }

    /// A probe leaves out the operators that cannot reach the goal, which are the most.
    fn probes_cheaply(&self) -> bool {
        true
    }

    fn is_symmetric(&self, swap: &Swap) -> Result<bool, Stop> {
        self.start.is_symmetric(&swap.atoms, &swap.agents, self.budget)
    }
}

impl Truth for Evaluator<'_> {
    fn holds(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        Evaluator::holds(self, formula)
    }

    fn refute(
        &mut self,
        formula: FormulaId,
        skip: usize,
        valuation: &mut Vec<u64>,
    ) -> Result<bool, Stop> {
        Ok(skip == 0 && Evaluator::refute(self, formula, valuation)?)
    }

    fn holds_at_witness(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        Evaluator::holds_at_witness(self, formula)
    }

    fn size(&mut self) -> u32 {
        self.sizes().fold(0, |sum, (worlds, _)| sum.saturating_add(worlds as u32))
    }
}
