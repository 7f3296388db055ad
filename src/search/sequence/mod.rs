//! The search for sequences, central and implicit.
//!
//! The two differ in one step: before an implicit action, the state becomes its owner's view.
//!
//! This module settles what to search: the whole task or its independent parts, and with which kind
//! of state. Each of those is a [`job`] with a [`solver`], in which the searches of a [`portfolio`]
//! take turns. They see states through `space::Space` alone.

mod breaches;
mod context;
mod greedy;
mod job;
mod landmarks;
mod optimal;
mod paths;
mod portfolio;
mod schedule;
mod shortening;
mod solver;
mod sweep;
mod walks;
mod workers;

use std::borrow::Cow;

use super::decomposition::{self, Decomposition};
use super::problem::{Compiled, Cost, NormalForm, Scope};
use super::space::{Semantics, Space};
use super::{Halt, Options, Run, StateKind, Technique};
use crate::budget::Stop;
use crate::del::{ActionId, State, Task};
use crate::factored::Product;
use job::{Job, Start};
use schedule::Schedule;
use solver::{Aim, Setting};
use workers::Threads;

/// A plan from a contracted start.
pub(super) fn solve(run: &mut Run<'_>, task: &Task, start: &State) -> Result<Vec<ActionId>, Halt> {
    let options = run.options;
    let splits = options.uses(Technique::Decomposition)
        || options.states.map_or(options.uses(Technique::Factors), |it| it == StateKind::Factored);
    let product = run.prepare(|run| match splits {
        true => Product::split(start, &task.formulas, task.actions.iter(), run.budget),
        false => Ok(None),
    })?;
    let product = product.unwrap_or_else(|| Product::whole(start));
    match solve_from(run, task, Start { product, listed: Some(start.clone()) }) {
        // What a search meets depends on what it prunes, and the answer must not.
        Err(halt @ (Halt::Unsolvable | Halt::Stopped(Stop::Depth))) => {
            Err(breaches::find(task, start, options, run.budget)?.map_or(halt, Halt::Refused))
        }
        answer => answer,
    }
}

/// A plan from a start that is too large to be listed.
pub(super) fn solve_factored(
    run: &mut Run<'_>,
    task: &Task,
    product: Product,
) -> Result<Vec<ActionId>, Halt> {
    solve_from(run, task, Start { product, listed: None })
}

/// A plan in a space of the caller's making.
pub(super) fn solve_in<S: Space>(
    run: &mut Run<'_>,
    problem: &Compiled<'_>,
    space: S,
) -> Result<Vec<ActionId>, Halt> {
    let threads = Threads::new(run.options.threads);
    let setting =
        Setting { threads: &threads, budget: run.budget, max_cost: max_cost(run.options) };
    let solver = solver::new(run, problem, space, Aim::Plan { parts: 1 }, setting)?;
    Schedule::of_solver(problem.task, solver, setting).run(run)
}

fn solve_from(run: &mut Run<'_>, task: &Task, start: Start) -> Result<Vec<ActionId>, Halt> {
    let mut task = with_normal_goal(run, task);
    let decomposition =
        run.prepare(|run| decomposition::split(&task, &start.product, run.options, run.budget))?;
    let Decomposition { parts, is_exact } = decomposition.unwrap_or_default();
    let seriality =
        (!parts.is_empty() && !is_exact).then(|| decomposition::seriality(task.to_mut()));
    let (task, semantics) = (&*task, Semantics::new(&task, run.options));

    let goals = parts.iter().filter(|part| !part.scope.goals.is_empty());
    let aim = Aim::Plan { parts: goals.clone().count() };
    let serial = Semantics { stays_serial: semantics.stays_serial || !is_exact, ..semantics };
    let plans: Vec<_> =
        goals.map(|it| Job::new(task, it.scope.clone(), Start::of(it), serial, aim)).collect();
    let sweep = |(part, goal): (&decomposition::Part, _)| {
        let scope = Scope { goals: vec![goal], ..part.scope.clone() };
        Job::new(task, scope, Start::of(part), semantics, Aim::Failure)
    };
    let sweeps: Vec<_> =
        parts.iter().filter_map(|part| Some((part, seriality?))).map(sweep).collect();
    let whole = Job::new(task, Scope::whole(task), start, semantics, Aim::Plan { parts: 1 });

    run.stats.fired[Technique::Decomposition] += parts.len() as u64;
    let threads = Threads::new(run.options.threads);
    let setting =
        Setting { threads: &threads, budget: run.budget, max_cost: max_cost(run.options) };
    let schedule = match (parts.is_empty(), is_exact) {
        (true, _) => Schedule::of_parts(task, std::slice::from_ref(&whole), setting),
        (false, true) => Schedule::of_parts(task, &plans, setting),
        (false, false) => Schedule::of_parts(task, &plans, setting).provided(&sweeps, &whole),
    };
    schedule.run(run)
}

/// The task with its goal split into the smallest conjuncts.
pub(super) fn with_normal_goal<'t>(run: &mut Run<'_>, task: &'t Task) -> Cow<'t, Task> {
    let conjuncts = task.formulas.conjuncts(&task.goal);
    let is_plain = conjuncts.iter().all(|&conjunct| task.formulas.as_literal(conjunct).is_some());
    if is_plain || !run.options.uses(Technique::NormalForm) {
        return Cow::Borrowed(task);
    }
    let normal = run.prepare(|_| {
        let mut formulas = task.formulas.clone();
        let goal = NormalForm::default().of(&mut formulas, task.goal, true);
        let is_split = formulas.conjuncts(&goal).len() > conjuncts.len();
        is_split.then(|| Task { formulas, goal, ..task.clone() })
    });
    run.stats.fired[Technique::NormalForm] += u64::from(normal.is_some());
    normal.map_or(Cow::Borrowed(task), Cow::Owned)
}

fn max_cost(options: &Options) -> Cost {
    options.max_depth.map_or(Cost::MAX, |depth| depth as Cost)
}
