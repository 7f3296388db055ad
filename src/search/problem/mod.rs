//! The task as the search sees it: constants folded away, what cannot matter left out, and public
//! atoms set apart from the models.
//!
//! Atoms are numbered afresh. The *private* ones come first and are stored in each world's label;
//! the *public* ones follow, and are stored once for a state.

mod index;
mod normal_form;
mod persistence;
mod relevance;
mod roles;
mod translation;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Fired, Options, Strategy, Technique};
use crate::budget::{Budget, Stop};
use crate::del::{
    Action, ActionId, AgentId, AtomId, Checker, Effect, EventId, Formula, FormulaId, Formulas,
    Modality, Observation, State, Task, WorldId, bits,
};
use crate::factored::Product;
use crate::id::id;
use crate::solution::Coordination;
pub(super) use index::{Literal, LiteralIndex};
pub(super) use normal_form::NormalForm;
pub(super) use roles::{Role, assign as roles};
pub(super) use translation::Translation;

id! {
    /// An operator of a [`Problem`].
    OperatorId
}

/// The cost of an action, or a sum of such.
pub(super) type Cost = u64;

/// The part of a task that is to be solved.
#[derive(Clone, Default)]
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

    #[inline]
    pub(super) fn cost(&self) -> Cost {
        self.action.cost as Cost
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
    pub(super) fn outcomes(&self) -> impl Iterator<Item = EventId> + Clone + '_ {
        let events = &self.action.events;
        self.action
            .frame
            .designated()
            .filter(|e| events[e.index()].precondition != FormulaId::FALSE)
    }

    /// The outcomes, in runs that have the same effects.
    pub(super) fn outcomes_by_effects(&self) -> impl Iterator<Item = SmallVec<[EventId; 4]>> + '_ {
        let effects = |event: &EventId| &self.action.events[event.index()].effects;
        let mut outcomes = self.outcomes().peekable();
        std::iter::from_fn(move || {
            let first = outcomes.next()?;
            let rest = std::iter::from_fn(|| outcomes.next_if(|it| effects(it) == effects(&first)));
            Some(std::iter::once(first).chain(rest).collect())
        })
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

/// What compiling needs to know of the start, however that is held.
pub(super) struct StartSummary {
    /// The atoms that are true at some reachable world, and those true at all. The first may have
    /// too many, and the second too few.
    pub(super) true_somewhere: Vec<u64>,
    pub(super) true_everywhere: Vec<u64>,
    pub(super) is_reflexive: bool,
    /// Whether just one world is designated.
    pub(super) is_global: bool,
}

impl StartSummary {
    pub(super) fn of(start: &State) -> Self {
        let (mut true_somewhere, mut true_everywhere) = (Vec::new(), Vec::new());
        start.model().summarise_labels(&mut true_somewhere, &mut true_everywhere);
        let is_reflexive = start.model().distinct_relations().iter().all(|it| it.is_reflexive());
        let is_global = start.designated().len() == 1;
        Self { true_somewhere, true_everywhere, is_reflexive, is_global }
    }

    /// The value of an atom, if all worlds agree on it.
    fn value(&self, atom: AtomId) -> Option<bool> {
        let value = bits::get(&self.true_somewhere, atom.index());
        (value == bits::get(&self.true_everywhere, atom.index())).then_some(value)
    }

    pub(super) fn of_product(start: &Product) -> Self {
        Self {
            true_somewhere: start.true_somewhere(),
            true_everywhere: start.true_everywhere().to_vec(),
            is_reflexive: start.is_reflexive(),
            is_global: start.is_global(),
        }
    }
}

/// Where a space keeps the atoms that have one value in all worlds of each state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// Beside the model.
    PublicApart,
    /// With the others: all atoms are private, and an operator's action has all of its effects.
    Flat,
}

/// The actions and the goal of a problem. It holds no state, so every kind of space can use it.
pub(super) struct Compiled<'t> {
    pub(super) task: &'t Task,
    pub(super) formulas: Formulas,
    /// For each atom of the problem, the atom of the task.
    pub(super) atoms: Vec<AtomId>,
    pub(super) private_atoms: usize,
    pub(super) operators: Vec<Operator>,
    /// The operators, by the literals that all of their designated events need.
    pub(super) operator_index: LiteralIndex,
    pub(super) goal: FormulaId,
    /// The part of the goal that can never be won back once it fails at a world.
    pub(super) lifeline: FormulaId,
    /// The conjuncts of the goal that can never be lost once they hold at a world, in order.
    pub(super) lasting: Vec<FormulaId>,
    /// Whether every reachable model is reflexive, so that what is believed is true.
    pub(super) is_reflexive: bool,
    /// Whether each observability condition is decided at one world, and never by several at odds.
    pub(super) observes_by_world: bool,
    /// For a greedy search, see [`normal_form::splits`].
    pub(super) splits: FxHashMap<FormulaId, FormulaId>,
    /// The least cost of an operator.
    pub(super) cheapest: Cost,
    /// What compiling has saved.
    pub(super) fired: Fired,
    /// For each formula, whether it has one value in all worlds of each state.
    uniform: Vec<bool>,
    /// See [`persistence::untouched_values`].
    untouched: Vec<Option<bool>>,
}

impl<'t> Compiled<'t> {
    pub(super) fn new(
        task: &'t Task,
        start: &StartSummary,
        scope: &Scope,
        layout: Layout,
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
        let with_role = |role| -> Vec<AtomId> {
            AtomId::range(roles.len()).filter(|atom| roles[atom.index()] == role).collect()
        };
        let mut fired = Fired::default();
        fired[Technique::Relevance] =
            (relevant.iter().filter(|&&it| !it).count() + with_role(Role::Irrelevant).len()) as u64;

        let mut atoms = with_role(Role::Private);
        let varying = atoms.len();
        atoms.extend(with_role(Role::Public));
        let is_apart = layout == Layout::PublicApart && options.uses(Technique::PublicAtoms);
        let private_atoms = if is_apart { varying } else { atoms.len() };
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
        let (lasting, fragile) = persistence::classify(&formulas, goal, &operators, atoms.len());
        let lifeline =
            formulas.and(fragile.into_iter().filter(|_| options.uses(Technique::DeadEnds)));
        let is_guessed = options.strategy == Strategy::Greedy && !options.branching;
        let splits =
            if is_guessed { normal_form::splits(&mut formulas) } else { Default::default() };
        let uniform = relevance::uniform_formulas(&formulas, |atom| atom.index() >= varying);
        // A view may designate a world in which nothing has happened.
        let is_central = options.coordination == Coordination::Central && !options.branching;
        let initial = atoms.iter().map(|&atom| start.value(atom).filter(|_| is_central));
        let untouched = persistence::untouched_values(initial.collect(), &operators);
        let actions = operators.iter().map(|operator| &operator.action);
        let mut conditional = operators.iter().filter(|it| it.fixed_observation.is_none());
        let observes_by_world = options.coordination == Coordination::Implicit
            || start.is_global && operators.iter().all(|it| it.outcomes().count() == 1)
            || conditional.all(|it| it.action.conditions().all(|it| uniform[it.index()]));
        let needs = operators.iter().map(|operator| {
            operator.outcomes().map(|event| operator.action.events[event.index()].precondition)
        });
        Ok(Self {
            task,
            operator_index: LiteralIndex::new(&formulas, needs),
            is_reflexive: start.is_reflexive && keep_reflexive(actions),
            cheapest: operators.iter().map(Operator::cost).min().unwrap_or(1),
            formulas,
            atoms,
            private_atoms,
            operators,
            goal,
            lifeline,
            lasting,
            observes_by_world,
            splits,
            fired,
            uniform,
            untouched,
        })
    }

    #[inline]
    pub(super) fn operator(&self, id: OperatorId) -> &Operator {
        &self.operators[id.index()]
    }

    pub(super) fn operator_ids(&self) -> impl Iterator<Item = OperatorId> + Clone + use<> {
        OperatorId::range(self.operators.len())
    }

    pub(super) fn public_atoms(&self) -> usize {
        self.atoms.len() - self.private_atoms
    }

    /// The formula that is just this atom. Those come first, after the two constants.
    pub(super) fn atom_formula(&self, atom: AtomId) -> FormulaId {
        FormulaId::new(2 + atom.index())
    }

    /// Whether the formula holds in all worlds of a reachable state if it does in a designated one.
    pub(super) fn is_common_if_true(&self, formula: FormulaId) -> bool {
        let literal = self.formulas.as_literal(formula);
        self.uniform[formula.index()]
            || literal.is_some_and(|(atom, value)| self.untouched[atom.index()] == Some(value))
    }

    pub(super) fn reads_common_knowledge(&self) -> bool {
        FormulaId::range(self.formulas.len()).any(|formula| {
            let formula = self.formulas.get(formula);
            matches!(formula, Formula::Modal(Modality::CommonBox | Modality::CommonDiamond, ..))
        })
    }
}

/// A compiled problem with an explicit start.
pub(super) struct Problem<'t> {
    compiled: Compiled<'t>,
    pub(super) start: Projection,
}

impl<'t> std::ops::Deref for Problem<'t> {
    type Target = Compiled<'t>;

    #[inline]
    fn deref(&self) -> &Compiled<'t> {
        &self.compiled
    }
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
        let summary = StartSummary::of(start);
        let compiled = Compiled::new(task, &summary, scope, Layout::PublicApart, options, budget)?;
        let start = project(start, &compiled.atoms, compiled.private_atoms, budget)?.0;
        Ok(Self { compiled, start })
    }

    /// A reachable state of the task as a state of the problem, with the image of each world.
    pub(super) fn project(
        &self,
        state: &State,
        budget: &Budget,
    ) -> Result<(Projection, Vec<Option<WorldId>>), Stop> {
        project(state, &self.atoms, self.private_atoms, budget)
    }
}

/// Keeps the given atoms of a state, of which the first `private` stay in the labels.
fn project(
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

/// Whether the actions keep a reflexive model so.
pub(super) fn keep_reflexive<'a>(mut actions: impl Iterator<Item = &'a Action>) -> bool {
    let keeps = |action: &Action| {
        let mut types = action.observability.iter().flat_map(|agent| agent.possible_types());
        action.frame.types().iter().all(|kind| kind.is_reflexive())
            || types.all(|id| action.frame.get(id).is_reflexive())
    };
    actions.all(keeps)
}
