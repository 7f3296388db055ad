//! The space of symbolic states in which sequences are sought.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::store::Store;
use crate::budget::Stop;
use crate::del::{FormulaId, bits};
use crate::search::problem::{Cost, OperatorId};
use crate::search::space::{
    Census, Expansion, NodeId, Semantics, Space, Swap, Target, Truth, Visit,
};
use crate::search::{Options, Strategy};
use crate::solution::Refusal;
use crate::symbolic::{Checker, Deciding, State, World};

/// A successor takes some ten operations, each a hundred nanoseconds for a node.
const WEIGHT_PER_NODE: usize = 100;
/// The nodes, times the pairs of variables exchanged in them, that checks of symmetry may take.
const SYMMETRY_EFFORT: usize = 1 << 17;

pub(super) struct Sequences<'a> {
    store: Store<'a>,
    semantics: Semantics,
    is_greedy: bool,
    /// What checks of symmetry have taken.
    spent: AtomicUsize,
}

impl<'a> Sequences<'a> {
    pub(super) fn new(store: Store<'a>, options: &Options) -> Self {
        let semantics = Semantics::new(store.problem.task, options);
        Self {
            store,
            semantics,
            is_greedy: options.strategy == Strategy::Greedy,
            spent: AtomicUsize::new(0),
        }
    }

    fn examination<'s>(&'s self, state: &'s State) -> Examination<'s> {
        Examination { space: self, checker: self.store.checker(state), witness: None }
    }
}

impl Space for Sequences<'_> {
    type Buffers = ();
    type Fresh = Vec<State>;

    fn census(&self) -> Census {
        Census { states: self.store.states.len(), most_worlds: self.store.most_worlds }
    }

    fn weight(&self, node: NodeId) -> usize {
        WEIGHT_PER_NODE * self.store.states[node.index()].size()
    }

    fn examine<T>(
        &self,
        (): &mut (),
        node: NodeId,
        look: impl FnOnce(&mut dyn Truth) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        look(&mut self.examination(&self.store.states[node.index()]))
    }

    fn successors(
        &self,
        (): &mut (),
        Expansion { node, operators, notes }: Expansion<'_>,
        fresh: &mut Vec<State>,
        mut visit: impl FnMut(OperatorId, Target, &mut dyn Truth) -> Result<Visit, Stop>,
    ) -> Result<(), Stop> {
        let (store, is_implicit) = (&self.store, self.semantics.is_implicit);
        let parent = &store.states[node.index()];
        let checker = &mut store.checker(parent);
        for &id in operators {
            let operator = store.problem.operator(id);
            let from = match is_implicit {
                true => (&parent.view(operator.owner(), store.budget)?, Deciding::PerWorld),
                false => (parent, Deciding::PerState),
            };
            let Some(transition) = store.perform(checker, from, operator, None)? else { continue };
            if is_implicit && let Some(chosen) = transition.breach_of_locality(&operator.action) {
                notes.breach.get_or_insert(Refusal::NotLocal { action: operator.id, chosen });
                continue;
            }
            let (state, known) = match transition.state {
                same if same == *parent => (same, Some(node.index())),
                other => {
                    let state = store.normalised(other)?;
                    let known = store.states.get_index_of(&state);
                    (state, known)
                }
            };
            let target = known
                .map_or(Target::Fresh(fresh.len() as u32), |it| Target::Known(NodeId::new(it)));
            let verdict = visit(id, target, &mut self.examination(&state))?;
            fresh.extend((known.is_none() && verdict != Visit::Drop).then_some(state));
            if verdict == Visit::Finish {
                break;
            }
        }
        Ok(())
    }

    fn commit(&mut self, target: Target, fresh: &mut Vec<State>) -> Result<NodeId, Stop> {
        match target {
            Target::Known(node) => Ok(node),
            Target::Fresh(at) => self.store.insert(fresh[at as usize].clone()).map(NodeId::new),
        }
    }

    fn clear(fresh: &mut Vec<State>) {
        fresh.clear();
    }

    fn is_symmetric(&self, swap: &Swap) -> Result<bool, Stop> {
        let afford = |nodes| self.spent.fetch_add(nodes, Relaxed) + nodes <= SYMMETRY_EFFORT;
        self.store.states[0].is_symmetric(&swap.atoms, &swap.agents, afford, self.store.budget)
    }

    /// The general estimates ask about each conjunct of the goal, and tell what effects can achieve.
    fn has_own_estimates(&self) -> bool {
        let mut events = self.store.problem.operators.iter().flat_map(|it| &it.action.events);
        !self.store.is_goal_cheap
            || self.store.landmarks.iter().any(Vec::is_empty)
            || events.all(|event| event.effects.is_empty())
    }

    fn landmarks(&self) -> Vec<Vec<OperatorId>> {
        let landmarks = self.store.landmarks.iter().filter(|landmark| !landmark.is_empty());
        landmarks.map(|landmark| landmark.iter().copied().map(OperatorId::new).collect()).collect()
    }
}

struct Examination<'a> {
    space: &'a Sequences<'a>,
    checker: Checker<'a>,
    witness: Option<World>,
}

impl Truth for Examination<'_> {
    fn holds(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        self.checker.holds(formula)
    }

    /// The witnesses are the world with the fewest atoms, and that with the most.
    fn refute(
        &mut self,
        formula: FormulaId,
        skip: usize,
        valuation: &mut Vec<u64>,
    ) -> Result<bool, Stop> {
        let (state, failing) =
            (self.checker.state(), self.checker.designated_where(formula, false)?);
        let first = state.extreme(&failing, false);
        let witness = match skip {
            0 => first,
            1 => state.extreme(&failing, true).filter(|last| Some(last) != first.as_ref()),
            _ => None,
        };
        let Some(witness) = witness else { return Ok(false) };
        bits::reset(valuation, state.atom_count());
        state.true_atoms(&witness).for_each(|atom| bits::insert(valuation, atom.index()));
        self.witness = Some(witness);
        Ok(true)
    }

    fn holds_at_witness(&mut self, formula: FormulaId) -> Result<bool, Stop> {
        self.checker.is_true_at(formula, self.witness.as_ref().expect("a formula was refuted"))
    }

    /// If the budget ends here, it ends the next operation too.
    fn size(&mut self) -> u32 {
        let distance = self.space.is_greedy.then(|| self.space.store.distance(&mut self.checker));
        distance.map_or(0, |distance| distance.unwrap_or(u32::MAX))
    }

    fn estimate(&mut self) -> Result<Option<Cost>, Stop> {
        Ok((!self.space.store.is_dead_end(&mut self.checker)?).then_some(0))
    }
}
