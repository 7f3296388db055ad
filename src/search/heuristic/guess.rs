//! The estimates as the search for policies and trees asks for them.

use super::{Bound, BoundMemo, Bounds, Lookahead, PlanMemo, RelaxedPlan, Verdict};
use crate::budget::{Budget, Stop};
use crate::del::{Checker, Memo, bits};
use crate::search::problem::Problem;
use crate::search::space::{Situation, Valuation};
use crate::search::{Options, Technique};

pub(in crate::search) struct Guess(RelaxedPlan);
pub(in crate::search) type GuessMemo = PlanMemo;

impl Guess {
    pub(in crate::search) fn new(
        problem: &Problem<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (start, mut memo) = (problem.start.situation(), Memo::default());
        let checker = &mut start.checker(problem, budget, &mut memo);
        RelaxedPlan::new(problem, &mut Valuation::new(checker, start), options, budget).map(Self)
    }

    pub(in crate::search) fn estimate(
        &self,
        problem: &Problem<'_>,
        checker: &mut Checker<'_>,
        (situation, world): (Situation<'_>, usize),
        memo: &mut GuessMemo,
    ) -> Result<Option<u32>, Stop> {
        let mut designated = vec![0; bits::words(situation.model.world_count())];
        bits::insert(&mut designated, world);
        let mut situation = situation;
        situation.designated = &designated;
        let budget = checker.budget();
        let truth = &mut Valuation::new(checker, situation);
        Ok(match self.0.estimate(problem, truth, Lookahead::Full, memo, budget)? {
            Verdict::Goal => Some(1),
            Verdict::DeadEnd => None,
            Verdict::Open(estimate) => Some((estimate.distance + 3 * estimate.unexplained).max(1)),
        })
    }
}

pub(in crate::search) fn is_hopeless(
    problem: &Problem<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<bool, Stop> {
    let (start, mut memo) = (problem.start.situation(), Memo::default());
    let checker = &mut start.checker(problem, budget, &mut memo);
    let truth = &mut Valuation::new(checker, start);
    let options = Options {
        disabled: [&options.disabled[..], &[Technique::Heuristic]].concat(),
        ..options.clone()
    };
    let bounds = Bounds::new(problem, truth, &options, budget)?;
    Bound::plain(&bounds).study(problem, truth, &mut BoundMemo::default())
}
