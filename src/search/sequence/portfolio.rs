//! Lets the searches for one problem take turns, so that none starves another.
//!
//! For an optimal plan, A* runs with each of the bounds that prove their worth. For any plan, greedy
//! searches go first, and then share the work with A*. The first plan is then shortened.

use std::sync::Arc;

use super::context::{
    BUILDING_WORK, Context, EDGE_WORK, Ending, MILLISECOND, Plan, Strategy, Work,
};
use super::greedy::Greedy;
use super::optimal::AStar;
use super::shortening::Elimination;
use super::walks::Walks;
use crate::budget::Stop;
use crate::del::FormulaId;
use crate::search::heuristic::{Bound, Bounds, CyclicLandmarks, Lookahead, RelaxedPlan};
use crate::search::problem::Cost;
use crate::search::space::{NodeId, Space};
use crate::search::{Run, Technique};

/// Most tasks are solved by the first search within this work, and never pay for a second one.
const HEAD_START: Work = if cfg!(test) { 4_000 } else { MILLISECOND };
/// Greedy search works alone for so long: enough for most tasks, and too little to notice where A*
/// would have been quicker.
const GREEDY_HEAD_START: Work = if cfg!(test) { HEAD_START } else { 20 * MILLISECOND };
/// With the landmarks of a space, A* often walks straight to the goal, and saves the space's dear
/// estimate. Until its bound proves too low, it works so many times as much as greedy search.
const GUIDED_SHARE: Work = 3;
/// Landmark cuts come so many times sooner, as by then their relaxation is built anyway.
const CUTS_HASTE: Work = 4;
/// Cyclic landmarks wait so much longer than their price, which leaves out the start of another A*.
const CYCLIC_DELAY: Work = if cfg!(test) { HEAD_START } else { 10 * HEAD_START };
/// Random walks take turns once greedy search has stalled for so long. It crosses most plateaus in
/// fewer turns, and walks would slow it down fourfold.
const STALL: Patience = Patience {
    turns: if cfg!(test) { 0 } else { 5_000 },
    least: 20 * HEAD_START,
    most: 500 * HEAD_START,
};
/// The search that looks one step ahead is for easy tasks, and gives up after a stall this long.
const GLANCES_PATIENCE: Patience = Patience { turns: 500, least: 0, most: 100 * HEAD_START };
/// Random walks work so many times as much as a stalled search.
const WALKS_SHARE: Work = 3;
/// The A* with the higher lower bound works so many times as much as the other.
const LEADERS_SHARE: Work = 15;
/// While a plan is shortened, elimination works so many times as much as A*.
const ELIMINATIONS_SHARE: Work = 7;
/// Elimination ends by itself. A* seldom does on a task that needed greedy search, so it gets less.
const ELIMINATING: Allowance = Allowance { fraction: 2, least: 25 * HEAD_START };
const OPTIMISING: Allowance =
    Allowance { fraction: 4, least: if cfg!(test) { 10_000 } else { MILLISECOND / 2 } };
/// Neither takes longer than one would wait for a better plan.
const MOST_IMPROVEMENT: Work = 500 * MILLISECOND;

/// The length of a stall: so many turns of a greedy search, within limits on their work.
struct Patience {
    turns: Work,
    least: Work,
    most: Work,
}

impl Patience {
    fn at(&self, pace: Work) -> Work {
        (self.turns * pace).clamp(self.least, self.most)
    }
}

/// The work that may go into improving a plan: one part in so many of what finding it took, or
/// else so little that it goes unnoticed.
struct Allowance {
    fraction: Work,
    least: Work,
}

impl Allowance {
    /// For one of so many parts of a task.
    fn after(&self, work: Work, parts: usize) -> Work {
        (work / self.fraction).clamp(self.least / parts as Work, MOST_IMPROVEMENT)
    }
}

/// Does some work, and adds it to `spent`.
fn charge<S, T>(
    spent: &mut Work,
    context: &mut Context<'_, S>,
    work: impl FnOnce(&mut Context<'_, S>) -> T,
) -> T {
    let before = context.work;
    let result = work(context);
    *spent += context.work - before + 1;
    result
}

/// A* with each of the bounds.
pub(super) struct Optimal<S: Space> {
    /// Each search with its work, which counts several times while it is not the leader.
    searches: Vec<(AStar<S>, Work)>,
    leader: usize,
    /// Present until the search with landmark cuts has had its chance.
    cuts: Option<Arc<Bounds>>,
    /// Likewise for cyclic landmarks, with the work of finding them. They wait until the other
    /// searches have worked as much.
    cyclic: Option<(Arc<Bounds>, Work)>,
    /// The highest bound that any of them has at the start.
    first_bound: Cost,
    spent: Work,
}

impl<S: Space> Optimal<S> {
    pub(super) fn new(run: &mut Run<'_>, context: &mut Context<'_, S>) -> Result<Self, Stop> {
        let options = run.options;
        let (mut bound, mut cuts, mut cyclic) = (Bound::of_the_space(), None, None);
        if !context.space.has_own_estimates() {
            let bounds = run.prepare(|run| {
                context.space.examine(&mut S::Buffers::default(), NodeId::default(), |start| {
                    Bounds::new(context.problem, start, options, run.budget)
                })
            })?;
            context.work += BUILDING_WORK * bounds.size() as Work;
            bound = Bound::plain(&bounds);
            let needed = [Technique::Heuristic, Technique::CyclicLandmarks, Technique::Portfolio];
            cyclic = CyclicLandmarks::price(context.problem)
                .filter(|_| needed.iter().all(|&it| options.uses(it)))
                .map(|price| (bounds.clone(), EDGE_WORK * price as Work));
            let needed = [Technique::Heuristic, Technique::Landmarks];
            cuts = needed.iter().all(|&it| options.uses(it)).then_some(bounds);
        }
        if let Some(bounds) = cuts.take_if(|_| !options.uses(Technique::Portfolio)) {
            bound = Bound::with_cuts(&bounds);
        }
        let search = AStar::new(run, context, bound)?;
        let first_bound = search.lower_bound();
        Ok(Self { first_bound, searches: vec![(search, 0)], leader: 0, cuts, cyclic, spent: 0 })
    }

    /// Starts the searches with dearer bounds whose time has come.
    fn recruit(&mut self, run: &mut Run<'_>, context: &mut Context<'_, S>) -> Result<(), Stop> {
        if let Some(bounds) = self.cuts.take_if(|_| self.spent >= HEAD_START / CUTS_HASTE) {
            self.admit(run, context, Bound::with_cuts(&bounds))?;
        }
        if let Some((bounds, price)) = self.cyclic.take_if(|it| self.spent >= CYCLIC_DELAY + it.1) {
            context.work += price;
            let (buffers, mut start) = (&mut S::Buffers::default(), Vec::new());
            let has_world = context.space.examine(buffers, NodeId::default(), |truth| {
                truth.refute(FormulaId::FALSE, 0, &mut start)
            })?;
            if has_world
                && let Some(landmarks) = CyclicLandmarks::new(context.problem, &start, run.budget)?
            {
                self.admit(run, context, Bound::with_cyclic(&bounds, landmarks))?;
            }
        }
        Ok(())
    }

    /// A bound that adds nothing at the start seldom pays later.
    fn admit(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
        bound: Bound,
    ) -> Result<(), Stop> {
        let mut search = AStar::new(run, context, bound)?;
        if search.lower_bound() > self.first_bound || search.ending(context).is_some() {
            run.stats.fired[Technique::Portfolio] += 1;
            self.first_bound = search.lower_bound();
            self.searches.push((search, self.searches[self.leader].1));
        }
        Ok(())
    }

    pub(super) fn lower_bound(&self) -> Cost {
        self.searches[self.leader].0.lower_bound()
    }
}

impl<S: Space> Strategy<S> for Optimal<S> {
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        self.recruit(run, context)?;
        let next =
            (0..self.searches.len()).rev().min_by_key(|&it| self.searches[it].1).unwrap_or(0);
        let mut work = 0;
        let ending =
            charge(&mut work, context, |context| self.searches[next].0.step(run, context))?;
        if self.searches[next].0.lower_bound() > self.lower_bound() {
            self.leader = next;
        }
        self.spent += work;
        self.searches[next].1 += if next == self.leader { work } else { LEADERS_SHARE * work };
        Ok(ending)
    }
}

/// The search for any plan, and then for a better one.
pub(super) struct Satisficing<S: Space> {
    greedy: Vec<(Greedy<S>, Work)>,
    /// A greedy search that has yet to begin.
    estimator: Option<Arc<RelaxedPlan>>,
    walks: Option<Walks<S>>,
    walked: Work,
    optimal: Option<Optimal<S>>,
    /// The work of the greedy searches or of the elimination, and that of A*.
    spent: [Work; 2],
    improvement: Option<Improvement<S>>,
    /// How many parts the task has, of which this problem is one.
    parts: usize,
}

struct Improvement<S: Space> {
    first_cost: Cost,
    elimination: Elimination<S>,
    /// The work that the elimination may take, and that of A*.
    allowances: [Work; 2],
}

impl<S: Space> Satisficing<S> {
    pub(super) fn new(
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
        parts: usize,
    ) -> Result<Self, Stop> {
        let estimator = Arc::new(match context.space.has_own_estimates() {
            true => RelaxedPlan::of_the_space(),
            false => run.prepare(|run| {
                context.space.examine(&mut S::Buffers::default(), NodeId::default(), |start| {
                    RelaxedPlan::new(context.problem, start, run.options, run.budget)
                })
            })?,
        });
        let glances = estimator.is_large() && run.options.uses(Technique::Portfolio);
        let lookahead = if glances { Lookahead::OneStep } else { Lookahead::Full };
        let first = Greedy::new(run, context, estimator.clone(), lookahead)?;
        Ok(Self {
            greedy: vec![(first, 0)],
            estimator: glances.then_some(estimator),
            walks: None,
            walked: 0,
            optimal: None,
            spent: [0; 2],
            improvement: None,
            parts,
        })
    }

    pub(super) fn lower_bound(&self) -> Cost {
        self.optimal.as_ref().map_or(0, Optimal::lower_bound)
    }

    /// The best plan so far.
    pub(super) fn plan(&self) -> Option<&Plan> {
        self.improvement.as_ref().map(|improvement| &improvement.elimination.plan)
    }

    fn step_optimal(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        charge(&mut self.spent[1], context, |context| match &mut self.optimal {
            Some(optimal) => optimal.step(run, context),
            none => {
                run.stats.fired[Technique::Portfolio] +=
                    u64::from(run.options.uses(Technique::Portfolio));
                *none = Some(Optimal::new(run, context)?);
                Ok(None)
            }
        })
    }

    fn step_greedy(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        let before = context.work;
        if let Some(estimator) = self.estimator.take_if(|_| self.spent[0] >= HEAD_START) {
            self.greedy
                .push((Greedy::new(run, context, estimator, Lookahead::Full)?, self.spent[0]));
        }
        if let [(glances, _), _] = &self.greedy[..]
            && glances.stalled_for() > GLANCES_PATIENCE.at(glances.pace())
        {
            self.greedy.remove(0);
        }
        let next = (0..self.greedy.len()).min_by_key(|&it| self.greedy[it].1).unwrap_or(0);
        let stalled = self.greedy.iter().map(|(search, _)| search.stalled_for()).min().unwrap_or(0);
        let pace = self.greedy.iter().map(|it| it.0.pace()).max().unwrap_or(0);
        let stall = STALL.at(pace);
        let may_walk =
            run.options.uses(Technique::RandomWalks) && !context.space.has_own_estimates();
        let ending = if may_walk && stall + self.walked / WALKS_SHARE < stalled {
            let walks = match &mut self.walks {
                Some(walks) => walks,
                none => none.insert(Walks::new(context)?),
            };
            charge(&mut self.walked, context, |context| walks.step(run, context))?
        } else {
            let (search, spent) = &mut self.greedy[next];
            charge(spent, context, |context| search.step(run, context))?
        };
        if stalled < stall {
            self.walked = 0;
        }
        self.spent[0] += context.work - before + 1;
        match ending {
            Some(Ending::TooDear) => drop(self.greedy.remove(next)),
            Some(Ending::Solved(plan)) if run.options.uses(Technique::Shortening) => {
                self.improvement = Some(Improvement {
                    first_cost: plan.cost,
                    elimination: Elimination::new(plan),
                    allowances: [ELIMINATING, OPTIMISING]
                        .map(|it| it.after(context.work, self.parts)),
                });
                (self.greedy, self.walks) = (Vec::new(), None);
                self.spent = [0; 2];
            }
            ending => return Ok(ending),
        }
        Ok(None)
    }

    /// Eliminates actions, while A* looks for the best plan or for a proof that this is it.
    fn improve(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Plan>, Stop> {
        let lower_bound = self.lower_bound();
        let Some(Improvement { elimination, allowances, .. }) = &mut self.improvement else {
            return Ok(None);
        };
        let [may_eliminate, may_optimise] = [0, 1].map(|it| self.spent[it] < allowances[it]);
        if elimination.plan.cost <= lower_bound || !may_eliminate && !may_optimise {
            return Ok(Some(elimination.plan.clone()));
        }
        if may_eliminate && (!may_optimise || self.spent[0] <= ELIMINATIONS_SHARE * self.spent[1]) {
            let ending =
                charge(&mut self.spent[0], context, |context| elimination.step(run, context))?;
            if ending.is_some() {
                allowances[0] = 0;
            }
            return Ok(None);
        }
        Ok(match self.step_optimal(run, context)? {
            Some(Ending::Solved(plan)) => Some(plan),
            _ => None,
        })
    }
}

impl<S: Space> Strategy<S> for Satisficing<S> {
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        if let Some(first_cost) = self.improvement.as_ref().map(|it| it.first_cost) {
            let plan = self.improve(run, context)?;
            run.stats.fired[Technique::Shortening] +=
                plan.as_ref().map_or(0, |it| first_cost - it.cost);
            return Ok(plan.map(Ending::Solved));
        }
        let [greedy, optimal] = self.spent;
        let is_on_course = |it: &Optimal<S>| it.lower_bound() == it.first_bound;
        let is_due =
            if !context.landmarks.is_empty() && self.optimal.as_ref().is_none_or(is_on_course) {
                optimal < GUIDED_SHARE * greedy
            } else {
                optimal + GREEDY_HEAD_START < greedy
            };
        match self.greedy.is_empty() || is_due && run.options.uses(Technique::Portfolio) {
            true => self.step_optimal(run, context),
            false => self.step_greedy(run, context),
        }
    }
}
