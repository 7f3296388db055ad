//! The task as the search sees it: constants folded away, what cannot matter left out, and public
//! atoms set apart from the models.
//!
//! Atoms are numbered afresh. The *private* ones come first and are stored in each world's label;
//! the *public* ones follow, and are stored once for a state.

mod index;
mod persistence;
mod relevance;
mod roles;
mod translation;

use std::sync::{Arc, OnceLock};

use super::{Options, Technique};
use crate::budget::{Budget, Stop};
use crate::del::{
    Action, ActionId, AgentId, AtomId, Checker, Effect, EventId, FormulaId, Formulas, Model,
    Observation, State, Task, WorldId, bits,
};
use crate::id::id;
use crate::solution::Coordination;
pub(super) use index::{Literal, LiteralIndex};
use roles::Role;
pub(super) use translation::Translation;

id! {
    /// An operator of a [`Problem`].
    OperatorId
}

/// The part of a task that is to be solved.
pub(super) struct Scope {
    pub(super) actions: Vec<ActionId>,
    pub(super) goals: Vec<FormulaId>,
}

impl Scope {
    pub(super) fn whole(task: &Task) -> Self {
        let goals = task.formulas.conjuncts(&task.goal).to_vec();
        Self { actions: task.action_ids().collect(), goals }
    }
}

/// An action over the problem's atoms. Its events keep their ids.
pub(super) struct Operator {
    pub(super) id: ActionId,
    /// With the effects on private atoms only.
    pub(super) action: Action,
    /// The effects on public atoms, which are the same whichever event occurs.
    pub(super) public_effects: Box<[Effect]>,
    /// Whether it can change no formula's value except through its effects.
    pub(super) is_silent: bool,
    /// Given if it has no observability conditions.
    pub(super) fixed_observation: Option<Arc<Observation>>,
    event_index: OnceLock<LiteralIndex>,
}

impl Operator {
    pub(super) fn owner(&self) -> AgentId {
        self.action.owner.expect("only owned tasks are searched from their owners' views")
    }

    /// Whether every observability condition has one value at all of the `worlds`.
    #[inline]
    pub(super) fn is_observed_alike(
        &self,
        checker: &mut Checker<'_>,
        worlds: &[u64],
    ) -> Result<bool, Stop> {
        Ok(self.fixed_observation.is_some() || self.action.is_observed_alike(checker, worlds)?)
    }

    /// The effects of one event, on atoms of both kinds.
    pub(super) fn effects(&self, event: EventId) -> impl Iterator<Item = &Effect> {
        self.action.events[event.index()].effects.iter().chain(&self.public_effects)
    }

    /// The designated events that are not known to be impossible.
    pub(super) fn outcomes(&self) -> impl Iterator<Item = EventId> + '_ {
        let events = &self.action.events;
        self.action
            .frame
            .designated()
            .filter(|e| events[e.index()].precondition != FormulaId::FALSE)
    }

    /// The events, by the literals that they need.
    pub(super) fn event_index(&self, formulas: &Formulas) -> &LiteralIndex {
        let needs = self.action.events.iter().map(|event| [event.precondition]);
        self.event_index.get_or_init(|| LiteralIndex::new(formulas, needs))
    }
}

/// A state of a task, over the atoms of a problem.
pub(super) struct Projection {
    /// Contracted.
    pub(super) state: State,
    pub(super) public: Vec<u64>,
}

pub(super) struct Problem<'t> {
    pub(super) task: &'t Task,
    pub(super) formulas: Formulas,
    /// For each atom of the problem, the atom of the task.
    pub(super) atoms: Vec<AtomId>,
    pub(super) private_atoms: usize,
    pub(super) operators: Vec<Operator>,
    /// The operators, by the literals that all of their designated events need.
    pub(super) operator_index: LiteralIndex,
    pub(super) start: Projection,
    pub(super) goal: FormulaId,
    /// The part of the goal that can never be won back once it fails at a world.
    pub(super) lifeline: FormulaId,
    /// Whether every reachable model is reflexive, so that what is believed is true.
    pub(super) is_reflexive: bool,
    /// The atoms of the task that are true everywhere, for ever.
    always_true: Vec<AtomId>,
}

impl<'t> Problem<'t> {
    /// `start` must be contracted.
    pub(super) fn new(
        task: &'t Task,
        start: &State,
        scope: &Scope,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut roles = roles::assign(task, start, &scope.actions, budget)?;
        let silent = relevance::silent_actions(task, &scope.actions, &roles);
        // Under a central policy any atom can tell views apart, and any action can be a signal.
        let signals =
            options.branching && options.coordination == Coordination::Central && task.has_owners();
        let relevant = if options.uses(Technique::Relevance) && !signals {
            relevance::restrict(task, scope, &silent, &mut roles)
        } else {
            vec![true; scope.actions.len()]
        };
        if !options.uses(Technique::PublicAtoms) {
            roles.iter_mut().filter(|role| **role == Role::Public).for_each(|r| *r = Role::Private);
        }

        let with_role =
            |role| AtomId::range(roles.len()).filter(|a| roles[a.index()] == role).collect();
        let mut atoms: Vec<AtomId> = with_role(Role::Private);
        let private_atoms = atoms.len();
        atoms.extend::<Vec<_>>(with_role(Role::Public));
        let mut formulas = Formulas::default();
        let mut images: Vec<_> =
            roles.iter().map(|&role| FormulaId::constant(role == Role::Constant(true))).collect();
        for (new, old) in AtomId::range(atoms.len()).zip(&atoms) {
            images[old.index()] = formulas.atom(new);
        }
        let mut translation =
            Translation::new(&task.formulas, &mut formulas, images, task.agent_ids().collect());
        let goals: Vec<_> = scope.goals.iter().map(|&goal| translation.formula(goal)).collect();
        let mut operators = Vec::<Operator>::with_capacity(scope.actions.len());
        for (index, &id) in scope.actions.iter().enumerate().filter(|(index, _)| relevant[*index]) {
            budget.spend(16 * task.action(id).events.len())?;
            let (action, public_effects) = translation.action(task.action(id), private_atoms);
            let (is_silent, event_index) = (silent[index], OnceLock::new());
            let fixed_observation = match operators.last() {
                Some(last) if Arc::ptr_eq(&last.action.observability, &action.observability) => {
                    last.fixed_observation.clone()
                }
                _ => Observation::fixed(&action).map(Arc::new),
            };
            let operator =
                Operator { id, action, public_effects, is_silent, fixed_observation, event_index };
            if operator.outcomes().next().is_some() {
                operators.push(operator);
            }
        }

        let goal = formulas.and(goals);
        let lifeline = match options.uses(Technique::DeadEnds) {
            true => persistence::lifeline(&mut formulas, goal, &operators, atoms.len()),
            false => FormulaId::TRUE,
        };
        let needs = operators.iter().map(|operator| {
            operator.outcomes().map(|event| operator.action.events[event.index()].precondition)
        });
        Ok(Self {
            task,
            operator_index: LiteralIndex::new(&formulas, needs),
            start: project(start, &atoms, private_atoms, budget)?.0,
            is_reflexive: stays_reflexive(start, operators.iter().map(|operator| &operator.action)),
            always_true: with_role(Role::Constant(true)),
            formulas,
            atoms,
            private_atoms,
            operators,
            goal,
            lifeline,
        })
    }

    #[inline]
    pub(super) fn operator(&self, id: OperatorId) -> &Operator {
        &self.operators[id.index()]
    }

    pub(super) fn public_atoms(&self) -> usize {
        self.atoms.len() - self.private_atoms
    }

    /// A reachable state of the task as a state of the problem, with the image of each world.
    pub(super) fn project(
        &self,
        state: &State,
        budget: &Budget,
    ) -> Result<(Projection, Vec<Option<WorldId>>), Stop> {
        project(state, &self.atoms, self.private_atoms, budget)
    }

    /// A model of the problem as one of the task. No atom may have been left out as irrelevant.
    pub(super) fn embed(&self, model: &Model, public: &[u64]) -> Model {
        let public = bits::ones(public).map(|atom| self.atoms[self.private_atoms + atom]);
        let shared: Vec<_> = public.chain(self.always_true.iter().copied()).collect();
        model.relabel(self.task.atoms.len(), |world| {
            let private = model.true_atoms(world).map(|atom| self.atoms[atom.index()]);
            private.chain(shared.iter().copied())
        })
    }
}

/// Keeps the given atoms of a state, of which the first `private` stay in the labels.
pub(super) fn project(
    state: &State,
    atoms: &[AtomId],
    private: usize,
    budget: &Budget,
) -> Result<(Projection, Vec<Option<WorldId>>), Stop> {
    let model = state.model();
    let mut renumbered = vec![None; model.atom_count()];
    AtomId::range(private).zip(atoms).for_each(|(new, old)| renumbered[old.index()] = Some(new));
    let label = |world| model.true_atoms(world).filter_map(|atom| renumbered[atom.index()]);
    let projected = State::new(model.relabel(private, label), state.designated().iter());
    let real = state.designated().iter().next().unwrap_or_default();
    let mut public = vec![0; bits::words(atoms.len() - private)];
    for (index, &atom) in atoms[private..].iter().enumerate() {
        bits::assign(&mut public, index, model.is_true(real, atom));
    }
    let (state, images) = projected.contract_with_images(budget)?;
    Ok((Projection { state, public }, images))
}

/// Whether the start is reflexive and the actions keep it so.
pub(super) fn stays_reflexive<'a>(
    start: &State,
    mut actions: impl Iterator<Item = &'a Action>,
) -> bool {
    let keeps = |action: &Action| {
        let mut types = action.observability.iter().flat_map(|agent| agent.possible_types());
        action.frame.types().iter().all(|kind| kind.is_reflexive())
            || types.all(|id| action.frame.get(id).is_reflexive())
    };
    start.model().distinct_relations().iter().all(|r| r.is_reflexive()) && actions.all(keeps)
}
