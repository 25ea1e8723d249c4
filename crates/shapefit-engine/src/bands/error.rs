use shapefit_sampling::SamplingError;

/// Why there are no draws or no band. Draws and terms count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("the level of an interval must lie between 0 and 1, as 0.9 does, but it is {0}")]
    Level(f64),
    #[error("there is no term {term}: the model has {terms}")]
    NoTerm { term: usize, terms: usize },
    #[error("{found} coefficients are too many to sample: the limit is {limit}; use fewer knots")]
    TooManyCoefficients { found: usize, limit: usize },
    #[error("{draws} draws at {points} points pass the limit of {limit} values: ask for fewer")]
    TooManyValues { draws: usize, points: usize, limit: usize },
    /// By how much draws would miss a datum.
    #[error(
        "double precision cannot hold draws through these data, as they would miss by {0:e}; \
         use a rougher kernel, noise or a nugget"
    )]
    Precision(f64),
    #[error("draw {draw} is further than {limit:e} from the shape; fewer knots may help")]
    Shape { draw: usize, limit: f64 },
    #[error(
        "joint convexity, a peak and a valley have calibrated draws only, and none from the truncated posterior or the prior"
    )]
    NotLinear,
    #[error("sampling was cancelled")]
    Cancelled,
    /// A fault of the settings, the points or the saved fit.
    #[error(transparent)]
    Fit(#[from] shapefit_common::Error),
    #[error(transparent)]
    Sampling(SamplingError),
}

impl From<SamplingError> for Error {
    fn from(error: SamplingError) -> Self {
        if error == SamplingError::Cancelled { Self::Cancelled } else { Self::Sampling(error) }
    }
}
