//! What the command and the Python package share: reading options by name, and putting errors in
//! their users' terms. It may change in any release.

mod arrays;
mod b_spline;
mod constants;
mod explain;
mod explain_fit;
mod explain_prediction;
mod export;
mod failure;
mod first_pass;
mod histogram;
mod keywords;
mod labels;
mod metadata;
mod names;
mod pointwise;
mod reading;
mod request;
mod shape;
mod strays;

pub use crate::choose::passes::{Answer, Question};
pub use crate::common::words;
pub use crate::plan::knots::evenly_spaced;
pub use arrays::{Arrays, Positions, remove_rows, used_rows};
pub use b_spline::BSpline;
pub use explain::{Context, Origin};
pub use explain_prediction::mixing_warning;
pub use export::Export;
pub use failure::{Failure, Fault};
pub use first_pass::InputSummary;
pub use keywords::as_keywords;
pub use labels::Strangers;
pub use names::split_names;
pub use pointwise::Limit;
pub use reading::{Reading, curvature_warning, for_each_quantile, inverse_warnings};
pub use request::{OPTIONS, Request};
pub use strays::Strays;
