//! Normal splines: the function of least norm for scattered values and derivatives, with a radial
//! kernel and no grid.
//!
//! ```
//! use shapefit::Constraint;
//! use shapefit::normal::NormalSpline;
//!
//! let points = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
//! let fit = NormalSpline::new()
//!     .interpolate()
//!     .derivative([0.0, 0.0], [1.0, 0.0], 2.0)
//!     .constraint(Constraint::at([0.5, 0.5], 2.0..))
//!     .fit(&points, &[0.0, 1.0, 1.0, 2.0])?;
//!
//! assert!((fit.gradient([0.0, 0.0])[0] - 2.0).abs() < 1e-8);
//! assert!((fit.value([0.5, 0.5]) - 2.0).abs() < 1e-8);
//! # Ok::<(), shapefit::normal::Error>(())
//! ```

mod bounds;
mod driver;
mod error;
mod estimate;
mod expansion;
mod fit;
mod functional;
mod likelihood;
mod metric;
mod nodes;
mod panels;
mod predict;
mod settings;
mod solve;
mod system;

pub use driver::Factored;
pub use error::{Error, Warning};
pub use fit::NormalFit;
pub use settings::NormalSpline;

/// The most distinct nodes and bounds in one fit. Their factor takes 1.6 GB.
pub const MAX_NODES: usize = 20_000;
