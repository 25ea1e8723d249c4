//! Failures and panics as Python's exceptions.

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use shapefit_front::calls::without_panic;
use shapefit_front::{Failure, Fault, as_keywords};

pyo3::import_exception!(shapefit._errors, InfeasibleError);

pub fn raise(Failure { fault, message, rows }: Failure) -> PyErr {
    let message = as_keywords(&message);
    match fault {
        Fault::BadInput => PyValueError::new_err(message),
        Fault::Impossible => InfeasibleError::new_err((message, rows)),
        Fault::Failed => PyRuntimeError::new_err(message),
    }
}

/// For work that is short and starts no threads.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> PyResult<T> {
    without_panic(work).map_err(raise)
}

pub fn from_json<T: DeserializeOwned>(json: impl AsRef<[u8]>) -> Result<T, Failure> {
    serde_json::from_slice(json.as_ref()).map_err(Failure::input)
}

pub fn to_json(value: &impl serde::Serialize) -> Result<String, Failure> {
    serde_json::to_string(value).map_err(Failure::failed)
}
