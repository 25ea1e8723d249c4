//! How sure a fit is: draws, means and bands from its posterior, or from the prior.
//!
//! The coefficients of a grid fit are the mode of a Gaussian truncated to the shape (Grammont,
//! Maatouk and Bay 2021). Every draw from it has the shape.
//!
//! ```
//! use shapefit::posterior::Sampler;
//! use shapefit::{Outside, Smoother};
//!
//! let dose = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
//! let response = [0.02, 0.0, 0.11, 0.43, 0.81, 0.97, 0.94, 1.01];
//! let fit = Smoother::new().increasing().bounded(0.0..=1.0).fit(&dose, &response)?;
//!
//! let draws = fit.posterior()?.sample(&Sampler::new().seed(1))?;
//! let band = draws.band(&[2.5, 6.5], 0.9, Outside::Clamp)?;
//! assert!(band.lower[0] < band.mean[0] && band.upper[1] <= 1.0);
//! assert!(!draws.diagnostics().is_poor());
//! # Ok::<(), shapefit::posterior::Error>(())
//! ```

pub use shapefit_engine::bands::{
    Band, BandKind, Distribution, Draws, Error, MAX_COEFFICIENTS, Sampler,
};
pub use shapefit_sampling::{Diagnostics, MAX_VALUES, Method};
