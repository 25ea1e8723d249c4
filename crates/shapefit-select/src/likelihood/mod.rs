//! The restricted marginal likelihood of a grid fit. It leaves the shape out.

pub(super) mod chain;
mod dense;
mod emulator;
mod excess;
mod factor;
mod grid;
mod range;
mod rows;

pub(crate) use emulator::{
    EmulatorLikelihood, MAX_ROWS, NOISE_FLOOR, Process, Sample, is_corrected,
};
pub(crate) use grid::GridLikelihood;
pub(crate) use range::{Ranges, SAME_RANGE};
pub(crate) use rows::exact_slope;
