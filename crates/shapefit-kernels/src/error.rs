/// A kernel parameter that is not a positive, finite number.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The order ν.
    #[error("the Matérn order must be positive and finite, not {0}")]
    Order(f64),
    /// A length scale.
    #[error("a length scale must be positive and finite, not {0}")]
    LengthScale(f64),
    /// The variance.
    #[error("the variance must be positive and finite, not {0}")]
    Variance(f64),
}

pub(crate) fn positive(value: f64, error: fn(f64) -> Error) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() { Ok(value) } else { Err(error(value)) }
}
