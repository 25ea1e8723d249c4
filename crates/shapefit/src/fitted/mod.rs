//! A fit by any method: how settings give one, and what it can be asked.

mod adaptation;
mod error;
mod features;
mod intervals;
mod model;
mod path;
mod reading;
mod report;
mod slices;
mod summary;

pub use error::{FitError, PredictError};
pub use intervals::Intervals;
pub use model::Model;
pub use reading::ReadingError;
pub use report::Report;
pub use slices::Slice;
