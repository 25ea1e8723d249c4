use serde::{Deserialize, Serialize};
use std::fmt;

/// Something about a fit that its user should know.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// The first backend failed, and another gave the fit.
    SolverAbandoned {
        /// The backend that failed.
        solver: String,
        /// How it ended.
        reason: String,
    },
    /// The fit has its shape and meets its data, but is not the exact minimiser: the knots are
    /// closer than double precision can tell apart under this kernel.
    DigitsLost,
    /// The data stray from the shape by more than their scatter, so the estimate of the noise
    /// variance was raised to cover that.
    NoiseRaised {
        /// The estimate without the shape.
        from: f64,
        /// The estimate that was used.
        to: f64,
    },
    /// The search for the parameters stopped before it reached their best values.
    NotConverged,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SolverAbandoned { solver, reason } => {
                write!(formatter, "the {solver} solver failed ({reason}), so another was used")
            }
            Self::DigitsLost => formatter.write_str(
                "the knots are closer than double precision resolves with this kernel: the shape holds, \
                 but the fit may be off the exact minimiser in its third digit",
            ),
            Self::NotConverged => formatter.write_str(
                "the search for the parameters did not converge, so the fit may be smoother or \
                 rougher than the data suggest; giving the length scales or the noise helps",
            ),
            Self::NoiseRaised { from, to } => write!(
                formatter,
                "the data stray from the shape or the knots by more than they scatter, so the noise \
                 variance was raised from {from:.3e} to {to:.3e}"
            ),
        }
    }
}
