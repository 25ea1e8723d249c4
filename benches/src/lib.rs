//! The workloads of `cargo bench` and `cargo xtask bench`.

mod generated;
mod reference;
mod simulators;

pub use generated::{
    Scattered, bowl, hills, many_rises, noisy_rise, rise, scattered_spline, uniform,
};
pub use reference::{AKIMA, Case, FRITSCH_CARLSON, GAUSSIAN, SMOOTH, SURFACE, VOLUME};
pub use simulators::{BOREHOLE, FRONT, SIMULATORS, Simulator};
