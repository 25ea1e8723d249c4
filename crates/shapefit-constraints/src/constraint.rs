use crate::Error;
use serde::{Deserialize, Serialize};
use shapefit_basis::{Row, Space};
use std::fmt;
use std::ops::{Bound, RangeBounds};

/// What a [`Constraint`] bounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quantity {
    /// The function, everywhere.
    Value,
    /// Its first derivative along an input, everywhere.
    Slope,
    /// Its second derivative along an input, everywhere.
    Curvature,
    /// The function at one point.
    ValueAt(Vec<f64>),
    /// Its derivative at one point.
    DerivativeAt {
        /// The point.
        point: Vec<f64>,
        /// The direction, of any length: it is scaled to 1.
        direction: Vec<f64>,
    },
    /// A weighted sum of coefficients.
    Coefficients(Row),
}

/// Bounds on a [`Quantity`], in the data's units. Ranges are closed, whether or not they are
/// written with `=`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Constraint {
    quantity: Quantity,
    lower: Option<f64>,
    upper: Option<f64>,
    input: Option<usize>,
    region: Vec<(usize, Option<f64>, Option<f64>)>,
}

/// The ends of a range. An end that bounds nothing is `None`, as JSON has no infinity.
fn ends(range: impl RangeBounds<f64>) -> (Option<f64>, Option<f64>) {
    let end = |bound: Bound<&f64>, open: f64| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) if value != open => Some(value),
        _ => None,
    };
    (end(range.start_bound(), f64::NEG_INFINITY), end(range.end_bound(), f64::INFINITY))
}

impl Constraint {
    /// Keeps a quantity within a range.
    pub fn new(quantity: Quantity, range: impl RangeBounds<f64>) -> Self {
        let (lower, upper) = ends(range);
        Self { quantity, lower, upper, input: None, region: Vec::new() }
    }

    /// Keeps the function within a range.
    pub fn bounded(range: impl RangeBounds<f64>) -> Self {
        Self::new(Quantity::Value, range)
    }

    /// Keeps the first derivative along each input within a range.
    pub fn slope(range: impl RangeBounds<f64>) -> Self {
        Self::new(Quantity::Slope, range)
    }

    /// Keeps the second derivative along each input within a range.
    pub fn curvature(range: impl RangeBounds<f64>) -> Self {
        Self::new(Quantity::Curvature, range)
    }

    /// Never falling along any input.
    pub fn increasing() -> Self {
        Self::slope(0.0..)
    }

    /// Never rising along any input.
    pub fn decreasing() -> Self {
        Self::slope(..=0.0)
    }

    /// Convex along each input. That is weaker than joint convexity.
    pub fn convex() -> Self {
        Self::curvature(0.0..)
    }

    /// Concave along each input. That is weaker than joint concavity.
    pub fn concave() -> Self {
        Self::curvature(..=0.0)
    }

    /// Keeps the value at one point within a range.
    pub fn at(point: impl Into<Vec<f64>>, range: impl RangeBounds<f64>) -> Self {
        Self::new(Quantity::ValueAt(point.into()), range)
    }

    /// Keeps the derivative at one point, in one direction, within a range.
    pub fn derivative_at(
        point: impl Into<Vec<f64>>,
        direction: impl Into<Vec<f64>>,
        range: impl RangeBounds<f64>,
    ) -> Self {
        Self::new(
            Quantity::DerivativeAt { point: point.into(), direction: direction.into() },
            range,
        )
    }

    /// Keeps a weighted sum of coefficients within a range.
    pub fn linear(row: Row, range: impl RangeBounds<f64>) -> Self {
        Self::new(Quantity::Coefficients(row), range)
    }

    /// Applies a bound on slope or curvature to one input alone.
    pub fn along(mut self, input: usize) -> Self {
        self.input = Some(input);
        self
    }

    /// Applies the shape only where an input lies in a range. Repeat it for a box.
    ///
    /// Every basis function that reaches into the region is constrained, so the shape spills over
    /// its ends by up to `degree` intervals.
    pub fn within(mut self, input: usize, range: impl RangeBounds<f64>) -> Self {
        let (start, end) = ends(range);
        self.region.push((input, start, end));
        self
    }

    /// What is bounded.
    pub fn quantity(&self) -> &Quantity {
        &self.quantity
    }

    /// The lower bound, or −∞.
    pub fn lower(&self) -> f64 {
        self.lower.unwrap_or(f64::NEG_INFINITY)
    }

    /// The upper bound, or ∞.
    pub fn upper(&self) -> f64 {
        self.upper.unwrap_or(f64::INFINITY)
    }

    /// The input given to [`along`](Self::along).
    pub fn input(&self) -> Option<usize> {
        self.input
    }

    /// The inputs and ranges given to [`within`](Self::within).
    pub fn region(&self) -> impl ExactSizeIterator<Item = (usize, [f64; 2])> {
        self.region.iter().map(|&(input, start, end)| {
            (input, [start.unwrap_or(f64::NEG_INFINITY), end.unwrap_or(f64::INFINITY)])
        })
    }

    /// The point of a constraint at a point.
    pub fn point(&self) -> Option<&[f64]> {
        match &self.quantity {
            Quantity::ValueAt(point) | Quantity::DerivativeAt { point, .. } => Some(point),
            _ => None,
        }
    }

    /// The constraint in words, with `name` giving the name of each input.
    pub fn describe(&self, name: impl Fn(usize) -> String) -> String {
        let range = match (self.lower, self.upper) {
            (Some(lower), Some(upper)) if lower == upper => format!("equal to {lower}"),
            (Some(lower), Some(upper)) => format!("between {lower} and {upper}"),
            (Some(lower), None) => format!("at least {lower}"),
            (None, Some(upper)) => format!("at most {upper}"),
            (None, None) => "free".to_owned(),
        };
        let mut text = match (&self.quantity, self.lower, self.upper) {
            (Quantity::Slope, Some(0.0), None) => "increasing".to_owned(),
            (Quantity::Slope, None, Some(0.0)) => "decreasing".to_owned(),
            (Quantity::Curvature, Some(0.0), None) => "convex".to_owned(),
            (Quantity::Curvature, None, Some(0.0)) => "concave".to_owned(),
            (Quantity::Value, ..) => range,
            (Quantity::Slope, ..) => format!("slope {range}"),
            (Quantity::Curvature, ..) => format!("curvature {range}"),
            (Quantity::ValueAt(point), ..) => format!("{range} at {point:?}"),
            (Quantity::DerivativeAt { point, .. }, ..) => {
                format!("derivative {range} at {point:?}")
            }
            (Quantity::Coefficients(_), ..) => format!("linear row {range}"),
        };
        if let Some(input) = self.input {
            text += &format!(" in {}", name(input));
        }
        for (input, [start, end]) in self.region() {
            text += &format!(" where {start} ≤ {} ≤ {end}", name(input));
        }
        text
    }

    /// The order of the derivative that a shape bounds; `None` for a single row.
    pub(crate) fn order(&self) -> Option<usize> {
        [Quantity::Value, Quantity::Slope, Quantity::Curvature]
            .iter()
            .position(|q| *q == self.quantity)
    }

    /// Checks the constraint against a space; `constraint` is its index for the error.
    pub(crate) fn validate(&self, constraint: usize, space: &Space) -> Result<(), Error> {
        let (lower, upper) = (self.lower(), self.upper());
        if lower > upper || self.lower.iter().chain(&self.upper).any(|bound| !bound.is_finite()) {
            return Err(Error::Bounds { constraint, lower, upper });
        }
        let mut named = self.input.into_iter().chain(self.region().map(|(input, _)| input));
        if self.order().is_none() && named.next().is_some() {
            return Err(Error::NotAShape { constraint });
        }
        if let Some(input) = named.find(|&input| input >= space.inputs()) {
            return Err(Error::Input { constraint, input, last: space.inputs() - 1 });
        }
        for (input, [start, end]) in self.region() {
            let (knots, [first, last]) = (space.axis(input).knots(), self.extent(input));
            if start.is_nan() || end.is_nan() || first.max(knots.start()) >= last.min(knots.end()) {
                return Err(Error::Region { constraint, start, end });
            }
        }
        if let Some(point) = self.point()
            && (point.len() != space.inputs() || !space.contains(point))
        {
            return Err(Error::Point { constraint, point: point.to_vec() });
        }
        match &self.quantity {
            Quantity::DerivativeAt { direction, .. }
                if direction.len() != space.inputs() || !has_length(direction.iter().copied()) =>
            {
                Err(Error::Direction { constraint, direction: direction.clone() })
            }
            Quantity::Coefficients(row)
                if row.iter().any(|entry| entry.0 >= space.size())
                    || !has_length(row.iter().map(|entry| entry.1)) =>
            {
                Err(Error::Row { constraint, size: space.size() })
            }
            _ => Ok(()),
        }
    }

    /// The stretch of an input on which the shape applies.
    pub(crate) fn extent(&self, input: usize) -> [f64; 2] {
        let ranges = self.region().filter(|range| range.0 == input);
        ranges.fold([f64::NEG_INFINITY, f64::INFINITY], |[start, end], (_, range)| {
            [start.max(range[0]), end.min(range[1])]
        })
    }
}

fn has_length(weights: impl Iterator<Item = f64>) -> bool {
    let length = weights.fold(0.0, f64::hypot);
    length > 0.0 && length.is_finite()
}

impl fmt::Display for Constraint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(|input| format!("input {input}")))
    }
}
