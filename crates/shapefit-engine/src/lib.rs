//! The mode and the bands of a spline with a Gaussian prior, a loss for each row, and a shape.
//!
//! A [`Design`] describes the model. With its knots and parameters given, [`mode()`] fits it; the crate
//! `shapefit-select` chooses what a design leaves open.
//!
//! ```
//! use shapefit_engine::common::{Constraint, Data};
//! use shapefit_engine::{Design, KnotChoice, mode};
//!
//! let design = Design {
//!     constraints: vec![Constraint::increasing()],
//!     knots: KnotChoice::Even(vec![8]),
//!     length_scales: Some(vec![2.0]),
//!     variances: Some(vec![1.0]),
//!     noise: Some(0.01),
//!     ..Design::default()
//! };
//! let fit = mode(&design, &Data::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 0.8, 1.0, 0.9])?)?;
//! assert!(fit.linked().value(2.0) <= fit.linked().value(3.0));
//! # Ok::<(), shapefit_engine::common::Error>(())
//! ```

// The steps of a fit. A module imports only those before it in this list. Those that are hidden are
// shared within the workspace, and no release promises them.
mod design;

#[doc(hidden)]
pub mod plan;

#[doc(hidden)]
pub mod curves;

#[doc(hidden)]
pub mod problem;

#[doc(hidden)]
pub mod loss;

#[doc(hidden)]
pub mod mode;

#[doc(hidden)]
pub mod review;

pub mod accuracy;

pub mod bands;

#[doc(hidden)]
pub mod check;

#[doc(hidden)]
pub mod saved;

#[doc(hidden)]
pub use design::Hooks;
pub use design::{BlockChoice, Design, KnotChoice, MaxModSettings, NoiseModel, XScale, YScale};
#[doc(inline)]
pub use {
    mode::mode,
    problem::{Accumulator, Active, FamilyFit, Fit, KernelInterpolant},
};

pub use shapefit_common as common;
