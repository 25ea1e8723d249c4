//! Periodic inputs, on which a point outside the domain stands for one inside it.

use super::domain_of;
use shapefit_basis::Space;
use shapefit_common::Constraint;
use shapefit_constraints::Quantity;
use std::borrow::Cow;

pub fn is_periodic(constraints: &[Constraint], input: usize) -> bool {
    constraints.iter().any(|c| *c.quantity() == Quantity::Periodic && c.acts_on(input))
}

/// The points, each moved by whole periods into the range of every periodic input.
pub fn wrapped<'a>(space: &Space, constraints: &[Constraint], points: &'a [f64]) -> Cow<'a, [f64]> {
    let mut moved = Cow::Borrowed(points);
    if !constraints.iter().any(|c| *c.quantity() == Quantity::Periodic) {
        return moved;
    }
    for (input, [start, end]) in domain_of(space).into_iter().enumerate() {
        let places = (input..points.len()).step_by(space.inputs());
        for place in is_periodic(constraints, input).then_some(places).into_iter().flatten() {
            if points[place].is_finite() && !space.axis(input).contains(points[place]) {
                moved.to_mut()[place] = into_period(points[place], [start, end]);
            }
        }
    }
    moved
}

/// The place in a range that lies a whole number of its lengths from `x`.
pub(crate) fn into_period(x: f64, [start, end]: [f64; 2]) -> f64 {
    (start + (x - start).rem_euclid(end - start)).min(end)
}
