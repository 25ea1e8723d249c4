//! The restricted marginal likelihood of a grid fit. It leaves the shape out.

pub(super) mod chain;
mod dense;
mod grid;

pub(crate) use grid::GridLikelihood;
