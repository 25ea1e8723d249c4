use crate::{Error, compatible};
use serde::{Deserialize, Serialize};
use shapefit_basis::{Row, Space};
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
    /// The second derivative in every direction among these inputs, or among all if the list is
    /// empty. Only its sign can be given.
    JointCurvature(Vec<usize>),
    /// The integral over the domain, or over a region.
    Integral,
    /// The shape of [`Constraint::periodic`]. It takes no bounds.
    Periodic,
    /// The shape of [`Constraint::unimodal`]. It takes no bounds.
    Peak,
    /// The shape of [`Constraint::valley`]. It takes no bounds.
    Valley,
    /// Points (x, y) by increasing x. Between neighbours, a curve rises, falls or stays level as
    /// they do. It takes no bounds.
    Course(Vec<[f64; 2]>),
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

    /// Convex along every straight line. See [`among`](Self::among) for some inputs only.
    pub fn jointly_convex() -> Self {
        Self::new(Quantity::JointCurvature(Vec::new()), 0.0..)
    }

    /// Concave along every straight line.
    pub fn jointly_concave() -> Self {
        Self::new(Quantity::JointCurvature(Vec::new()), ..=0.0)
    }

    /// Along each input, the ends of the domain join as smoothly as the pieces of the spline do.
    pub fn periodic() -> Self {
        Self::new(Quantity::Periodic, ..)
    }

    /// Rising to one peak and then falling. The peak may be anywhere, an end included. Each input
    /// that has this shape must be a block of its own.
    pub fn unimodal() -> Self {
        Self::new(Quantity::Peak, ..)
    }

    /// Falling to one valley and then rising: the mirror image of [`unimodal`](Self::unimodal).
    pub fn valley() -> Self {
        Self::new(Quantity::Valley, ..)
    }

    /// Keeps the integral over the domain, or [within](Self::within) a region, in a range.
    pub fn integral(range: impl RangeBounds<f64>) -> Self {
        Self::new(Quantity::Integral, range)
    }

    /// For a curve through exact data: monotone between neighbouring rows. The fit replaces it by
    /// the [course](Quantity::Course) of its data.
    pub fn following_data() -> Self {
        Self::new(Quantity::Course(Vec::new()), ..)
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

    /// Applies joint convexity or concavity to these inputs alone, with the others held fixed.
    /// Any other constraint is left as it is.
    pub fn among(mut self, inputs: impl Into<Vec<usize>>) -> Self {
        if let Quantity::JointCurvature(own) = &mut self.quantity {
            *own = inputs.into();
        }
        self
    }

    /// Applies a bound on slope or curvature, a period, a peak or a valley to one input alone.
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

    /// Whether an input is among those that the constraint names, or it names none.
    pub fn acts_on(&self, input: usize) -> bool {
        match &self.quantity {
            Quantity::JointCurvature(inputs) => inputs.is_empty() || inputs.contains(&input),
            _ => self.input.is_none_or(|own| own == input),
        }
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

    /// The order of the derivative that a shape bounds; `None` for any other constraint.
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
        let (takes_input, takes_region, joined) = match &self.quantity {
            Quantity::Value | Quantity::Slope | Quantity::Curvature => (true, true, &[][..]),
            Quantity::Periodic | Quantity::Peak | Quantity::Valley => (true, false, &[][..]),
            Quantity::Integral => (false, true, &[][..]),
            Quantity::JointCurvature(inputs) => (false, false, &inputs[..]),
            _ => (false, false, &[][..]),
        };
        if (self.input.is_some() && !takes_input) || (!self.region.is_empty() && !takes_region) {
            return Err(Error::NotAShape { constraint });
        }
        let regions = self.region().map(|(input, _)| input);
        let mut named = self.input.into_iter().chain(regions).chain(joined.iter().copied());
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
            _ => compatible::obstacle(self, space)
                .map_or(Ok(()), |need| Err(Error::Unsupported { constraint, need })),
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
