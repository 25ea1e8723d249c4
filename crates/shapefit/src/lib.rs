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
//!
//! [`Settings`] states a fit by any method as plain data, and gives a [`Model`].

// The path of a fit. A module imports only those before it in this list.
mod settings;

mod fitted;

mod format;

mod builders;

pub mod analysis;

#[doc(hidden)]
#[allow(missing_docs, reason = "it is no part of the documented interface")]
pub mod front;

pub mod model;
pub mod normal;
pub mod posterior;
pub mod refine;

pub use builders::Smoother;
pub use fitted::Model;
pub use settings::{Backend, Method, Settings};
pub use shapefit_common::{
    Columns, Conflict, Constraint, Correlation, Data, Error, Factor, Family, FamilyKind,
    KernelKind, Link, MISSING, NegativeBinomial, Observation, Outside, Parameters, Point,
    Predictions, Progress, Setting, Task, Trend, Tweedie, Warning,
};
pub use shapefit_engine::{
    Accumulator, Active, BlockChoice, FamilyFit, Fit, KernelInterpolant, KnotChoice,
    MaxModSettings, NoiseModel, XScale, YScale,
};

pub use shapefit_basis as basis;
pub use shapefit_columns as columns;
pub use shapefit_constraints as constraints;
pub use shapefit_kernels as kernels;
pub use shapefit_network as network;
pub use shapefit_qp as qp;
pub use shapefit_sampling as sampling;
pub use {nalgebra, nalgebra_sparse};
