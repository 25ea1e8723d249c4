//! Bay, Grammont and Maatouk (2017). As there, N counts intervals: there are N + 1 knots.
//!
//! The paper prints no data for its Figures 2 to 8, so those are our own.

pub mod bounded_splines;
pub mod convergence;
pub mod monotone_splines;
pub mod pointwise;
pub mod surfaces;
