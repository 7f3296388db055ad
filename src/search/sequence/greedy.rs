//! Greedy best-first search for any sequence, with lazy evaluation: a node makes one new successor
//! at a time, so a better one is followed before its siblings exist.
//!
//! Several queues take turns, as in LAMA (Richter and Westphal, JAIR 2010). Two try preferred
//! operators only, and get a boost with each progress. The other two try the remaining operators.
//! Only proved dead ends are dropped, so running out of nodes is a proof.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::context::{Candidates, Context, Ending, Plan, Strategy, Tally, Work};
use super::landmarks::Debts;
use super::paths::{Path, Paths};
use super::workers::Workers;
use crate::budget::Stop;
use crate::del::Lists;
use crate::search::heuristic::{
    Effort, Estimate, Lookahead, Nogood, Nogoods, PlanMemo, RelaxedPlan, Verdict,
};
use crate::search::problem::{Cost, OperatorId};
use crate::search::space::{Expansion, NodeId, Space, Target, Visit};
use crate::search::{Run, Technique};

/// A batch is one part in so many of the turns so far. A descent takes a batch for each step.
const BATCH_FRACTION: u64 = 512;
const LARGEST_BATCH: u64 = 256;
/// After a progress the preferred queues are ahead by so many turns.
const BOOST: Work = 32;

/// The order of a queue, and which operators it tries.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// Preferred operators, by the agenda.
    Agenda,
    /// Preferred operators, by the relaxed plan.
    Distance,
    /// The others, by the agenda, and of the earliest state among equals.
    Breadth,
    /// The others, by the relaxed plan, and of the latest state among equals.
    Depth,
}

impl Order {
    const ALL: [Self; 4] = [Self::Agenda, Self::Distance, Self::Breadth, Self::Depth];

    fn is_preferring(self) -> bool {
        matches!(self, Self::Agenda | Self::Distance)
    }

    fn key(self, estimate: Estimate, number: usize) -> Key {
        let Estimate { unexplained, open_goals, next, distance, size } = estimate;
        match self {
            Self::Agenda => [unexplained, open_goals, next, distance],
            Self::Distance => [unexplained, distance, open_goals, size],
            Self::Breadth => [unexplained, open_goals, distance, 0],
            Self::Depth => {
                [unexplained, distance.saturating_add(open_goals), size, !(number as u32)]
            }
        }
    }
}

type Key = [u32; 4];

#[derive(Default)]
struct Queue {
    /// Keys with positions in [`Greedy::open`].
    heap: BinaryHeap<Reverse<(Key, u32)>>,
    spent: Work,
}

/// A node that has been evaluated.
struct OpenNode {
    node: NodeId,
    /// The way by which it was found. The symmetry must stay the same for all of its turns.
    path: Path,
    /// How many of the others and of the preferred operators it has tried. None once that is all.
    tried: [Option<u32>; 2],
    is_begun: bool,
}

/// The turn of one node in one queue.
#[derive(Clone, Copy)]
struct Turn {
    order: Order,
    key: Key,
    position: u32,
}

impl Turn {
    fn list(self) -> usize {
        usize::from(self.order.is_preferring())
    }
}

pub(super) struct Greedy<S: Space> {
    estimator: Arc<RelaxedPlan>,
    lookahead: Lookahead,
    nogoods: Nogoods,
    prefers: bool,
    paths: Paths,
    open: Vec<OpenNode>,
    /// For each open node.
    preferred: Lists<OperatorId>,
    queues: [Queue; 4],
    /// The least keys of the two preferred queues so far.
    records: [Key; 2],
    /// The fewest open goals and the least distance so far, and the work at which one last fell.
    best: ([u32; 2], Work),
    /// Whether some operator was left out for its cost.
    has_cut: bool,
    at_start: Option<Ending>,
    workers: Workers<Worker<S>, Output<S>>,
    turns: u64,
    work: Work,
}

impl<S: Space> Greedy<S> {
    pub(super) fn new(
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
        estimator: Arc<RelaxedPlan>,
        lookahead: Lookahead,
    ) -> Result<Self, Stop> {
        let mut search = Self {
            estimator,
            lookahead,
            nogoods: Nogoods::default(),
            prefers: run.options.uses(Technique::PreferredActions),
            paths: Paths::new(),
            open: Vec::new(),
            preferred: Lists::default(),
            queues: Default::default(),
            records: [[u32::MAX; 4]; 2],
            best: ([u32::MAX; 2], 0),
            has_cut: false,
            at_start: None,
            workers: Workers::default(),
            turns: 0,
            work: 0,
        };
        let (start, mut memo) = (NodeId::default(), PlanMemo::default());
        let verdict = context.space.examine(&mut search.workers.own().buffers, start, |truth| {
            search.estimator.estimate(
                context.problem,
                truth,
                lookahead,
                &search.nogoods,
                &mut memo,
                context.budget,
            )
        })?;
        context.work += context.effort_work(start, memo.effort);
        match verdict {
            Verdict::Goal => search.at_start = Some(Ending::Solved(Plan::default())),
            Verdict::DeadEnd => search.at_start = Some(Ending::Unsolvable),
            Verdict::Open(estimate) => {
                let child = Child { path: Path::default(), estimate, preferred: memo.preferred };
                search.insert(run, context, start, child);
            }
        }
        Ok(search)
    }

    /// The work since the last progress.
    pub(super) fn stalled_for(&self) -> Work {
        self.work - self.best.1
    }

    /// The mean work of a turn.
    pub(super) fn pace(&self) -> Work {
        self.work / self.turns.max(1)
    }

    fn insert(&mut self, run: &mut Run<'_>, context: &Context<'_, S>, node: NodeId, child: Child) {
        let Child { path, mut estimate, mut preferred } = child;
        if !context.landmarks.is_empty() {
            let (landmarks, mut debts) = (&context.landmarks, Debts::default());
            landmarks.settle(self.paths.backwards(path), &mut debts);
            let owed =
                debts.total.div_ceil(context.problem.cheapest).try_into().unwrap_or(u32::MAX);
            estimate.distance = estimate.distance.max(owed);
            let pays = |&operator: &OperatorId| landmarks.after(&debts, operator) < debts.total;
            preferred.extend(context.problem.operator_ids().filter(pays));
        }
        preferred
            .retain(|&it| self.prefers && context.symmetry.admit(path.mentioned, it).is_some());
        let best = [self.best.0[0].min(estimate.open_goals), self.best.0[1].min(estimate.distance)];
        if best != self.best.0 {
            self.best = (best, self.work);
        }
        let position = self.open.len();
        self.open.push(OpenNode {
            node,
            is_begun: false,
            path,
            tried: [Some(0), (!preferred.is_empty()).then_some(0)],
        });
        for order in
            Order::ALL.into_iter().filter(|it| !it.is_preferring() || !preferred.is_empty())
        {
            let key = order.key(estimate, position);
            self.queues[order as usize].heap.push(Reverse((key, position as u32)));
            if order.is_preferring() && key < self.records[order as usize] {
                self.records[order as usize] = key;
                self.boost(order);
            }
        }
        self.preferred.add(preferred);
        run.stats.depth = run.stats.depth.max(path.length as usize);
    }

    /// Puts a queue ahead of those that try the other operators.
    fn boost(&mut self, order: Order) {
        let [_, _, breadth, depth] = &self.queues;
        let lead = BOOST * self.pace().max(1);
        let behind = breadth.spent.min(depth.spent);
        let due = (self.queues[order as usize].spent + lead).saturating_sub(behind);
        self.queues[2..].iter_mut().for_each(|queue| queue.spent += due);
    }

    /// The next turns, each from the queue that has spent the least.
    fn take_batch(&mut self) -> Vec<Turn> {
        let most = (self.turns / BATCH_FRACTION).clamp(1, LARGEST_BATCH) as usize;
        let (mut batch, mut repeats) = (Vec::<Turn>::new(), Vec::new());
        let (usual, mut promised) = (self.pace(), [0; 4]);
        while batch.len() < most {
            let waiting =
                Order::ALL.into_iter().filter(|&it| !self.queues[it as usize].heap.is_empty());
            let Some(order) =
                waiting.min_by_key(|&it| self.queues[it as usize].spent + promised[it as usize])
            else {
                break;
            };
            let Some(Reverse((key, position))) = self.queues[order as usize].heap.pop() else {
                break;
            };
            let turn = Turn { order, key, position };
            if batch.iter().any(|it| it.position == position && it.list() == turn.list()) {
                repeats.push(turn);
            } else if self.open[position as usize].tried[turn.list()].is_some() {
                promised[order as usize] += usual;
                batch.push(turn);
            }
        }
        repeats.into_iter().for_each(|turn| self.requeue(turn));
        batch
    }

    fn requeue(&mut self, Turn { order, key, position }: Turn) {
        self.queues[order as usize].heap.push(Reverse((key, position)));
    }

    /// Takes the turns of a batch, and returns into how many shares it was cut.
    fn take_turns(&mut self, context: &Context<'_, S>, batch: &[Turn]) -> usize {
        let wanted = context.threads.shares(self.pace() * batch.len() as Work);
        let Self { estimator, lookahead, nogoods, paths, open, preferred, workers, .. } = self;
        let generator = Generator {
            context,
            estimator,
            lookahead: *lookahead,
            nogoods,
            paths,
            open,
            preferred,
        };
        let shares: Vec<_> = batch.chunks(batch.len().div_ceil(wanted)).collect();
        workers.run(context.threads, &shares, |worker, turns, out| {
            S::clear(&mut out.fresh);
            out.steps.clear();
            out.steps
                .extend(turns.iter().map(|&turn| generator.take(turn, worker, &mut out.fresh)));
        });
        shares.len()
    }

    /// Adds what a turn has found, and returns the plan if that is a goal.
    fn merge(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
        step: Step,
        fresh: &mut S::Fresh,
    ) -> Result<Option<Plan>, Stop> {
        let Step { turn, tried, shortcuts, lessons, found, has_cut, tally } = step;
        lessons.into_iter().for_each(|nogood| self.nogoods.add(nogood));
        context.record(run, &tally)?;
        self.queues[turn.order as usize].spent += tally.work;
        (self.turns, self.work) = (self.turns + 1, self.work + tally.work);
        self.has_cut |= has_cut;
        let open = &mut self.open[turn.position as usize];
        run.stats.expanded += u64::from(!std::mem::replace(&mut open.is_begun, true));
        open.tried[turn.list()] = tried;
        if tried.is_some() {
            self.requeue(turn);
        }
        for (node, path) in shortcuts {
            self.paths.improve(node, path);
        }
        match found {
            Found::Nothing => {}
            Found::Goal(path) => return Ok(Some(self.paths.plan(context.problem, path))),
            Found::Child(target, child) => {
                let node = context.space.commit(target, fresh)?;
                let is_new = self.paths.cost(node) == Cost::MAX;
                if self.paths.improve(node, child.path) && is_new {
                    run.stats.fired[Technique::PreferredActions] +=
                        u64::from(turn.order.is_preferring());
                    self.insert(run, context, node, child);
                }
            }
        }
        Ok(None)
    }
}

impl<S: Space> Strategy<S> for Greedy<S> {
    /// It does not expand a state anew when it finds a cheaper way, so its "too dear" is no proof.
    fn step(
        &mut self,
        run: &mut Run<'_>,
        context: &mut Context<'_, S>,
    ) -> Result<Option<Ending>, Stop> {
        if let Some(ending) = self.at_start.take() {
            return Ok(Some(ending));
        }
        let batch = self.take_batch();
        if batch.is_empty() {
            return Ok(Some(if self.has_cut { Ending::TooDear } else { Ending::Unsolvable }));
        }
        let shares = self.take_turns(context, &batch);
        let mut workers = std::mem::take(&mut self.workers);
        for Output { fresh, steps } in workers.outputs().take(shares) {
            for step in steps.drain(..) {
                if let Some(plan) = self.merge(run, context, step, fresh)? {
                    return Ok(Some(Ending::Solved(plan)));
                }
            }
        }
        self.workers = workers;
        Ok(None)
    }
}

struct Worker<S: Space> {
    buffers: S::Buffers,
    candidates: Candidates,
    memo: PlanMemo,
}

impl<S: Space> Default for Worker<S> {
    fn default() -> Self {
        let (buffers, candidates, memo) = Default::default();
        Self { buffers, candidates, memo }
    }
}

struct Output<S: Space> {
    fresh: S::Fresh,
    steps: Vec<Step>,
}

impl<S: Space> Default for Output<S> {
    fn default() -> Self {
        Self { fresh: S::Fresh::default(), steps: Vec::new() }
    }
}

/// What has come of a turn.
struct Step {
    turn: Turn,
    tried: Option<u32>,
    /// Cheaper ways to known states.
    shortcuts: Vec<(NodeId, Path)>,
    lessons: Vec<Nogood>,
    found: Found,
    has_cut: bool,
    tally: Tally,
}

enum Found {
    Nothing,
    Goal(Path),
    Child(Target, Child),
}

struct Child {
    path: Path,
    estimate: Estimate,
    preferred: Vec<OperatorId>,
}

/// What the threads read while they take turns.
struct Generator<'a, 'c, S> {
    context: &'a Context<'c, S>,
    estimator: &'a RelaxedPlan,
    lookahead: Lookahead,
    nogoods: &'a Nogoods,
    paths: &'a Paths,
    open: &'a [OpenNode],
    preferred: &'a Lists<OperatorId>,
}

impl<S: Space> Generator<'_, '_, S> {
    fn take(&self, turn: Turn, worker: &mut Worker<S>, fresh: &mut S::Fresh) -> Step {
        let ((shortcuts, lessons, tally), found) = (Default::default(), Found::Nothing);
        let mut step = Step { turn, tried: None, shortcuts, lessons, found, has_cut: false, tally };
        step.tally.stop = self.generate(worker, fresh, &mut step).err();
        step.lessons.append(&mut worker.memo.lessons);
        step.tally.notes.fired += std::mem::take(&mut worker.memo.fired);
        step
    }

    /// Tries the next operators of a node, until one leads to a new state that is no dead end.
    fn generate(
        &self,
        worker: &mut Worker<S>,
        fresh: &mut S::Fresh,
        step: &mut Step,
    ) -> Result<(), Stop> {
        let (context, Worker { buffers, candidates, memo }) = (self.context, worker);
        let Step { turn, shortcuts, found, tally, .. } = step;
        let OpenNode { node, path: from, tried, .. } = self.open[turn.position as usize];
        let (preferred, skipped) =
            (self.preferred.get(turn.position as usize), tried[turn.list()].unwrap_or(0));
        if turn.order.is_preferring() {
            candidates.operators.clear();
            candidates.operators.extend_from_slice(preferred);
        } else {
            context.find_candidates(buffers, node, &from, candidates)?;
            tally.notes.fired[Technique::Symmetry] +=
                if skipped == 0 { candidates.pruned } else { 0 };
            tally.work += candidates.operators.len() as Work * super::context::EDGE_WORK;
            let mut preferred = preferred.to_vec();
            preferred.sort_unstable();
            candidates.operators.retain(|operator| preferred.binary_search(operator).is_err());
        }
        let (all, allowance) = (candidates.operators.len(), context.max_cost - from.cost);
        candidates.operators.retain(|&it| context.problem.operator(it).cost() <= allowance);
        step.has_cut = candidates.operators.len() < all;

        let operators = &candidates.operators[skipped as usize..];
        let (mut generated, mut last) = (0, None);
        let expansion = Expansion { node, operators, notes: &mut tally.notes };
        context.space.successors(buffers, expansion, fresh, |operator, target, truth| {
            generated += 1;
            let path = context.extend(node, &from, operator);
            if let Target::Known(known) = target
                && self.paths.cost(known) != Cost::MAX
            {
                shortcuts.extend((path.cost < self.paths.cost(known)).then_some((known, path)));
                return Ok(Visit::Drop);
            }
            *found = match self.estimator.estimate(
                context.problem,
                truth,
                self.lookahead,
                self.nogoods,
                memo,
                context.budget,
            )? {
                Verdict::DeadEnd => return Ok(Visit::Drop),
                Verdict::Goal => Found::Goal(path),
                Verdict::Open(estimate) => Found::Child(
                    target,
                    Child { path, estimate, preferred: memo.preferred.clone() },
                ),
            };
            last = Some(operator);
            Ok(Visit::Finish)
        })?;
        let used =
            operators.iter().position(|&it| Some(it) == last).map_or(operators.len(), |it| it + 1);
        step.tried = (used < operators.len()).then_some(skipped + used as u32);
        let Effort { formulas, edges } = std::mem::take(&mut memo.effort);
        tally.generated = generated;
        tally.work += generated.max(1) * context.successor_work(node)
            + context.effort_work(node, Effort { formulas: formulas + used as u64, edges });
        Ok(())
    }
}
