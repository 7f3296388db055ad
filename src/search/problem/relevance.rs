//! Leaves out the atoms and actions that cannot matter to the goal.
//!
//! An action can matter by what it reveals alone, so only *silent* actions are ever left out:
//! those that give a bisimilar state but for their effects.

use super::Scope;
use super::roles::Role;
use crate::del::{Action, ActionId, AtomId, Formula, FormulaId, Formulas, Lists, Task};

/// For each formula, whether it is propositional and has public atoms only.
pub(super) fn uniform_formulas(
    formulas: &Formulas,
    is_public: impl Fn(AtomId) -> bool,
) -> Vec<bool> {
    let mut is_uniform = Vec::<bool>::with_capacity(formulas.len());
    for id in FormulaId::range(formulas.len()) {
        is_uniform.push(match formulas.get(id) {
            Formula::Atom(atom) => is_public(atom),
            Formula::Modal(..) => false,
            Formula::Constant(_) | Formula::Not(_) | Formula::And(_) | Formula::Or(_) => {
                formulas.operands(id).iter().all(|operand| is_uniform[operand.index()])
            }
        });
    }
    is_uniform
}

/// For each action, whether it is silent: wherever it applies, all of its events are possible at
/// all worlds, what it observes is no news, and no agent is left without an event to consider.
pub(super) fn silent_actions(task: &Task, actions: &[ActionId], roles: &[Role]) -> Vec<bool> {
    let is_uniform = uniform_formulas(&task.formulas, |atom| roles[atom.index()] != Role::Private);
    let is_silent = |action: &Action| {
        let precondition = |event: usize| action.events[event].precondition;
        let Some(shared) = action.frame.designated().next().map(|e| precondition(e.index())) else {
            return true;
        };
        is_uniform[shared.index()]
            && action.frame.designated().all(|event| precondition(event.index()) == shared)
            && action.events.iter().all(|e| [shared, FormulaId::TRUE].contains(&e.precondition))
            && action.observed.iter().all(|it| is_uniform[it.formula.index()])
            && action.frame.types().iter().all(|kind| kind.relation().is_serial())
    };
    actions.iter().map(|&id| is_silent(task.action(id))).collect()
}

/// Marks the atoms that cannot matter, and returns for each action of the scope whether it can.
pub(super) fn restrict(
    task: &Task,
    scope: &Scope,
    silent: &[bool],
    roles: &mut [Role],
) -> Vec<bool> {
    let mut writes = Vec::new();
    for (position, &id) in scope.actions.iter().enumerate() {
        let effects = task.action(id).effects();
        writes.extend(effects.map(|it| (it.atom.index(), (position as u32, it.value))));
    }
    let writers = Lists::grouped(roles.len(), writes.iter().copied());

    let mut is_relevant = vec![false; silent.len()];
    let mut open = scope.goals.clone();
    let mut keep = |position: usize, open: &mut Vec<FormulaId>| {
        if !std::mem::replace(&mut is_relevant[position], true) {
            let action = task.action(scope.actions[position]);
            open.extend(action.events.iter().map(|event| event.precondition));
            open.extend(action.conditions());
            open.extend(action.observed.iter().map(|it| it.formula));
        }
    };
    (0..silent.len()).filter(|&position| !silent[position]).for_each(|p| keep(p, &mut open));
    let mut is_read = vec![false; roles.len()];
    let mut seen = vec![false; task.formulas.len()];
    while let Some(formula) = open.pop() {
        if std::mem::replace(&mut seen[formula.index()], true) {
            continue;
        }
        open.extend_from_slice(task.formulas.operands(formula));
        if let Formula::Atom(atom) = task.formulas.get(formula)
            && !matches!(roles[atom.index()], Role::Constant(_))
        {
            is_read[atom.index()] = true;
            for &(position, value) in writers.get(atom.index()) {
                open.push(value);
                keep(position as usize, &mut open);
            }
        }
    }
    for (role, is_read) in roles.iter_mut().zip(is_read) {
        if !is_read && !matches!(role, Role::Constant(_)) {
            *role = Role::Irrelevant;
        }
    }
    is_relevant
}
