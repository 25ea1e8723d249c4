//! Draws and bands.

mod band;
mod calibrated;
mod ceilings;
mod derivatives;
mod distribution;
mod draws;
mod error;
mod functions;
mod information;
mod kriging;
mod law;
mod levels;
mod line;
mod observed;
mod sampler;
mod terms;
mod walls;
mod whole;

pub use band::Band;
pub use distribution::{Distribution, MAX_COEFFICIENTS};
pub use draws::Draws;
pub use error::Error;
#[doc(hidden)]
pub use kriging::Kriging;
pub use sampler::{BandKind, Sampler};

pub(crate) use calibrated::noise_freedom;

#[doc(hidden)]
pub use band::check_level;
#[doc(hidden)]
pub use calibrated::{default_draws, draw as calibrated_draws};
#[doc(hidden)]
pub use derivatives::Order;
#[doc(hidden)]
pub use functions::Functions;
#[doc(hidden)]
pub use line::{Ambiguity, Backwards, Line};
#[doc(hidden)]
pub use observed::Observed;
#[doc(hidden)]
pub use whole::Limits;
