//! The admissible bound of optimal search.

use rustc_hash::FxHashMap;

use super::landmarks::Landmarks;
use super::relaxation::{Levels, Relaxation};
use crate::budget::{Budget, Stop};
use crate::del::{Checker, Memo, WorldId, bits};
use crate::search::problem::{Literal, Problem};
use crate::search::space::Situation;
use crate::search::{Options, Technique};

/// Any designated worlds give a bound, and a few give most of it.
const SAMPLED_WORLDS: usize = 8;
const MOST_REMEMBERED: usize = 1 << 16;
const MOST_TRAPS: usize = 128;

/// The larger of the landmark count and the level of the goal in the relaxation.
///
/// A relaxed run costs far more than a step of the search. Unless it pays off at the start, it is
/// made only for a sample of the states, to learn *traps*: sets of literals that spell a dead end.
pub(in crate::search) struct Bound {
    landmarks: Option<Landmarks>,
    relaxation: Option<Relaxation>,
    uses_levels: bool,
    learns_traps: bool,
    traps: Vec<Trap>,
}

/// Some atoms with their values, as words of a label and then of the public atoms.
struct Trap(Vec<(u64, u64)>);

impl Trap {
    fn new(literals: &[Literal], situation: Situation<'_>) -> Self {
        let (private, label_words) =
            (situation.model.atom_count(), bits::words(situation.model.atom_count()));
        let mut words = vec![(0, 0); label_words + situation.public.len()];
        for &Literal { negated, atom } in literals {
            let bit = atom
                .index()
                .checked_sub(private)
                .map_or(atom.index(), |bit| 64 * label_words + bit);
            words[bit / 64].0 |= 1 << (bit % 64);
            words[bit / 64].1 |= u64::from(!negated) << (bit % 64);
        }
        Self(words)
    }
}

#[derive(Default)]
pub(in crate::search) struct BoundMemo {
    levels: Levels,
    /// The goal's level for each valuation met so far.
    known: FxHashMap<Box<[u64]>, Option<u32>>,
    valuation: Vec<u64>,
}

impl Bound {
    pub(in crate::search) fn new(
        problem: &Problem<'_>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (estimates, learns_traps) =
            (options.uses(Technique::Heuristic), options.uses(Technique::DeadEnds));
        let relaxation =
            (estimates || learns_traps).then(|| Relaxation::new(problem, false, budget));
        let mut bound = Self {
            landmarks: estimates.then(|| Landmarks::new(problem, budget)).transpose()?,
            relaxation: relaxation.transpose()?,
            uses_levels: false,
            learns_traps,
            traps: Vec::new(),
        };
        if estimates {
            let (start, mut memo) = (problem.start.situation(), Memo::default());
            let checker = &mut start.checker(problem, budget, &mut memo);
            let count = bound.estimate(problem, checker, start, &mut BoundMemo::default())?;
            let level = bound.level(start, &mut BoundMemo::default(), budget)?;
            bound.uses_levels = level.zip(count).is_none_or(|(level, count)| level >= 2 * count);
        }
        Ok(bound)
    }

    /// The least number of actions: zero just at a goal, and none at a dead end.
    #[inline]
    pub(in crate::search) fn estimate(
        &self,
        problem: &Problem<'_>,
        checker: &mut Checker<'_>,
        situation: Situation<'_>,
        memo: &mut BoundMemo,
    ) -> Result<Option<u32>, Stop> {
        if !checker.holds(problem.lifeline, situation.designated)? {
            return Ok(None);
        }
        let count = match &self.landmarks {
            Some(landmarks) => landmarks.bound(checker, situation.designated)?,
            None => Some(u32::from(!checker.holds(problem.goal, situation.designated)?)),
        };
        match count {
            Some(count @ 1..) if self.uses_levels => {
                Ok(self.level(situation, memo, checker.budget())?.map(|level| level.max(count)))
            }
            _ => Ok(count),
        }
    }

    #[inline]
    pub(in crate::search) fn is_trapped(&self, situation: Situation<'_>) -> bool {
        let world = bits::ones(situation.designated).next().unwrap_or(0);
        let valuation = situation.model.label(WorldId::new(world)).iter().chain(situation.public);
        let agrees = |(&(atoms, values), word): (&(u64, u64), &u64)| word & atoms == values;
        self.traps.iter().any(|trap| trap.0.iter().zip(valuation.clone()).all(agrees))
    }

    /// The work of one call of [`Bound::study`], if that can be of use.
    pub(in crate::search) fn study_cost(&self) -> Option<usize> {
        let useful = self.learns_traps && !self.uses_levels && self.traps.len() < MOST_TRAPS;
        self.relaxation.as_ref().filter(|_| useful).map(Relaxation::size)
    }

    /// Learns a trap if the state is a relaxed dead end that none explains, and says whether so.
    pub(in crate::search) fn study(
        &mut self,
        situation: Situation<'_>,
        memo: &mut BoundMemo,
    ) -> bool {
        let Some(relaxation) = self.relaxation.as_ref().filter(|_| !self.is_trapped(situation))
        else {
            return false;
        };
        let world = bits::ones(situation.designated).next().unwrap_or(0);
        let is_dead = run_open(relaxation, &mut memo.levels, situation, world).is_none();
        if is_dead {
            self.traps.push(Trap::new(&relaxation.trap(&mut memo.levels), situation));
        }
        is_dead
    }

    fn level(
        &self,
        situation: Situation<'_>,
        memo: &mut BoundMemo,
        budget: &Budget,
    ) -> Result<Option<u32>, Stop> {
        let Some(relaxation) = &self.relaxation else { return Ok(Some(0)) };
        let mut highest = 0;
        for world in bits::ones(situation.designated).take(SAMPLED_WORLDS) {
            memo.valuation.clear();
            memo.valuation.extend_from_slice(situation.model.label(WorldId::new(world)));
            memo.valuation.extend_from_slice(situation.public);
            let level = match memo.known.get(&memo.valuation[..]) {
                Some(&level) => level,
                None => {
                    budget.spend(relaxation.size())?;
                    if memo.known.len() == MOST_REMEMBERED {
                        memo.known.clear();
                    }
                    let level = run_open(relaxation, &mut memo.levels, situation, world);
                    memo.known.insert(memo.valuation[..].into(), level);
                    level
                }
            };
            let Some(level) = level else { return Ok(None) };
            highest = highest.max(level);
        }
        Ok(Some(highest))
    }
}

/// Whether the relaxation shows that no run from some world of the start reaches the goal, which
/// rules out every kind of solution.
pub(in crate::search) fn is_hopeless(
    problem: &Problem<'_>,
    options: &Options,
    budget: &Budget,
) -> Result<bool, Stop> {
    if !options.uses(Technique::DeadEnds) {
        return Ok(false);
    }
    let (relaxation, start) = (Relaxation::new(problem, false, budget)?, problem.start.situation());
    let mut worlds = bits::ones(start.designated).take(SAMPLED_WORLDS);
    let mut levels = Levels::default();
    Ok(worlds.any(|world| run_open(&relaxation, &mut levels, start, world).is_none()))
}

fn run_open(
    relaxation: &Relaxation,
    levels: &mut Levels,
    situation: Situation<'_>,
    world: usize,
) -> Option<u32> {
    relaxation.start(levels, situation, world);
    for gate in &relaxation.gates {
        levels.give(gate.vertex);
    }
    relaxation.run(levels)
}
