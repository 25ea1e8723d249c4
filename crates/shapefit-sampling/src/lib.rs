//! Exact draws from a Gaussian truncated to a polytope.
//!
//! The target is x = mean + root·z, with z standard normal, given lower ≤ A x ≤ upper. The root
//! may have any rank, and the rows may leave the polytope without an interior.
//!
//! ```
//! use nalgebra::{DMatrix, DVector};
//! use nalgebra_sparse::CsrMatrix;
//! use shapefit_sampling::{Gaussian, Sampler, TruncatedGaussian};
//!
//! // Two independent standard normals, given that the second is the larger.
//! let gaussian = Gaussian::from_root(DVector::zeros(2), DMatrix::identity(2, 2))?;
//! let rows = CsrMatrix::from(&DMatrix::from_row_slice(1, 2, &[-1.0, 1.0]));
//! let target = TruncatedGaussian::new(gaussian, &rows, &[0.0], &[f64::INFINITY])?;
//!
//! let draws = Sampler::new().draws(10_000).seed(1).sample(&target)?;
//! assert!(draws.iter().all(|x| x[0] <= x[1]));
//! assert!((draws.mean()[1] - 1.0 / std::f64::consts::PI.sqrt()).abs() < 0.03);
//! assert!(!draws.diagnostics().is_poor());
//! # Ok::<(), shapefit_sampling::SamplingError>(())
//! ```

mod diagnostics;
mod draws;
mod envelope;
mod equalities;
mod error;
mod flight;
mod frame;
mod gaussian;
mod hamiltonian;
mod interior;
mod linear;
mod progress;
mod rejection;
mod sampler;
mod span;
mod target;
mod tuning;
mod walls;

pub use diagnostics::Diagnostics;
pub use draws::Draws;
pub use error::SamplingError;
pub use gaussian::Gaussian;
pub use nalgebra::{DMatrix, DVector};
pub use nalgebra_sparse::CsrMatrix;
pub use progress::Progress;
pub use sampler::{CHAINS, MAX_VALUES, Method, Sampler};
pub use target::TruncatedGaussian;
