//! Splits the search for a central sequence into independent parts.
//!
//! Suppose that the atoms fall into groups, that each action and each goal conjunct mentions one
//! group only, and that the start is a product with each factor in one group. An update then changes
//! one group, and as long as all are serial, a formula's value depends on its own group alone. So
//! optimal plans for the parts, one after the other, are an optimal plan.

use indexmap::IndexMap;

use super::problem::{Role, Scope, StartSummary, keep_reflexive, roles};
use super::{Options, Strategy, Technique};
use crate::budget::{Budget, Stop};
use crate::del::{AtomId, Beliefs, FormulaId, Modality, Task};
use crate::factored::{Groups, Product};
use crate::solution::Coordination;

#[derive(Default)]
pub(super) struct Decomposition {
    /// Two or more. Some may have no goal.
    pub(super) parts: Vec<Part>,
    /// Whether every reachable state is known to be serial.
    pub(super) is_exact: bool,
}

pub(super) struct Part {
    pub(super) scope: Scope,
    pub(super) start: Product,
}

pub(super) fn split(
    task: &Task,
    start: &Product,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Decomposition>, Stop> {
    // A greedy plan for one part could use up the cost that another one needs.
    if !options.uses(Technique::Decomposition)
        || options.coordination == Coordination::Implicit
        || options.strategy == Strategy::Greedy && options.max_depth.is_some()
        || !start.is_serial()
    {
        return Ok(None);
    }
    let (whole, summary) = (Scope::whole(task), StartSummary::of_product(start));
    let roles = roles(task, &summary, &whole.actions, budget)?;
    let counts = |atom: AtomId| !matches!(roles[atom.index()], Role::Constant(_));
    let mut groups = Groups::new(&task.formulas, roles.len(), counts);
    start.groups().for_each(|atoms| _ = groups.join(atoms));
    let goals: Vec<_> = whole.goals.iter().map(|&goal| groups.join_formula(goal)).collect();
    let mut actions = Vec::new();
    for action in &task.actions {
        budget.spend(8 * action.events.len() + action.observability.len())?;
        let atom = groups.join_events(action);
        actions.push(groups.join_formulas(atom, action.conditions()));
    }

    // What mentions no atom that counts is a part too.
    let mut scopes = IndexMap::<Option<AtomId>, Scope>::new();
    let leaders: Vec<_> = AtomId::range(roles.len()).map(|atom| groups.find(atom)).collect();
    let leader = |atom: Option<AtomId>| leaders[atom?.index()];
    for (&goal, atom) in whole.goals.iter().zip(goals) {
        scopes.entry(leader(atom)).or_default().goals.push(goal);
    }
    for (&action, atom) in whole.actions.iter().zip(actions) {
        scopes.entry(leader(atom)).or_default().actions.push(action);
    }
    let is_exact = task.beliefs == Beliefs::Consistent
        || summary.is_reflexive && keep_reflexive(task.actions.iter());
    let part =
        |(own, scope)| Part { scope, start: start.restricted(|atom| leaders[atom.index()] == own) };
    Ok((scopes.len() > 1)
        .then(|| Decomposition { parts: scopes.into_iter().map(part).collect(), is_exact }))
}

/// The formula that says that every agent has a world, here and wherever it can be thought to be.
pub(super) fn seriality(task: &mut Task) -> FormulaId {
    let (everybody, formulas) = (task.agent_ids(), &mut task.formulas);
    let here = formulas.modal(Modality::Diamond, everybody.clone(), FormulaId::TRUE);
    let elsewhere = formulas.modal(Modality::CommonBox, everybody, here);
    formulas.and([here, elsewhere])
}
