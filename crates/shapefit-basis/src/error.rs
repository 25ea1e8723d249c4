use crate::MAX_COEFFICIENTS;

/// Why a basis cannot be built.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of knots given.
    #[error("an input needs at least 2 knots, not {0}")]
    TooFewKnots(usize),
    /// A knot that is not finite, or not above the one before it.
    #[error("knots must be finite and increase strictly, but knot {} is {value}", index + 1)]
    Knot {
        /// Its position among the knots.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// The width of an interval.
    #[error(
        "an interval of width {0:e} is outside 1e-60 to 1e60, where curvatures can be held; change the input's unit"
    )]
    Width(f64),
    /// The degree given.
    #[error("the degree must be 1, 2 or 3, not {0}")]
    Degree(usize),
    /// The number of coefficients asked for.
    #[error("a grid of {0:.0} coefficients is too large: the limit is {MAX_COEFFICIENTS}")]
    TooLarge(f64),
    /// An input that is in no block, in two, or does not exist.
    #[error("each input must be in exactly one block, and input {0} is not")]
    Block(usize),
    /// A tensor without axes, or a space without blocks.
    #[error("a basis needs at least one input")]
    NoInputs,
    /// A list of the wrong length.
    #[error("expected {expected} values, found {found}")]
    Length {
        /// The length that the basis needs.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// The index of a coefficient that is not finite.
    #[error("coefficient {0} is not finite")]
    Coefficient(usize),
    /// The index of an interval that is reversed, not finite, or not after the one before it.
    #[error("intervals must be finite, in order and apart, but interval {} is not", .0 + 1)]
    Interval(usize),
    /// A code that is not finite, or is one of a constant axis.
    #[error("a special value must be finite and belong to an input that matters, but one is {0}")]
    Code(f64),
}

pub(crate) fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { expected, found }) }
}

/// Takes the count as a float, as a product of counts can overflow.
pub(crate) fn check_size(count: f64) -> Result<(), Error> {
    if count <= MAX_COEFFICIENTS as f64 { Ok(()) } else { Err(Error::TooLarge(count)) }
}
