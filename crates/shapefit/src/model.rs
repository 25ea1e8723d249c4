//! A fit by any method, and its saved form: JSON with a version.
//!
//! ```
//! use shapefit::model::{Model, Saved};
//! use shapefit::Smoother;
//!
//! let fit = Smoother::new().increasing().interpolate().fit(&[0.0, 1.0, 2.0], &[0.0, 0.9, 1.0])?;
//! let mut json = Vec::new();
//! Saved::new(Model::from(fit.clone()), ["dose"]).write_json(&mut json)?;
//!
//! let saved: Saved<Vec<String>> = Saved::from_json(&json)?;
//! assert_eq!(saved.metadata, ["dose"]);
//! assert_eq!(saved.model.predict(&[0.5], None)?.values, [fit.value(0.5)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use crate::fitted::{
    Centiles, Check, Contrast, FitError, Groups, Intervals, Inversion, LinkedSpline, Measure,
    Model, Polynomial, PredictError, Quantiles, Query, ReadingError, Report, Samples, Sensitivity,
    Side, Slice,
};
pub use crate::format::{FORMAT_VERSION, LoadError, Saved};
pub use crate::settings::OptionError;
