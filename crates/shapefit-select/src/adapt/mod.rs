//! A prior and a noise that adapt to the data.
//!
//! One stationary kernel cannot be steep in one place and flat in another. So each input gets a
//! [scale](crate::common::Scale), and the noise may follow the level. Both are chosen by the
//! marginal likelihood of a curve, for which a Kalman filter makes some hundred trials cheap.

mod digest;
mod filter;
mod lanes;
mod noise;
mod profile;
mod scales;
pub(crate) mod several;
mod survey;
mod ties;

pub(crate) use survey::CurveSurvey;
pub(crate) use ties::Ties;

/// The filter cannot tell noise from rounding under this share of the kernel's variance.
const NOISE_FLOOR: f64 = 1e-13;
pub(crate) use noise::proportional;
