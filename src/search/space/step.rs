//! One step through the state space: an operator applied to a loaded node.

use super::{Loaded, Situation};
use crate::budget::{Budget, Stop};
use crate::del::{AgentId, Checker, Contractor, EventId, FormulaId, Memo, Model, Updater, bits};
use crate::search::Halt;
use crate::search::problem::{Operator, Problem};
use crate::solution::Refusal;

/// Applies operators in stages: [`Stepper::prepare`], then [`Stepper::apply`] and
/// [`Stepper::outcome`], or [`Stepper::apply_separately`] in place of those two.
#[derive(Default)]
pub(in crate::search) struct Stepper {
    /// Leaves outcomes uncontracted: good for evaluating formulas, but not for storing.
    pub(in crate::search) skips_contraction: bool,
    updater: Updater,
    events: Vec<u32>,
    /// Whether the last product was skipped, as it would have been the old model again.
    unchanged: bool,
    product: Model,
    product_memo: Memo,
    contractor: Contractor,
    model: Model,
    public: Vec<u64>,
    designated: Vec<u64>,
}

impl Stepper {
    /// Returns the worlds at which the operator is applicable.
    #[inline]
    pub(in crate::search) fn prepare(
        &mut self,
        problem: &Problem<'_>,
        checker: &mut Checker<'_>,
        from: &Loaded,
        operator: &Operator,
    ) -> Result<&[u64], Stop> {
        let (action, events) = (&operator.action, operator.action.events.len());
        // With more events than worlds most are impossible, and the index finds the rest sooner.
        if events > 8 + 2 * checker.model().world_count() {
            let index = operator.event_index(&problem.formulas);
            index.find(|literal| from.allows(literal), &mut self.events);
            let events = self.events.iter().map(|&event| EventId::new(event as usize));
            self.updater.prepare(checker, action, events)?;
        } else {
            self.updater.prepare(checker, action, EventId::range(events))?;
        }
        Ok(self.updater.applicable())
    }

    /// Updates the model, with the observability types that hold at all of the `worlds`.
    #[inline]
    pub(in crate::search) fn apply(
        &mut self,
        checker: &mut Checker<'_>,
        from: Situation<'_>,
        operator: &Operator,
        worlds: &[u64],
    ) -> Result<(), Stop> {
        self.public.clear();
        self.public.extend(from.public.iter().copied());
        for effect in &operator.public_effects {
            let value = match effect.value {
                FormulaId::TRUE => true,
                FormulaId::FALSE => false,
                condition => bits::get(checker.truth(condition)?, 0),
            };
            bits::assign(&mut self.public, effect.atom.index() - from.model.atom_count(), value);
        }
        match &operator.fixed_observation {
            Some(fixed) => self.updater.observe_as(&operator.action, fixed),
            None => self.updater.observe(checker, &operator.action, worlds)?,
        }
        self.unchanged = self.updater.changes_nothing(&operator.action, from.model.world_count());
        if !self.unchanged {
            self.updater.product(checker, &operator.action, &mut self.product)?;
        }
        Ok(())
    }

    /// Refuses the last application if the owner could mistake it for something that did not happen.
    #[inline]
    pub(in crate::search) fn require_local(&self, operator: &Operator) -> Result<(), Refusal> {
        let chosen = self.updater.types()[operator.owner().index()];
        match operator.action.frame.get(chosen).is_local() {
            true => Ok(()),
            false => Err(Refusal::NotLocal { action: operator.id, chosen }),
        }
    }

    /// Refuses the last application if it is not local, or if its event model is not S5.
    #[inline]
    pub(in crate::search) fn require_local_s5(&self, operator: &Operator) -> Result<(), Refusal> {
        self.require_local(operator)?;
        let is_s5 = |&chosen: &_| operator.action.frame.get(chosen).is_equivalence();
        if self.updater.used_types().iter().all(is_s5) {
            return Ok(());
        }
        let mut types = AgentId::range(self.updater.types().len()).zip(self.updater.types());
        let (agent, &chosen) = types.find(|(_, chosen)| !is_s5(chosen)).expect("a type is not S5");
        Err(Refusal::ActionNotS5 { action: operator.id, agent, chosen })
    }

    /// The state after the last application, if that left the model as it was.
    #[inline]
    pub(in crate::search) fn unchanged<'a>(
        &'a self,
        from: Situation<'a>,
        worlds: &'a [u64],
    ) -> Option<Situation<'a>> {
        self.unchanged.then_some(Situation { public: &self.public, designated: worlds, ..from })
    }

    /// The state after the last application, in which the outcomes of the `worlds` are designated:
    /// all, or those in which `event` occurred.
    #[inline]
    pub(in crate::search) fn outcome<'a>(
        &'a mut self,
        from: Situation<'a>,
        operator: &Operator,
        (worlds, event): (&'a [u64], Option<EventId>),
        budget: &Budget,
    ) -> Result<Situation<'a>, Stop> {
        if self.unchanged {
            return Ok(Situation { public: &self.public, designated: worlds, ..from });
        }
        let origins = self.updater.origins();
        let outcomes = self.updater.outcomes(&operator.action, bits::ones(worlds));
        let roots = outcomes.filter(|&pair| event.is_none_or(|event| origins[pair].1 == event));
        if self.skips_contraction {
            bits::reset(&mut self.designated, self.product.world_count());
            roots.for_each(|root| bits::insert(&mut self.designated, root));
            return Ok(Situation { model: &self.product, ..self.contracted() });
        }
        self.contractor.contract(&self.product, roots.clone(), budget, &mut self.model)?;
        self.contractor.map(roots, &mut self.designated);
        Ok(self.contracted())
    }

    fn contracted(&self) -> Situation<'_> {
        let Self { model, public, designated, .. } = self;
        Situation { model, stored: None, public, designated }
    }

    /// The state after applying the operator at each of the `worlds` with the observability types
    /// of that world. Where they disagree, it is the disjoint union of the updates. `require` may
    /// refuse each application.
    #[inline]
    pub(in crate::search) fn apply_separately<'a>(
        &'a mut self,
        checker: &mut Checker<'_>,
        (from, worlds): (Situation<'a>, &'a [u64]),
        operator: &Operator,
        require: impl Fn(&Self, &Operator) -> Result<(), Refusal>,
    ) -> Result<Situation<'a>, Halt> {
        let (action, budget) = (&operator.action, checker.budget());
        if operator.is_observed_alike(checker, worlds)? {
            self.apply(checker, from, operator, worlds)?;
            require(self, operator)?;
            return Ok(self.outcome(from, operator, (worlds, None), budget)?);
        }
        let (mut union, mut roots) = (None::<Model>, Vec::new());
        for group in action.observability_groups(checker, worlds)? {
            self.apply(checker, from, operator, &group)?;
            require(self, operator)?;
            let part = self.outcome(from, operator, (&group, None), budget)?;
            let offset = union.as_ref().map_or(0, Model::world_count);
            roots.extend(bits::ones(part.designated).map(|world| offset + world));
            budget.spend(offset * action.observability.len())?;
            match &mut union {
                Some(union) => union.append(part.model),
                None => union = Some(part.model.clone()),
            }
        }
        let union = union.expect("some world is designated");
        self.contractor.contract(&union, roots.iter().copied(), budget, &mut self.model)?;
        self.contractor.map(roots.into_iter(), &mut self.designated);
        Ok(self.contracted())
    }

    /// The designated events that can occur at some of the `worlds`.
    pub(in crate::search) fn occurring(&self, operator: &Operator, worlds: &[u64]) -> Vec<EventId> {
        let designated = |&event: &EventId| operator.action.frame.is_designated(event);
        self.updater.possible_among(worlds).filter(designated).collect()
    }

    /// For the possible events and the branches of the operator that was prepared last.
    pub(in crate::search) fn updater(&mut self) -> &mut Updater {
        &mut self.updater
    }

    /// Evaluates formulas at the pairs of the last product.
    pub(in crate::search) fn product_checker<'a>(
        &'a mut self,
        problem: &'a Problem<'_>,
        budget: &'a Budget,
    ) -> Checker<'a> {
        let mut checker =
            Checker::new(&problem.formulas, &self.product, budget, &mut self.product_memo);
        checker.set_public(&self.public);
        checker
    }

    /// The part of the last product that is connected to one of its worlds, with nothing designated,
    /// and the world that each pair in it has become.
    pub(in crate::search) fn component(
        &mut self,
        pair: usize,
        budget: &Budget,
    ) -> Result<(Situation<'_>, impl Iterator<Item = (usize, usize)>), Stop> {
        self.contractor.contract(&self.product, [pair], budget, &mut self.model)?;
        Ok((self.contracted().undesignated(), self.contractor.images()))
    }
}

impl Situation<'_> {
    /// A memo serves one registry. What it knows of a stored model holds in all states that share it.
    pub(in crate::search) fn checker<'a>(
        &'a self,
        problem: &'a Problem<'_>,
        budget: &'a Budget,
        memo: &'a mut Memo,
    ) -> Checker<'a> {
        let mut checker = match self.stored {
            Some(id) => Checker::resume(&problem.formulas, (self.model, id.index()), budget, memo),
            None => Checker::new(&problem.formulas, self.model, budget, memo),
        };
        checker.set_public(self.public);
        checker
    }

    /// Lets `look` evaluate formulas in this successor of `parent`. If the two share their model, so
    /// do their checkers; otherwise a new one uses `spare`.
    #[inline]
    pub(in crate::search) fn examine<T>(
        &self,
        problem: &Problem<'_>,
        (parent, checker): (Situation<'_>, &mut Checker<'_>),
        spare: &mut Memo,
        look: impl FnOnce(&mut Checker<'_>) -> T,
    ) -> T {
        if self.stored.is_none() {
            return look(&mut self.checker(problem, checker.budget(), spare));
        }
        checker.set_public(self.public);
        let seen = look(checker);
        checker.set_public(parent.public);
        seen
    }
}
