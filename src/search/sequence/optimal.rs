//! A* for a cheapest sequence.
//!
//! All nodes of a batch have the least f = g + h, which is a lower bound on the cost. A plan is
//! optimal as soon as it costs no more. Two things save successors:
//!
//! - Most nodes lie in the last layer. So one that may be a single action from the goal is first
//!   only *probed* for a goal, which needs no contraction and no storing, and then queued anew.
//! - A node whose successors are dear is *paused* at the first one that keeps f. With an exact
//!   bound the search then makes a single successor at each step.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::context::{Candidates, Context, Ending, MILLISECOND, Strategy, Tally, Work};
use super::landmarks::Debts;
use super::paths::{Path, Paths};
use super::workers::Workers;
use crate::budget::Stop;
use crate::search::heuristic::{Bound, BoundMemo, Effort, Lesson};
use crate::search::problem::{Cost, OperatorId};
use crate::search::space::{Expansion, NodeId, Space, Target, Truth, Visit};
use crate::search::{Run, Technique};

/// A batch is one part in so many of the nodes expanded so far, as that much may prove needless.
const BATCH_FRACTION: u64 = 16;
/// Beyond this many nodes, threads gain nothing more from a batch.
const LARGEST_BATCH: u64 = 4096;
/// A batch ends at this work, so that its successors fit the memory and other searches get a turn.
const HEAVIEST_BATCH: Work = 20 * MILLISECOND;
/// A node is paused only if all of its successors would take this much work.
const LEAST_PAUSED_WORK: Work = if cfg!(test) { 2_000 } else { MILLISECOND / 2 };
/// Looking for nogoods in vain may take one part in so many of the work, after a first allowance.
const LEARNING_FRACTION: Work = 32;
const LEARNING_ALLOWANCE: Work = 8;

/// A node in the queue, with the first operator that it has yet to try.
#[derive(Clone, Copy, Default)]
struct Entry {
    node: NodeId,
    resume: OperatorId,
}

/// The open nodes by f and then h. Among equals the latest comes first.
#[derive(Default)]
struct Open(BTreeMap<(Cost, Cost), Vec<Entry>>);

impl Open {
    #[inline]
    fn push(&mut self, entry: Entry, g: Cost, h: Cost) {
        self.0.entry((g + h, h)).or_default().push(entry);
    }
}

pub(super) struct AStar<S: Space> {
    bound: Bound,
    paths: Paths,
    open: Open,
    /// The cheapest way to a goal so far.
    incumbent: Option<Path>,
    lower_bound: Cost,
    probes: bool,
    batch: Vec<Entry>,
    workers: Workers<Worker<S>, Output<S>>,
    expanded: u64,
    generated: u64,
    work: Work,
    /// The attempts that found no nogood, and their work.
    futile: (Work, Work),
}

impl<S: Space> AStar<S> {
    pub(super) fn new(
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
        mut bound: Bound,
    ) -> Result<Self, Stop> {
        let mut workers = Workers::<Worker<S>, Output<S>>::default();
        let (start, Worker { buffers, memo, debts, .. }) = (NodeId::default(), workers.own());
        let h = context.space.examine(buffers, start, |truth| {
            let is_dead = bound.learn_nogood(context.problem, truth, memo)?;
            memo.fired[Technique::DeadEnds] += u64::from(is_dead);
            if is_dead { Ok(None) } else { bound.estimate(context.problem, truth, memo) }
        })?;
        context.landmarks.settle(std::iter::empty(), debts);
        context.work += context.effort_work(start, std::mem::take(&mut memo.effort));
        run.stats.fired += std::mem::take(&mut memo.fired);
        bound.remember(&mut memo.lessons);
        let (mut open, h) = (Open::default(), h.map(|h| h.max(debts.total)));
        h.filter(|&h| h > 0).into_iter().for_each(|h| open.push(Entry::default(), 0, h));
        Ok(Self {
            bound,
            paths: Paths::new(),
            open,
            incumbent: (h == Some(0)).then(Path::default),
            lower_bound: h.unwrap_or(0),
            probes: run.options.uses(Technique::Heuristic) && context.space.probes_cheaply(),
            batch: Vec::new(),
            workers,
            expanded: 0,
            generated: 0,
            work: 0,
            futile: (0, 0),
        })
    }

    /// Proved: no plan costs less.
    pub(super) fn lower_bound(&self) -> Cost {
        self.lower_bound
    }

    /// How the search ends, if it is over.
    pub(super) fn ending(&mut self, context: &Context<'_, S>) -> Option<Ending> {
        let least = self.open.0.first_key_value().map(|(&(f, _), _)| f);
        let best = self.incumbent.filter(|best| least.is_none_or(|f| best.cost <= f));
        let Some(bound) = best.map(|best| best.cost).or(least) else {
            return Some(Ending::Unsolvable);
        };
        self.lower_bound = self.lower_bound.max(bound);
        if bound > context.max_cost {
            return Some(Ending::TooDear);
        }
        best.map(|best| Ending::Solved(self.paths.plan(context.problem, best)))
    }

    /// Takes nodes from the first bucket, and returns its f and h.
    fn take_batch(&mut self, context: &Context<'_, S>) -> (Cost, Cost) {
        let mut bucket = self.open.0.first_entry().expect("the search is not over");
        let (f, h) = *bucket.key();
        let most = (self.expanded / BATCH_FRACTION).clamp(1, LARGEST_BATCH) as usize;
        let (usual, mut work) = (self.work / self.expanded.max(1), 0);
        self.batch.clear();
        while self.batch.len() < most && (work < HEAVIEST_BATCH || self.batch.len() < 2) {
            let Some(entry) = bucket.get_mut().pop() else { break };
            // A node is in the queue once for each time that a cheaper way to it was found.
            if self.paths.cost(entry.node) + h == f {
                self.batch.push(entry);
                work += usual.max(context.successor_work(entry.node));
            }
        }
        if bucket.get().is_empty() {
            bucket.remove();
        }
        (f, h)
    }

    /// Shows the bound some of the batch, as long as that finds nogoods or costs little.
    fn learn_nogoods(&mut self, context: &mut Context<'_, S>) -> Result<(), Stop> {
        let Worker { buffers, memo, .. } = self.workers.own();
        for &Entry { node, .. } in &self.batch {
            let (attempts, wasted) = self.futile;
            if !self.bound.learns()
                || attempts >= LEARNING_ALLOWANCE && wasted * LEARNING_FRACTION > self.work
            {
                break;
            }
            let learn_nogood =
                |truth: &mut dyn Truth| self.bound.learn_nogood(context.problem, truth, memo);
            let has_learnt = context.space.examine(buffers, node, learn_nogood)?;
            let work = context.effort_work(node, std::mem::take(&mut memo.effort));
            context.work += work;
            if !has_learnt {
                self.futile = (attempts + 1, wasted + work + context.successor_work(node));
            }
        }
        Ok(())
    }

    /// Expands the batch, each thread some nodes, or some of the operators of a node.
    fn expand(&mut self, context: &Context<'_, S>, layer: Layer) -> Vec<(usize, usize)> {
        let usual = self.work / self.expanded.max(1);
        let heaviest = usual.max(context.successor_work(self.batch[0].node));
        let wanted = context.threads.shares(heaviest * self.batch.len() as Work);
        // Where nodes pause at their first successor, a second thread would only be waited for.
        let is_narrow = self.generated < 2 * self.expanded;
        let slices = if is_narrow { 1 } else { (wanted / self.batch.len()).max(1) };
        let chunks = self.batch.chunks(self.batch.len().div_ceil(wanted));
        let first_stops: Vec<_> = chunks.clone().map(|_| AtomicUsize::new(usize::MAX)).collect();
        let mut shares = Vec::new();
        for (entries, first_stop) in chunks.zip(&first_stops) {
            shares.extend((0..slices).map(|slice| Share { entries, slice, slices, first_stop }));
        }
        let expander = Expander { context, bound: &self.bound, paths: &self.paths, layer };
        self.workers
            .run(context.threads, &shares, |worker, share, out| expander.fill(worker, share, out));
        shares.iter().map(|share| (share.slice, share.first_stop.load(Relaxed))).collect()
    }
}

impl<S: Space> Strategy<S> for AStar<S> {
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        if let Some(ending) = self.ending(context) {
            return Ok(Some(ending));
        }
        let (f, h) = self.take_batch(context);
        let Some(first) = self.batch.first() else { return Ok(None) };
        run.stats.depth = run.stats.depth.max(self.paths.to(first.node).length as usize);
        run.stats.expanded += self.batch.len() as u64;
        let two_actions = 2 * context.problem.cheapest;
        let is_probe = self.probes && h < two_actions;
        if is_probe {
            self.batch.iter().for_each(|&entry| self.open.push(entry, f - h, two_actions));
        }
        let before = context.work;
        self.learn_nogoods(context)?;
        self.bound.make_room();
        let slices = self.expand(context, Layer { f, is_probe });
        for (output, (slice, first_stop)) in self.workers.outputs().zip(slices) {
            // One thread would not have come as far as this.
            if slice > first_stop {
                continue;
            }
            context.record(run, &output.tally)?;
            self.generated += output.tally.generated;
            self.bound.remember(&mut output.lessons);
            self.incumbent = self.incumbent.into_iter().chain(output.goal).min_by_key(|it| it.cost);
            if self.incumbent.is_some_and(|best| best.cost <= f) {
                break;
            }
            for &Child { target, path, h, resume } in &output.children {
                let node = context.space.commit(target, &mut output.fresh)?;
                match resume {
                    Some(resume) => self.open.push(Entry { node, resume }, path.cost, h),
                    // A successor's bound may be weaker than its parent's.
                    None if self.paths.improve(node, path) => {
                        let entry = Entry { node, ..Entry::default() };
                        self.open.push(entry, path.cost, h.max(f.saturating_sub(path.cost)));
                    }
                    None => {}
                }
            }
        }
        self.expanded += self.batch.len() as u64;
        self.work += context.work - before;
        if let Some(best) = self.incumbent.filter(|best| best.cost <= f) {
            return Ok(Some(Ending::Solved(self.paths.plan(context.problem, best))));
        }
        Ok(self.ending(context))
    }
}

#[derive(Clone, Copy)]
struct Layer {
    f: Cost,
    is_probe: bool,
}

/// A part of a batch: some nodes, or a slice of the operators of one heavy node.
struct Share<'a> {
    entries: &'a [Entry],
    slice: usize,
    slices: usize,
    /// The first slice of these entries after which no further one is wanted.
    first_stop: &'a AtomicUsize,
}

struct Worker<S: Space> {
    buffers: S::Buffers,
    candidates: Candidates,
    debts: Debts,
    memo: BoundMemo,
    valuation: Vec<u64>,
}

impl<S: Space> Default for Worker<S> {
    fn default() -> Self {
        let (buffers, candidates, debts, memo, valuation) = Default::default();
        Self { buffers, candidates, debts, memo, valuation }
    }
}

/// A state that is new or reached more cheaply, or a node of the batch that is to `resume` later.
#[derive(Clone, Copy)]
struct Child {
    target: Target,
    path: Path,
    h: Cost,
    resume: Option<OperatorId>,
}

struct Output<S: Space> {
    fresh: S::Fresh,
    children: Vec<Child>,
    goal: Option<Path>,
    lessons: Vec<Lesson>,
    tally: Tally,
}

impl<S: Space> Default for Output<S> {
    fn default() -> Self {
        let (fresh, children, goal, lessons, tally) = Default::default();
        Self { fresh, children, goal, lessons, tally }
    }
}

/// What the threads read while they expand a batch.
struct Expander<'a, 'c, S> {
    context: &'a Context<'c, S>,
    bound: &'a Bound,
    paths: &'a Paths,
    layer: Layer,
}

impl<S: Space> Expander<'_, '_, S> {
    fn fill(&self, worker: &mut Worker<S>, share: &Share<'_>, out: &mut Output<S>) {
        S::clear(&mut out.fresh);
        out.children.clear();
        (out.goal, out.tally) = (None, Tally::default());
        for &entry in share.entries {
            let is_solved = out.goal.is_some_and(|goal| goal.cost <= self.layer.f);
            if is_solved || out.tally.stop.is_some() || share.first_stop.load(Relaxed) < share.slice
            {
                break;
            }
            out.tally.stop = self.expand(worker, entry, share, out).err();
        }
        out.tally.notes.fired += std::mem::take(&mut worker.memo.fired);
        out.lessons.clear();
        out.lessons.append(&mut worker.memo.lessons);
    }

    /// Leaves in the worker's candidates those operators of a node that may keep f.
    fn select(
        &self,
        worker: &mut Worker<S>,
        entry: Entry,
        is_first: bool,
        out: &mut Output<S>,
    ) -> Result<(), Stop> {
        let (Self { context, layer, .. }, Worker { buffers, candidates, debts, .. }) =
            (self, worker);
        let (node, path) = (entry.node, self.paths.to(entry.node));
        context.find_candidates(buffers, node, &path, candidates)?;
        context.landmarks.settle(self.paths.backwards(path), debts);
        if layer.is_probe {
            let operators = &mut candidates.operators;
            context
                .space
                .examine(buffers, node, |truth| self.bound.keep_finishers(truth, operators))?;
        }
        let mut postponed = None::<Cost>;
        if !context.landmarks.is_empty() && !layer.is_probe {
            candidates.operators.retain(|&operator| {
                let h = context.problem.operator(operator).cost()
                    + context.landmarks.after(debts, operator);
                postponed =
                    postponed.into_iter().chain((path.cost + h > layer.f).then_some(h)).min();
                path.cost + h <= layer.f
            });
        }
        if is_first && entry.resume == OperatorId::default() {
            let (target, resume) = (Target::Known(node), Some(entry.resume));
            out.children.extend(postponed.map(|h| Child { target, path, h, resume }));
            out.tally.notes.fired[Technique::Symmetry] += candidates.pruned;
            let formulas = candidates.operators.len() as u64;
            out.tally.work += context.effort_work(node, Effort { formulas, edges: 0 });
        }
        Ok(())
    }

    fn expand(
        &self,
        worker: &mut Worker<S>,
        entry: Entry,
        share: &Share<'_>,
        out: &mut Output<S>,
    ) -> Result<(), Stop> {
        self.select(worker, entry, share.slice == 0, out)?;
        let Self { context, bound, layer: Layer { f, is_probe }, .. } = *self;
        let problem = context.problem;
        let Worker { buffers, candidates, debts, memo, valuation } = worker;
        let Output { fresh, children, goal, tally, .. } = out;
        let (node, from) = (entry.node, self.paths.to(entry.node));
        let step_work = context.successor_work(node);
        let untried =
            &candidates.operators[candidates.operators.partition_point(|&it| it < entry.resume)..];
        let may_pause = step_work * untried.len() as Work >= LEAST_PAUSED_WORK;
        let end = |slice| untried.len() * slice / share.slices;
        let operators = &untried[end(share.slice)..end(share.slice + 1)];
        let (mut generated, mut dead, mut stops) = (0, 0, false);
        let mut reach_goal = |path: Path| {
            *goal = goal.iter().copied().chain([path]).min_by_key(|it| it.cost);
            path.cost <= f
        };
        let expansion = Expansion { node, operators, notes: &mut tally.notes };
        if is_probe {
            context.space.probe(buffers, expansion, |operator, truth| {
                generated += 1;
                stops =
                    truth.holds(problem.goal)? && reach_goal(context.extend(node, &from, operator));
                Ok(stops)
            })?;
        } else {
            let is_dead = |truth: &mut dyn Truth| {
                let is_dead = bound.rules_out(truth, valuation)?;
                dead += u64::from(is_dead);
                Ok(is_dead)
            };
            context.space.live_successors(
                buffers,
                expansion,
                fresh,
                is_dead,
                |operator, target, truth| {
                    generated += 1;
                    let path = context.extend(node, &from, operator);
                    if matches!(target, Target::Known(known) if self.paths.cost(known) <= path.cost)
                    {
                        return Ok(Visit::Drop);
                    }
                    let h = match bound.estimate(problem, truth, memo)? {
                        None => return Ok(Visit::Drop),
                        Some(0) => {
                            stops = reach_goal(path);
                            return Ok(if stops { Visit::Finish } else { Visit::Drop });
                        }
                        Some(h) => h.max(context.landmarks.after(debts, operator)),
                    };
                    children.push(Child { target, path, h, resume: None });
                    stops = may_pause && path.cost + h <= f && untried.last() != Some(&operator);
                    if stops {
                        let (target, resume) =
                            (Target::Known(node), Some(OperatorId::new(operator.index() + 1)));
                        children.push(Child { target, path: from, h: f - from.cost, resume });
                    }
                    Ok(if stops { Visit::Finish } else { Visit::Keep })
                },
            )?;
        }
        if stops && share.slices > 1 {
            share.first_stop.fetch_min(share.slice, Relaxed);
        }
        generated += dead;
        tally.notes.fired[Technique::DeadEnds] += dead;
        tally.generated += generated;
        tally.work += generated * if is_probe { step_work / 2 } else { step_work }
            + context.effort_work(node, std::mem::take(&mut memo.effort));
        Ok(())
    }
}
