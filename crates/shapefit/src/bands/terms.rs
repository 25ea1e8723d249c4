//! The terms of a sum. A constant can pass from one to another without changing the sum, so each
//! is shown less its average.

use super::Error;
use super::functions::Functions;
use crate::common::{Outside, Predictions};
use crate::problem::grid::Fit;
use crate::problem::grid::observations::BasisRow;
use shapefit_basis::{Axis, Block, Space};
use shapefit_qp::dense::add_scaled;

impl Fit {
    /// One block of a sum, less its weighted average over the data. A point has a coordinate for
    /// each of that block's inputs only, in the block's order.
    pub fn centred_term(
        &self,
        term: usize,
        points: &[f64],
        outside: Outside,
    ) -> Result<Predictions, Error> {
        let averages = data_averages(self.space(), &self.observations()?.rows);
        let curve = centred(&Functions::of(self), &averages, term, outside)?;
        let strays = curve.check(points, outside)?;
        let value = |point: &[f64]| {
            let mut value = [0.0];
            curve.evaluate(point, outside, &mut value);
            value[0]
        };
        let values = points.chunks_exact(curve.space.inputs()).map(value).collect();
        Ok(Predictions { values, outside: strays })
    }
}

/// One block of each function, less its average, on that block's inputs alone.
pub(super) fn centred(
    functions: &Functions,
    averages: &[f64],
    term: usize,
    outside: Outside,
) -> Result<Functions, Error> {
    let blocks = functions.space.blocks();
    let block = blocks.get(term).ok_or(Error::NoTerm { term, terms: blocks.len() })?;
    let mut levels = vec![0.0; functions.count()];
    for index in block.range() {
        add_scaled(&mut levels, averages[index], functions.coefficient(index));
    }
    let mut coefficients = functions.coefficients.columns_range(block.range()).into_owned();
    for column in coefficients.as_mut_slice().chunks_exact_mut(levels.len()) {
        add_scaled(column, -1.0, &levels);
    }
    Ok(functions.term(term, coefficients, outside))
}

/// Each basis function's weighted average over the data. That is ΦᵀWΦ times the coefficients of
/// the constant 1, scaled, so observations that only summarise the data give it too.
pub(super) fn data_averages(space: &Space, observations: &[BasisRow]) -> Vec<f64> {
    let first = space.blocks()[0].range();
    let mut sums = vec![0.0; space.size()];
    for row in observations {
        let share = row.weight * row.on_constant(space);
        row.entries.iter().for_each(|&(index, entry)| sums[index] += share * entry);
    }
    let total: f64 = sums[first].iter().sum();
    sums.into_iter().map(|sum| sum / total).collect()
}

/// Each basis function's average over the domain: (tᵢ₊ₚ₊₁ − tᵢ)/(p + 1) over the span, on each axis.
pub(super) fn domain_averages(space: &Space) -> Vec<f64> {
    let along = |axis: &Axis, position: usize| {
        let [start, end] = axis.control(0, position).map_or([0.0; 2], |control| control.1);
        (end - start) / ((axis.degree() + 1) as f64 * axis.knots().span())
    };
    let average = |block: &Block, local: usize| {
        let axes = block.tensor().axes().iter().enumerate();
        axes.map(|(k, axis)| along(axis, block.tensor().position(local, k))).product()
    };
    (space.blocks().iter())
        .flat_map(|block| (0..block.tensor().size()).map(move |local| average(block, local)))
        .collect()
}
