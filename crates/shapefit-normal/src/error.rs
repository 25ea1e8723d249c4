use serde::{Deserialize, Serialize};
use std::fmt;

/// Why there is no normal spline. Constraints count from 0, in the order in which they were given.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    /// What any method can meet: bad data or settings, repeated nodes that disagree, bounds that
    /// conflict, a solver's failure.
    #[error(transparent)]
    Common(#[from] shapefit_common::Error),
    #[error("a normal spline takes constraints at points only; a shape needs the grid method")]
    NotAtPoint { constraint: usize },
    #[error("the point {point:?} needs a finite coordinate for each input")]
    Point { constraint: usize, point: Vec<f64> },
    #[error(
        "the derivatives at {point:?} have linearly dependent directions; keep independent ones"
    )]
    DependentDirections { constraints: Vec<usize>, point: Vec<f64> },
    #[error(
        "the kernel matern:{order} is continuous but not differentiable, so it has no \
         derivatives; use an order over 1, such as matern:1.5"
    )]
    NotDifferentiable { order: f64 },
    #[error(
        "the Gram matrix is singular in double precision: the nodes are too close for this kernel \
         and length scale (the closest are {:?} and {:?}); use a shorter length scale, a rougher \
         kernel, noise or a nugget", closest[0], closest[1]
    )]
    Singular { closest: [Vec<f64>; 2] },
    #[error("input {input} is {value} at every node; leave it out or give the length scales")]
    NoRange { input: usize, value: f64 },
    #[error("the nodes do not determine a linear trend, as they lie in one plane or on one line")]
    UndeterminedTrend,
    #[error("the prototype needs a finite value, and a finite slope for each input, at {point:?}")]
    Prototype { point: Vec<f64> },
    #[error("the exact constraints differ in point or direction from those that were factored")]
    DifferentNodes,
    #[error("under bounds at points the posterior is not Gaussian, and has no exact variance")]
    VarianceUnderBounds,
    #[error("a factor serves values on their own scale; pass it their logarithms instead")]
    FactoredLogarithms,
}

/// Something about a normal spline that its user should know.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// Rounding has cost many digits.
    IllConditioned {
        /// The estimate of the condition number.
        condition: f64,
        /// The digits to which the equations hold.
        digits: f64,
    },
    /// The Gram matrix was singular at the likely length scales, so far shorter ones were used.
    Shortened {
        /// How many times shorter.
        factor: f64,
    },
    /// The search for the parameters stopped before it reached their best values.
    NotConverged,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::IllConditioned { condition, digits } => write!(
                formatter,
                "the Gram matrix is ill conditioned (about {condition:.0e}), and the nodes are met \
                 to {digits:.0} digits; a shorter length scale, a rougher kernel or noise helps"
            ),
            Self::NotConverged => shapefit_common::Warning::NotConverged.fmt(formatter),
            Self::Shortened { factor } => write!(
                formatter,
                "close nodes forced length scales {factor:.0} times shorter than the data suggest, \
                 which costs accuracy between nodes; noise, a nugget or a rougher kernel avoids it"
            ),
        }
    }
}
