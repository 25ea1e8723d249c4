//! What can go wrong. A row is a position in the caller's slices, counted from 0.

use thiserror::Error;

/// Why no network was fitted.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum FitError {
    /// The two slices differ in length.
    #[error("there are {points} points but {values} values")]
    LengthMismatch {
        /// The number of points.
        points: usize,
        /// The number of values.
        values: usize,
    },
    /// A coordinate or value is NaN or infinite.
    #[error("row {row} holds a number that is not finite")]
    NotFinite {
        /// The first such row.
        row: usize,
    },
    /// The largest coordinate or value is so large or small that its powers leave `f64`.
    #[error("row {row} puts the data's scale at {magnitude:e}; rescale to between 1e-60 and 1e60")]
    OutOfRange {
        /// The row with the largest magnitude.
        row: usize,
        /// That magnitude.
        magnitude: f64,
    },
    /// The tolerance is negative or not finite.
    #[error("the tolerance must be finite and not negative, but is {tolerance}")]
    InvalidTolerance {
        /// The tolerance given.
        tolerance: f64,
    },
    /// There are fewer than three distinct points.
    #[error("a network needs 3 distinct points, but there are {distinct}")]
    TooFewPoints {
        /// The number of distinct points.
        distinct: usize,
    },
    /// There are more points than the mesh can index.
    #[error("a network takes at most {limit} points, but there are {points}")]
    TooManyPoints {
        /// The number of points.
        points: usize,
        /// The most that are allowed.
        limit: usize,
    },
    /// Two rows have the same point, up to rounding, and different values.
    #[error("rows {} and {} have the same point but the values {} and {}", rows[0], rows[1], values[0], values[1])]
    ConflictingValues {
        /// The two rows, in order.
        rows: [usize; 2],
        /// Their values.
        values: [f64; 2],
    },
    /// The points span no area.
    #[error("all points lie on the line through rows {} and {}", rows[0], rows[1])]
    Collinear {
        /// The rows at the two ends of the line.
        rows: [usize; 2],
    },
    /// The triangles given are not a triangulation of the points.
    #[error(transparent)]
    Triangulation(#[from] TriangulationError),
    /// The data do not have the shape asked for.
    #[error(
        "the data do not have this shape: row {row} lies {excess:e} on the wrong side of rows {neighbours:?}"
    )]
    WrongShape {
        /// The worst offender: above the chord or plane of its neighbours, or below if concave.
        row: usize,
        /// The rows that, with `row`, already rule the shape out.
        neighbours: Vec<usize>,
        /// How far `row` lies on the wrong side, in the units of the values.
        excess: f64,
        /// Every offender found, worst first. Removing them may uncover others.
        offenders: Vec<usize>,
    },
    /// The data have the shape, but only with a kink, as |x| has when sampled at 0 and at two
    /// more points on each side. No network with tangent planes has it.
    #[error(
        "the data have this shape only with a crease, at rows {rows:?}, so no smooth network has it"
    )]
    Crease {
        /// Rows at which the slope has to jump, the sharpest first and at most ten.
        rows: Vec<usize>,
    },
    /// The iteration did not converge.
    #[error("the solver stalled near row {row}")]
    Stalled {
        /// A row whose gradient had not settled.
        row: usize,
    },
}

impl FitError {
    /// Whether the input is valid, but no network of the shape asked for passes through it.
    pub fn is_infeasible(&self) -> bool {
        matches!(self, Self::WrongShape { .. } | Self::Crease { .. })
    }
}

/// Why a list of triangles does not tile the convex hull of the points.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum TriangulationError {
    /// A corner is not a row of the data.
    #[error("triangle {triangle} names row {row}, which does not exist")]
    UnknownRow {
        /// The triangle's position in the list.
        triangle: usize,
        /// The corner.
        row: usize,
    },
    /// The corners of a triangle lie on one line.
    #[error("triangle {triangle} has no area")]
    Degenerate {
        /// The triangle's position in the list.
        triangle: usize,
    },
    /// A point is a corner of no triangle.
    #[error("row {row} belongs to no triangle")]
    UnusedRow {
        /// The point.
        row: usize,
    },
    /// Two triangles lie on the same side of an edge.
    #[error("two triangles overlap along the edge between rows {} and {}", rows[0], rows[1])]
    Overlap {
        /// The ends of the edge.
        rows: [usize; 2],
    },
    /// The outline of the triangles is not one convex polygon.
    #[error(
        "the triangles must cover the convex hull once, but leave a gap or overlap at row {row}"
    )]
    NotTheHull {
        /// A point on the faulty part of the outline.
        row: usize,
    },
}

/// Why a network was not evaluated.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum EvaluateError {
    /// A coordinate is NaN or beyond ±1e150.
    #[error("point {index}, {point:?}, is not finite or is too large")]
    InvalidPoint {
        /// Its position in the batch; 0 for a single point.
        index: usize,
        /// The point.
        point: [f64; 2],
    },
    /// Under [`Outside::Error`](crate::Outside::Error), a point is outside the convex hull.
    #[error("{count} outside the convex hull of the data; the first is point {index}, {point:?}")]
    OutsideHull {
        /// The position in the batch of the first such point.
        index: usize,
        /// That point.
        point: [f64; 2],
        /// How many points are outside.
        count: usize,
    },
}
