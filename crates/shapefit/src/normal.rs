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

pub use shapefit_normal::{Error, Factored, MAX_NODES, NormalFit, NormalSpline, Warning};
