//! Why a target could not be built or sampled.

/// Why a target could not be built or sampled.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum SamplingError {
    /// Two arguments disagree in size.
    #[error("expected {expected} {what}, found {found}")]
    SizeMismatch { what: &'static str, expected: usize, found: usize },
    /// An argument holds NaN, an infinity, or a number whose square overflows.
    #[error("row {row} of the {what} is not finite, or is too large")]
    NotFinite { what: &'static str, row: usize },
    /// The covariance is not symmetric positive semi-definite, even allowing for rounding.
    #[error("the covariance is not symmetric positive semi-definite at ({row}, {column})")]
    NotCovariance { row: usize, column: usize },
    /// No number lies between a row's bounds.
    #[error("no number lies between the bounds {lower} and {upper} of row {row}")]
    EmptyBounds { row: usize, lower: f64, upper: f64 },
    /// The Gaussian gives the polytope no mass.
    #[error("row {row} cannot hold together with the others: it is off by {violation:e}")]
    Infeasible { row: usize, violation: f64 },
    /// Rounding kept the search for the mode from ending.
    #[error("found no point inside the constraints in {steps} steps: they are nearly dependent")]
    NoInterior { steps: usize },
    /// A group of a bounded sum is empty, or names a coordinate that does not exist.
    #[error("group {group} of a sum must name one or more of the coordinates")]
    Group { group: usize },
    /// The chains start at the mode of the listed rows, so a bounded sum must hold there.
    #[error("a bounded sum is off by {violation:e} at the mode: list the walls that bind there")]
    SumAtMode { violation: f64 },
    /// No draws were asked for.
    #[error("the number of draws must be at least 1")]
    NoDraws,
    /// The draws would take too much memory.
    #[error("{draws} draws of {dimension} values pass the limit of {limit} values: ask for fewer")]
    TooManyDraws { draws: usize, dimension: usize, limit: usize },
    /// The chains could not move.
    #[error("a chain failed {moves} moves in a row: the constraints leave too little room")]
    Stuck { moves: usize },
    /// The extra condition held neither at the start nor anywhere that warm-up went.
    #[error("found no point that meets the extra condition: give a start that meets it")]
    ConditionNeverMet,
    /// Rejection sampling is hopeless on this target.
    #[error("{proposals} proposals in a row were rejected: use Hamiltonian Monte Carlo")]
    TooManyRejections { proposals: usize },
    /// The progress callback asked to stop.
    #[error("sampling was cancelled")]
    Cancelled,
}

pub(crate) fn check_size(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), SamplingError> {
    if expected == found {
        return Ok(());
    }
    Err(SamplingError::SizeMismatch { what, expected, found })
}

/// Checks a vector, or a matrix of `height` rows stored by columns.
pub(crate) fn check_finite(
    what: &'static str,
    values: &[f64],
    height: usize,
) -> Result<(), SamplingError> {
    match values.iter().position(|value| !(value * value).is_finite()) {
        Some(index) => Err(SamplingError::NotFinite { what, row: index % height }),
        None => Ok(()),
    }
}
