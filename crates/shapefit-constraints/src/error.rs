/// Why constraints cannot be imposed. `constraint` is an index into the list that was given.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    #[error("the lower bound {lower} is not at or under the upper bound {upper}")]
    Bounds { constraint: usize, lower: f64, upper: f64 },
    #[error("a constraint names input {input}, but the inputs are numbered 0 to {last}")]
    Input { constraint: usize, input: usize, last: usize },
    #[error("the region from {start} to {end} covers no stretch of the domain")]
    Region { constraint: usize, start: f64, end: f64 },
    #[error("the point {point:?} is not in the domain")]
    Point { constraint: usize, point: Vec<f64> },
    #[error("the direction {direction:?} needs a finite entry for each input, not all zero")]
    Direction { constraint: usize, direction: Vec<f64> },
    #[error("a linear row needs finite weights, not all zero, on coefficients under {size}")]
    Row { constraint: usize, size: usize },
    #[error("this constraint cannot be limited to that input or region")]
    NotAShape { constraint: usize },
    #[error("this shape needs {need}")]
    Unsupported { constraint: usize, need: &'static str },
    #[error("the basis of input {input} is too small for this derivative to be anything but 0")]
    Vanishing { constraint: usize, input: usize },
    /// Two constraints leave no value for one quantity, or ask for opposite shapes.
    #[error("constraints {first} and {second} contradict each other")]
    Contradiction { first: usize, second: usize },
    #[error("expected {expected} coefficients, found {found}")]
    Length { expected: usize, found: usize },
    #[error("no change of up to {limit:e} gives the coefficients their shape")]
    Unrestorable { limit: f64 },
}

impl Error {
    /// The constraint at fault, if it is a single one.
    pub fn constraint(&self) -> Option<usize> {
        match *self {
            Self::Bounds { constraint, .. }
            | Self::Input { constraint, .. }
            | Self::Region { constraint, .. }
            | Self::Point { constraint, .. }
            | Self::Direction { constraint, .. }
            | Self::Vanishing { constraint, .. }
            | Self::Row { constraint, .. }
            | Self::Unsupported { constraint, .. }
            | Self::NotAShape { constraint } => Some(constraint),
            _ => None,
        }
    }
}
