//! Bounds, monotonicity and convexity as sparse rows on a spline basis.
//!
//! A [`System`] turns [`Constraint`]s into rows lower ≤ A c ≤ upper on the coefficients c. When
//! the rows hold, the shape holds at every point of the domain. Joint convexity and a single peak
//! are not linear in c, so they have no rows of their own; the system still checks and restores them.
//!
//! ```
//! use shapefit_basis::{Axis, Knots, Space, Tensor};
//! use shapefit_constraints::{Constraint, System};
//!
//! let space = Space::from(Tensor::new(vec![Axis::new(Knots::even(0.0, 1.0, 4)?, 1)?])?);
//! let system = System::new(&space, &[Constraint::increasing(), Constraint::bounded(..=1.0)])?;
//!
//! let mut coefficients = [0.0, 0.5, 0.5 - 1e-9, 1.0 + 1e-9];
//! assert!(!system.holds(&coefficients));
//! system.restore(&mut coefficients, 1e-8, None)?;
//! assert_eq!(coefficients, [0.0, 0.5, 0.5, 1.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compatible;
mod constraint;
mod course;
mod envelope;
mod error;
mod family;
mod hessians;
mod integral;
mod interior;
mod restore;
mod sum;
mod system;
mod tie;
mod turn;
mod words;

pub use constraint::{Constraint, Quantity};
pub use error::Error;
pub use nalgebra_sparse::CsrMatrix;
#[doc(hidden)]
pub use shapefit_dense::Hessians;
pub use system::System;
