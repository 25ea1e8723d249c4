//! Reproducing kernels, their derivatives, Hölder constants and Markov forms.
//!
//! A [`Kernel`] has one input, unit variance and unit length scale. A [`Product`] gives it a
//! variance, and a length scale for each of several inputs.
//!
//! ```
//! use shapefit_kernels::{Kernel, Matern, Product};
//! use std::sync::Arc;
//!
//! let matern = Matern::new(1.5)?;
//! assert_eq!(matern.covariance(0.3, 0.3), 1.0);
//!
//! let surface = Product::new(Arc::new(matern), vec![0.4, 2.0], 3.0)?;
//! assert!(surface.covariance(&[0.0, 0.0], &[0.1, 0.5]) < 3.0);
//! # Ok::<(), shapefit_kernels::Error>(())
//! ```

mod cubic;
mod error;
mod exp;
mod gaussian;
mod kernel;
mod markov;
mod matern;
mod matern_profile;
mod product;
mod table;

pub use cubic::Cubic;
pub use error::Error;
pub use gaussian::Gaussian;
pub use kernel::{Holder, Kernel, Radial};
pub use markov::{Markov, Transition};
pub use matern::Matern;
pub use product::Product;
