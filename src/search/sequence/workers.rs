//! Works through the shares of a batch on several threads.
//!
//! What goes into a batch never depends on the number of threads, and the results are read in the
//! batch's order, so neither does the solution.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::context::Work;

/// A batch is cut into this many shares for each thread, so that uneven shares even out.
const SHARES_PER_THREAD: usize = 16;
/// Less work is not worth waking a thread for, except in the tests' tiny tasks.
const LEAST_SHARED_WORK: Work = if cfg!(test) { 0 } else { 200_000 };
/// Formulas are evaluated by recursion, to the depth that the readers allow.
const STACK_BYTES: usize = 32 << 20;

/// The threads beside the calling one, which start with the first heavy batch.
pub(super) struct Threads {
    count: usize,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub(super) fn new(count: usize) -> Self {
        Self { count, pool: OnceLock::new() }
    }

    /// Into how many shares a batch of about this much work is to be cut.
    pub(super) fn shares(&self, work: Work) -> usize {
        let is_shared = self.count > 1 && work.checked_sub(LEAST_SHARED_WORK).is_some();
        if is_shared && self.pool().is_some() { self.count * SHARES_PER_THREAD } else { 1 }
    }

    /// If the system grants no threads, the search goes on without.
    fn pool(&self) -> Option<&ThreadPool> {
        let builder =
            || ThreadPoolBuilder::new().num_threads(self.count - 1).stack_size(STACK_BYTES);
        self.pool.get_or_init(|| builder().build().ok()).as_ref()
    }
}

/// `W` holds a thread's buffers, and `O` the output for one share of a batch.
#[derive(Default)]
pub(super) struct Workers<W, O> {
    own: W,
    others: Vec<W>,
    outputs: Vec<Mutex<O>>,
}

impl<W: Default + Send, O: Default + Send> Workers<W, O> {
    /// The buffers of the calling thread.
    pub(super) fn own(&mut self) -> &mut W {
        &mut self.own
    }

    /// Has `fill` make an output for each of the shares.
    pub(super) fn run<T: Sync>(
        &mut self,
        threads: &Threads,
        shares: &[T],
        fill: impl Fn(&mut W, &T, &mut O) + Sync,
    ) {
        self.outputs.resize_with(self.outputs.len().max(shares.len()), Mutex::default);
        let (next, outputs) = (AtomicUsize::new(0), &self.outputs);
        let work = |worker: &mut W| loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(share) = shares.get(index) else { break };
            fill(worker, share, &mut outputs[index].lock().unwrap_or_else(PoisonError::into_inner));
        };
        match (shares.len() > 1 && threads.count > 1).then(|| threads.pool()).flatten() {
            Some(pool) => pool.in_place_scope(|scope| {
                self.others.resize_with(threads.count - 1, W::default);
                self.others.iter_mut().for_each(|worker| scope.spawn(|_| work(worker)));
                work(&mut self.own);
            }),
            None => work(&mut self.own),
        }
    }

    /// The outputs of the last run in order, and then stale ones.
    pub(super) fn outputs(&mut self) -> impl Iterator<Item = &mut O> {
        self.outputs.iter_mut().map(|it| it.get_mut().unwrap_or_else(PoisonError::into_inner))
    }
}
