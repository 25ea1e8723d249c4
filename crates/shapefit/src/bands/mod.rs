//! Draws and bands.

mod band;
mod calibrated;
mod ceilings;
mod curve_bands;
mod derivatives;
mod distribution;
mod draws;
mod error;
mod functions;
mod information;
mod law;
mod levels;
mod observed;
mod sampler;
mod terms;
mod walls;

pub use band::Band;
pub use distribution::{Distribution, MAX_COEFFICIENTS};
pub use draws::Draws;
pub use error::Error;
pub use sampler::{BandKind, Sampler};

pub(crate) use band::check_level;
pub(crate) use calibrated::{default_draws, draw as calibrated_draws};
pub(crate) use derivatives::Order;
pub(crate) use functions::Functions;
pub(crate) use observed::Observed;
