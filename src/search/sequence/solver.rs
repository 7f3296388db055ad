//! One problem with its space and its searches, behind a face that hides the kind of state.

use super::context::{Context, Ending, Plan, Strategy, Work, operator_work};
use super::landmarks::ActionLandmarks;
use super::portfolio::{Optimal, Satisficing};
use super::sweep::Sweep;
use super::workers::Threads;
use crate::budget::{Budget, Stop};
use crate::del::ActionId;
use crate::search::problem::{Compiled, Cost};
use crate::search::space::Space;
use crate::search::symmetry::Symmetry;
use crate::search::{self, Run, Technique};
use crate::solution::Refusal;

/// What a problem is searched for.
#[derive(Clone, Copy)]
pub(in crate::search) enum Aim {
    /// A plan, as the options have it, for one of so many parts of a task.
    Plan { parts: usize },
    /// A way to a state in which the goal fails.
    Failure,
}

/// What all solvers of a task share.
#[derive(Clone, Copy)]
pub(in crate::search) struct Setting<'a> {
    pub(in crate::search) threads: &'a Threads,
    pub(in crate::search) budget: &'a Budget,
    pub(in crate::search) max_cost: Cost,
}

pub(in crate::search) trait Solver {
    /// Works for a moment. It must not be called after it has ended.
    fn advance(&mut self, run: &mut Run<'_>) -> Result<Option<Ending<Vec<ActionId>>>, Stop>;

    fn work(&self) -> Work;

    /// Proved: no plan costs less.
    fn lower_bound(&self) -> Cost;

    /// A plan that is still being improved.
    fn plan(&self) -> Option<Vec<ActionId>>;

    /// The first application so far that was not local for its owner.
    fn breach(&self) -> Option<Refusal>;
}

enum Search<S: Space> {
    Optimal(Optimal<S>),
    Satisficing(Box<Satisficing<S>>),
    Sweep(Sweep<S>),
}

struct SpaceSolver<'a, S: Space> {
    context: Context<'a, S>,
    search: Search<S>,
    /// The states that the statistics have counted.
    counted: usize,
}

pub(in crate::search) fn new<'a, S: Space + 'a>(
    run: &mut Run<'_>,
    problem: &'a Compiled<'a>,
    space: S,
    aim: Aim,
    Setting { threads, budget, max_cost }: Setting<'a>,
) -> Result<Box<dyn Solver + 'a>, Stop> {
    run.stats.fired += problem.fired;
    let symmetry = run.prepare(|run| match run.options.uses(Technique::Symmetry) {
        true => Symmetry::new(problem, &space, budget),
        false => Ok(Symmetry::default()),
    })?;
    let landmarks = ActionLandmarks::new(problem, &space.landmarks());
    let mut context = Context {
        problem,
        space,
        symmetry,
        landmarks,
        max_cost,
        threads,
        budget,
        operator_work: operator_work(problem),
        work: 0,
        breach: None,
    };
    let search = match (aim, run.options.strategy) {
        (Aim::Failure, _) => Search::Sweep(Sweep::new()),
        (Aim::Plan { .. }, search::Strategy::Optimal) => {
            Search::Optimal(Optimal::new(run, &mut context)?)
        }
        (Aim::Plan { parts }, search::Strategy::Greedy) => {
            Search::Satisficing(Box::new(Satisficing::new(run, &mut context, parts)?))
        }
    };
    Ok(Box::new(SpaceSolver { context, search, counted: 0 }))
}

impl<S: Space> SpaceSolver<'_, S> {
    fn actions(&self, plan: &Plan) -> Vec<ActionId> {
        plan.operators.iter().map(|&it| self.context.problem.operator(it).id).collect()
    }
}

impl<S: Space> Solver for SpaceSolver<'_, S> {
    fn advance(&mut self, run: &mut Run<'_>) -> Result<Option<Ending<Vec<ActionId>>>, Stop> {
        // How much of the last batch is stored depends on the threads, so that is never counted.
        let census = self.context.space.census();
        run.stats.states +=
            (census.states - std::mem::replace(&mut self.counted, census.states)) as u64;
        run.stats.most_worlds = run.stats.most_worlds.max(census.most_worlds);
        self.context.work += 1;
        let ending = match &mut self.search {
            Search::Optimal(search) => search.step(run, &mut self.context),
            Search::Satisficing(search) => search.step(run, &mut self.context),
            Search::Sweep(search) => search.step(run, &mut self.context),
        };
        Ok(ending?.map(|ending| match ending {
            Ending::Solved(plan) => Ending::Solved(self.actions(&plan)),
            Ending::Unsolvable => Ending::Unsolvable,
            Ending::TooDear => Ending::TooDear,
        }))
    }

    fn work(&self) -> Work {
        self.context.work
    }

    fn lower_bound(&self) -> Cost {
        match &self.search {
            Search::Optimal(search) => search.lower_bound(),
            Search::Satisficing(search) => search.lower_bound(),
            Search::Sweep(_) => 0,
        }
    }

    fn plan(&self) -> Option<Vec<ActionId>> {
        match &self.search {
            Search::Satisficing(search) => search.plan().map(|plan| self.actions(plan)),
            Search::Optimal(_) | Search::Sweep(_) => None,
        }
    }

    fn breach(&self) -> Option<Refusal> {
        self.context.breach
    }
}
