//! Models as JSON with a version.

mod model;
mod saved;

pub use saved::{LoadError, Saved};
pub use shapefit_common::saved::FORMAT_VERSION;
