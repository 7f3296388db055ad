//! `epddl._native`: the methods of `epddl serve`, called in this process, and the `epddl` command.

use std::ffi::OsString;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, mpsc};
use std::thread;
use std::time::Duration;

use epddl::embedding::{Session, run_command};
use pyo3::prelude::*;

/// How often Python gets to handle signals while a call is at work.
const POLL: Duration = Duration::from_millis(20);
/// Enough that a call need not move to a stack of its own.
const STACK: usize = 8 << 20;

static SESSION: LazyLock<Session> = LazyLock::new(Session::default);

/// Returns whether the call succeeded, and the JSON of its result or its error.
///
/// Python handles signals only on its main thread, so the work is done on another. An exception
/// from a handler, such as `KeyboardInterrupt`, stops the work and is raised.
#[pyfunction]
fn call(python: Python<'_>, method: &str, params: &str) -> PyResult<(bool, String)> {
    let cancelled = Arc::<AtomicBool>::default();
    let reply = python.detach(|| {
        thread::scope(|scope| {
            let (sender, replies) = mpsc::channel();
            let flag = cancelled.clone();
            let work = move || sender.send(SESSION.call(method, params, flag));
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work)?;
            loop {
                if let Ok(reply) = replies.recv_timeout(POLL) {
                    return PyResult::Ok(reply);
                }
                // A daemon thread may still be here when the interpreter shuts down.
                let signals = Python::try_attach(|python| python.check_signals());
                signals.transpose().inspect_err(|_| cancelled.store(true, Relaxed))?;
            }
        })
    })?;
    Ok(reply.map_or_else(|error| (false, error), |result| (true, result)))
}

#[pyfunction]
fn release(handle: u64) {
    SESSION.release(handle);
}

#[pyfunction]
fn run(python: Python<'_>, words: Vec<OsString>) -> u8 {
    python.detach(|| run_command(&words))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(call, module)?)?;
    module.add_function(wrap_pyfunction!(release, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}
