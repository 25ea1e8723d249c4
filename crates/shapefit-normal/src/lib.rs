//! Normal splines: the function of least norm for scattered values and derivatives, with a radial
//! kernel and no grid.
//!
//! ```
//! use shapefit_normal::NormalSpline;
//!
//! let points = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
//! let fit = NormalSpline::new().interpolate().fit(&points, &[0.0, 1.0, 1.0, 3.0])?;
//! assert!((fit.value([1.0, 1.0]) - 3.0).abs() < 1e-8);
//! # Ok::<(), shapefit_normal::Error>(())
//! ```

mod bounds;
mod choose;
mod error;
mod expansion;
mod fit;
mod functional;
mod groups;
mod layers;
mod likelihood;
mod metric;
mod nodes;
mod panels;
mod patches;
mod predict;
mod priors;
#[doc(hidden)]
pub mod saved;
mod solve;
mod spline;
mod system;
mod tree;

pub use choose::Factored;
pub use error::{Error, Warning};
pub use fit::NormalFit;
pub use shapefit_common as common;
pub use spline::NormalSpline;

/// The most distinct nodes and bounds that are solved together. Their factor takes 1.6 GB. More values
/// than this are fitted in patches, which take no constraints.
pub const MAX_NODES: usize = 20_000;
/// The most distinct points in patches.
const MAX_POINTS: usize = 5_000_000;
