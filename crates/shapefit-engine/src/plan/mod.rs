//! Settings checked once against the data, with the defaults filled in.

mod grid;
mod joint_blocks;
pub mod knots;
pub mod periods;

pub use grid::{GridPlan, MAX_TENSOR_INPUTS};

use shapefit_basis::Space;
use shapefit_common::{Constraint, Error};

/// The range of each input.
pub fn domain_of(space: &Space) -> Vec<[f64; 2]> {
    space.axes().map(|axis| [axis.knots().start(), axis.knots().end()]).collect()
}

/// 1 if the function must rise everywhere along an input, −1 if it must fall, and otherwise 0.
pub fn direction(constraints: &[Constraint], input: usize) -> f64 {
    let asks = |shape: Constraint| {
        constraints.contains(&shape) || constraints.contains(&shape.along(input))
    };
    f64::from(asks(Constraint::increasing())) - f64::from(asks(Constraint::decreasing()))
}

/// Fails at the first of these rows that lies outside the space's domain.
pub fn check_inside(
    space: &Space,
    points: &[f64],
    mut rows: impl Iterator<Item = usize>,
) -> Result<(), Error> {
    let domain = domain_of(space);
    if let [[start, end]] = domain[..]
        && points.iter().fold(true, |all, x| all & (start..=end).contains(x))
    {
        // Long data have one input, and this pass over them vectorises.
        return Ok(());
    }
    rows.try_for_each(|row| {
        let point = &points[row * domain.len()..][..domain.len()];
        let is_outside = |&input: &usize| {
            let (x, [start, end]) = (point[input], domain[input]);
            (x < start || x > end) && !space.axis(input).contains(x)
        };
        match (0..domain.len()).find(is_outside) {
            Some(input) => {
                Err(Error::OutsideDomain { row, input, value: point[input], domain: domain[input] })
            }
            None => Ok(()),
        }
    })
}
