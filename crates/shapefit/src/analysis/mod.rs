//! The quantities and error bounds of Grammont, Bachoc and López-Lopera (2024), for hats on one
//! input. Distances are in the input's own units, where the paper takes the domain [0, 1].
//!
//! The bounds are far above the true error. For a figure to act on, see
//! [`Fit::discretisation_error`](crate::Fit::discretisation_error).
//!
//! ```
//! use shapefit::analysis::ErrorBound;
//! use shapefit::{Data, Smoother, Trend};
//!
//! let data = Data::new(&[0.0, 0.3, 0.5, 0.8, 1.0], &[0.1, 0.0, 0.6, 0.9, 0.8])?;
//! let settings = Smoother::new().increasing().degree(1).trend(Trend::Zero).even_knots([20]);
//! let fit = settings.length_scales([0.4]).variances([1.0]).noise(0.05).fit_data(&data)?;
//!
//! let bound = ErrorBound::new(&fit, &data, None)?;
//! assert_eq!(bound.holder.exponent, 1.0);
//! assert!(bound.theorem_5_1() <= bound.theorem_5_2());
//! # Ok::<(), shapefit::analysis::Error>(())
//! ```

mod approximation;
mod bound;
mod error;
mod projection;
mod regularity;

pub use approximation::{interpolation_error, kernel_error};
pub use bound::ErrorBound;
pub use error::Error;
pub use regularity::{Sampled, holder};
