//! Normal splines: a radial kernel on scattered values and derivatives, with no grid.

mod bounds;
mod error;
pub(crate) mod expansion;
pub(crate) mod fit;
pub(crate) mod functional;
pub(crate) mod metric;
pub(crate) mod nodes;
mod panels;
mod predict;
pub(crate) mod solve;
pub(crate) mod system;

pub use error::{Error, Warning};
pub use fit::NormalFit;

/// The most distinct nodes and bounds in one fit. Their factor takes 1.6 GB.
pub const MAX_NODES: usize = 20_000;
