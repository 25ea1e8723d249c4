//! Threads that belong to this process.
//!
//! A forked child inherits a pool's state but not its threads, so work sent to rayon's global pool
//! would wait for ever. Each call borrows a pool of its own instead, which also keeps a short call
//! from waiting behind a long one.

use crate::Failure;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Mutex, PoisonError};

/// As much as a main thread has, on which the command does the same work.
const STACK_BYTES: usize = 8 << 20;

/// The last pool, with the process that made it. Only a caller that holds its interpreter locks this, so no fork
/// finds it locked.
static IDLE: Mutex<Option<(u32, ThreadPool)>> = Mutex::new(None);

fn exchange(pool: Option<ThreadPool>) -> Option<ThreadPool> {
    let (mut idle, own) = (IDLE.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    let (process, old) = std::mem::replace(&mut *idle, pool.map(|pool| (own, pool)))?;
    if process == own {
        return Some(old);
    }
    // Dropping it would take locks that the parent's threads may have held.
    std::mem::forget(old);
    None
}

pub fn take() -> Result<ThreadPool, Failure> {
    let build = || ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    exchange(None)
        .map_or_else(build, Ok)
        .map_err(|error| Failure::failed(format!("no threads: {error}")))
}

pub fn give_back(pool: ThreadPool) {
    exchange(Some(pool));
}
