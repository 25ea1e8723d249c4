//! The grid method: splines on knots, with the kernel's covariance on their coefficients.

mod accumulator;
pub(crate) mod contrary;
pub(crate) mod diagnose;
mod ensemble;
mod fit;
mod form;
mod influence;
mod interpolant;
pub(crate) mod left_out;
pub(crate) mod observations;
pub(crate) mod prior;
mod program;
mod reduce;
mod shape;
pub(crate) mod sum;
mod turns;

pub use accumulator::Accumulator;
pub use fit::Fit;
pub use interpolant::KernelInterpolant;
pub use shape::Active;

pub(crate) use ensemble::Ensemble;
pub(crate) use fit::Outcome;
pub(crate) use form::Program;
pub(crate) use influence::Influence;
pub(crate) use program::{GridProblem, MAX_JOINT_COEFFICIENTS, Solved, check_joint_size};
pub(crate) use shape::{Shape, add_level, global_bounds};
