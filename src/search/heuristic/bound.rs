//! The admissible bounds of optimal search: a plain one, and far dearer ones with landmark cuts or
//! with cyclic landmarks.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::counting::{Counting, Menders};
use super::nogoods::Nogoods;
use super::relaxation::{Exploration, Relaxation};
use super::{CyclicLandmarks, Effort};
use crate::budget::{Budget, Stop};
use crate::del::{FormulaId, bits};
use crate::search::problem::{Compiled, Cost, OperatorId};
use crate::search::space::Truth;
use crate::search::{Fired, Options, Technique};
use crate::solution::Coordination;

/// Any designated worlds give a bound, and a few give most of it.
const SAMPLED_WORLDS: usize = 8;
/// The table of landmark cuts starts anew with so many entries.
const MOST_REMEMBERED: usize = 1 << 16;
/// With more pairs of a conjunct and a mender, the relaxation is too slow to be of use.
const MOST_MENDERS: usize = 1 << 16;

/// What the bounds know of a problem.
pub(in crate::search) struct Bounds {
    counting: Option<Counting>,
    menders: Option<Menders>,
    relaxation: Option<Relaxation>,
    finds_dead_ends: bool,
}

impl Bounds {
    pub(in crate::search) fn new(
        problem: &Compiled<'_>,
        start: &mut dyn Truth,
        options: &Options,
        budget: &Budget,
    ) -> Result<Arc<Self>, Stop> {
        let estimates = |technique| options.uses(Technique::Heuristic) && options.uses(technique);
        let (counts, cuts) = (estimates(Technique::Counting), estimates(Technique::Landmarks));
        let finds_dead_ends = options.uses(Technique::DeadEnds);
        let mut conjuncts = Vec::new();
        for &conjunct in problem.formulas.conjuncts(&problem.goal) {
            // A view designates worlds that descend from none of the designated ones.
            let lasts = options.coordination == Coordination::Central
                && problem.lasting.binary_search(&conjunct).is_ok();
            if !(lasts && start.holds(conjunct)?) {
                conjuncts.push(conjunct);
            }
        }
        let menders =
            (counts || cuts).then(|| Menders::new(problem, conjuncts, budget)).transpose()?;
        let gates =
            menders.as_ref().filter(|it| cuts && it.operators.items().len() <= MOST_MENDERS);
        let relaxation =
            (cuts || finds_dead_ends).then(|| Relaxation::admissible(problem, gates, budget));
        Ok(Arc::new(Self {
            counting: menders.as_ref().filter(|_| counts).map(|it| Counting::new(problem, it)),
            relaxation: relaxation.transpose()?,
            menders: menders.filter(|_| counts),
            finds_dead_ends,
        }))
    }

    /// About the edges that one exploration follows.
    pub(in crate::search) fn size(&self) -> usize {
        self.relaxation.as_ref().map_or(0, Relaxation::size)
    }
}

/// A lower bound on the cost of a plan. It depends on the state alone.
pub(in crate::search) struct Bound {
    /// None if the space has its own bound.
    bounds: Option<Arc<Bounds>>,
    nogoods: Nogoods,
    /// Present if it makes landmark cuts: their results, by valuation and open gates.
    cuts: Option<FxHashMap<Box<[u64]>, Option<Cost>>>,
    cyclic: Option<CyclicLandmarks>,
}

/// A result that the bound should remember.
pub(in crate::search) struct Lesson(Box<[u64]>, Option<Cost>);

#[derive(Default)]
pub(in crate::search) struct BoundMemo {
    exploration: Exploration,
    valuation: Vec<u64>,
    pub(in crate::search) lessons: Vec<Lesson>,
    pub(in crate::search) effort: Effort,
    pub(in crate::search) fired: Fired,
}

impl Bound {
    /// Asks the space.
    pub(in crate::search) fn of_the_space() -> Self {
        Self { bounds: None, nogoods: Nogoods::default(), cuts: None, cyclic: None }
    }

    /// Counts, and explores the relaxation only for the states that it is asked to learn from.
    pub(in crate::search) fn plain(bounds: &Arc<Bounds>) -> Self {
        Self { bounds: Some(bounds.clone()), ..Self::of_the_space() }
    }

    pub(in crate::search) fn with_cuts(bounds: &Arc<Bounds>) -> Self {
        Self { cuts: Some(FxHashMap::default()), ..Self::plain(bounds) }
    }

    pub(in crate::search) fn with_cyclic(bounds: &Arc<Bounds>, landmarks: CyclicLandmarks) -> Self {
        Self { cyclic: Some(landmarks), ..Self::plain(bounds) }
    }

    /// The least cost: zero just at a goal, and none at a dead end.
    #[inline]
    pub(in crate::search) fn estimate(
        &self,
        problem: &Compiled<'_>,
        truth: &mut dyn Truth,
        memo: &mut BoundMemo,
    ) -> Result<Option<Cost>, Stop> {
        let bound = match &self.bounds {
            Some(bounds) => self.combine(bounds, problem, truth, memo)?,
            None => match truth.estimate()? {
                Some(0) => Some(Cost::from(!truth.holds(problem.goal)?)),
                bound => bound,
            },
        };
        let counts = self.bounds.as_ref().is_some_and(|bounds| bounds.finds_dead_ends);
        memo.fired[Technique::DeadEnds] += u64::from(counts && bound.is_none());
        memo.fired[Technique::Heuristic] += u64::from(bound > Some(problem.cheapest));
        Ok(bound.map(|bound| if bound == 0 { 0 } else { bound.max(problem.cheapest) }))
    }

    #[inline]
    fn combine(
        &self,
        bounds: &Bounds,
        problem: &Compiled<'_>,
        truth: &mut dyn Truth,
        memo: &mut BoundMemo,
    ) -> Result<Option<Cost>, Stop> {
        if !truth.holds(problem.lifeline)? {
            return Ok(None);
        }
        memo.effort.formulas += bounds.counting.as_ref().map_or(1, Counting::len) as u64;
        let count = match &bounds.counting {
            Some(counting) => counting.bound(truth)?,
            None => Some(Cost::from(!truth.holds(problem.goal)?)),
        };
        memo.fired[Technique::Counting] += u64::from(count > Some(problem.cheapest));
        if let Some(landmarks) = &self.cyclic
            && count.is_some()
            && truth.refute(problem.goal, 0, &mut memo.valuation)?
        {
            let tour = landmarks.bound(&memo.valuation, &mut memo.effort.edges);
            memo.fired[Technique::CyclicLandmarks] += u64::from(tour > count);
            return Ok(tour.and(tour.max(count)));
        }
        let (Some(mut bound @ 1..), Some(known), Some(relaxation)) =
            (count, &self.cuts, &bounds.relaxation)
        else {
            return Ok(count);
        };
        for skip in 0..SAMPLED_WORLDS {
            if !truth.refute(problem.goal, skip, &mut memo.valuation)? {
                break;
            }
            let Some(cut) = landmark_cut(relaxation, known, truth, memo)? else { return Ok(None) };
            bound = bound.max(cut);
        }
        memo.fired[Technique::Landmarks] += u64::from(Some(bound) > count);
        Ok(Some(bound))
    }

    /// Whether a nogood holds in the state. `valuation` is a buffer.
    #[inline]
    pub(in crate::search) fn rules_out(
        &self,
        truth: &mut dyn Truth,
        valuation: &mut Vec<u64>,
    ) -> Result<bool, Stop> {
        Ok(!self.nogoods.is_empty()
            && truth.refute(FormulaId::FALSE, 0, valuation)?
            && self.nogoods.meet(valuation))
    }

    /// Keeps the operators that may reach the goal at once: those that can mend all that fails.
    pub(in crate::search) fn keep_finishers(
        &self,
        truth: &mut dyn Truth,
        operators: &mut Vec<OperatorId>,
    ) -> Result<(), Stop> {
        let Some(menders) = self.bounds.as_ref().and_then(|bounds| bounds.menders.as_ref()) else {
            return Ok(());
        };
        for (&conjunct, menders) in menders.conjuncts.iter().zip(menders.operators.iter()) {
            if !operators.is_empty() && !truth.holds(conjunct)? {
                operators.retain(|operator| menders.binary_search(operator).is_ok());
            }
        }
        Ok(())
    }

    pub(in crate::search) fn remember(&mut self, lessons: &mut Vec<Lesson>) {
        if let Some(known) = &mut self.cuts {
            known.extend(lessons.drain(..).map(|Lesson(key, cut)| (key, cut)));
        }
    }

    /// Forgets its lessons if they are too many.
    pub(in crate::search) fn make_room(&mut self) {
        self.cuts
            .iter_mut()
            .filter(|known| known.len() >= MOST_REMEMBERED)
            .for_each(|it| it.clear());
    }

    /// Whether [`Bound::learn_nogood`] can be of use.
    pub(in crate::search) fn learns(&self) -> bool {
        self.bounds.as_ref().is_some_and(|bounds| bounds.finds_dead_ends)
            && self.cuts.is_none()
            && self.cyclic.is_none()
            && !self.nogoods.is_full()
    }

    /// Learns a nogood if the state is a relaxed dead end that none explains, and says whether so.
    pub(in crate::search) fn learn_nogood(
        &mut self,
        problem: &Compiled<'_>,
        truth: &mut dyn Truth,
        memo: &mut BoundMemo,
    ) -> Result<bool, Stop> {
        let bounds = self.bounds.as_ref().filter(|_| self.learns());
        let Some(relaxation) = bounds.and_then(|bounds| bounds.relaxation.as_ref()) else {
            return Ok(false);
        };
        let BoundMemo { exploration, valuation, effort, .. } = memo;
        for skip in 0..SAMPLED_WORLDS {
            if !truth.refute(problem.goal, skip, valuation)? || self.nogoods.meet(valuation) {
                break;
            }
            relaxation.start(exploration, valuation);
            relaxation.gates.iter().for_each(|gate| exploration.give(gate.vertex, 0));
            let is_reached = relaxation.reach_goal(exploration);
            effort.edges += std::mem::take(&mut exploration.edges);
            if !is_reached {
                self.nogoods.add(relaxation.nogood(exploration));
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The bound for the last witness, whose valuation is in the memo.
fn landmark_cut(
    relaxation: &Relaxation,
    known: &FxHashMap<Box<[u64]>, Option<Cost>>,
    truth: &mut dyn Truth,
    memo: &mut BoundMemo,
) -> Result<Option<Cost>, Stop> {
    let BoundMemo { exploration, valuation: key, lessons, effort, .. } = memo;
    let first_gate = 64 * key.len();
    key.resize(key.len() + bits::words(relaxation.gates.len()), 0);
    for (gate, bit) in relaxation.gates.iter().zip(first_gate..) {
        bits::assign(key, bit, truth.holds_at_witness(gate.formula)? == gate.value);
    }
    if let Some(&cut) = known.get(&key[..]) {
        return Ok(cut);
    }
    relaxation.start(exploration, key);
    let open = relaxation.gates.iter().zip(first_gate..).filter(|&(_, bit)| bits::get(key, bit));
    open.for_each(|(gate, _)| exploration.give(gate.vertex, 0));
    let cut = relaxation.landmark_cut(exploration);
    effort.edges += std::mem::take(&mut exploration.edges);
    lessons.push(Lesson(key[..].into(), cut));
    Ok(cut)
}
