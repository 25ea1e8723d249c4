//! The grid method: splines on knots, with the kernel's covariance on their coefficients.

mod accumulator;
pub(crate) mod diagnose;
pub(crate) mod driver;
mod fit;
mod interpolant;
pub(crate) mod knots;
pub(crate) mod observations;
pub(crate) mod plan;
pub(crate) mod prior;
mod reduce;
pub(crate) mod setup;
pub(crate) mod smoother;

pub use accumulator::Accumulator;
pub use fit::{Active, Fit};
pub use interpolant::KernelInterpolant;
pub use smoother::Smoother;
