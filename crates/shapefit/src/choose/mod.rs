//! Choosing what the settings leave out: scales, noise, parameters, knots and blocks.

mod adapt;
pub(crate) mod family;
pub(crate) mod grid;
mod likelihood;
mod minimise;
pub(crate) mod normal;
pub(crate) mod passes;
pub(crate) mod prepare;
pub(crate) mod quantiles;
pub(crate) mod refine;
pub(crate) mod review;
mod search;
pub(crate) mod table;
