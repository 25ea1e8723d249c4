//! Hat and B-spline bases on any knots, their tensor products, and sums of those.
//!
//! An [`Axis`] is the basis of one input, a [`Tensor`] the product of axes, and a [`Space`] a sum
//! of tensors on separate inputs. A [`Spline`] is a function of a space.
//!
//! ```
//! use shapefit_basis::{Axis, Knots, Space, Spline, Tensor};
//!
//! let axis = Axis::new(Knots::even(0.0, 2.0, 5)?, 3)?;
//! let tensor = Tensor::new(vec![axis])?;
//! let coefficients = tensor.project(|x| 3.0 * x[0] + 1.0);
//! let line = Spline::new(Space::from(tensor), coefficients)?;
//! assert!((line.value(&[0.7]) - 3.1).abs() < 1e-14);
//! # Ok::<(), shapefit_basis::Error>(())
//! ```

mod axis;
mod error;
mod knots;
mod locator;
mod pieces;
mod space;
mod spline;
mod support;
mod tensor;

pub use axis::{Axis, Local};
pub use error::Error;
pub use knots::Knots;
#[doc(hidden)]
pub use locator::Locator;
pub use space::{Block, Row, Space};
pub use spline::Spline;
pub use support::{Support, extend};
pub use tensor::Tensor;

/// The most knots of an input, and the most coefficients of a space.
pub const MAX_COEFFICIENTS: usize = 5_000_000;
