//! Replays a sequence on a product of independent models, where the worlds are too many to list.

use crate::budget::{Budget, Stop};
use crate::del::{
    ActionId, AtomId, Beliefs, FormulaId, Lost, Model, Relation, State, Task, WorldId, bits,
};
use crate::factored::{Caches, Evaluator, Product, Table};
use crate::solution::{Coordination, Refusal};
use crate::validate::{Flaw, Halt, Witness};

/// Any flaw is [`Flaw::Unexplained`].
pub(super) fn check(
    task: &Task,
    start: &Product,
    coordination: Coordination,
    actions: &[ActionId],
    budget: &Budget,
) -> Result<(), Halt> {
    let ((table, start), mut caches) = (Table::new(start), Caches::default());
    let evaluator = &mut Evaluator::new(&table, &task.formulas, budget, &mut caches);
    evaluator.focus(&start);
    for (step, &action) in actions.iter().enumerate() {
        if !perform(task, evaluator, coordination, action)? {
            let mut outcomes = task.action(action).frame.designated();
            let only = outcomes.next().filter(|_| outcomes.next().is_none());
            let needed = only.map(|event| task.action(action).events[event.index()].precondition);
            let witness = witness(task, evaluator, needed.unwrap_or(FormulaId::FALSE))?;
            let flaw = Flaw::Unexplained { action: Some(action), witness };
            return Err(flaw.after(actions[..step].to_vec(), Vec::new()));
        }
    }
    if evaluator.holds(task.goal)? {
        return Ok(());
    }
    let flaw = Flaw::Unexplained { action: None, witness: witness(task, evaluator, task.goal)? };
    Err(flaw.after(actions.to_vec(), Vec::new()))
}

/// The position of the first action of a valid sequence that leaves an agent with no world, and who
/// that is.
pub(crate) fn first_lost_agent(
    task: &Task,
    start: &Product,
    coordination: Coordination,
    actions: &[ActionId],
    budget: &Budget,
) -> Result<Option<(usize, Lost)>, Stop> {
    let ((table, start), mut caches) = (Table::new(start), Caches::default());
    let evaluator = &mut Evaluator::new(&table, &task.formulas, budget, &mut caches);
    evaluator.focus(&start);
    for (step, &action) in actions.iter().enumerate() {
        match perform(task, evaluator, coordination, action) {
            Ok(true) => {}
            Err(Halt::Stopped(stop)) => return Err(stop),
            Ok(false) | Err(_) => break,
        }
        if let Some(lost) = evaluator.lost_agent()? {
            return Ok(Some((step, lost)));
        }
    }
    Ok(None)
}

/// Turns the evaluator to the state after the action, if that is applicable.
fn perform(
    task: &Task,
    evaluator: &mut Evaluator<'_>,
    coordination: Coordination,
    id: ActionId,
) -> Result<bool, Halt> {
    let action = task.action(id);
    let owner = action.owner.filter(|_| coordination == Coordination::Implicit);
    if let Some(owner) = owner {
        let view = evaluator.view(owner)?;
        evaluator.focus(&view);
    }
    let before = evaluator.state().clone();
    let Some((after, breach)) = evaluator.update(id.index(), action, owner.is_some())? else {
        return Ok(false);
    };
    evaluator.focus(&after);
    if task.beliefs == Beliefs::Consistent && !evaluator.is_serial() {
        evaluator.focus(&before);
        return Ok(false);
    }
    match breach.filter(|_| owner.is_some()) {
        Some(chosen) => Err(Halt::Refused(Refusal::NotLocal { action: id, chosen })),
        None => Ok(true),
    }
}

/// A model of one world, with the atoms of a designated world: one where the formula fails, if any.
fn witness(
    task: &Task,
    evaluator: &mut Evaluator<'_>,
    formula: FormulaId,
) -> Result<Witness, Stop> {
    let mut valuation = Vec::new();
    if !evaluator.refute(formula, &mut valuation)? {
        evaluator.refute(FormulaId::FALSE, &mut valuation)?;
    }
    let relations = task.agent_ids().map(|_| Relation::from_classes([()]));
    let model = Model::new(task.atoms.len(), [bits::ones(&valuation).map(AtomId::new)], relations);
    Ok(Witness { state: State::new(model, [WorldId::default()]), world: WorldId::default() })
}
