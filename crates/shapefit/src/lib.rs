//! Curves and surfaces that are certain to be bounded, monotone or convex, everywhere.
//!
//! A fit is the function of least norm in a reproducing kernel Hilbert space, given the data and
//! the shape. Describe the shape to a [`Smoother`]; whatever you leave out is estimated.
//!
//! ```
//! use shapefit::Smoother;
//!
//! let dose = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
//! let response = [0.02, 0.0, 0.11, 0.43, 0.81, 0.97, 0.94, 1.01];
//!
//! let fit = Smoother::new().increasing().bounded(0.0..=1.0).fit(&dose, &response)?;
//! assert!(fit.value(5.0) <= fit.value(6.0) && fit.value(7.0) <= 1.0);
//! # Ok::<(), shapefit::Error>(())
//! ```

pub mod analysis;
pub mod model;
pub mod normal;
pub mod posterior;
pub mod refine;

mod data;
mod error;
mod estimate;
mod grid;
mod outside;
mod parameters;
mod progress;
mod warning;

pub use data::{Data, Point};
pub use error::{Conflict, Error, Observation, Setting};
pub use grid::{Accumulator, Active, Fit, KernelInterpolant, Smoother};
pub use outside::{Outside, Predictions};
pub use parameters::{KernelKind, Parameters, Trend};
pub use progress::{Progress, Task};
pub use shapefit_constraints::Constraint;
pub use warning::Warning;

pub use shapefit_basis as basis;
pub use shapefit_constraints as constraints;
pub use shapefit_kernels as kernels;
pub use shapefit_network as network;
pub use shapefit_qp as qp;
pub use shapefit_sampling as sampling;
