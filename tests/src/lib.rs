//! Random problems that are certain to be feasible, and a check of their fits from outside.

mod awkward;
mod case;
mod emulator;
mod incomplete;
mod responses;
mod sense;
mod shaped;
mod truth;
mod verify;
mod verify_shaped;

pub use awkward::{Awkward, AwkwardCase};
pub use case::{Case, spline_of};
pub use emulator::EmulatorCase;
pub use responses::ResponseCase;
pub use sense::FITS_PER_SILLY;
pub use shaped::{Extra, Shaped};
pub use truth::Shape;

/// Runs the manual's examples, so that they cannot drift.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/library.md")]
    struct Library;
    #[doc = include_str!("../../docs/extending.md")]
    struct Extending;
}
