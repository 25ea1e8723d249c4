//! The words that every method of shapefit uses: data, parameters, errors and warnings.
//!
//! ```
//! use shapefit_common::{Data, Error};
//!
//! let rows = Data::new(&[[0.0, 1.0], [2.0, 3.0]], &[0.5, 0.7])?.with_deviations(&[0.5, 0.1])?;
//! assert_eq!((rows.inputs(), rows.weight(0)), (2, 4.0));
//! assert!(matches!(Data::new(&[0.0], &[f64::NAN]), Err(Error::NotFinite { row: 0, .. })));
//! # Ok::<(), Error>(())
//! ```

mod bins;
mod censoring;
mod columns;
mod compound;
mod copies;
mod data;
mod error;
mod family;
mod linked;
mod noise_law;
mod normal_law;
mod outside;
mod parameters;
mod progress;
mod record;
#[doc(hidden)]
pub mod saved;
mod scale;
#[doc(hidden)]
pub mod search;
mod series;
mod spread;
mod warning;
#[doc(hidden)]
pub mod words;

pub use columns::Columns;
pub use compound::{NegativeBinomial, Tweedie};
pub use data::{Data, MISSING, Point};
pub use error::{Conflict, Error, Observation, Setting};
pub use family::{Family, FamilyKind, Link};
pub use outside::{Outside, Predictions};
pub use parameters::{KernelKind, Parameters, Trend};
pub use progress::{Progress, Task};
pub use record::{Change, Factor, Stop};
pub use scale::{XScale, YScale};
pub use series::Correlation;
pub use shapefit_constraints::Constraint;
pub use warning::Warning;

// What the crates of this workspace share, and no release promises.
#[doc(hidden)]
pub use {
    bins::Bins,
    copies::{mixed, without_copies},
    data::{MAX_INPUTS, check_length, check_limit, check_points, extent, weights_of},
    family::Multiplicative,
    linked::through_link,
    noise_law::NoiseLaw,
    normal_law::{normal_quantile, normal_share},
    parameters::{AxisPrior, Correction, LevelPrior, Unknowns, broadcast, stated_domain},
    progress::Observer,
    record::{Chosen, LeftOut, MaxModRecord, Record},
    scale::{Scale, Stretch, x_scales_of},
    series::{Innovation, Serial, Series},
    spread::Spread,
};
