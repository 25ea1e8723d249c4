//! A sum of terms that each have a prior of their own, solved through its normal equations.
//!
//! It is the problem of [`GridProblem`](super::GridProblem). One factorisation takes in all the
//! data, and the backend sees only the shape's rows under the covariance that the data leave. The
//! levels of a factor do not touch each other, so their cost is in proportion to their number.

mod coordinates;
mod coupling;
mod equations;
mod functions;
mod nearest;
mod program;

pub use coordinates::Coordinates;
pub use coupling::{Coupling, Weighing};
pub use equations::{Equations, LevelRows, pairs};
pub use functions::Functions;
pub use program::{MAX_PRECISION, has_precision, precision, values_at};
pub(crate) use program::{SumProblem, add_priors};
