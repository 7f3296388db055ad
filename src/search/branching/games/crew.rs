//! Applies operators to a loaded state, on several threads where the state is large.
//!
//! The search asks for one application at a time. Other threads work out those that it is likely to
//! ask for next, and keep them until it does. So it sees the same whatever their number.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};
use rustc_hash::FxHashMap;

use super::update_work;
use crate::budget::{Budget, Stop};
use crate::del::{Checker, Memo, Model, Part};
use crate::search::Halt;
use crate::search::branching::graph::{ChoiceId, Graph, NodeId, Work};
use crate::search::problem::{Operator, OperatorId, Problem};
use crate::search::space::{Loaded, NodeId as StateId, Situation, Stepper};

/// A lighter update is not worth waking a thread for, except in the tests' tiny tasks.
const LIGHTEST_SHARED: Work = if cfg!(test) { 1 } else { 1_000 };
/// A batch has about this much work for each thread, so that waking them costs little beside it.
const WORK_PER_THREAD: Work = 100_000;
/// The applications that nobody has asked for are dropped once they took this much work.
const MOST_KEPT: Work = 50_000_000;
/// Formulas are evaluated by recursion, to the depth that the readers allow.
const STACK: usize = 32 << 20;

/// One of the states that an application leads to.
pub(super) struct Successor<'a> {
    pub(super) situation: Situation<'a>,
    /// Whether its model is the old one.
    pub(super) is_unchanged: bool,
    /// In a tree, the part that leads to it.
    pub(super) part: Option<Part>,
    /// In an implicit policy, each old world with what a designated event makes of it here.
    pub(super) worlds: &'a [(u32, u32)],
}

pub(super) type Sink<'s> = dyn FnMut(Successor<'_>) -> Result<(), Stop> + 's;

/// An operator that has been prepared at a state.
pub(super) struct Application<'a, 'c> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) from: Situation<'a>,
    pub(super) operator: &'a Operator,
    pub(super) checker: &'a mut Checker<'c>,
    pub(super) stepper: &'a mut Stepper,
}

/// Gives a sink the successors under one concept. [`Halt::Unsolvable`] says that the application
/// is of no use.
pub(super) type Generator<'g> =
    dyn Fn(Application<'_, '_>, &mut Sink<'_>) -> Result<(), Halt> + Sync + 'g;

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Hand {
    pub(super) stepper: Stepper,
    pub(super) memo: Memo,
}

struct Kept {
    /// `None` if it is the old one.
    model: Option<Model>,
    public: Vec<u64>,
    designated: Vec<u64>,
    part: Option<Part>,
    worlds: Vec<(u32, u32)>,
}

/// The successors of an application, and how it ended.
type Record = (Vec<Kept>, Result<(), Halt>);

/// A choice of a node whose state is loaded.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) state: StateId,
    pub(super) loaded: &'a Loaded,
    pub(super) operator: OperatorId,
}

pub(super) struct Crew<'a> {
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    threads: usize,
    /// Started with the first batch. The calling thread works too, with the first hand.
    pool: Option<ThreadPool>,
    pub(super) hands: Vec<Hand>,
    /// The operators that go into the next batch, beside the one that is asked for.
    upcoming: Vec<OperatorId>,
    kept: FxHashMap<(StateId, OperatorId), Record>,
    kept_work: Work,
}

impl<'a> Crew<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, threads: usize, budget: &'a Budget) -> Self {
        let (hands, upcoming) = (vec![Hand::default()], Vec::new());
        Self {
            problem,
            budget,
            threads,
            pool: None,
            hands,
            upcoming,
            kept: FxHashMap::default(),
            kept_work: 0,
        }
    }

    /// Picks the node's other choices to work on together with the one that is asked for. They are
    /// as many as it has built so far, since that many may turn out to be needless.
    pub(super) fn look_ahead(&mut self, graph: &Graph, node: NodeId, request: Request<'_>) {
        self.upcoming.clear();
        let Request { state, loaded, operator } = request;
        let work = update_work(loaded.situation().model);
        let is_open = |id: &OperatorId| {
            !self.problem.operator(*id).is_silent && !self.kept.contains_key(&(state, *id))
        };
        if self.threads < 2 || work <= LIGHTEST_SHARED || !is_open(&operator) {
            return;
        }
        let (built, mut unbuilt): (Vec<ChoiceId>, Vec<_>) =
            graph.choices(node).partition(|&it| graph.is_built(it));
        unbuilt.sort_by_key(|&it| (graph.offer(it).floor, graph.offer(it).largest));
        let mut operators = Vec::from_iter(
            unbuilt.iter().map(|&it| OperatorId::new(graph.offer(it).label as usize)),
        );
        operators.dedup();
        let wanted = self.threads * built.len().clamp(1, (WORK_PER_THREAD / work).max(1) as usize);
        self.upcoming.extend(
            operators.into_iter().filter(|it| *it != operator && is_open(it)).take(wanted - 1),
        );
    }

    /// Gives the sink the successors of an application.
    pub(super) fn apply(
        &mut self,
        request: Request<'_>,
        generate: &Generator<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<(), Halt> {
        if let Some((successors, end)) = self.kept.remove(&(request.state, request.operator)) {
            let from = request.loaded.situation();
            successors.iter().try_for_each(|kept| sink(kept.successor(from)))?;
            return end;
        }
        let batch = std::mem::take(&mut self.upcoming);
        if !batch.is_empty() {
            self.prepare_for(batch.len() as Work * update_work(request.loaded.situation().model));
        }
        let Self { problem, budget, pool, hands, kept, .. } = self;
        let (own, others) = hands.split_first_mut().expect("the calling thread has a hand");
        let Some(pool) = pool.as_ref().filter(|_| !batch.is_empty()) else {
            return own.apply(problem, budget, request, generate, sink);
        };
        let (next, kept) = (AtomicUsize::new(0), Mutex::new(kept));
        let work_ahead = |hand: &mut Hand| {
            while let Some(&operator) = batch.get(next.fetch_add(1, Relaxed)) {
                let mut successors = Vec::new();
                let keep = &mut |successor: Successor<'_>| {
                    successors.push(Kept::of(successor));
                    Ok(())
                };
                let end =
                    hand.apply(problem, budget, Request { operator, ..request }, generate, keep);
                let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
                kept.insert((request.state, operator), (successors, end));
            }
        };
        pool.in_place_scope(|scope| {
            others.iter_mut().for_each(|hand| scope.spawn(|_| work_ahead(hand)));
            let end = own.apply(problem, budget, request, generate, sink);
            work_ahead(own);
            end
        })
    }

    /// Starts the threads, and makes room for what a batch of so much work will keep.
    fn prepare_for(&mut self, work: Work) {
        if self.pool.is_none() {
            // If the system grants no threads, the search goes on without.
            self.pool = ThreadPoolBuilder::new()
                .num_threads(self.threads - 1)
                .stack_size(STACK)
                .build()
                .ok();
            self.threads = if self.pool.is_some() { self.threads } else { 1 };
            self.hands.resize_with(self.threads, Hand::default);
        }
        self.kept_work += work;
        if self.kept_work > MOST_KEPT {
            self.kept.clear();
            self.kept_work = 0;
        }
    }
}

impl Hand {
    pub(super) fn apply(
        &mut self,
        problem: &Problem<'_>,
        budget: &Budget,
        request: Request<'_>,
        generate: &Generator<'_>,
        sink: &mut Sink<'_>,
    ) -> Result<(), Halt> {
        let (from, operator, stepper) =
            (request.loaded.situation(), problem.operator(request.operator), &mut self.stepper);
        let checker = &mut from.checker(problem, budget, &mut self.memo);
        stepper.prepare(problem, checker, request.loaded, operator)?;
        generate(Application { problem, from, operator, checker, stepper }, sink)
    }
}

impl Kept {
    fn of(Successor { situation, is_unchanged, part, worlds }: Successor<'_>) -> Self {
        Self {
            model: (!is_unchanged).then(|| situation.model.clone()),
            public: situation.public.to_vec(),
            designated: situation.designated.to_vec(),
            part,
            worlds: worlds.to_vec(),
        }
    }

    fn successor<'a>(&'a self, from: Situation<'a>) -> Successor<'a> {
        let Self { model, public, designated, part, worlds } = self;
        let situation = from.followed_by(model.as_ref(), public, designated);
        Successor { situation, is_unchanged: model.is_none(), part: part.clone(), worlds }
    }
}
