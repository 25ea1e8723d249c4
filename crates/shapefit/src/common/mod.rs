//! The words that every step of a fit uses: data, parameters, errors and warnings.

mod columns;
mod data;
mod error;
mod family;
mod noise_law;
mod normal_law;
mod outside;
mod parameters;
mod progress;
mod scale;
mod spread;
mod warning;
pub mod words;

pub use columns::Columns;
pub use data::{Data, Point, extent};
pub use error::{Conflict, Error, Observation, Setting};
pub use family::{Family, FamilyKind, Link};
pub use outside::{Outside, Predictions};
pub use parameters::{KernelKind, Parameters, Trend};
pub use progress::{Progress, Task};
pub use shapefit_constraints::Constraint;
pub use warning::Warning;

pub(crate) use data::{MAX_INPUTS, check_length, check_limit, check_points, weights_of};
pub(crate) use family::Multiplicative;
pub(crate) use noise_law::NoiseLaw;
pub(crate) use normal_law::normal_quantile;
pub(crate) use parameters::{AxisPrior, LevelPrior, Unknowns, broadcast};
pub(crate) use progress::Observer;
pub(crate) use scale::{Scale, Stretch};
pub(crate) use spread::Spread;
