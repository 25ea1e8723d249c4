//! The shape as walls for the sampler, which sees the coefficients less an offset.

use super::Error;
use crate::Constraint;
use crate::grid::setup::append_rows;
use shapefit_basis::{Block, Space};
use shapefit_constraints::{Quantity, System};
use shapefit_qp::Rows;
use shapefit_sampling::{Gaussian, TruncatedGaussian};

/// The walls of a bounded sum that hold the mode are found in far fewer rounds.
const MAX_CUT_ROUNDS: usize = 200;
/// Walls that jointly leave no room must be listed, or chains rattle between them. The mode touches
/// one of them, to this share of the sampler's tolerance; it stays further from those that hold it.
const TOUCHING: f64 = 1e-3;
/// Pinned walls can imply any number of others, so only broken walls are listed after these rounds.
const TOUCHING_ROUNDS: usize = 40;

/// Adds a constant to a function.
pub(super) fn shift(space: &Space, coefficients: &mut [f64], offset: f64) {
    coefficients[space.blocks()[0].range()].iter_mut().for_each(|c| *c += offset);
}

pub(super) fn rows(system: &System, space: &Space, offset: f64) -> Rows {
    let mut rows = Rows::new(space.size());
    append_rows(&mut rows, system, space, offset);
    rows
}

/// Of a bounded sum's walls, those that hold the mode join the system. The sampler finds the
/// others as it meets them.
pub(super) fn truncate(
    gaussian: &Gaussian,
    system: &mut System,
    space: &Space,
    constraints: &[Constraint],
    offset: f64,
) -> Result<TruncatedGaussian, Error> {
    for round in 0..MAX_CUT_ROUNDS {
        let rows = rows(system, space, offset);
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            (0..rows.len()).map(|row| <(f64, f64)>::from(rows.bounds(row))).unzip();
        let mut target =
            TruncatedGaussian::new(gaussian.clone(), &system.matrix(), &lower, &upper)?;
        if system.is_complete() {
            return Ok(target);
        }
        let mut mode = target.mode();
        shift(space, &mut mode, offset);
        let allowed =
            target.tolerance() * if round < TOUCHING_ROUNDS { -TOUCHING } else { TOUCHING };
        if system.cut(&mode, allowed).map_err(crate::Error::from)? > 0 {
            continue;
        }
        for bound in constraints.iter().filter(|c| matches!(c.quantity(), Quantity::Value)) {
            let groups: Vec<_> = space.blocks().iter().map(|b| in_region(b, bound)).collect();
            target =
                target.with_bounded_sum(&groups, bound.lower() - offset, bound.upper() - offset)?;
        }
        return Ok(target);
    }
    Err(crate::Error::from(shapefit_qp::Error::Stalled(MAX_CUT_ROUNDS)).into())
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
