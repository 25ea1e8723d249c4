//! A sum of terms that each have a prior of their own, solved through its normal equations.
//!
//! It is the problem of [`GridProblem`](super::GridProblem). One factorisation takes in all the
//! data, and the backend sees only the shape's rows under the covariance that the data leave. The
//! levels of a factor do not touch each other, so their cost is in proportion to their number.

mod coordinates;
mod design;
mod equations;
mod nearest;
mod program;

pub(crate) use coordinates::Coordinates;
pub(crate) use design::Design;
pub(crate) use equations::{Equations, LevelRows, pairs};
pub(crate) use program::{
    MAX_PRECISION, SumProblem, add_priors, has_precision, precision, values_at,
};
