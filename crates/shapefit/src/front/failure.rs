//! An error in the words of a front end's user.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A solver failed, or the work was cancelled.
    Failed,
    BadInput,
    /// No function has the shape and meets the data.
    Impossible,
}

/// Its message spells options as the command does.
#[derive(Debug)]
pub struct Failure {
    pub fault: Fault,
    pub message: String,
    /// The rows of the data that are in conflict.
    pub rows: Vec<usize>,
}

impl Failure {
    pub fn failed(message: impl ToString) -> Self {
        Self { fault: Fault::Failed, message: message.to_string(), rows: Vec::new() }
    }

    pub fn input(message: impl ToString) -> Self {
        Self { fault: Fault::BadInput, ..Self::failed(message) }
    }

    pub fn impossible(message: impl ToString, rows: Vec<usize>) -> Self {
        Self { fault: Fault::Impossible, message: message.to_string(), rows }
    }
}

/// Returns a [`Failure`] for bad input, with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::front::Failure::input(format!($($message)*)))
    };
}
pub(super) use refuse;
