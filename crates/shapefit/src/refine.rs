//! Knots and blocks chosen from the data, and the error that the knots cause.
//!
//! | to | use |
//! |---|---|
//! | place few knots well, and find the inputs that matter | [`MaxMod`] |
//! | learn how far a fit is from its limit on ever finer knots | [`Fit::discretisation_error`] |
//! | refine until that is small enough | [`Smoother::fit_within`] |
//! | find the inputs that interact | [`Smoother::choose_blocks`] |
//!
//! ```
//! use shapefit::refine::MaxMod;
//! use shapefit::{Data, Smoother};
//!
//! let x: Vec<f64> = (0..=100).map(|i| f64::from(i) / 100.0).collect();
//! let y: Vec<f64> = x.iter().map(|x| (20.0 * (x - 0.3)).tanh()).collect();
//! let data = Data::new(&x, &y)?;
//!
//! let chosen = MaxMod::new(Smoother::new().increasing()).max_knots(15).fit(&data)?;
//! assert!((chosen.fit.value(0.35) - 1f64.tanh()).abs() < 0.01);
//! assert!(chosen.fit.discretisation_error(&data)? < 0.02);
//! # Ok::<(), shapefit::refine::Error>(())
//! ```
//!
//! [`Fit::discretisation_error`]: crate::Fit::discretisation_error
//! [`Smoother::fit_within`]: crate::Smoother::fit_within
//! [`Smoother::choose_blocks`]: crate::Smoother::choose_blocks

pub use crate::builders::MaxMod;
pub use shapefit_common::{Change, Stop};
pub use shapefit_engine::accuracy::{Error, Refined};
pub use shapefit_select::{Selection, Step};
