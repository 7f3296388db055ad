//! Random walks (Nakhost and Müller, IJCAI 2009), for where the relaxed plan misleads.
//!
//! A *camp* is the cheapest known state with a certain set of the goal's conjuncts true. Walks set
//! out from camps, most often from those with few conjuncts left, and make camp wherever they meet
//! a new set. They go deep at once, and so find by chance what no estimate foresees, such as a long
//! way to a false belief. Their seeds are fixed, so the plan is always the same.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::context::{Candidates, Context, Ending, Plan, Strategy, Tally, Work};
use super::paths::Path;
use super::workers::Workers;
use crate::budget::Stop;
use crate::search::heuristic::Effort;
use crate::search::problem::OperatorId;
use crate::search::space::{Expansion, NodeId, Space, Target, Truth, Visit};
use crate::search::{Run, Technique};

/// So many walks go on side by side, one step each in a batch.
const WALKERS: usize = if cfg!(test) { 2 } else { 64 };
/// Models grow with each private action, so long walks are slow, and short ones find little.
const LENGTHS: std::ops::Range<usize> = 8..32;
/// Each walk looks through all camps for its start.
const MOST_CAMPS: usize = 512;

/// The conjuncts of the goal that fail in a state: how many, and a hash of which.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Shortfall(u32, u64);

/// A state, and the way to it.
#[derive(Clone, Default)]
struct Trail {
    node: NodeId,
    path: Path,
    operators: Vec<OperatorId>,
}

struct Camp {
    trail: Trail,
    failing: u32,
    /// The work of the walks that have set out from here.
    spent: Work,
}

#[derive(Default)]
struct Walker {
    trail: Trail,
    camp: usize,
    steps_left: usize,
    seed: u64,
}

pub(super) struct Walks<S: Space> {
    camps: Vec<Camp>,
    camp_with: FxHashMap<Shortfall, usize>,
    walkers: Vec<Walker>,
    rng: Rng,
    usual_work: Work,
    workers: Workers<Worker<S>, Output<S>>,
}

impl<S: Space> Walks<S> {
    pub(super) fn new(context: &Context<'_, S>) -> Result<Self, Stop> {
        let mut workers = Workers::<Worker<S>, _>::default();
        let (buffers, start) = (&mut workers.own().buffers, NodeId::default());
        let shortfall = context.space.examine(buffers, start, |truth| shortfall(context, truth))?;
        Ok(Self {
            camps: vec![Camp { trail: Trail::default(), failing: shortfall.0, spent: 0 }],
            camp_with: FxHashMap::from_iter([(shortfall, 0)]),
            walkers: (0..WALKERS).map(|_| Walker::default()).collect(),
            rng: Rng::with_seed(0),
            usual_work: 1,
            workers,
        })
    }

    /// Sends out each walker that has no steps left, from the camp whose turn it is.
    fn set_out(&mut self) {
        let best = self.camps.iter().map(|camp| camp.failing).min().unwrap_or(0);
        for walker in &mut self.walkers {
            walker.seed = self.rng.u64(..);
            if walker.steps_left == 0 {
                let debt =
                    |camp: &Camp| camp.spent.saturating_mul(Work::from(1 + camp.failing - best));
                let camp =
                    (0..self.camps.len()).min_by_key(|&it| debt(&self.camps[it])).unwrap_or(0);
                self.camps[camp].spent += self.usual_work;
                walker.trail.clone_from(&self.camps[camp].trail);
                (walker.camp, walker.steps_left) = (camp, self.rng.usize(LENGTHS));
            }
        }
    }

    /// Makes camp where a walker is, if that has a new shortfall or a cheaper way to a known one.
    fn make_camp(&mut self, walker: usize, shortfall: Shortfall) -> bool {
        let Walker { trail, camp: origin, .. } = &self.walkers[walker];
        if let Some(&known) = self.camp_with.get(&shortfall) {
            if trail.path.cost < self.camps[known].trail.path.cost {
                self.camps[known].trail.clone_from(trail);
            }
            return false;
        }
        let is_made = self.camps.len() < MOST_CAMPS && shortfall.0 <= self.camps[*origin].failing;
        if is_made {
            self.camp_with.insert(shortfall, self.camps.len());
            self.camps.push(Camp { trail: trail.clone(), failing: shortfall.0, spent: 0 });
        }
        is_made
    }
}

impl<S: Space> Strategy<S> for Walks<S> {
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        self.set_out();
        let wanted = context.threads.shares(self.usual_work * WALKERS as Work);
        let shares: Vec<_> = self.walkers.chunks(WALKERS.div_ceil(wanted)).collect();
        let (shared, count, before) = (&*context, shares.len(), context.work);
        self.workers.run(shared.threads, &shares, |worker, walkers, out| {
            S::clear(&mut out.fresh);
            out.strides.clear();
            for walker in *walkers {
                let mut tally = Tally::default();
                let stride = stride(shared, walker, worker, &mut out.fresh, &mut tally);
                tally.stop = stride.err();
                out.strides.push((stride.ok().flatten(), tally));
            }
        });
        let (mut workers, mut positions) = (std::mem::take(&mut self.workers), 0..);
        for Output { fresh, strides } in workers.outputs().take(count) {
            for ((stride, tally), position) in strides.iter().zip(&mut positions) {
                context.record(run, tally)?;
                let Walker { trail, camp, steps_left, .. } = &mut self.walkers[position];
                self.camps[*camp].spent += tally.work;
                let Some(Stride { operator, target, shortfall }) = *stride else {
                    *steps_left = 0;
                    continue;
                };
                *steps_left -= 1;
                trail.path = context.extend(trail.node, &trail.path, operator);
                trail.node = context.space.commit(target, fresh)?;
                trail.operators.push(operator);
                if shortfall.0 == 0 {
                    let plan = Plan { operators: trail.operators.clone(), cost: trail.path.cost };
                    run.stats.fired[Technique::RandomWalks] += 1;
                    return Ok(Some(Ending::Solved(plan)));
                }
                run.stats.fired[Technique::RandomWalks] +=
                    u64::from(self.make_camp(position, shortfall));
            }
        }
        self.workers = workers;
        self.usual_work = (context.work - before) / WALKERS as Work;
        Ok(None)
    }
}

struct Worker<S: Space> {
    buffers: S::Buffers,
    candidates: Candidates,
}

impl<S: Space> Default for Worker<S> {
    fn default() -> Self {
        Self { buffers: S::Buffers::default(), candidates: Candidates::default() }
    }
}

struct Output<S: Space> {
    fresh: S::Fresh,
    /// For each walker. One that is stuck makes none.
    strides: Vec<(Option<Stride>, Tally)>,
}

impl<S: Space> Default for Output<S> {
    fn default() -> Self {
        Self { fresh: S::Fresh::default(), strides: Vec::new() }
    }
}

#[derive(Clone, Copy)]
struct Stride {
    operator: OperatorId,
    target: Target,
    shortfall: Shortfall,
}

/// One step at random. It first draws a kind of action, so that those with many instances do not
/// crowd out the others.
fn stride<S: Space>(
    context: &Context<'_, S>,
    Walker { trail: Trail { node, path, .. }, seed, .. }: &Walker,
    Worker { buffers, candidates }: &mut Worker<S>,
    fresh: &mut S::Fresh,
    tally: &mut Tally,
) -> Result<Option<Stride>, Stop> {
    let (problem, mut rng) = (context.problem, Rng::with_seed(*seed));
    context.find_candidates(buffers, *node, path, candidates)?;
    let operators = &mut candidates.operators;
    operators.retain(|&it| problem.operator(it).cost() <= context.max_cost - path.cost);
    let kind = |&operator: &OperatorId| problem.operator(operator).action.name.head;
    let mut kinds: Vec<_> =
        operators.chunk_by_mut(|left, right| kind(left) == kind(right)).collect();
    rng.shuffle(&mut kinds);
    let (mut found, mut tried) = (None, 0);
    for operators in kinds {
        rng.shuffle(operators);
        let expansion = Expansion { node: *node, operators, notes: &mut tally.notes };
        context.space.successors(buffers, expansion, fresh, |operator, target, truth| {
            tally.generated += 1;
            if target == Target::Known(*node) || !truth.holds(problem.lifeline)? {
                return Ok(Visit::Drop);
            }
            found = Some(Stride { operator, target, shortfall: shortfall(context, truth)? });
            Ok(Visit::Finish)
        })?;
        tried += operators
            .iter()
            .take_while(|&&it| found.is_none_or(|found| found.operator != it))
            .count();
        if found.is_some() {
            break;
        }
    }
    let formulas = (tried + problem.formulas.conjuncts(&problem.goal).len()) as u64;
    let edges = candidates.operators.len() as u64;
    tally.work = (1 + tally.generated) * context.successor_work(*node)
        + context.effort_work(*node, Effort { formulas, edges });
    Ok(found)
}

fn shortfall<S>(context: &Context<'_, S>, truth: &mut dyn Truth) -> Result<Shortfall, Stop> {
    let mut shortfall = Shortfall::default();
    for &conjunct in context.problem.formulas.conjuncts(&context.problem.goal) {
        if !truth.holds(conjunct)? {
            shortfall = Shortfall(shortfall.0 + 1, FxBuildHasher.hash_one((shortfall.1, conjunct)));
        }
    }
    Ok(shortfall)
}
