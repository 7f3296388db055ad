//! The successors in a central policy, each split into the parts that can be solved apart.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::crew::{Application, Sink, Successor};
use crate::budget::Stop;
use crate::del::{AgentId, Checker, Model, State, WorldId, bits};
use crate::search::Halt;
use crate::search::branching::bounds::is_blind;
use crate::search::branching::partition::Partition;
use crate::search::problem::{Operator, Projection};
use crate::search::space::{Situation, Stepper};
use crate::solution::Refusal;

/// Splits states into *clusters* of designated worlds that no rule ever binds together.
pub(super) struct Splitter {
    pub(super) actors: Vec<AgentId>,
    /// Whether there is one actor, and the designated worlds are whole classes of it. A view then
    /// tells the whole cluster, so even clusters that come to look alike get the same rules.
    pub(super) is_solitary: bool,
    /// As atoms of the problem, and of the task.
    pub(super) static_atoms: [Vec<u64>; 2],
}

impl Splitter {
    /// Whether any one rule binds all designated worlds, so that the state is like a node of a tree.
    pub(super) fn is_whole(&self, state: Situation<'_>) -> bool {
        self.actors.iter().all(|&actor| is_blind(state.model, actor, state.designated))
    }

    /// Worlds that no actor confuses now are not confused later either. But a rule knows only the
    /// view and the history, so they are kept together unless static atoms tell all worlds apart.
    pub(super) fn clusters(
        &self,
        model: &Model,
        designated: &[u64],
        static_atoms: &[u64],
    ) -> Vec<Vec<WorldId>> {
        let worlds = Vec::from_iter(bits::ones(designated).map(WorldId::new));
        let mut linked = Partition::new(worlds.len());
        for relation in
            self.actors.iter().map(|&actor| model.relation(actor)).filter(|_| worlds.len() > 1)
        {
            let mut first = FxHashMap::default();
            for (place, world) in worlds.iter().enumerate() {
                linked.join(place, *first.entry(relation.cell_of(world.index())).or_insert(place));
            }
        }
        let are_distinct = || {
            let fixed = |world| {
                Vec::from_iter(model.label(world).iter().zip(static_atoms).map(|(a, b)| a & b))
            };
            FxHashSet::from_iter(model.worlds().map(fixed)).len() == model.world_count()
        };
        if (0..worlds.len()).all(|place| linked.least(place) == 0)
            || !self.is_solitary && !are_distinct()
        {
            return vec![worlds];
        }
        let mut clusters = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for (place, &world) in worlds.iter().enumerate() {
            clusters.entry(linked.least(place)).or_default().push(world);
        }
        clusters.into_values().collect()
    }

    /// One state for each cluster of what the `takers` lead to.
    pub(super) fn generate(
        &self,
        application: Application<'_, '_>,
        takers: &[u64],
        sink: &mut Sink<'_>,
    ) -> Result<(), Halt> {
        let Application { from, operator, checker, stepper, .. } = application;
        require_one_observation(checker, operator, takers)?;
        let after = stepper.apply_separately(
            checker,
            (from, takers),
            operator,
            Stepper::require_local_s5,
        )?;
        let part = |whole: State| {
            Ok::<_, Stop>(Projection {
                state: whole.contract(checker.budget())?,
                public: after.public.to_vec(),
            })
        };
        // Fewer worlds may reach less of a model that has stayed as it was.
        let trimmed = (std::ptr::eq(after.model, from.model) && takers != from.designated)
            .then(|| part(State::new(after.model.clone(), bits::ones(takers).map(WorldId::new))))
            .transpose()?;
        let after = trimmed.as_ref().map_or(after, Projection::situation);
        let mut emit = |situation: Situation<'_>| {
            let is_unchanged = std::ptr::eq(situation.model, from.model);
            sink(Successor { situation, is_unchanged, part: None, worlds: &[] })
        };
        let clusters = self.clusters(after.model, after.designated, &self.static_atoms[0]);
        if clusters.len() == 1 {
            return Ok(emit(after)?);
        }
        let whole = State::new(after.model.clone(), []);
        Ok(clusters
            .into_iter()
            .try_for_each(|cluster| emit(part(whole.at(cluster))?.situation()))?)
    }
}

/// Refuses an application if some observability condition varies among the worlds that are connected
/// to one of the `takers`.
fn require_one_observation(
    checker: &mut Checker<'_>,
    operator: &Operator,
    takers: &[u64],
) -> Result<(), Halt> {
    if operator.fixed_observation.is_some() {
        return Ok(());
    }
    let (model, mut view) = (checker.model(), Vec::new());
    for mut worlds in operator.action.observability_groups(checker, takers)? {
        let mut before = 0;
        while std::mem::replace(&mut before, bits::count(&worlds)) < before {
            for agent in model.agents() {
                model.shift(agent, &worlds, &mut view);
                std::mem::swap(&mut worlds, &mut view);
            }
        }
        if !operator.action.is_observed_alike(checker, &worlds)? {
            return Err(Refusal::ObservabilityVaries { action: operator.id }.into());
        }
    }
    Ok(())
}
