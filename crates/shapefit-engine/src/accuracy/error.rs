/// Why knots could not be chosen or refined. Inputs count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("the tolerance must be positive and finite, not {0}")]
    Tolerance(f64),
    #[error("MaxMod's {setting} must be finite and not negative, not {value}")]
    Share { setting: &'static str, value: f64 },
    #[error("the support of input {input} needs that input, and must hold its first knots")]
    Support { input: usize },
    #[error("the data and the shape need more than the budget of {budget} {what}")]
    Budget { what: &'static str, budget: usize },
    #[error("constraints on coefficients have no meaning on other knots")]
    CoefficientRows,
    /// `reached` is the least estimated error, and `coefficients` the size of the fit that had it.
    #[error(
        "the tolerance {tolerance:e} is out of reach: the estimated error is still {reached:.1e} \
         with {coefficients} coefficients"
    )]
    OutOfReach { tolerance: f64, reached: f64, coefficients: usize },
    #[error(transparent)]
    Fit(#[from] shapefit_common::Error),
}

impl From<shapefit_basis::Error> for Error {
    fn from(error: shapefit_basis::Error) -> Self {
        Self::Fit(error.into())
    }
}
