//! The bound from one world's classical task.
//!
//! Every solution has a run that stays in that world, and its actions solve the task of that world
//! alone. Goals that share no operator are bounded one by one and summed. Each reads few atoms, so
//! its bound is remembered under their values, and seldom worked out anew.

use rustc_hash::FxHashMap;

use super::relaxation::{self, Relaxation, Scratch};
use crate::budget::{Budget, Stop};
use crate::del::WorldId;
use crate::search::branching::graph::{Cost, Work, sum};
use crate::search::problem::Problem;
use crate::search::space::Situation;

/// Beyond those of each state, bounds are worked out only while they have taken less than this much,
/// or than half of all work. The other worlds go without.
const FREE_WORK: Work = 50_000;
/// The new bounds that each state gets for each subgoal in any case. Greedy search is misled where
/// a world goes without, so it gets more.
const NEW_PER_STATE: [usize; 2] = [1, 2];
const MOST_REMEMBERED: usize = 1 << 20;
/// A subgoal does without landmark cuts once they have added nothing this many times, and never more.
const FRUITLESS_CUTS: u32 = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) bound: Cost,
    /// The bound, with that of another world standing in where this one went without.
    pub(super) heuristic: Cost,
}

pub(super) struct Classical {
    subgoals: Vec<Subgoal>,
    new_per_state: usize,
    spent: Work,
    scratch: Scratch,
    key: Vec<u64>,
}

struct Subgoal {
    relaxation: Relaxation,
    /// The words of a label that it reads, each with a mask; and those of the public atoms.
    private: Vec<(usize, u64)>,
    public: Vec<(usize, u64)>,
    /// Numbers for the values of its words, where those are several.
    numbers: FxHashMap<Box<[u64]>, u64>,
    known: FxHashMap<[u64; 2], Cost>,
    /// `None` once a cut has raised a bound.
    fruitless_cuts: Option<u32>,
}

impl Classical {
    /// `None` if no operator can serve the goal in one world, as when it asks only for knowledge.
    pub(super) fn new(
        problem: &Problem<'_>,
        greedy: bool,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let subgoal = |relaxation: Relaxation| {
            let atoms = relaxation.atoms().map(|atom| atom.index());
            let (private, public): (Vec<_>, Vec<_>) =
                atoms.partition(|&it| it < problem.private_atoms);
            Subgoal {
                private: masks(private.into_iter()),
                public: masks(public.into_iter().map(|atom| atom - problem.private_atoms)),
                relaxation,
                numbers: FxHashMap::default(),
                known: FxHashMap::default(),
                fruitless_cuts: Some(0),
            }
        };
        let subgoals =
            Vec::from_iter(relaxation::of_subgoals(problem, budget)?.into_iter().map(subgoal));
        Ok((!subgoals.is_empty()).then(|| Self {
            subgoals,
            new_per_state: NEW_PER_STATE[usize::from(greedy)],
            spent: 0,
            scratch: Scratch::default(),
            key: Vec::new(),
        }))
    }

    /// Adds to each reading that of its world.
    pub(super) fn read(
        &mut self,
        situation: Situation<'_>,
        worlds: &[usize],
        readings: &mut [Reading],
        budget: &Budget,
        work: &mut Work,
    ) -> Result<(), Stop> {
        let Self { subgoals, new_per_state, spent, scratch, key } = self;
        for subgoal in subgoals {
            let Subgoal { public, numbers, known, .. } = subgoal;
            if known.len().max(numbers.len()) >= MOST_REMEMBERED {
                known.clear();
                numbers.clear();
            }
            let public = number(public, situation.public, numbers, key);
            let (mut fresh, mut highest) = (0, 0);
            // Most worlds agree on what one subgoal reads, so the last two are kept at hand.
            let mut recent = [None::<(u64, Cost)>; 2];
            for (&world, reading) in worlds.iter().zip(readings.iter_mut()) {
                let label = situation.model.label(WorldId::new(world));
                let private = number(&subgoal.private, label, &mut subgoal.numbers, key);
                let bound = match recent {
                    [Some((same, bound)), _] | [_, Some((same, bound))] if same == private => bound,
                    _ => {
                        *work += 1;
                        let bound = match subgoal.known.get(&[public, private]) {
                            Some(&bound) => bound,
                            None if fresh < *new_per_state || *spent < FREE_WORK.max(*work / 2) => {
                                let (bound, effort) = subgoal.work_out(situation, world, scratch);
                                subgoal.known.insert([public, private], bound);
                                (fresh, *spent, *work) =
                                    (fresh + 1, *spent + effort, *work + effort);
                                budget.spend(4 * effort as usize)?;
                                bound
                            }
                            None => {
                                reading.heuristic = sum(reading.heuristic, highest);
                                continue;
                            }
                        };
                        (recent, highest) =
                            ([Some((private, bound)), recent[0]], highest.max(bound));
                        bound
                    }
                };
                *reading = Reading {
                    bound: sum(reading.bound, bound),
                    heuristic: sum(reading.heuristic, bound),
                };
            }
            *work += worlds.len() as Work / 4;
        }
        Ok(())
    }
}

impl Subgoal {
    fn work_out(
        &mut self,
        situation: Situation<'_>,
        world: usize,
        scratch: &mut Scratch,
    ) -> (Cost, Work) {
        let cuts = self.fruitless_cuts.is_none_or(|count| count < FRUITLESS_CUTS);
        let bounds = self.relaxation.bounds(|it| situation.holds(it, world), cuts, scratch);
        let is_fruitless = bounds.by_cuts <= bounds.by_depth;
        self.fruitless_cuts =
            self.fruitless_cuts.filter(|_| is_fruitless).map(|it| it.saturating_add(1));
        (bounds.by_cuts.max(bounds.by_depth), bounds.work)
    }
}

/// A number for the masked words of a set.
#[inline]
fn number(
    masks: &[(usize, u64)],
    set: &[u64],
    numbers: &mut FxHashMap<Box<[u64]>, u64>,
    key: &mut Vec<u64>,
) -> u64 {
    match *masks {
        [] => 0,
        [(word, mask)] => set[word] & mask,
        _ => {
            key.clear();
            key.extend(masks.iter().map(|&(word, mask)| set[word] & mask));
            let next = numbers.len() as u64;
            numbers
                .get(&key[..])
                .copied()
                .unwrap_or_else(|| *numbers.entry(key[..].into()).or_insert(next))
        }
    }
}

fn masks(bits: impl Iterator<Item = usize>) -> Vec<(usize, u64)> {
    let mut masks = std::collections::BTreeMap::<usize, u64>::new();
    bits.for_each(|bit| *masks.entry(bit / 64).or_default() |= 1 << (bit % 64));
    masks.into_iter().collect()
}
