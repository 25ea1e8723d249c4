//! Long work. It runs on other threads, while the caller's thread waits, and wakes to handle signals
//! and to show progress.

use super::pools;
use crate::Failure;
use shapefit::{Progress, Task};
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const WAKE_EVERY: Duration = Duration::from_millis(50);

/// An interpreter that waits for some work.
pub trait Caller {
    /// The number that its users give the first row.
    const FIRST_ROW: usize;
    /// What ends the wait, such as an interrupt.
    type Stop;

    /// Lets its other threads run during `wait`.
    fn detached<T: Send>(&self, wait: impl FnOnce() -> T + Send) -> T {
        wait()
    }

    /// Handles signals, and shows any new progress: a task, the steps that are done, and their total.
    fn wake(&self, progress: Option<(&str, usize, Option<usize>)>) -> Result<(), Self::Stop>;
}

/// What the work and its caller tell each other.
#[derive(Default)]
pub struct Watch {
    pub first_row: usize,
    is_cancelled: AtomicBool,
    latest: Mutex<Option<Progress>>,
}

/// Turns a panic into a failure, which an interpreter can handle.
pub fn without_panic<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(Failure::failed(format!("shapefit has a bug; please report it: {text}")))
    })
}

fn in_words(Progress { task, done, total, .. }: Progress) -> (&'static str, usize, Option<usize>) {
    let task = match task {
        Task::Estimating => "estimating",
        Task::Refining => "refining",
        Task::Sampling => "drawing",
        _ => "solving",
    };
    (task, done, total)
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

    /// Cancels the work if the caller stops.
    fn wait<C: Caller, T: Send>(
        &self,
        caller: &C,
        mut result: Receiver<Result<T, Failure>>,
    ) -> Outcome<T, C> {
        loop {
            let received;
            (received, result) = caller.detached(move || (result.recv_timeout(WAKE_EVERY), result));
            let heard = caller.wake(self.replace(None).map(in_words));
            heard.inspect_err(|_| self.is_cancelled.store(true, Ordering::Relaxed))?;
            match received {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => {}
                Err(error) => return Ok(Err(Failure::failed(error))),
            }
        }
    }
}

type Outcome<T, C> = Result<Result<T, Failure>, <C as Caller>::Stop>;

/// An interrupt returns at once. The work is left to reach its next report of progress, where it ends
/// and takes its pool with it.
pub fn owning<C: Caller, T: Send + 'static>(
    caller: &C,
    work: impl FnOnce(&Arc<Watch>) -> Result<T, Failure> + Send + 'static,
) -> Outcome<T, C> {
    let pool = match pools::take() {
        Ok(pool) => pool,
        Err(failure) => return Ok(Err(failure)),
    };
    let (watch, (sender, result)) =
        (Arc::new(Watch { first_row: C::FIRST_ROW, ..Watch::default() }), channel());
    let shared = watch.clone();
    pool.spawn(move || _ = sender.send(without_panic(|| work(&shared))));
    let outcome = watch.wait(caller, result)?;
    pools::give_back(pool);
    Ok(outcome)
}

/// For work on the caller's memory. An interrupt waits for it, so it must look at the watch often.
pub fn borrowing<C: Caller, T: Send>(
    caller: &C,
    work: impl FnOnce(&Watch) -> Result<T, Failure> + Send,
) -> Outcome<T, C> {
    let pool = match pools::take() {
        Ok(pool) => pool,
        Err(failure) => return Ok(Err(failure)),
    };
    let (watch, (sender, result)) =
        (&Watch { first_row: C::FIRST_ROW, ..Watch::default() }, channel());
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(without_panic(|| work(watch))));
        watch.wait(caller, result)
    });
    pools::give_back(pool);
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Patient;

    impl Caller for Patient {
        const FIRST_ROW: usize = 1;
        type Stop = std::convert::Infallible;

        fn wake(&self, _: Option<(&str, usize, Option<usize>)>) -> Result<(), Self::Stop> {
            Ok(())
        }
    }

    #[test]
    fn a_panic_on_any_thread_becomes_a_failure_and_later_work_goes_on() {
        let Ok(outcome) = owning(&Patient, |_| Ok(rayon::join(|| 1, || -> u8 { panic!("lost") })));
        assert!(outcome.unwrap_err().message.ends_with("report it: lost"));
        let Ok(outcome) = owning(&Patient, |watch| Ok(watch.first_row));
        assert_eq!(outcome.unwrap(), 1);
    }
}
