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
const FREE_WORK: Work = 200_000;
/// The new bounds that each state gets for each subgoal in any case. Greedy search is misled where
/// a world goes without, so it gets more.
const NEW_PER_STATE: [usize; 2] = [1, 16];
const MOST_REMEMBERED: usize = 1 << 20;
/// A subgoal does without landmark cuts once they have added nothing this many times, and never more.
const FRUITLESS_CUTS: u32 = 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) bound: Cost,
    /// The bound, with that of another world standing in where this one went without.
    pub(super) guess: Cost,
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
    known: FxHashMap<Box<[u64]>, Cost>,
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
                known: FxHashMap::default(),
                fruitless_cuts: Some(0),
            }
        };
        let subgoals =
            Vec::from_iter(relaxation::of_subgoals(problem, budget)?.into_iter().map(subgoal));
        Ok((!subgoals.is_empty()).then(|| Self {
            subgoals,
            new_per_state: if greedy { 2 } else { 1 },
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
            key.clear();
            key.extend(subgoal.public.iter().map(|&(word, mask)| situation.public[word] & mask));
            let (shared, mut fresh, mut highest) = (key.len(), 0, 0);
            // Most worlds agree on what one subgoal reads, so the last two are kept at hand.
            let mut recent: [Option<(&[u64], Cost)>; 2] = [None; 2];
            for (&world, reading) in worlds.iter().zip(readings.iter_mut()) {
                let label = situation.model.label(WorldId::new(world));
                let agrees = |it: &&(&[u64], Cost)| {
                    subgoal
                        .private
                        .iter()
                        .all(|&(word, mask)| (it.0[word] ^ label[word]) & mask == 0)
                };
                let bound = if let Some(&(_, bound)) = recent.iter().flatten().find(agrees) {
                    bound
                } else {
                    key.truncate(shared);
                    key.extend(subgoal.private.iter().map(|&(word, mask)| label[word] & mask));
                    *work += 2;
                    let bound = match subgoal.known.get(&key[..]) {
                        Some(&bound) => bound,
                        None if fresh < *new_per_state || *spent < FREE_WORK.max(*work / 2) => {
                            let (bound, effort) = subgoal.work_out(situation, world, key, scratch);
                            (fresh, *spent, *work) = (fresh + 1, *spent + effort, *work + effort);
                            budget.spend(4 * effort as usize)?;
                            bound
                        }
                        None => {
                            reading.guess = sum(reading.guess, highest);
                            continue;
                        }
                    };
                    recent = [Some((label, bound)), recent[0]];
                    highest = highest.max(bound);
                    bound
                };
                *reading =
                    Reading { bound: sum(reading.bound, bound), guess: sum(reading.guess, bound) };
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
        key: &[u64],
        scratch: &mut Scratch,
    ) -> (Cost, Work) {
        let cuts = self.fruitless_cuts.is_none_or(|count| count < FRUITLESS_CUTS);
        let bounds = self.relaxation.bounds(|it| situation.holds(it, world), cuts, scratch);
        let is_fruitless = bounds.by_cuts <= bounds.by_depth;
        self.fruitless_cuts =
            self.fruitless_cuts.filter(|_| is_fruitless).map(|it| it.saturating_add(1));
        if self.known.len() == MOST_REMEMBERED {
            self.known.clear();
        }
        let bound = bounds.by_cuts.max(bounds.by_depth);
        self.known.insert(key.into(), bound);
        (bound, bounds.work)
    }
}

fn masks(bits: impl Iterator<Item = usize>) -> Vec<(usize, u64)> {
    let mut masks = std::collections::BTreeMap::<usize, u64>::new();
    bits.for_each(|bit| *masks.entry(bit / 64).or_default() |= 1 << (bit % 64));
    masks.into_iter().collect()
}
