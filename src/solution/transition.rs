//! One action applied to one state, by the definitions, remembering where each world came from.

use std::collections::BTreeMap;

use crate::budget::{Budget, Stop};
use crate::del::{
    ActionId, Beliefs, Checker, Contractor, EventId, FormulaId, Memo, Model, ObservabilityId, Part,
    State, Task, Updater, WorldId, WorldSet, bits,
};

/// Where the observability conditions of an action are decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Observation {
    /// Once, by what holds in all designated worlds.
    PerState,
    /// For each designated world. Where they disagree, the result is a disjoint union.
    PerWorld,
}

/// One way in which an action turns out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Outcome {
    /// A designated world of the old state.
    pub(crate) before: WorldId,
    /// A designated event that is possible there.
    pub(crate) event: EventId,
    /// Which part of that event it is, as a position in [`Transition::parts`].
    pub(crate) part: usize,
    /// The designated world of the new state that they make.
    pub(crate) after: WorldId,
}

/// An update that is not contracted yet.
pub(crate) struct Product {
    pub(crate) model: Model,
    /// For each world, the old world and the event that it is made of.
    pub(crate) origins: Vec<(WorldId, EventId)>,
    /// In the order of their parts.
    pub(crate) outcomes: Vec<Outcome>,
    parts: Vec<Part>,
    pub(crate) types: Vec<Vec<ObservabilityId>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    /// The new state, contracted.
    pub(crate) state: State,
    /// In the order of their parts.
    pub(crate) outcomes: Vec<Outcome>,
    /// Those that can occur, in increasing order.
    pub(crate) parts: Vec<Part>,
    /// Each old world with each new one that is made of it, designated or not.
    pub(crate) heirs: Vec<(WorldId, WorldId)>,
    /// For each member of the union, each agent's observability type.
    pub(crate) types: Vec<Vec<ObservabilityId>>,
}

/// The product update, or `None` if the action is not applicable under the task's beliefs.
pub(crate) fn perform(
    task: &Task,
    state: &State,
    action: ActionId,
    observation: Observation,
    budget: &Budget,
) -> Result<Option<Transition>, Stop> {
    Performer::new(task, budget).perform(state, action, observation)
}

/// Applies actions one after another. It keeps its buffers, so a step in a small state of a large
/// task is cheap.
pub(crate) struct Performer<'a> {
    task: &'a Task,
    budget: &'a Budget,
    memo: Memo,
    updater: Updater,
    contractor: Contractor,
}

/// A model cut into contracted pieces.
#[derive(Default)]
pub(crate) struct Pieces {
    /// None designates a world.
    pub(crate) states: Vec<State>,
    /// For each old world that a piece holds, the last such piece and its world there.
    places: Vec<Option<(u32, WorldId)>>,
}

impl<'a> Performer<'a> {
    pub(crate) fn new(task: &'a Task, budget: &'a Budget) -> Self {
        let (memo, updater, contractor) = Default::default();
        Self { task, budget, memo, updater, contractor }
    }

    pub(crate) fn task(&self) -> &'a Task {
        self.task
    }

    pub(crate) fn checker<'b>(&'b mut self, model: &'b Model) -> Checker<'b> {
        Checker::new(&self.task.formulas, model, self.budget, &mut self.memo)
    }

    pub(crate) fn truth(&mut self, model: &Model, formula: FormulaId) -> Result<WorldSet, Stop> {
        self.checker(model).truth(formula).map(WorldSet::from_words)
    }

    /// The worlds at which some designated event of the action is possible.
    pub(crate) fn possible(&mut self, model: &Model, action: ActionId) -> Result<WorldSet, Stop> {
        let action = self.task.action(action);
        let mut checker = Checker::new(&self.task.formulas, model, self.budget, &mut self.memo);
        self.updater.prepare(&mut checker, action, action.frame.designated())?;
        Ok(WorldSet::from_words(self.updater.applicable()))
    }

    /// Each action that is possible somewhere, with the worlds at which it is.
    pub(crate) fn possible_actions(
        &mut self,
        model: &Model,
    ) -> Result<Vec<(ActionId, WorldSet)>, Stop> {
        let (task, mut possible) = (self.task, Vec::new());
        let mut checker = Checker::new(&task.formulas, model, self.budget, &mut self.memo);
        for (id, action) in task.action_ids().zip(&task.actions) {
            self.updater.prepare(&mut checker, action, action.frame.designated())?;
            let worlds = self.updater.applicable();
            possible.extend((!bits::is_empty(worlds)).then(|| (id, WorldSet::from_words(worlds))));
        }
        Ok(possible)
    }

    /// As [`perform`].
    pub(crate) fn perform(
        &mut self,
        state: &State,
        action: ActionId,
        observation: Observation,
    ) -> Result<Option<Transition>, Stop> {
        let product = self.product(state, action, observation)?.filter(|it| self.allows(it));
        product.map(|product| self.finish(product)).transpose()
    }

    /// If the action is applicable: each part that can occur, with the state for one who sees it.
    /// Branches that reach each other share a model.
    pub(crate) fn branches(
        &mut self,
        state: &State,
        action: ActionId,
    ) -> Result<Option<Vec<(Part, State)>>, Stop> {
        let product = self.product(state, action, Observation::PerState)?;
        let Some(product) = product.filter(|it| self.allows(it)) else { return Ok(None) };
        let (mut pieces, mut branches) = (Pieces::default(), Vec::new());
        let groups = product.outcomes.chunk_by(|left, right| left.part == right.part);
        for (part, outcomes) in product.parts.into_iter().zip(groups) {
            let roots = outcomes.iter().map(|outcome| outcome.after);
            let piece = self.cut(&product.model, roots.clone(), &mut pieces)?;
            branches.push((part, pieces.states[piece].at(roots.map(|it| pieces.place(it).1))));
        }
        Ok(Some(branches))
    }

    /// The product, or `None` where some designated world has no possible designated event.
    pub(crate) fn product(
        &mut self,
        state: &State,
        action: ActionId,
        observation: Observation,
    ) -> Result<Option<Product>, Stop> {
        let Self { task, budget, memo, updater, .. } = self;
        let (action, designated) = (task.action(action), state.designated().words());
        let checker = &mut Checker::new(&task.formulas, state.model(), budget, memo);
        updater.prepare(checker, action, EventId::range(action.events.len()))?;
        if !bits::is_subset(designated, updater.applicable()) {
            return Ok(None);
        }
        let groups = match observation {
            Observation::PerState => vec![designated.to_vec()],
            Observation::PerWorld => action.observability_groups(checker, designated)?,
        };
        let (mut union, mut origins, mut types) = (None::<Model>, Vec::new(), Vec::new());
        let mut by_part = BTreeMap::<_, Vec<_>>::new();
        for group in groups {
            let mut model = Model::default();
            updater.observe(checker, action, &group)?;
            updater.product(checker, action, &mut model)?;
            for (part, worlds) in updater.branches(checker, action, &group)? {
                let event = part.event;
                by_part.entry(part).or_default().extend(worlds.into_iter().map(|world| {
                    let before = WorldId::new(world as usize);
                    (before, WorldId::new(origins.len() + updater.pair(before, event)))
                }));
            }
            origins.extend_from_slice(updater.origins());
            types.push(updater.types().to_vec());
            match &mut union {
                Some(union) => union.append(&model),
                None => union = Some(model),
            }
        }
        let (mut outcomes, mut parts) = (Vec::new(), Vec::new());
        for (part, pairs) in by_part {
            let (event, position) = (part.event, parts.len());
            let outcome = |(before, after)| Outcome { before, event, part: position, after };
            outcomes.extend(pairs.into_iter().map(outcome));
            parts.push(part);
        }
        Ok(Some(Product { model: union.unwrap_or_default(), origins, outcomes, parts, types }))
    }

    /// Whether an action whose precondition holds is also applicable under the task's beliefs.
    pub(crate) fn keeps_beliefs(
        &mut self,
        state: &State,
        action: ActionId,
        observation: Observation,
    ) -> Result<bool, Stop> {
        Ok(self.task.beliefs != Beliefs::Consistent
            || self.product(state, action, observation)?.is_some_and(|it| self.allows(&it)))
    }

    fn allows(&self, product: &Product) -> bool {
        self.task.beliefs != Beliefs::Consistent
            || product.model.is_serial_from(product.outcomes.iter().map(|it| it.after.index()))
    }

    /// Contracts a product.
    pub(crate) fn finish(&mut self, product: Product) -> Result<Transition, Stop> {
        let Product { model, origins, mut outcomes, parts, types } = product;
        let state = self.contract(&model, outcomes.iter().map(|outcome| outcome.after))?;
        outcomes.iter_mut().for_each(|outcome| outcome.after = self.image(outcome.after));
        let heir = |(pair, image): (usize, _)| (origins[pair].0, WorldId::new(image));
        let heirs = self.contractor.images().map(heir).collect();
        Ok(Transition { state, outcomes, parts, heirs, types })
    }

    /// The contraction of the model with the `roots` designated.
    pub(crate) fn contract(
        &mut self,
        model: &Model,
        roots: impl Iterator<Item = WorldId> + Clone,
    ) -> Result<State, Stop> {
        let (mut contracted, indices) = (Model::default(), roots.clone().map(WorldId::index));
        self.contractor.contract(model, indices, self.budget, &mut contracted)?;
        Ok(State::new(contracted, roots.map(|root| self.image(root))))
    }

    /// What a world that the last contraction reached has become.
    pub(crate) fn image(&self, world: WorldId) -> WorldId {
        self.reached(world).expect("the world was reached")
    }

    /// What a world has become in the last contraction, unless that did not reach it.
    pub(crate) fn reached(&self, world: WorldId) -> Option<WorldId> {
        self.contractor.image(world.index()).map(WorldId::new)
    }

    /// The connected components of an S5 model that hold some of the `worlds`.
    pub(crate) fn components(
        &mut self,
        model: &Model,
        worlds: impl Iterator<Item = WorldId>,
    ) -> Result<Pieces, Stop> {
        let mut pieces = Pieces::default();
        for world in worlds {
            self.cut(model, [world].into_iter(), &mut pieces)?;
        }
        Ok(pieces)
    }

    /// A piece that holds all of the `roots`: an earlier one, or else the part that they reach.
    fn cut(
        &mut self,
        model: &Model,
        roots: impl Iterator<Item = WorldId> + Clone,
        pieces: &mut Pieces,
    ) -> Result<usize, Stop> {
        pieces.places.resize(model.world_count(), None);
        let mut holders = roots.clone().map(|root| pieces.places[root.index()].map(|it| it.0));
        if let Some(Some(first)) = holders.next()
            && holders.all(|holder| holder == Some(first))
        {
            return Ok(first as usize);
        }
        let piece = pieces.states.len();
        pieces.states.push(self.contract(model, roots)?.at([]));
        for (world, image) in self.contractor.images() {
            pieces.places[world] = Some((piece as u32, WorldId::new(image)));
        }
        Ok(piece)
    }
}

impl Pieces {
    /// The piece that holds an old world, and the world that it is there.
    pub(crate) fn place(&self, world: WorldId) -> (usize, WorldId) {
        let (piece, image) = self.places[world.index()].expect("a piece holds the world");
        (piece as usize, image)
    }
}

impl Transition {
    /// Each part that can occur, with its outcomes.
    pub(crate) fn by_part(&self) -> impl Iterator<Item = (&Part, &[Outcome])> {
        self.parts.iter().zip(self.outcomes.chunk_by(|left, right| left.part == right.part))
    }
}
