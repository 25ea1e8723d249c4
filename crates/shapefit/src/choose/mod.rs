//! Choosing what the settings leave out: parameters, knots and blocks.

pub(crate) mod grid;
mod likelihood;
mod minimise;
pub(crate) mod normal;
pub(crate) mod refine;
mod search;
