//! Threads that belong to this process.
//!
//! A forked child inherits a pool's state but not its threads, so work sent to rayon's global pool
//! would wait for ever. Each call borrows a pool of its own instead, which also keeps a short call
//! from waiting behind a long one.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Mutex, PoisonError};

/// As much as a main thread has, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

/// Each with the process that made it. It is locked only under the GIL, so never during a fork.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

pub fn take(_: Python) -> PyResult<ThreadPool> {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    while let Some((process, pool)) = idle.pop() {
        if process == std::process::id() {
            return Ok(pool);
        }
        // Dropping it would take locks that the parent's threads may have held.
        std::mem::forget(pool);
    }
    let builder = ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    builder.build().map_err(|error| PyRuntimeError::new_err(format!("no threads: {error}")))
}

pub fn give_back(_: Python, pool: ThreadPool) {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner).push((std::process::id(), pool));
}
