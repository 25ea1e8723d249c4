//! A spline as polynomials: read backwards, integrated, and continued past its domain.

mod cubic;
mod integral;
mod inverse;
mod lifting;
mod tail;
mod tails;

pub use cubic::Cubic;
pub use integral::Antiderivative;
pub use inverse::{Crossing, Inverse};
pub use lifting::{lifting, through};
pub use tails::{Tails, applies_beyond};
