//! Progress reports and cancellation, shared by the chains.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use crate::error::SamplingError;

/// How far sampling has come, in moves over all chains, warm-up included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Moves made. It never falls, and stays 0 while the sampler tunes itself.
    pub done: usize,
    /// Moves in all.
    pub total: usize,
}

pub(crate) type Callback<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

pub(crate) struct Monitor<'a> {
    callback: Option<Callback<'a>>,
    /// `None` once cancelled.
    progress: Mutex<Option<Progress>>,
}

impl<'a> Monitor<'a> {
    pub fn new(callback: Option<Callback<'a>>, total: usize) -> Self {
        Self { callback, progress: Mutex::new(Some(Progress { done: 0, total })) }
    }

    /// Counts moves and reports them. The lock keeps the reports in order.
    pub fn advance(&self, moves: usize) -> Result<(), SamplingError> {
        let Some(callback) = self.callback else { return Ok(()) };
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        *progress = progress
            .map(|before| Progress { done: before.done + moves, ..before })
            .filter(|&now| callback(now).is_continue());
        progress.map(|_| ()).ok_or(SamplingError::Cancelled)
    }
}
