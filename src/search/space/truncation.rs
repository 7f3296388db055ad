//! Bounded contraction: merges the worlds that differ only deeper than any plan can look
//! (Bolander, Burigana and Montali, KR 2025).
//!
//! States that are bisimilar to depth k agree on the formulas of modal depth k. If no event reads a
//! modal formula, their updates are again bisimilar to depth k. So the depth of the goal and of the
//! observability conditions is all that ever counts, and only finitely many states differ.

use super::{Semantics, Situation};
use crate::budget::{Budget, Stop};
use crate::del::{Contractor, Model, Relation, WorldId, bits};
use crate::search::problem::Compiled;

/// A model is unfolded into a layer for each depth, which beyond this costs more than it saves.
const DEEPEST_HORIZON: usize = 4;

#[derive(Default)]
pub(super) struct Truncation {
    contractor: Contractor,
    model: Model,
    designated: Vec<u64>,
}

impl Truncation {
    /// The depth that counts. There is none if a step looks one level deeper, as a view does, or at
    /// all levels, as the test of seriality and common knowledge do.
    pub(super) fn horizon(problem: &Compiled<'_>, semantics: Semantics) -> Option<usize> {
        let formulas = &problem.formulas;
        let actions = problem.operators.iter().map(|operator| &operator.action);
        let is_shallow = |it| formulas.modal_depth(it) == 0;
        if semantics.is_implicit
            || semantics.stays_serial
            || problem.private_atoms == 0
            || problem.reads_common_knowledge()
            || !actions
                .clone()
                .all(|action| crate::factored::event_formulas(action).all(is_shallow))
        {
            return None;
        }
        let read = actions.flat_map(|action| action.conditions()).chain([problem.goal]);
        read.map(|it| formulas.modal_depth(it)).max().filter(|&depth| depth <= DEEPEST_HORIZON)
    }

    /// A state that is bisimilar to this one to the given depth, if that has fewer worlds.
    pub(super) fn shrink<'a>(
        &'a mut self,
        situation: Situation<'a>,
        depth: usize,
        budget: &Budget,
    ) -> Result<Option<Situation<'a>>, Stop> {
        let Situation { model, designated, .. } = situation;
        let (unfolded, roots) = unfold(model, designated, depth, budget)?;
        self.contractor.contract(&unfolded, 0..roots, budget, &mut self.model)?;
        self.contractor.map(0..roots, &mut self.designated);
        let smaller = Situation { model: &self.model, designated: &self.designated, ..situation };
        Ok((self.model.world_count() < model.world_count()).then_some(smaller))
    }
}

/// A copy of each world for each number of steps, up to `depth`, in which the `roots` reach it.
/// Those of the last layer lead to themselves. Returns the number of roots too, which come first.
fn unfold(
    model: &Model,
    roots: &[u64],
    depth: usize,
    budget: &Budget,
) -> Result<(Model, usize), Stop> {
    let mut origins: Vec<usize> = bits::ones(roots).collect();
    let root_count = origins.len();
    let mut successors = vec![Vec::<Vec<usize>>::new(); model.agents().len()];
    let mut layer = 0..root_count;
    for _ in 0..depth {
        let mut copy_of = vec![None; model.world_count()];
        for (agent, successors) in model.agents().zip(&mut successors) {
            for copy in layer.clone() {
                let seen = model.relation(agent).successors(origins[copy]);
                budget.spend(8 * seen.len())?;
                budget.reserve(8 * seen.len() * layer.len())?;
                let copy = |&world: &u32| {
                    *copy_of[world as usize].get_or_insert_with(|| {
                        origins.push(world as usize);
                        origins.len() - 1
                    })
                };
                successors.push(seen.iter().map(copy).collect());
            }
        }
        layer = layer.end..origins.len();
    }
    let relations = successors.into_iter().map(|inner| {
        Relation::from_successors(inner.into_iter().chain(layer.clone().map(|last| vec![last])))
    });
    let labels = origins.iter().map(|&world| model.true_atoms(WorldId::new(world)));
    Ok((Model::new(model.atom_count(), labels, relations), root_count))
}
