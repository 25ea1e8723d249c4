//! Smooth interpolation of scattered data in two inputs, by curve networks.
//!
//! The points are triangulated, each edge gets the curve that makes Σ∫f″² least (Nielson 1983),
//! convex or concave on request (Andersson, Elfving, Iliev and Vlachkova 1995), and the curves
//! are blended into a surface with a continuous gradient. The shape is certain along the edges
//! only.
//!
//! ```
//! use shapefit_network::{Interpolator, Outside};
//!
//! let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.4, 0.5]];
//! let values = [1.0, 2.0, 3.0, 2.0, 0.5];
//! let network = Interpolator::new().convex().fit(&points, &values)?;
//!
//! let sample = network.evaluate([0.4, 0.5], Outside::Error)?;
//! assert_eq!(sample.value, 0.5);
//!
//! let batch = network.evaluate_many(&[[0.2, 0.7], [3.0, 3.0]], Outside::Clamp)?;
//! assert_eq!((batch.values[1], batch.outside), (3.0, 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod export;
mod interpolator;
mod network;
mod plane;
mod saved;
mod sites;
mod solve;
mod surface;
mod triangulation;
mod units;

pub use error::{EvaluateError, FitError, TriangulationError};
pub use export::EdgeCurve;
pub use interpolator::{Interpolator, Shape};
pub use network::Network;
pub use surface::{Batch, Outside, Sample};
