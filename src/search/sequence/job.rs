//! A task or a part of one that is to be searched, and the choice of its kind of state.

use std::cell::OnceCell;

use super::solver::{self, Aim, Setting, Solver};
use crate::budget::{Budget, Stop};
use crate::del::{State, Task};
use crate::factored::{Groups, Product};
use crate::search::decomposition::Part;
use crate::search::problem::{Compiled, Layout, Problem, Role, Scope, StartSummary, roles};
use crate::search::space::{Explicit, Factored, Semantics};
use crate::search::{Options, Run, StateKind, Technique};

/// A reflexive model with fewer worlds is updated faster than its factors are looked up. One with
/// beliefs grows with each private action, however small it is at first.
const FEWEST_FACTORED_WORLDS: usize = 32;

pub(super) struct Start {
    pub(super) product: Product,
    /// The same state world by world and contracted, if that is at hand.
    pub(super) listed: Option<State>,
}

impl Start {
    pub(super) fn of(part: &Part) -> Self {
        Self { product: part.start.clone(), listed: None }
    }
}

/// It is compiled only once it is searched.
pub(super) struct Job<'t> {
    task: &'t Task,
    scope: Scope,
    start: Start,
    semantics: Semantics,
    aim: Aim,
    prepared: OnceCell<Prepared<'t>>,
}

enum Prepared<'t> {
    Explicit(Problem<'t>),
    Factored(Compiled<'t>),
}

impl<'t> Job<'t> {
    pub(super) fn new(
        task: &'t Task,
        scope: Scope,
        start: Start,
        semantics: Semantics,
        aim: Aim,
    ) -> Self {
        Self { task, scope, start, semantics, aim, prepared: OnceCell::new() }
    }

    pub(super) fn solver<'a>(
        &'a self,
        run: &mut Run<'_>,
        setting: Setting<'a>,
    ) -> Result<Box<dyn Solver + 'a>, Stop> {
        let prepared = run.prepare(|run| self.prepare(run.options, run.budget))?;
        match self.prepared.get_or_init(|| prepared) {
            Prepared::Explicit(problem) => {
                let space = Explicit::new(problem, self.semantics, run.options, setting.budget)?;
                solver::new(run, problem, space, self.aim, setting)
            }
            Prepared::Factored(problem) => {
                let space =
                    Factored::new(problem, &self.start.product, self.semantics, setting.budget)?;
                solver::new(run, problem, space, self.aim, setting)
            }
        }
    }

    fn prepare(&self, options: &Options, budget: &Budget) -> Result<Prepared<'t>, Stop> {
        let Self { task, scope, start: Start { product, listed }, .. } = self;
        let summary = StartSummary::of_product(product);
        let is_factored = match options.states {
            Some(kind) => kind == StateKind::Factored,
            None => options.uses(Technique::Factors) && self.suits_factors(&summary, budget)?,
        };
        if is_factored {
            return Compiled::new(task, &summary, scope, Layout::Flat, options, budget)
                .map(Prepared::Factored);
        }
        let start = listed.clone().map_or_else(|| product.flatten(budget), Ok)?;
        Problem::new(task, &start, scope, options, budget).map(Prepared::Explicit)
    }

    /// Whether there are matters that the start, the actions and the goal all keep apart.
    fn suits_factors(&self, summary: &StartSummary, budget: &Budget) -> Result<bool, Stop> {
        let Self { task, scope, start: Start { product, .. }, .. } = self;
        let actions = scope.actions.iter().map(|&id| task.action(id));
        if product.world_count() < FEWEST_FACTORED_WORLDS
            && summary.is_reflexive
            && crate::search::problem::keep_reflexive(actions.clone())
        {
            return Ok(false);
        }
        let roles = roles(task, summary, &scope.actions, budget)?;
        let mut groups =
            Groups::new(&task.formulas, roles.len(), |it| roles[it.index()] == Role::Private);
        product.groups().for_each(|atoms| _ = groups.join(atoms));
        scope.goals.iter().for_each(|&goal| _ = groups.join_formula(goal));
        if groups.list().len() < 2 {
            return Ok(false);
        }
        for action in actions {
            budget.spend(8 * action.events.len() + action.observability.len())?;
            let atom = groups.join_events(action);
            if self.semantics.is_implicit {
                groups.join_formulas(atom, action.conditions());
            }
            action.conditions().for_each(|condition| _ = groups.join_formula(condition));
        }
        Ok(groups.list().len() > 1)
    }
}
