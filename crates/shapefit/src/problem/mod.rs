//! The problem of each method, and the fit that solves it.

pub(crate) mod grid;
pub(crate) mod normal;
mod record;

pub use record::{Change, Stop};
pub(crate) use record::{Chosen, MaxModRecord, Record};
