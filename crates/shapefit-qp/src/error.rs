/// How a solve ends when it gives no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A row with a bad index, weight, bound or noise.
    #[error(
        "row {0} is malformed: it needs increasing columns in range, finite weights, ordered bounds and noise of 0 or more"
    )]
    Row(usize),
    /// A matrix or vector of the wrong size.
    #[error("expected a size of {expected}, found {found}")]
    Size {
        /// The size that the problem needs.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// A scale or a prior variance that is not positive and finite.
    #[error("the scale and the prior variance must be positive and finite, not {0}")]
    Scale(f64),
    /// The minimiser is not unique.
    #[error("the observations do not determine the free trend")]
    UndeterminedTrend,
    /// What the backend needs and the problem lacks.
    #[error("this solver needs {0}")]
    Unsupported(&'static str),
    /// The problem is past a limit of the backend.
    #[error("this solver holds at most {limit} {what}, and the problem has {found}")]
    TooLarge {
        /// What is counted.
        what: &'static str,
        /// Its count.
        found: usize,
        /// The limit.
        limit: usize,
    },
    /// The backend found the rows in conflict. [`conflict`](crate::conflict) can confirm it.
    #[error("the solver found no point that meets every row")]
    Infeasible,
    /// The multipliers grew until rounding drowned the answer: the rows conflict, or nearly.
    #[error("the rows conflict, or so nearly that double precision cannot hold the answer")]
    Precision,
    /// The backend stopped making progress, after this many iterations.
    #[error("the solver stalled after {0} iterations")]
    Stalled(usize),
    /// A linear program failed or reached its limit of work.
    #[error("the linear program could not decide whether the rows conflict")]
    Undecided,
    /// The [observer](crate::Problem::with_observer) asked to stop.
    #[error("the solve was cancelled")]
    Cancelled,
    /// The answer failed the check that every answer gets.
    #[error("the solver's answer misses {condition} by {miss:.1e}")]
    Rejected {
        /// The optimality condition that failed.
        condition: &'static str,
        /// By how much, relative to the problem's scale.
        miss: f64,
    },
}

pub(crate) fn check_size(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Size { expected, found }) }
}

pub(crate) fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<(), Error> {
    if found <= limit { Ok(()) } else { Err(Error::TooLarge { what, found, limit }) }
}
