//! Random walks (Nakhost and Müller, IJCAI 2009), for where the relaxed plan misleads.
//!
//! A *camp* is the cheapest known state with a certain set of the goal's conjuncts true, and perhaps
//! with a certain pattern of belief. Walks set out from camps, and make camp wherever they meet
//! something new. So they find by chance what no estimate foresees, such as a long way to a false
//! belief. Their seeds are fixed, so the plan is always the same.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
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
/// The first walks from a camp are short, as the next camp is seldom far. Later ones may be longer.
const SHORTEST_WALK: usize = 3;
const LONGEST_FIRST_WALK: usize = 10;
const LONGEST_WALK: usize = 32;
/// Each camp keeps its trail.
const MOST_CAMPS: usize = 1 << 17;
/// A camp gets half as many walks for so many steps of its remoteness, and fewer by this power of
/// the conjuncts that fail. Steeper rules let near camps and dead ends starve all the others.
const STEPS_PER_HALVING: u32 = 2;
const SHORTFALL_POWER: u32 = 3;
/// A step looks at so many operators of a kind, or at so many that change nothing, before it turns
/// to another kind. It looks further only if no kind has given a step.
const GLANCE_AT_OPERATORS: usize = 32;
const GLANCE_AT_IDLE: usize = 2;

/// The conjuncts of the goal that fail in a state: how many, and a hash of which.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Shortfall(u32, u64);

/// A state, and the way to it.
#[derive(Clone, Default)]
struct Trail {
    node: NodeId,
    path: Path,
    operators: Vec<OperatorId>,
    shortfall: Shortfall,
    /// How often beliefs have changed since the way left the first camp of a shortfall.
    remoteness: u32,
}

struct Camp {
    trail: Trail,
    walks: usize,
}

impl Camp {
    /// The logarithm of its walks, weighted. The camp with the least is next.
    fn priority(&self) -> u32 {
        const RESOLUTION: u32 = 4;
        let log = |number: u128| (1 + number).saturating_pow(RESOLUTION).ilog2();
        let Trail { remoteness, shortfall: Shortfall(failing, _), .. } = self.trail;
        RESOLUTION * remoteness / STEPS_PER_HALVING
            + SHORTFALL_POWER * log(failing.into())
            + log(self.walks as u128)
    }
}

#[derive(Default)]
struct Walker {
    trail: Trail,
    steps_left: usize,
    seed: u64,
}

pub(super) struct Walks<S: Space> {
    camps: Vec<Camp>,
    camp_with: FxHashMap<(Shortfall, Option<u64>), usize>,
    queue: BinaryHeap<Reverse<(u32, usize)>>,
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
            camps: vec![Camp { trail: Trail { shortfall, ..Trail::default() }, walks: 0 }],
            camp_with: FxHashMap::from_iter([((shortfall, None), 0)]),
            queue: [Reverse((0, 0))].into(),
            walkers: (0..WALKERS).map(|_| Walker::default()).collect(),
            rng: Rng::with_seed(0),
            usual_work: 1,
            workers,
        })
    }

    /// Sends out each walker that has no steps left, from the camp whose turn it is.
    fn set_out(&mut self) {
        for walker in &mut self.walkers {
            walker.seed = self.rng.u64(..);
            if let Some(mut next) = self.queue.peek_mut().filter(|_| walker.steps_left == 0) {
                let camp = &mut self.camps[next.0.1];
                let longest = LONGEST_WALK.min(LONGEST_FIRST_WALK + camp.walks / LONGEST_WALK);
                walker.steps_left = self.rng.usize(SHORTEST_WALK..=longest);
                walker.trail.clone_from(&camp.trail);
                camp.walks += 1;
                next.0.0 = camp.priority();
            }
        }
    }

    /// Makes camp where a walker is if something there is new or less remote than before, and says
    /// whether so. The first camp of a shortfall moves there if that is cheaper.
    fn make_camp(&mut self, walker: usize, patterns: &[u64]) -> bool {
        let (trail, new) = (&mut self.walkers[walker].trail, self.camps.len());
        let mut is_made = false;
        for pattern in [None].into_iter().chain(patterns.iter().copied().map(Some)) {
            match self.camp_with.get(&(trail.shortfall, pattern)) {
                Some(&known) if pattern.is_none() => {
                    let camp = &mut self.camps[known].trail;
                    if trail.path.cost < camp.path.cost {
                        trail.remoteness = 0;
                        camp.clone_from(trail);
                    }
                }
                Some(&known)
                    if known == new || self.camps[known].trail.remoteness <= trail.remoteness => {}
                _ if new == MOST_CAMPS => {}
                _ => {
                    trail.remoteness = if pattern.is_none() { 0 } else { trail.remoteness };
                    self.camp_with.insert((trail.shortfall, pattern), new);
                    is_made = true;
                }
            }
        }
        if is_made {
            let camp = Camp { trail: trail.clone(), walks: 0 };
            self.queue.push(Reverse((camp.priority(), new)));
            self.camps.push(camp);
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
                tally.stop = stride.as_ref().err().copied();
                out.strides.push((stride.ok().flatten(), tally));
            }
        });
        let (mut workers, mut positions) = (std::mem::take(&mut self.workers), 0..);
        for Output { fresh, strides } in workers.outputs().take(count) {
            for ((stride, tally), position) in strides.iter().zip(&mut positions) {
                context.record(run, tally)?;
                let Walker { trail, steps_left, .. } = &mut self.walkers[position];
                let Some(Stride { operator, target, shortfall, ref patterns }) = *stride else {
                    *steps_left = 0;
                    continue;
                };
                *steps_left -= 1;
                trail.path = context.extend(trail.node, &trail.path, operator);
                trail.node = context.space.commit(target, fresh)?;
                trail.operators.push(operator);
                trail.shortfall = shortfall;
                trail.remoteness += u32::from(!patterns.is_empty());
                if shortfall.0 == 0 {
                    let plan = Plan { operators: trail.operators.clone(), cost: trail.path.cost };
                    run.stats.fired[Technique::RandomWalks] += 1;
                    return Ok(Some(Ending::Solved(plan)));
                }
                run.stats.fired[Technique::RandomWalks] +=
                    u64::from(self.make_camp(position, patterns));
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

struct Stride {
    operator: OperatorId,
    target: Target,
    shortfall: Shortfall,
    patterns: Vec<u64>,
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
    let glances = kinds.iter_mut().map(|operators| {
        let count = operators.len().min(GLANCE_AT_OPERATORS);
        (0..count)
            .for_each(|position| operators.swap(position, rng.usize(position..operators.len())));
        operators.split_at(count)
    });
    let (first, rest): (Vec<_>, Vec<_>) = glances.unzip();
    for operators in first.into_iter().chain(rest).filter(|operators| !operators.is_empty()) {
        let (expansion, mut idle) =
            (Expansion { node: *node, operators, notes: &mut tally.notes }, 0);
        context.space.successors(buffers, expansion, fresh, |operator, target, truth| {
            tally.generated += 1;
            if target == Target::Known(*node) {
                idle += 1;
                return Ok(if idle < GLANCE_AT_IDLE { Visit::Drop } else { Visit::Finish });
            }
            if !truth.holds(problem.lifeline)? {
                return Ok(Visit::Drop);
            }
            let mut patterns = Vec::new();
            truth.belief_patterns(&mut patterns);
            found =
                Some(Stride { operator, target, shortfall: shortfall(context, truth)?, patterns });
            Ok(Visit::Finish)
        })?;
        tried += operators.len() / 2;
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
