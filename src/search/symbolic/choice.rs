//! Which kind of state suits a task whose start is not listed.

use crate::budget::{Budget, Stop};
use crate::del::{Action, Task};
use crate::factored::Product;
use crate::search::{Options, StateKind, Technique};
use crate::symbolic::{Checker, Count, SMALL_PART, State};

/// A list is quicker unless it has so many worlds for each node of the diagrams, and for each
/// formula, which has to be compiled anew in every state.
const WORLDS_PER_NODE: usize = 8;
const WORLDS_PER_FORMULA: usize = 4;
/// So many actions tell whether a task's models grow.
const ACTIONS_TRIED: usize = 256;

/// A start from which the search lists no more than a factor.
#[derive(Clone, Debug)]
pub(crate) enum Unlisted {
    Factored(Product),
    Symbolic(State),
}

/// None if the start should be listed, which is possible up to `most` worlds.
pub(crate) fn choose(
    task: &Task,
    start: &State,
    options: &Options,
    most: usize,
    budget: &Budget,
) -> Result<Option<Unlisted>, Stop> {
    let symbolic = Some(Unlisted::Symbolic(start.clone()));
    let product = |most| {
        let factors = start.factors(most, budget)?;
        factors.map(|factors| Product::from_factors(factors, budget)).transpose()
    };
    match options.states {
        _ if options.branching && task.has_owners() => return Ok(None),
        Some(StateKind::Symbolic) => return Ok(symbolic),
        Some(StateKind::Factored) if !options.branching => {
            return Ok(product(most)?.map(Unlisted::Factored));
        }
        Some(StateKind::Explicit | StateKind::Factored) => return Ok(None),
        None => {}
    }
    if !options.branching
        && options.uses(Technique::Factors)
        && let Some(product) = product(SMALL_PART)?.filter(|product| product.stays_apart(task))
    {
        return Ok(Some(Unlisted::Factored(product)));
    }
    let mut worlds = start.world_count(budget)?;
    if worlds > Count::from(most) {
        let Some(part) = start.reachable_up_to(most, budget)? else { return Ok(symbolic) };
        worlds = part.world_count(budget)?;
    }
    // The search for trees knows far more about listed states.
    let least = (WORLDS_PER_NODE * start.size()).max(WORLDS_PER_FORMULA * task.formulas.len());
    let pays =
        !options.branching && worlds > Count::from(least) && stays_small(task, start, budget)?;
    Ok(symbolic.filter(|_| pays))
}

/// Whether the actions seem never to make two worlds of one. Where they do, only contraction keeps
/// the states few, and that takes a list.
fn stays_small(task: &Task, start: &State, budget: &Budget) -> Result<bool, Stop> {
    let is_s5 = |action: &Action| {
        let mut types = action.observability.iter().flat_map(|it| it.possible_types());
        types.all(|chosen| action.frame.get(chosen).is_equivalence())
    };
    if !task.actions.iter().all(is_s5) {
        return Ok(false);
    }
    let mut checker = Checker::new(&task.formulas, start, budget);
    for action in task.actions.iter().step_by(1 + task.actions.len() / ACTIONS_TRIED) {
        if checker.has_rival_events(action)? {
            return Ok(false);
        }
    }
    Ok(true)
}
