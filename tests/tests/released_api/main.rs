//! The released interface, item by item. The main test is that it compiles: a signature, field,
//! variant or trait that changes or goes is an error here. These files only ever grow.
//!
//! `spellings` and `meanings` also run. A library that the umbrella re-exports is named through it.
#![allow(dead_code, reason = "little here needs to run")]
#![allow(
    clippy::type_complexity,
    clippy::needless_lifetimes,
    reason = "signatures are spelled out"
)]

/// Requires a type to have some traits.
macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: ?Sized + $($bounds)+>() {}
        check::<$type>();
    }};
}

mod basis;
mod columns;
mod constraints;
mod kernels;
mod libraries_added;
mod meanings;
mod network;
mod output;
mod picture;
mod qp;
mod sampling;
mod spellings;
mod umbrella;
mod umbrella_added;
mod umbrella_analysis;
mod umbrella_errors;
mod umbrella_family;
mod umbrella_model;
mod umbrella_normal;
mod umbrella_posterior;
mod umbrella_reading;
mod umbrella_refine;
mod umbrella_settings;

use std::panic::{RefUnwindSafe, UnwindSafe};

/// The automatic traits, which a private field can take away.
trait Portable: Send + Sync + Unpin {}
impl<T: Send + Sync + Unpin> Portable for T {}

trait Unwinding: UnwindSafe + RefUnwindSafe {}
impl<T: UnwindSafe + RefUnwindSafe> Unwinding for T {}

/// The body of a method whose signature alone matters.
fn never<T>() -> T {
    unreachable!("only compiled")
}
