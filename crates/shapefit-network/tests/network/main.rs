//! The crate through its public API.

mod convex;
mod export;
mod paper;
mod refusals;
mod saved;
mod support;
mod surface;
