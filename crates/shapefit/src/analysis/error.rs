/// Why a quantity of the error analysis cannot be had.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// What the theory assumes and the fit or kernel lacks.
    #[error("the error analysis needs {0}")]
    Assumption(&'static str),
    /// This knot is outside the support.
    #[error("the knot {0} is not in the support")]
    StrayKnot(f64),
    /// This end of the support is outside the knots.
    #[error("the support reaches {0}, past the end knots")]
    StraySupport(f64),
    /// The function has no finite value at this point.
    #[error("the function is not finite at {0}")]
    NotFinite(f64),
    /// A fit or a solve failed.
    #[error(transparent)]
    Fit(#[from] shapefit_common::Error),
}
