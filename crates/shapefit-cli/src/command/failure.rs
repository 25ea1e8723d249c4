//! How a run ends when it does not succeed.

use shapefit_front::{self as front, Fault};

use crate::output::OutputError;
use crate::picture::PictureError;
use crate::table::TableError;

/// The exit code of a run that ends early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// The reader of the output went away, which is no fault.
    ClosedPipe = 0,
    Failed = 1,
    BadInput = 2,
    Impossible = 3,
}

/// A message for the user, and the exit code.
#[derive(Debug)]
pub struct Failure {
    pub code: Code,
    pub message: String,
}

impl Failure {
    pub fn failed(message: impl ToString) -> Self {
        Self { code: Code::Failed, message: message.to_string() }
    }

    pub fn input(message: impl ToString) -> Self {
        Self { code: Code::BadInput, message: message.to_string() }
    }
}

/// Returns a [`Failure`] for bad usage or input, with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::command::failure::Failure::input(format!($($message)*)))
    };
}
pub(super) use refuse;

impl From<front::Failure> for Failure {
    fn from(failure: front::Failure) -> Self {
        let code = match failure.fault {
            Fault::Failed => Code::Failed,
            Fault::BadInput => Code::BadInput,
            Fault::Impossible => Code::Impossible,
        };
        Self { code, message: failure.message }
    }
}

impl From<TableError> for Failure {
    fn from(error: TableError) -> Self {
        Self::input(error)
    }
}

impl From<OutputError> for Failure {
    fn from(error: OutputError) -> Self {
        use std::io::ErrorKind::{BrokenPipe, IsADirectory, NotADirectory, NotFound};
        let code = match error.cause.kind() {
            BrokenPipe => Code::ClosedPipe,
            NotFound | IsADirectory | NotADirectory => Code::BadInput,
            _ => Code::Failed,
        };
        Self { code, message: error.to_string() }
    }
}

impl From<PictureError> for Failure {
    fn from(error: PictureError) -> Self {
        match error {
            PictureError::Output(error) => error.into(),
            PictureError::UnknownFormat(_) | PictureError::TooLarge { .. } => Self::input(error),
            _ => Self::failed(error),
        }
    }
}
