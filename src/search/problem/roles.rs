//! Which atoms a search has to store, and where.

use rustc_hash::FxHashSet;

use super::StartSummary;
use crate::budget::{Budget, Stop};
use crate::del::{Action, ActionId, AtomId, Effect, Event, EventId, FormulaId, Lists, Task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum Role {
    /// It has this value in every world of every reachable state.
    Constant(bool),
    /// In each reachable state, it has one value in all worlds.
    Public,
    Private,
    /// It cannot matter to the goal.
    Irrelevant,
}

/// An atom is public if the worlds of the start agree on it, and the events of each action agree
/// on its new value, which is a propositional formula of public atoms.
pub(in crate::search) fn assign(
    task: &Task,
    start: &StartSummary,
    actions: &[ActionId],
    budget: &Budget,
) -> Result<Vec<Role>, Stop> {
    let initial = |atom| start.value(atom).map_or(Role::Private, Role::Constant);
    let mut roles: Vec<Role> = AtomId::range(task.atoms.len()).map(initial).collect();

    let mut effects = FxHashSet::<Effect>::default();
    let mut disputed = vec![false; roles.len()];
    for action in actions.iter().map(|&id| task.action(id)) {
        let mut events = conceivable_events(action).map(|event| &event.effects[..]);
        let Some(first) = events.next() else { continue };
        effects.extend(first);
        budget.spend(action.events.len() + first.len())?;
        for other in events.filter(|&other| !std::ptr::eq(other, first) && other != first) {
            budget.spend(8 * (first.len() + other.len()))?;
            effects.extend(other);
            let [first, other] = [first, other].map(FxHashSet::from_iter);
            first.symmetric_difference(&other).for_each(|e| disputed[e.atom.index()] = true);
        }
    }

    let mut dependencies = Vec::new();
    for &Effect { atom, value } in &effects {
        let role = &mut roles[atom.index()];
        if matches!(*role, Role::Constant(old) if value != FormulaId::constant(old)) {
            *role = Role::Public;
        }
        disputed[atom.index()] |= task.formulas.modal_depth(value) > 0;
        if task.formulas.atom_bound(value) > 0 {
            let sources = task.formulas.atoms(value);
            budget.spend(8 * sources.len())?;
            dependencies.extend(sources.iter().map(|source| (source.index(), atom.index() as u32)));
        }
    }
    let dependents = Lists::grouped(roles.len(), dependencies.iter().copied());
    let is_private = |&atom: &usize| match roles[atom] {
        Role::Public => disputed[atom],
        role => role == Role::Private,
    };
    let mut open: Vec<usize> = (0..roles.len()).filter(is_private).collect();
    open.iter().for_each(|&atom| roles[atom] = Role::Private);
    while let Some(atom) = open.pop() {
        for dependent in dependents.get(atom).iter().map(|&dependent| dependent as usize) {
            if roles[dependent] == Role::Public {
                roles[dependent] = Role::Private;
                open.push(dependent);
            }
        }
    }
    Ok(roles)
}

/// The events that can be part of a reachable world: the designated ones, and the rest too if some
/// agent can mistake what happens. None has the precondition `false`.
pub(super) fn conceivable_events(action: &Action) -> impl Iterator<Item = &Event> {
    let frame = &action.frame;
    let mut types = action.observability.iter().flat_map(|agent| agent.possible_types());
    let closed = frame.types().iter().all(|kind| kind.is_closed())
        || types.all(|id| frame.get(id).is_closed());
    let events = EventId::range(action.events.len()).zip(&action.events);
    events
        .filter(move |(id, event)| {
            event.precondition != FormulaId::FALSE && (!closed || frame.is_designated(*id))
        })
        .map(|(_, event)| event)
}
