//! The workloads of `cargo bench` and `cargo xtask bench`.

mod generated;
mod reference;

pub use generated::{
    Scattered, bowl, hills, many_rises, noisy_rise, rise, scattered_spline, uniform,
};
pub use reference::{AKIMA, Case, FRITSCH_CARLSON, GAUSSIAN, SMOOTH, SURFACE, VOLUME};
