//! Data and shape on a basis as a quadratic program, and the fit that solves it.

mod accumulator;
pub mod band;
pub mod bins;
pub mod contrary;
pub(crate) mod correction;
mod cutoff;
pub mod diagnose;
mod ensemble;
mod family_fit;
mod fit;
mod form;
mod influence;
mod interpolant;
mod leverages;
mod long_curve;
pub mod observations;
pub mod prior;
mod program;
mod reduce;
pub mod runs;
mod serial;
mod shape;
pub mod sum;
mod turns;
mod unknowns;

pub use accumulator::Accumulator;
pub use family_fit::FamilyFit;
pub use fit::Fit;
pub use interpolant::KernelInterpolant;
pub use shape::Active;

pub use cutoff::Cutoff;
pub use ensemble::Ensemble;
pub use fit::Outcome;
pub use form::Program;
pub(crate) use influence::Influence;
pub use program::{GridProblem, MAX_JOINT_COEFFICIENTS, Solved, check_joint_size};
pub use shape::{Shape, add_level, global_bounds};
pub use shapefit_common::through_link;
