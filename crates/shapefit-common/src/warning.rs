use crate::words::rounded;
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
    /// The data clearly go against a stated slope or curvature.
    Contradicted {
        /// The input along which they do.
        input: usize,
        /// 1 for the slope, and 2 for the curvature.
        order: usize,
        /// The sign that the data show it to have.
        sign: f64,
        /// The stretch of the input on which they do; `None` if that is their overall course.
        between: Option<[f64; 2]>,
    },
    /// Counts or shares scatter far more than their family allows.
    Overdispersed {
        /// Their variance over the family's.
        dispersion: f64,
    },
    /// An interpolant meets its rows to a tiny share of their range, which is a large share of this one.
    MissesSmallRow {
        /// Its index.
        row: usize,
        /// Its value.
        value: f64,
        /// The fit's value there.
        fit: f64,
    },
    /// Every value of a group is one that the link cannot reach, so half an event stands in.
    AllAtLimit {
        /// That value.
        limit: f64,
    },
    /// Exact data have a plateau, but a function that is cut off there could not be fitted.
    NoCutoff {
        /// How that fit ended.
        reason: String,
    },
    /// Neighbouring residuals are alike, so the rows tell less than the fit takes them to.
    Correlated {
        /// The input along which they are neighbours.
        input: usize,
        /// The correlation of each with the next.
        correlation: f64,
        /// Whether this is what a [`Correlation`](crate::Correlation) of the fit left.
        was_modelled: bool,
    },
    /// The fit runs far past the limit of censored rows, where they say nothing of it.
    PastLimit {
        /// That limit.
        limit: f64,
        /// The value that the fit reaches.
        fit: f64,
    },
}

/// What data with a slope or a curvature of some sign do, and the shape that says so.
fn course(order: usize, sign: f64) -> [&'static str; 2] {
    match (order, sign > 0.0) {
        (1, true) => ["rise", "--increasing"],
        (1, false) => ["fall", "--decreasing"],
        (_, true) => ["bend upwards", "--convex"],
        (_, false) => ["bend downwards", "--concave"],
    }
}

impl Warning {
    /// The row that it names.
    #[doc(hidden)]
    pub fn row_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Outlier { row, .. } | Self::MissesSmallRow { row, .. } => Some(row),
            _ => None,
        }
    }

    /// The warning in words, with the name of each input, and the text of a value of one.
    #[doc(hidden)]
    pub fn describe(
        &self,
        name: impl Fn(usize) -> String,
        cell: impl Fn(usize, f64) -> String,
    ) -> String {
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
                 variance was raised from {from:.3e} to {to:.3e}; check the shape, and any knots that you gave"
            ),
            Self::Pattern { input: Some(input), size } => format!(
                "the fit is poor: its residuals follow a pattern of size {} along {}; check that the \
                 data have the shape, and leave the knots and the parameters to be chosen",
                rounded(*size),
                name(*input)
            ),
            Self::Pattern { input: None, size } => format!(
                "the fit is poor: its residuals follow a pattern of size {} along its own value; \
                 inputs may act together, so try joining them in blocks, or --y-scale log",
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
            Self::Contradicted { input, order, sign, between: None } => {
                let ([verb, other], stated) = (course(*order, *sign), course(*order, -sign)[1]);
                format!(
                    "the data {verb} along {}, against {stated}, so the fit cannot follow them; \
                     check the direction, or give {other}",
                    name(*input)
                )
            }
            Self::Contradicted { input, order, sign, between: Some(ends) } => {
                let ([verb, other], stated) = (course(*order, *sign), course(*order, -sign)[1]);
                let [start, end] = ends.map(|end| cell(*input, end));
                let turns = if *order == 1 { ", or give --unimodal or --valley" } else { "" };
                format!(
                    "the data {verb} along {} from {start} to {end}, where {other} would suit them \
                     and {stated} does not; keep the shape to a region{turns}",
                    name(*input)
                )
            }
            Self::Overdispersed { dispersion } => format!(
                "the values scatter {} times as much as their family allows (overdispersion), and \
                 the bands are wider for it; check the shape and the trials or exposure, and look \
                 for an input that is missing",
                rounded(*dispersion)
            ),
            Self::MissesSmallRow { row, value, fit } => {
                format!("row {row}: {}", Self::small_row(*value, *fit))
            }
            Self::PastLimit { limit, fit } => {
                let (side, option) = if fit < limit { ("under", "--min") } else { ("over", "--max") };
                format!(
                    "the fit reaches {} where the data only say that values are {side} {}, so there it is a \
                     guess; look at its band, or give {option}",
                    rounded(*fit),
                    rounded(*limit)
                )
            }
            Self::AllAtLimit { limit } => format!(
                "every value is {limit}, which the link cannot reach, so the fit is level, at the \
                 value that half an event would give"
            ),
            Self::Correlated { input, correlation, was_modelled: true } => format!(
                "--correlation leaves neighbours along {} with a correlation of {correlation:.2}, so the \
                 bands may be too narrow; look for a cycle that the fit lacks, or average close rows",
                name(*input)
            ),
            Self::Correlated { input, correlation, .. } => format!(
                "the residuals follow each other along {0}, with a correlation of {correlation:.2} \
                 between neighbours, so the fit may follow noise and its bands are too narrow; if \
                 the errors do, give --correlation ar1={0}",
                name(*input)
            ),
            Self::NoCutoff { reason } => format!(
                "the data have a plateau, but a function that is cut off there could not be fitted \
                 ({reason}), so the fit is a plain spline"
            ),
        }
    }

    #[doc(hidden)]
    pub fn small_row(value: f64, fit: f64) -> String {
        let advice = if value > 0.0 { "give" } else { "change their sign, and give" };
        format!(
            "the fit is {} where the value is {}, as it meets the rows only to a tiny share of \
             their range; for values over many decades, {advice} --y-scale log",
            rounded(fit),
            rounded(value)
        )
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(|input| format!("input {input}"), |_, x| rounded(x)))
    }
}
