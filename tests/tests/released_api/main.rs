//! The public interface of release 0.1.0, item by item. The test is that it compiles: a signature,
//! field, variant or trait that changes or goes is an error here. These files only ever grow.
//!
//! The six libraries are named through the umbrella, which re-exports each of them whole.
#![allow(dead_code, reason = "nothing here needs to run")]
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
mod constraints;
mod kernels;
mod network;
mod qp;
mod sampling;
mod umbrella;
mod umbrella_analysis;
mod umbrella_model;
mod umbrella_normal;
mod umbrella_posterior;
mod umbrella_refine;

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
