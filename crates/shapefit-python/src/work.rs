//! Long work. It runs on other threads, while the caller's thread waits without the GIL and wakes
//! to handle signals and to show progress.

use crate::errors::{raise, without_panic};
use crate::pools;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use shapefit::{Progress, Task};
use shapefit_front::Failure;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const WAKE_EVERY: Duration = Duration::from_millis(50);

/// Python's `progress(task, done, total)`, if there is one.
pub type Callback<'py> = Option<Bound<'py, PyAny>>;

/// What the work and its caller tell each other.
#[derive(Default)]
pub struct Watch {
    is_cancelled: AtomicBool,
    latest: Mutex<Option<Progress>>,
}

impl Watch {
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    /// A callback for the library.
    pub fn observer(self: &Arc<Self>) -> impl Fn(Progress) -> ControlFlow<()> + use<> {
        let watch = self.clone();
        move |progress| {
            watch.replace(Some(progress));
            if watch.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }

    fn replace(&self, progress: Option<Progress>) -> Option<Progress> {
        std::mem::replace(&mut self.latest.lock().unwrap_or_else(PoisonError::into_inner), progress)
    }

    fn show(&self, callback: &Callback) -> PyResult<()> {
        let (Some(callback), Some(progress)) = (callback, self.replace(None)) else {
            return Ok(());
        };
        let task = match progress.task {
            Task::Estimating => "estimating",
            Task::Refining => "refining",
            Task::Sampling => "drawing",
            _ => "solving",
        };
        callback.call1((task, progress.done, progress.total)).map(drop)
    }

    /// Fails, and cancels the work, if a signal's handler or the callback raises.
    fn wait<T: Send>(
        &self,
        py: Python,
        mut result: Receiver<T>,
        callback: &Callback,
    ) -> PyResult<T> {
        loop {
            let received;
            (received, result) = py.detach(move || (result.recv_timeout(WAKE_EVERY), result));
            let heard = py.check_signals().and_then(|()| self.show(callback));
            heard.inspect_err(|_| self.is_cancelled.store(true, Ordering::Relaxed))?;
            match received {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => {}
                Err(error) => return Err(PyRuntimeError::new_err(error.to_string())),
            }
        }
    }
}

/// Ctrl-C returns at once. The work is left to reach its next report of progress, where it ends
/// and takes its pool with it.
pub fn owning<T: Send + 'static>(
    py: Python,
    callback: &Callback,
    work: impl FnOnce(&Arc<Watch>) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    let (pool, watch, (sender, result)) = (pools::take(py)?, Arc::<Watch>::default(), channel());
    let shared = watch.clone();
    pool.spawn(move || _ = sender.send(without_panic(|| work(&shared))));
    let outcome = watch.wait(py, result, callback)?;
    pools::give_back(py, pool);
    outcome.map_err(raise)
}

/// For work on the caller's memory. Ctrl-C waits for it, so it must look at the watch often.
pub fn borrowing<T: Send>(
    py: Python,
    work: impl FnOnce(&Watch) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    let (pool, watch, (sender, result)) = (pools::take(py)?, &Watch::default(), channel());
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(without_panic(|| work(watch))));
        watch.wait(py, result, &None)
    });
    pools::give_back(py, pool);
    outcome?.map_err(raise)
}
