//! The shape as walls for the sampler, which sees the coefficients less an offset.

use super::Error;
use crate::problem::Shape;
use shapefit_basis::Block;
use shapefit_common::Constraint;
use shapefit_constraints::Quantity;
use shapefit_sampling::{Gaussian, TruncatedGaussian};

/// Walls that jointly leave no room must be listed, or chains rattle between them. The mode touches
/// one of them, to this share of the sampler's tolerance; it stays further from those that hold it.
const TOUCHING: f64 = 1e-3;
/// Pinned walls can imply any number of others, so only broken walls are listed after these rounds.
const TOUCHING_ROUNDS: usize = 40;

/// Of a bounded sum's walls, those that hold the mode join the system. The sampler finds the
/// others as it meets them.
pub fn truncate(
    gaussian: &Gaussian,
    shape: &mut Shape,
    constraints: &[Constraint],
) -> Result<TruncatedGaussian, Error> {
    if !shape.system.is_linear() {
        return Err(Error::NotLinear);
    }
    let walled = |shape: &Shape| {
        let rows = shape.rows();
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            (0..rows.len()).map(|row| <(f64, f64)>::from(rows.bounds(row))).unzip();
        TruncatedGaussian::new(gaussian.clone(), &shape.system.matrix(), &lower, &upper)
    };
    if shape.system.is_complete() {
        return Ok(walled(shape)?);
    }
    let (mut target, _) = shape.solve_with_cuts(|shape, round| {
        let target = walled(shape)?;
        let allowed =
            target.tolerance() * if round < TOUCHING_ROUNDS { -TOUCHING } else { TOUCHING };
        let mode = shape.with_offset(target.mode());
        Ok::<_, Error>((target, mode, allowed))
    })?;
    for bound in constraints.iter().filter(|c| matches!(c.quantity(), Quantity::Value)) {
        let groups: Vec<_> = shape.space.blocks().iter().map(|b| in_region(b, bound)).collect();
        let [lower, upper] = [bound.lower(), bound.upper()].map(|end| end - shape.offset);
        target = target.with_bounded_sum(&groups, lower, upper)?;
    }
    Ok(target)
}

/// The block's coefficients whose basis functions reach into the constraint's region.
fn in_region(block: &Block, constraint: &Constraint) -> Vec<usize> {
    let tensor = block.tensor();
    let reaches = |index: &usize| {
        constraint.region().all(|(input, [start, end])| {
            block.inputs().iter().position(|&own| own == input).is_none_or(|place| {
                let position = tensor.position(index - block.range().start, place);
                let support = tensor.axes()[place].control(0, position);
                support.is_some_and(|(_, [from, to])| from < end && to > start)
            })
        })
    };
    block.range().filter(reaches).collect()
}
