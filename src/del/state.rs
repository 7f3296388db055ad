//! Epistemic states, and the semantics as plain functions from states to states.

use std::sync::Arc;

use super::{
    Action, AgentId, Checker, Contractor, EventId, FormulaId, Formulas, Memo, Model,
    ObservabilityId, Updater, WorldId, WorldSet, bits,
};
use crate::budget::{Budget, Stop};

/// A model with designated worlds. It satisfies a formula when all of those do.
///
/// Contracted states are equal exactly when they are bisimilar. A clone shares its model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    /// Absent only in [`State::unlisted`].
    model: Option<Arc<Model>>,
    designated: WorldSet,
}

/// The result of a product update, not yet contracted.
#[derive(Clone, Debug)]
pub(crate) struct Update {
    pub(crate) state: State,
    /// For each new world, the old world and the event that it is made of.
    pub(crate) origins: Vec<(WorldId, EventId)>,
    /// For each agent, the observability type that it had.
    pub(crate) types: Vec<ObservabilityId>,
}

impl State {
    pub(crate) fn new(model: Model, designated: impl IntoIterator<Item = WorldId>) -> Self {
        Self { designated: WorldSet::new(model.worlds, designated), model: Some(Arc::new(model)) }
    }

    /// Stands where a task's initial state is held in another form. Every use of it is a bug, and
    /// panics.
    pub(crate) fn unlisted() -> Self {
        Self { model: None, designated: WorldSet::new(0, []) }
    }

    pub(crate) fn is_listed(&self) -> bool {
        self.model.is_some()
    }

    pub(crate) fn model(&self) -> &Model {
        self.model.as_ref().expect("the worlds of this state are listed")
    }

    pub(crate) fn designated(&self) -> &WorldSet {
        assert!(self.is_listed(), "the worlds of this state are listed");
        &self.designated
    }

    /// The same model with other designated worlds.
    pub(crate) fn at(&self, worlds: impl IntoIterator<Item = WorldId>) -> Self {
        Self { model: self.model.clone(), designated: WorldSet::new(self.model().worlds, worlds) }
    }

    /// The global states: one for each designated world.
    pub(crate) fn globals(&self) -> impl Iterator<Item = Self> + '_ {
        self.designated.iter().map(|world| self.at([world]))
    }

    /// The perspective shift: designates what the agent considers possible, and the real worlds.
    pub(crate) fn view(&self, agent: AgentId) -> Self {
        let mut view = Vec::new();
        self.model().shift(agent, self.designated.words(), &mut view);
        Self { model: self.model.clone(), designated: WorldSet::from_words(&view) }
    }

    /// The worlds at which the formula holds. For many formulas, one [`Checker`] is cheaper.
    pub(crate) fn truth(&self, formulas: &Formulas, formula: FormulaId) -> WorldSet {
        without_limits(|budget| {
            let mut memo = Memo::default();
            let mut checker = Checker::new(formulas, self.model(), budget, &mut memo);
            checker.truth(formula).map(WorldSet::from_words)
        })
    }

    pub(crate) fn satisfies(&self, formulas: &Formulas, formula: FormulaId) -> bool {
        self.designated.is_subset(&self.truth(formulas, formula))
    }

    /// The product update, or `None` where some designated world has no possible designated event.
    /// Each agent's observability type is chosen once, for the whole state.
    pub(crate) fn update(
        &self,
        formulas: &Formulas,
        action: &Action,
        budget: &Budget,
    ) -> Result<Option<Update>, Stop> {
        let (mut memo, mut updater) = (Memo::default(), Updater::default());
        let mut checker = Checker::new(formulas, self.model(), budget, &mut memo);
        let designated = self.designated.words();
        updater.prepare(&mut checker, action, EventId::range(action.events.len()))?;
        if !bits::is_subset(designated, updater.applicable()) {
            return Ok(None);
        }
        let mut model = Model::default();
        updater.observe(&mut checker, action, designated)?;
        updater.product(&mut checker, action, &mut model)?;
        let outcomes = updater.outcomes(action, bits::ones(designated)).map(WorldId::new);
        Ok(Some(Update {
            state: Self::new(model, outcomes),
            origins: updater.origins().to_vec(),
            types: updater.types().to_vec(),
        }))
    }

    /// The smallest bisimilar state, in canonical form.
    pub(crate) fn contract(&self, budget: &Budget) -> Result<Self, Stop> {
        Ok(self.contract_with_images(budget)?.0)
    }

    /// The contraction, and for each old world the new one, unless it was unreachable.
    pub(crate) fn contract_with_images(
        &self,
        budget: &Budget,
    ) -> Result<(Self, Vec<Option<WorldId>>), Stop> {
        let (mut contractor, mut model) = (Contractor::default(), Model::default());
        let designated = bits::ones(self.designated.words());
        contractor.contract(self.model(), designated.clone(), budget, &mut model)?;
        let image = |world| contractor.image(world).map(WorldId::new);
        let state = Self::new(model, designated.filter_map(image));
        Ok((state, (0..self.model().worlds).map(image).collect()))
    }
}

fn without_limits<T>(work: impl FnOnce(&Budget) -> Result<T, Stop>) -> T {
    work(&Budget::unlimited()).expect("nothing stops an unlimited budget")
}
