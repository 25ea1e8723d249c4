use super::words::rounded;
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
    /// The residuals follow a pattern that noise would not.
    Pattern {
        /// The input along which they do; `None` if it is along the fit's own value.
        input: Option<usize>,
        /// The root mean square of the pattern, in the units of the values.
        size: f64,
    },
    /// One row lies far from a Gaussian fit, and drags it.
    Outlier {
        /// Its index.
        row: usize,
        /// Its value less the fit's.
        residual: f64,
    },
    /// The data have the shape and show no noise, yet the fit is far from some of them.
    MissesCleanData {
        /// The greatest residual.
        miss: f64,
    },
    /// One grid was slow to meet the exact data, or could not, so the fit is a sum of curves. It meets
    /// them too, but lets no inputs act together.
    SumInPlaceOfGrid,
}

impl Warning {
    /// The warning in words, with `name` giving the name of each input.
    pub(crate) fn describe(&self, name: impl Fn(usize) -> String) -> String {
        match self {
            Self::SolverAbandoned { solver, reason } => {
                format!("the {solver} solver failed ({reason}), so another was used")
            }
            Self::DigitsLost => "the knots are closer than double precision resolves with this kernel: the shape holds, \
                 but the fit may be off the exact minimiser in its third digit".to_owned(),
            Self::NotConverged => "the search for the parameters did not converge, so the fit may be smoother or \
                 rougher than the data suggest; giving the length scales or the noise helps".to_owned(),
            Self::NoiseRaised { from, to } => format!(
                "the data stray from the shape or the knots by more than they scatter, so the noise \
                 variance was raised from {from:.3e} to {to:.3e}; check the shape, or try more knots"
            ),
            Self::Pattern { input: Some(input), size } => format!(
                "the fit is poor: its residuals follow a pattern of size {} along {}; check that the \
                 data have the shape, or try more knots, and leave the parameters to be estimated",
                rounded(*size),
                name(*input)
            ),
            Self::Pattern { input: None, size } => format!(
                "the fit is poor: its residuals follow a pattern of size {} along its own value; \
                 inputs may act together, so try joining them in blocks, or fit the logarithm of y",
                rounded(*size)
            ),
            Self::Outlier { row, residual } => format!(
                "row {row} lies {} from the fit, far more than the others, and drags it; check it, \
                 or use the robust family",
                rounded(residual.abs())
            ),
            Self::MissesCleanData { miss } => format!(
                "the data show no noise, yet the fit misses one row by {}; if they are exact, \
                 interpolate them, or else give their noise",
                rounded(*miss)
            ),
            Self::SumInPlaceOfGrid => "one grid of all inputs had a hard time with these exact data, so the fit is \
                 a sum of curves; to insist on the grid, put all inputs in one block".to_owned(),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(|input| format!("input {input}")))
    }
}
