//! A spline as polynomials: read backwards, integrated, and continued past its domain.

mod cubic;
mod integral;
mod inverse;
mod lifting;
mod tail;
mod tails;

pub(crate) use cubic::Cubic;
pub(crate) use integral::Antiderivative;
pub(crate) use inverse::{Crossing, Inverse};
pub(crate) use lifting::{lifting, through};
pub(crate) use tails::{Tails, applies_beyond};
