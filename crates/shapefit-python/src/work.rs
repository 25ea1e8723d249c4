//! Long work, for which Python waits without the GIL.

use crate::errors::raise;
use pyo3::prelude::*;
use shapefit_front::Failure;
use shapefit_front::calls::{self, Caller, Watch};
use std::sync::Arc;

/// Python's `progress(task, done, total)`, if there is one.
pub type Callback<'py> = Option<Bound<'py, PyAny>>;

struct Interpreter<'a, 'py>(Python<'py>, Option<&'a Bound<'py, PyAny>>);

impl Caller for Interpreter<'_, '_> {
    const FIRST_ROW: usize = 0;
    type Stop = PyErr;

    fn detached<T: Send>(&self, wait: impl FnOnce() -> T + Send) -> T {
        self.0.detach(wait)
    }

    fn wake(&self, progress: Option<(&str, usize, Option<usize>)>) -> PyResult<()> {
        self.0.check_signals()?;
        self.1.zip(progress).map_or(Ok(()), |(callback, own)| callback.call1(own).map(drop))
    }
}

pub fn owning<T: Send + 'static>(
    py: Python,
    callback: &Callback,
    work: impl FnOnce(&Arc<Watch>) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    calls::owning(&Interpreter(py, callback.as_ref()), work)?.map_err(raise)
}

pub fn borrowing<T: Send>(
    py: Python,
    work: impl FnOnce(&Watch) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    calls::borrowing(&Interpreter(py, None), work)?.map_err(raise)
}
