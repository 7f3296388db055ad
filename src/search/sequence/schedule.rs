//! Lets the solvers of a task's parts take turns, so that none starves another.
//!
//! Parts with beliefs are independent only while every agent keeps a world. Each is then solved
//! without actions that leave an agent none, which gives a plan. That none is cheaper, or that there
//! is none, needs *sweeps* to show that no such action comes within reach. In case one does, the
//! whole task is searched meanwhile.

use super::context::{Ending, MILLISECOND, Work};
use super::job::Job;
use super::solver::{Setting, Solver};
use crate::budget::Stop;
use crate::del::{ActionId, Task};
use crate::search::problem::Cost;
use crate::search::{Halt, Run, Strategy};
use crate::solution::Refusal;

/// A solver keeps its turn for so long, which keeps its tables in the cache.
const TURN: Work = if cfg!(test) { 1 } else { MILLISECOND / 4 };
/// The parts work so many times as much as the whole, which begins after their head start.
const PARTS_SHARE: Work = 2;
const PARTS_HEAD_START: Work = if cfg!(test) { 100_000 } else { 5 * MILLISECOND };

type Answer = Ending<Vec<ActionId>>;

/// Solvers of which all have to end.
struct Team<'a> {
    /// Those that have yet to begin.
    jobs: &'a [Job<'a>],
    members: Vec<Member<'a>>,
    setting: Setting<'a>,
    work: Work,
    breach: Option<Refusal>,
}

enum Member<'a> {
    Working(Box<dyn Solver + 'a>),
    Ended(Answer),
}

impl<'a> Team<'a> {
    fn new(jobs: &'a [Job<'a>], setting: Setting<'a>) -> Self {
        Self { jobs, members: Vec::new(), setting, work: 0, breach: None }
    }

    /// Gives a turn to the solver that has worked the least.
    fn advance(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        if let Some((job, rest)) = self.jobs.split_first() {
            let solver = job.solver(run, self.setting)?;
            self.work += solver.work();
            self.members.push(Member::Working(solver));
            self.jobs = rest;
            return Ok(());
        }
        let work = |member: &&mut Member<'_>| match member {
            Member::Working(solver) => solver.work(),
            Member::Ended(_) => Work::MAX,
        };
        let Some(member) = self.members.iter_mut().min_by_key(work) else { return Ok(()) };
        let Member::Working(solver) = member else { return Ok(()) };
        let (before, mut ending) = (solver.work(), None);
        while ending.is_none() && solver.work() < before + TURN {
            let step = solver.advance(run);
            self.breach = self.breach.or(solver.breach());
            ending = step?;
        }
        self.work += solver.work() - before;
        if let Some(ending) = ending {
            *member = Member::Ended(ending);
        }
        Ok(())
    }

    fn endings(&self) -> impl Iterator<Item = &Answer> {
        self.members.iter().filter_map(|member| match member {
            Member::Ended(ending) => Some(ending),
            Member::Working(_) => None,
        })
    }

    fn is_over(&self) -> bool {
        self.jobs.is_empty() && self.endings().count() == self.members.len()
    }

    /// The plans of all members, one after the other, be they still under improvement.
    fn plan(&self) -> Option<Vec<ActionId>> {
        let plans = self.members.iter().map(|member| match member {
            Member::Working(solver) => solver.plan(),
            Member::Ended(Ending::Solved(plan)) => Some(plan.clone()),
            Member::Ended(_) => None,
        });
        Some(plans.collect::<Option<Vec<_>>>().filter(|_| self.jobs.is_empty())?.concat())
    }

    /// The sum of what the members have proved of their costs.
    fn lower_bound(&self, task: &Task, strategy: Strategy) -> Cost {
        let bounds = self.members.iter().map(|member| match member {
            Member::Working(solver) => solver.lower_bound(),
            Member::Ended(Ending::Solved(plan)) if strategy == Strategy::Optimal => {
                cost(task, plan)
            }
            Member::Ended(Ending::TooDear) => self.setting.max_cost.saturating_add(1),
            Member::Ended(_) => 0,
        });
        bounds.fold(0, Cost::saturating_add)
    }

    /// The answer for all members together, once there is one. A member that is too dear does not
    /// end the others at once, of which one may prove more.
    fn answer(&self) -> Option<Answer> {
        if self.endings().any(|ending| matches!(ending, Ending::Unsolvable)) {
            return Some(Ending::Unsolvable);
        }
        self.is_over().then(|| self.plan().map_or(Ending::TooDear, Ending::Solved))
    }
}

fn cost(task: &Task, plan: &[ActionId]) -> Cost {
    plan.iter().map(|&id| task.action(id).cost as Cost).sum()
}

pub(super) struct Schedule<'a> {
    task: &'a Task,
    parts: Team<'a>,
    /// Present if the parts are independent only while they stay serial.
    proviso: Option<Proviso<'a>>,
}

struct Proviso<'a> {
    sweeps: Team<'a>,
    whole: Team<'a>,
    /// What the parts have come to, and whether a sweep has shown that this proves nothing.
    claim: Option<Answer>,
    is_refuted: bool,
}

impl<'a> Schedule<'a> {
    pub(super) fn of_parts(task: &'a Task, parts: &'a [Job<'a>], setting: Setting<'a>) -> Self {
        Self { task, parts: Team::new(parts, setting), proviso: None }
    }

    pub(super) fn of_solver(
        task: &'a Task,
        solver: Box<dyn Solver + 'a>,
        setting: Setting<'a>,
    ) -> Self {
        let mut schedule = Self::of_parts(task, &[], setting);
        schedule.parts.members.push(Member::Working(solver));
        schedule
    }

    pub(super) fn provided(self, sweeps: &'a [Job<'a>], whole: &'a Job<'a>) -> Self {
        let [sweeps, whole] =
            [sweeps, std::slice::from_ref(whole)].map(|it| Team::new(it, self.parts.setting));
        Self { proviso: Some(Proviso { sweeps, whole, claim: None, is_refuted: false }), ..self }
    }

    /// An action that is not local is never used. If the search ends without a plan after it has met
    /// one, the task is refused.
    pub(super) fn run(mut self, run: &mut Run<'_>) -> Result<Vec<ActionId>, Halt> {
        let stop = loop {
            match self.advance(run) {
                Ok(None) => {}
                Ok(Some(Ending::Solved(plan))) => return Ok(plan),
                Ok(Some(Ending::Unsolvable)) => break None,
                Ok(Some(Ending::TooDear)) => break Some(Stop::Depth),
                Err(Stop::Interrupted) => return Err(Stop::Interrupted.into()),
                Err(stop) => break Some(stop),
            }
        };
        let whole = self.proviso.as_ref().and_then(|proviso| proviso.whole.plan());
        let found =
            self.parts.plan().or(whole).filter(|_| run.options.strategy == Strategy::Greedy);
        let halt = self.parts.breach.map(Halt::Refused).or(stop.map(Halt::Stopped));
        found.ok_or(halt.unwrap_or(Halt::Unsolvable))
    }

    fn advance(&mut self, run: &mut Run<'_>) -> Result<Option<Answer>, Stop> {
        run.checkpoint()?;
        let (task, strategy, max_cost) =
            (self.task, run.options.strategy, self.parts.setting.max_cost);
        let within_limit = |answer: Answer| match answer {
            Ending::Solved(plan) if cost(task, &plan) > max_cost => Ending::TooDear,
            answer => answer,
        };
        let Some(proviso) = &mut self.proviso else {
            self.parts.advance(run)?;
            let lower_bound = self.parts.lower_bound(task, strategy);
            run.stats.lower_bound = run.stats.lower_bound.max(lower_bound as usize);
            let is_too_dear = lower_bound > max_cost && self.parts.work >= PARTS_HEAD_START;
            return Ok(self
                .parts
                .answer()
                .map(within_limit)
                .or(is_too_dear.then_some(Ending::TooDear)));
        };
        let Proviso { sweeps, whole, claim, is_refuted } = proviso;
        if *is_refuted
            || PARTS_HEAD_START + PARTS_SHARE * whole.work < self.parts.work + sweeps.work
        {
            whole.advance(run)?;
            let lower_bound = whole.lower_bound(task, strategy);
            run.stats.lower_bound = run.stats.lower_bound.max(lower_bound as usize);
            let is_met = |it: &mut Answer| matches!(it, Ending::Solved(plan) if cost(task, plan) <= lower_bound);
            return Ok(whole.answer().or_else(|| claim.take_if(is_met)));
        }
        if claim.is_none() {
            self.parts.advance(run)?;
            *claim = self.parts.answer().map(within_limit);
            match claim {
                Some(Ending::Solved(_)) if strategy == Strategy::Greedy => return Ok(claim.take()),
                Some(Ending::Solved(plan)) => {
                    sweeps.setting.max_cost = cost(task, plan).saturating_sub(1)
                }
                _ => {}
            }
            return Ok(None);
        }
        sweeps.advance(run)?;
        *is_refuted = sweeps.endings().any(|ending| matches!(ending, Ending::Solved(_)));
        let is_cut = sweeps.endings().any(|ending| matches!(ending, Ending::TooDear));
        Ok(claim.take_if(|_| sweeps.is_over() && !*is_refuted).map(|claim| match claim {
            Ending::Unsolvable if is_cut => Ending::TooDear,
            claim => claim,
        }))
    }
}
