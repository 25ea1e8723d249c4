//! What the command and the Python package share: reading options by name, and putting errors in
//! their users' terms. It may change in any release.

mod explain;
mod explain_fit;
mod explain_prediction;
mod failure;
mod names;
mod request;
mod shape;

pub use crate::common::words;
pub use crate::plan::knots::evenly_spaced;
pub use explain::{Context, Origin};
pub use explain_prediction::mixing_warning;
pub use failure::{Failure, Fault};
pub use names::split_names;
pub use request::{OPTIONS, Request};
