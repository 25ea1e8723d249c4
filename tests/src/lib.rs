//! Random problems that are certain to be feasible, and a check of their fits from outside.

mod case;
mod truth;
mod verify;

pub use case::Case;
pub use truth::Shape;
