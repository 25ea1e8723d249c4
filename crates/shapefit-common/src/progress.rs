use crate::Error;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// A kind of long work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Estimating parameters; a step is one of the optimiser's.
    Estimating,
    /// Solving the quadratic program; a step is one of the backend's.
    Solving,
    /// Choosing knots or blocks; a step is one choice.
    Refining,
    /// Drawing from a posterior or prior; a step is one draw.
    Sampling,
}

/// How far some work has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The work.
    pub task: Task,
    /// The steps done.
    pub done: usize,
    /// The most steps that it may take, if that is known.
    pub total: Option<usize>,
}

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;
type Meter = dyn Fn(f64) -> ControlFlow<()> + Send + Sync;

/// Who watches the work, and may cancel it.
#[derive(Clone, Default)]
#[doc(hidden)]
pub struct Observer {
    /// The caller's.
    callback: Option<Arc<Callback>>,
    /// It gets the operations of the dearest steps. They are counted and not timed, so that a busy
    /// machine gives the same fit as an idle one.
    meter: Option<Arc<Meter>>,
}

#[doc(hidden)]
impl Observer {
    pub fn new(callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { callback: Some(Arc::new(callback)), meter: None }
    }

    pub fn set_meter(&mut self, meter: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static) {
        self.meter = Some(Arc::new(meter));
    }

    pub fn spend(&self, operations: f64) -> ControlFlow<()> {
        self.meter.as_ref().map_or(ControlFlow::Continue(()), |meter| meter(operations))
    }

    pub fn tell(&self, task: Task, done: usize, total: Option<usize>) -> ControlFlow<()> {
        self.callback
            .as_ref()
            .map_or(ControlFlow::Continue(()), |callback| callback(Progress { task, done, total }))
    }

    /// Tells, and fails if the caller cancels.
    pub fn report(&self, task: Task, done: usize, total: Option<usize>) -> Result<(), Error> {
        if self.tell(task, done, total).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.callback.is_some() { "a callback" } else { "none" })
    }
}
