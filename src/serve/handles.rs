//! The things that a client holds by number. A number is never given out twice.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::executions::Executor;
use super::fault::Fault;
use crate::api::{Options, Solution, State};

pub(super) type Handle = u64;

#[derive(Clone)]
pub(super) enum Held {
    State(State),
    /// With the options for a new one, should an execution leave it.
    Solution(Solution, Arc<Options>),
    Execution(Arc<Mutex<Executor>>),
}

#[derive(Default)]
pub(super) struct Handles(Mutex<Table>);

#[derive(Default)]
struct Table {
    held: HashMap<Handle, Held>,
    last: Handle,
}

impl Handles {
    pub(super) fn add(&self, held: Held) -> Handle {
        let mut table = lock(&self.0);
        table.last += 1;
        let handle = table.last;
        table.held.insert(handle, held);
        handle
    }

    pub(super) fn get(&self, handle: Handle) -> Result<Held, Fault> {
        let held = lock(&self.0).held.get(&handle).cloned();
        held.ok_or_else(|| {
            Fault::params(format!("there is no handle {handle}; it may have been dropped"))
        })
    }

    pub(super) fn remove(&self, handle: Handle) {
        // It is freed once the table is unlocked, since that may take a while.
        let _held = lock(&self.0).held.remove(&handle);
    }

    pub(super) fn count(&self) -> usize {
        lock(&self.0).held.len()
    }
}

/// A call that panicked has left nothing half done, since each changes what it holds in one step.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
