//! The space of states that are held world by world. Equal states are equal bytes.

use super::truncation::Truncation;
use super::{
    Census, Expansion, Fresh, Loaded, NodeId, Registry, Semantics, Situation, Space, Stepper, Swap,
    Target, Truth, Visit,
};
use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Checker, FormulaId, Memo, State, WorldId, bits};
use crate::search::problem::{Operator, OperatorId, Problem};
use crate::search::{Halt, Options, Technique};

pub(in crate::search) struct Explicit<'a> {
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    semantics: Semantics,
    registry: Registry,
    /// The modal depth beyond which no plan can look, if there is one.
    horizon: Option<usize>,
}

#[derive(Default)]
pub(in crate::search) struct Buffers {
    loaded: Loaded,
    stepper: Stepper,
    truncation: Truncation,
    memo: Memo,
    spare: Memo,
    view: Vec<u64>,
}

impl<'a> Explicit<'a> {
    pub(in crate::search) fn new(
        problem: &'a Problem<'a>,
        semantics: Semantics,
        options: &Options,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut registry = Registry::new(problem);
        registry.insert(problem.start.situation(), budget)?;
        let truncates = options.uses(Technique::BoundedContraction);
        let horizon = truncates.then(|| Truncation::horizon(problem, semantics)).flatten();
        Ok(Self { problem, budget, semantics, registry, horizon })
    }

    /// Shows `visit` each successor, until it returns true.
    #[inline]
    fn generate(
        &self,
        buffers: &mut Buffers,
        Expansion { node, operators, notes }: Expansion<'_>,
        mut visit: impl FnMut(OperatorId, Situation<'_>, &mut dyn Truth) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        let Buffers { loaded, stepper, truncation, memo, spare, view } = buffers;
        self.registry.load(node, loaded);
        let from = loaded.situation();
        let checker = &mut from.checker(self.problem, self.budget, memo);
        let horizon = self.horizon.filter(|_| !stepper.skips_contraction);
        for &id in operators {
            let operator = self.problem.operator(id);
            let mut situation = match self.step(stepper, checker, loaded, operator, view) {
                Ok(Some(situation)) => situation,
                Ok(None) | Err(Halt::Unsolvable) => continue,
                Err(Halt::Stopped(stop)) => return Err(stop),
                Err(Halt::Refused(breach)) => {
                    notes.breach.get_or_insert(breach);
                    continue;
                }
            };
            if situation.stored.is_some() {
                notes.fired[Technique::PublicAtoms] += u64::from(situation.public != from.public);
            } else if self.semantics.stays_serial && !situation.model.is_serial() {
                continue;
            } else if let Some(depth) = horizon
                && situation.model.world_count() > from.model.world_count()
                && let Some(smaller) = truncation.shrink(situation, depth, self.budget)?
            {
                notes.fired[Technique::BoundedContraction] += 1;
                situation = smaller;
            }
            let look = |checker: &mut Checker<'_>| {
                visit(id, situation, &mut Valuation::new(checker, situation))
            };
            if situation.examine(self.problem, (from, checker), spare, look)? {
                break;
            }
        }
        Ok(())
    }

    #[inline]
    fn step<'s>(
        &self,
        stepper: &'s mut Stepper,
        checker: &mut Checker<'_>,
        loaded: &'s Loaded,
        operator: &Operator,
        view: &'s mut Vec<u64>,
    ) -> Result<Option<Situation<'s>>, Halt> {
        let from = loaded.situation();
        let applicable = stepper.prepare(self.problem, checker, loaded, operator)?;
        if !bits::is_subset(from.designated, applicable) {
            return Ok(None);
        }
        if !self.semantics.is_implicit {
            stepper.apply(checker, from, operator, from.designated)?;
            return Ok(Some(stepper.outcome(
                from,
                operator,
                (from.designated, None),
                self.budget,
            )?));
        }
        from.model.shift(operator.owner(), from.designated, view);
        if !bits::is_subset(view, applicable) {
            return Ok(None);
        }
        stepper.apply_separately(checker, (from, view), operator, Stepper::require_local).map(Some)
    }
}

impl Space for Explicit<'_> {
    type Buffers = Buffers;
    type Fresh = Fresh;

    fn census(&self) -> Census {
        self.registry.census()
    }

    fn weight(&self, node: NodeId) -> usize {
        self.registry.weight(node)
    }

    #[inline]
    fn examine<T>(
        &self,
        Buffers { loaded, memo, .. }: &mut Buffers,
        node: NodeId,
        look: impl FnOnce(&mut dyn Truth) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        self.registry.load(node, loaded);
        let situation = loaded.situation();
        look(&mut Valuation::new(
            &mut situation.checker(self.problem, self.budget, memo),
            situation,
        ))
    }

    #[inline]
    fn successors(
        &self,
        buffers: &mut Buffers,
        expansion: Expansion<'_>,
        fresh: &mut Fresh,
        visit: impl FnMut(OperatorId, Target, &mut dyn Truth) -> Result<Visit, Stop>,
    ) -> Result<(), Stop> {
        self.live_successors(buffers, expansion, fresh, |_| Ok(false), visit)
    }

    #[inline]
    fn live_successors(
        &self,
        buffers: &mut Buffers,
        expansion: Expansion<'_>,
        fresh: &mut Fresh,
        mut is_dead: impl FnMut(&mut dyn Truth) -> Result<bool, Stop>,
        mut visit: impl FnMut(OperatorId, Target, &mut dyn Truth) -> Result<Visit, Stop>,
    ) -> Result<(), Stop> {
        buffers.stepper.skips_contraction = false;
        self.generate(buffers, expansion, |operator, situation, truth| {
            if is_dead(truth)? {
                return Ok(false);
            }
            let target = self.registry.locate(situation, fresh);
            let verdict = visit(operator, target, truth)?;
            if verdict == Visit::Drop {
                fresh.forget(target);
            }
            Ok(verdict == Visit::Finish)
        })
    }

    #[inline]
    fn commit(&mut self, target: Target, fresh: &mut Fresh) -> Result<NodeId, Stop> {
        self.registry.commit(target, fresh, self.budget)
    }

    fn clear(fresh: &mut Fresh) {
        fresh.clear();
    }

    /// Seriality is judged on the contracted model, so then there is little to skip.
    fn probes_cheaply(&self) -> bool {
        self.problem.private_atoms > 0 && !self.semantics.stays_serial
    }

    fn probe(
        &self,
        buffers: &mut Buffers,
        expansion: Expansion<'_>,
        mut visit: impl FnMut(OperatorId, &mut dyn Truth) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        buffers.stepper.skips_contraction = !self.semantics.stays_serial;
        self.generate(buffers, expansion, |operator, _, truth| visit(operator, truth))
    }

    fn is_symmetric(&self, swap: &Swap) -> Result<bool, Stop> {
        let (start, private) = (&self.problem.start, self.problem.private_atoms);
        let public =
            |atom: usize| atom.checked_sub(private).map(|bit| bits::get(&start.public, bit));
        if swap.atoms.iter().enumerate().any(|(atom, &image)| public(atom) != public(image)) {
            return Ok(false);
        }
        let model = start.state.model();
        let label =
            |world| model.true_atoms(world).map(|atom| AtomId::new(swap.atoms[atom.index()]));
        let mut swapped = model.relabel(private, label);
        swapped.permute_agents(&swap.agents);
        let swapped = State::new(swapped, start.state.designated().iter());
        Ok(swapped.contract(self.budget)? == start.state)
    }
}

/// The truth in a situation, by a checker for its model and public atoms.
struct Valuation<'a, 'c> {
    checker: &'a mut Checker<'c>,
    situation: Situation<'a>,
    witness: usize,
}

impl<'a, 'c> Valuation<'a, 'c> {
    #[inline]
    fn new(checker: &'a mut Checker<'c>, situation: Situation<'a>) -> Self {
        Self { checker, situation, witness: 0 }
    }
}

impl Truth for Valuation<'_, '_> {
    fn holds(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        self.checker.holds(formula, self.situation.designated)
    }

    fn refute(
        &mut self,
        formula: FormulaId,
        skip: usize,
        valuation: &mut Vec<u64>,
    ) -> Result<bool, Stop> {
        let Situation { model, public, designated, .. } = self.situation;
        let truth = self.checker.truth(formula)?;
        let mut failing = bits::ones(designated).filter(|&world| !bits::get(truth, world));
        let Some(witness) = failing.nth(skip) else { return Ok(false) };
        self.witness = witness;
        valuation.clear();
        valuation.extend_from_slice(model.label(WorldId::new(witness)));
        let shift = model.atom_count() % 64;
        for &word in public {
            match valuation.last_mut().filter(|_| shift > 0) {
                Some(last) => {
                    *last |= word << shift;
                    valuation.push(word >> (64 - shift));
                }
                None => valuation.push(word),
            }
        }
        Ok(true)
    }

    fn holds_at_witness(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        Ok(bits::get(self.checker.truth(formula)?, self.witness))
    }

    fn belief_patterns(&mut self, patterns: &mut Vec<u64>) {
        let Situation { model, stored, designated, .. } = self.situation;
        if let (None, Some(world)) = (stored, bits::ones(designated).next()) {
            super::patterns::collect(model, WorldId::new(world), patterns);
        }
    }

    fn size(&mut self) -> u32 {
        self.situation.model.world_count() as u32
    }
}
