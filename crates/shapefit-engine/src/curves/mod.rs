//! A spline as polynomials: read backwards, integrated, and continued past its domain.

mod branches;
mod cubic;
mod integral;
mod inverse;
mod lifting;
mod section;
mod tail;
mod tails;

pub use branches::Branch;
pub use cubic::Cubic;
pub use integral::Antiderivative;
pub use inverse::{Crossing, Inverse};
pub use lifting::{lifting, through};
pub use section::Section;
pub use tail::Tail;
pub use tails::{Tails, applies_beyond};
