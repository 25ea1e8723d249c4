//! A fit by any method: how settings give one, and what it can be asked.

mod adaptation;
mod error;
mod features;
mod groups;
mod intervals;
mod member;
mod model;
mod passes;
mod path;
mod quantiles;
mod reading;
mod report;
mod samples;
mod sensitivity;
mod slices;
mod spread_points;
mod suggest;
mod summary;
mod summary_of_parts;
mod warnings;

pub use error::{FitError, PredictError};
pub use groups::{Groups, Unfitted};
pub use intervals::Intervals;
pub use model::{LinkedSpline, Model};
pub use quantiles::Quantiles;
pub(crate) use reading::Part;
pub use reading::{Polynomial, ReadingError};
pub use report::Report;
pub use samples::Samples;
pub use sensitivity::Sensitivity;
pub use slices::Slice;
