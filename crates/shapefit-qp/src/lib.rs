//! Minimum-norm quadratic programs, with interchangeable solvers.
//!
//! A [`Problem`] is: over c = g + Tβ, minimise gᵀΓ⁻¹g + Σ (aᵢ·c − yᵢ)²/τᵢ subject to
//! lower ≤ aⱼ·c ≤ upper. Γ is a [`Covariance`], which may be singular and is never inverted, and
//! the trend Tβ carries no penalty.
//!
//! ```
//! use nalgebra::DMatrix;
//! use shapefit_qp::{ActiveSet, Problem, Rows};
//!
//! let covariance = DMatrix::from_row_slice(2, 2, &[1.0, 0.5, 0.5, 1.0]);
//! let mut rows = Rows::new(2);
//! rows.observe([(0, 1.0)], 2.0, 0.0);
//! rows.bound([(1, 1.0)], f64::NEG_INFINITY, 0.25);
//!
//! let solution = Problem::new(&covariance, rows)?.solve(&ActiveSet)?;
//! assert!((solution.values[1] - 0.25).abs() < 1e-12);
//! # Ok::<(), shapefit_qp::Error>(())
//! ```

mod active_set;
mod arrow;
mod auto;
mod barrier;
mod chain;
mod check;
#[cfg(feature = "clarabel")]
mod clarabel;
mod conic;
mod covariance;
mod error;
mod feasibility;
mod gram;
mod interior_point;
mod leverage;
mod plain;
mod problem;
mod rows;
mod solver;
mod structured;

pub use active_set::ActiveSet;
#[doc(hidden)]
pub use active_set::nearest;
#[doc(hidden)]
pub use arrow::nearest_in_arrow;
pub use auto::Auto;
pub use barrier::InteriorPoint;
#[doc(hidden)]
pub use barrier::{MAX_INTERIOR_UNKNOWNS, misses};
pub use chain::{Chain, Evidence, MarkovForm, Step};
#[cfg(feature = "clarabel")]
pub use clarabel::Clarabel;
#[doc(hidden)]
pub use conic::{Cones, Pressure};
pub use covariance::Covariance;
pub use error::Error;
pub use feasibility::{conflict, interior, is_feasible};
#[doc(hidden)]
pub use leverage::leverages;
pub use nalgebra::DMatrix;
pub use nalgebra_sparse::CsrMatrix;
#[doc(hidden)]
pub use plain::MAX_DENSE_ENTRIES;
pub use plain::Plain;
pub use problem::Problem;
pub use rows::Rows;
#[doc(hidden)]
pub use shapefit_dense as dense;
pub use solver::{Solution, Solver};
pub use structured::{BlockDiagonal, Kronecker};

/// The most observations, and the most active rows, in a dense factorisation.
pub const MAX_DENSE_ROWS: usize = 10_000;
