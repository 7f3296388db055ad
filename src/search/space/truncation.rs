//! Bounded contraction: drops the worlds that lie deeper than any plan can look
//! (Bolander, Burigana and Montali, KR 2025).
//!
//! States that are bisimilar to depth k agree on the formulas of modal depth k. If no event reads a
//! modal formula, their updates are again bisimilar to depth k. So the depth of the goal and of the
//! observability conditions is all that ever counts.

use super::{Semantics, Situation};
use crate::budget::{Budget, Stop};
use crate::del::{Contractor, Model, Relation, bits};
use crate::search::problem::Compiled;

#[derive(Default)]
pub(super) struct Truncation {
    contractor: Contractor,
    model: Model,
    designated: Vec<u64>,
    /// The worlds nearer than the depth, and those no farther.
    inner: Vec<u64>,
    reached: Vec<u64>,
    view: Vec<u64>,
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
        read.map(|it| formulas.modal_depth(it)).max()
    }

    /// A smaller state that is bisimilar to this one to the given depth, if some world is farther
    /// than that from the designated ones. The worlds at just that distance then lead to themselves,
    /// so that the farther ones fall away and those with equal labels merge.
    pub(super) fn shrink<'a>(
        &'a mut self,
        situation: Situation<'a>,
        depth: usize,
        budget: &Budget,
    ) -> Result<Option<Situation<'a>>, Stop> {
        let Situation { model, designated, .. } = situation;
        let Self { inner, reached, view, .. } = self;
        bits::reset(inner, model.world_count());
        reached.clear();
        reached.extend_from_slice(designated);
        for _ in 0..depth {
            inner.clone_from(reached);
            for agent in model.agents() {
                model.shift(agent, inner, view);
                bits::unite(reached, view);
            }
        }
        if bits::is_full(reached, model.world_count()) {
            return Ok(None);
        }
        let mut relations = Vec::new();
        for relation in model.agents().map(|agent| model.relation(agent)) {
            budget.spend(
                8 * bits::ones(inner).map(|it| relation.successors(it).len()).sum::<usize>(),
            )?;
            relations.push(Relation::from_successors((0..model.world_count()).map(|world| {
                let is_inner = bits::get(inner, world);
                let seen = if is_inner { relation.successors(world) } else { &[] };
                seen.iter().map(|&seen| seen as usize).chain((!is_inner).then_some(world))
            })));
        }
        let cut = Model::new(
            model.atom_count(),
            model.worlds().map(|it| model.true_atoms(it)),
            relations,
        );
        self.contractor.contract(&cut, bits::ones(designated), budget, &mut self.model)?;
        self.contractor.map(bits::ones(designated), &mut self.designated);
        let (model, designated) = (&self.model, &self.designated);
        Ok(Some(Situation { model, stored: None, designated, ..situation }))
    }
}
