//! Expands a batch of nodes on several threads.
//!
//! What goes into a batch never depends on the number of threads, and the results are read in the
//! batch's order, so neither does the solution.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{NodeId, Registry};
use crate::search::Stats;
use crate::search::problem::OperatorId;

/// A batch is cut into this many shares for each thread, so that uneven shares even out.
const SHARES_PER_THREAD: usize = 16;
/// Nodes of less total weight are not worth waking a thread for, except in the tests' tiny tasks.
const LIGHTEST_SHARED_BATCH: usize = if cfg!(test) { NODE_WEIGHT } else { 8 << 10 };
/// A batch ends at this weight, which bounds the memory that its successors take before they merge.
const HEAVIEST_BATCH: usize = 8 << 20;
/// Beyond this many nodes, threads gain nothing more from a batch.
const LARGEST_BATCH: u64 = 4096;
/// What expanding a node costs beside its model, in the same unit.
const NODE_WEIGHT: usize = 64;

/// A part of a batch: some nodes, or some of the operators of one heavy node.
#[derive(Clone, Copy)]
pub(in crate::search) struct Share<'a> {
    pub(in crate::search) nodes: &'a [NodeId],
    slice: usize,
    slices: usize,
}

impl Share<'_> {
    /// This share's part of a node's candidate operators.
    #[inline]
    pub(in crate::search) fn operators(
        self,
        candidates: &[u32],
    ) -> impl Iterator<Item = OperatorId> {
        let bound = |slice| candidates.len() * slice / self.slices;
        let own = if self.slices == 1 {
            candidates
        } else {
            &candidates[bound(self.slice)..bound(self.slice + 1)]
        };
        own.iter().map(|&operator| OperatorId::new(operator as usize))
    }
}

/// `W` holds a thread's buffers, and `O` the output for one share of a batch.
pub(in crate::search) struct Workers<W, O> {
    threads: usize,
    /// Started with the first heavy batch. The calling thread works too.
    pool: Option<ThreadPool>,
    workers: Vec<W>,
    outputs: Vec<Mutex<O>>,
    batch: Vec<NodeId>,
    weight: usize,
}

impl<W: Default + Send, O: Default + Send> Workers<W, O> {
    pub(in crate::search) fn new(threads: usize) -> Self {
        let (workers, outputs) = (vec![W::default()], vec![Mutex::default()]);
        Self { threads, pool: None, workers, outputs, batch: Vec::new(), weight: 0 }
    }

    /// Takes the next batch from `nodes`, and returns whether there was any. A batch is one part in
    /// `fraction` of the work so far, since that much may turn out to be needless.
    pub(in crate::search) fn take_batch(
        &mut self,
        registry: &Registry,
        (stats, fraction): (&mut Stats, u64),
        nodes: impl Iterator<Item = NodeId>,
    ) -> bool {
        self.batch.clear();
        self.weight = 0;
        for node in nodes.take((stats.expanded / fraction).clamp(1, LARGEST_BATCH) as usize) {
            self.batch.push(node);
            self.weight += NODE_WEIGHT + registry.weight(node);
            if self.weight >= HEAVIEST_BATCH && self.batch.len() >= 8 {
                break;
            }
        }
        stats.expanded += self.batch.len() as u64;
        !self.batch.is_empty()
    }

    pub(in crate::search) fn batch(&self) -> &[NodeId] {
        &self.batch
    }

    /// Has `expand` fill an output for each share of the batch, and returns the outputs in order.
    pub(in crate::search) fn expand(
        &mut self,
        expand: impl Fn(&mut W, Share<'_>, &mut O) + Sync,
    ) -> Outputs<'_, O> {
        let parallel = self.weight >= LIGHTEST_SHARED_BATCH && self.start();
        let wanted = if parallel { self.outputs.len() } else { 1 };
        let slices = (wanted / self.batch.len()).max(1);
        let chunks = self.batch.chunks(self.batch.len().div_ceil(wanted));
        let shares: Vec<_> = chunks
            .flat_map(|nodes| (0..slices).map(move |slice| Share { nodes, slice, slices }))
            .collect();
        let (next, outputs) = (AtomicUsize::new(0), &self.outputs);
        let work = |worker: &mut W| loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(&share) = shares.get(index) else { break };
            expand(worker, share, &mut lock(&outputs[index]));
        };
        let (own, others) = self.workers.split_first_mut().expect("there is a worker");
        match self.pool.as_ref().filter(|_| parallel) {
            Some(pool) => pool.in_place_scope(|scope| {
                others.iter_mut().for_each(|worker| scope.spawn(|_| work(worker)));
                work(own);
            }),
            None => work(own),
        }
        self.outputs[..shares.len()].iter().map(lock)
    }

    /// Whether there are other threads. If the system grants none, the search goes on without.
    fn start(&mut self) -> bool {
        if self.pool.is_none() && self.threads > 1 {
            let builder = ThreadPoolBuilder::new().num_threads(self.threads - 1);
            // Formulas are evaluated by recursion, to the depth that the readers allow.
            self.pool = builder.stack_size(32 << 20).build().ok();
            self.threads = if self.pool.is_some() { self.threads } else { 1 };
            self.workers.resize_with(self.threads, W::default);
            self.outputs.resize_with(self.threads * SHARES_PER_THREAD, Mutex::default);
        }
        self.pool.is_some()
    }
}

type Outputs<'a, O> =
    std::iter::Map<std::slice::Iter<'a, Mutex<O>>, fn(&'a Mutex<O>) -> MutexGuard<'a, O>>;

fn lock<O>(output: &Mutex<O>) -> MutexGuard<'_, O> {
    output.lock().unwrap_or_else(PoisonError::into_inner)
}
