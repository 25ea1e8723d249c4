//! Shapes that are equalities: the seam of a period, and a level tangent where a curve turns.

use shapefit_basis::{Axis, Block, Row};
use shapefit_dense::{add_scaled, dot, pivoted_root_in_units};

/// A row of length 1 that must be 0. Every constant meets it.
#[derive(Debug, Clone)]
pub(crate) struct Tie {
    pub row: Row,
    pub source: usize,
    /// Whether the other ties imply it, so that a solver is better off without it.
    pub is_implied: bool,
}

impl Tie {
    /// The slope of a curve is 0 at a point.
    pub(crate) fn level_at(axis: &Axis, x: f64, source: usize) -> Self {
        let slope = axis.derivatives(x, 1);
        let length = dot(slope.weights(), slope.weights()).sqrt();
        let entries = (slope.first()..).zip(slope.weights()).filter(|entry| *entry.1 != 0.0);
        Self {
            row: entries.map(|(index, w)| (index, w / length)).collect(),
            source,
            is_implied: false,
        }
    }

    /// The ties that join the ends of every line along axis `place` of a block. `joined` are the
    /// axes whose ends have been joined before.
    pub(crate) fn seams(block: &Block, place: usize, joined: &[usize], source: usize) -> Vec<Self> {
        let tensor = block.tensor();
        let (rows, stride) = (seam(&tensor.axes()[place]), tensor.stride(place));
        let settled: Vec<_> = joined.iter().map(|&k| (k, settled(&tensor.axes()[k]))).collect();
        let mut ties = Vec::new();
        for first in (0..tensor.size()).filter(|&first| tensor.position(first, place) == 0) {
            // Along a joined axis, a few lines are combinations of the others.
            let is_implied =
                settled.iter().any(|(k, places)| places.contains(&tensor.position(first, *k)));
            for weights in &rows {
                let entries = weights.iter().enumerate().filter(|entry| *entry.1 != 0.0);
                let row = entries
                    .map(|(at, &w)| (block.range().start + first + at * stride, w))
                    .collect();
                ties.push(Self { row, source, is_implied });
            }
        }
        ties
    }

    /// The row's value, from differences, so that it is exactly 0 for a constant.
    pub(crate) fn miss(&self, coefficients: &[f64]) -> f64 {
        let base = coefficients[self.row[0].0];
        self.row.iter().map(|&(index, weight)| weight * (coefficients[index] - base)).sum()
    }

    /// Meets the row by the least change.
    pub(crate) fn mend(&self, coefficients: &mut [f64]) {
        let miss = self.miss(coefficients);
        self.row.iter().for_each(|&(index, weight)| coefficients[index] -= miss * weight);
    }
}

/// Orthonormal rows that say: each derivative under the degree is the same at both ends.
fn seam(axis: &Axis) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for order in 0..axis.degree() {
        let mut row = vec![0.0; axis.size()];
        for (end, sign) in [(axis.knots().start(), 1.0), (axis.knots().end(), -1.0)] {
            let local = axis.of_splines(end, order);
            add_scaled(&mut row[local.first()..], sign, local.weights());
        }
        // The second pass removes what cancellation left of the first.
        for earlier in rows.iter().chain(&rows) {
            let share = dot(earlier, &row);
            add_scaled(&mut row, -share, earlier);
        }
        let length = dot(&row, &row).sqrt();
        rows.push(row.iter().map(|weight| weight / length).collect());
    }
    rows
}

/// The coefficients that a seam settles, given the others. They cannot simply be the last few: on
/// two even intervals, a periodic cubic has its first two coefficients equal.
fn settled(axis: &Axis) -> Vec<usize> {
    let rows = seam(axis);
    let product = |i: usize, j: usize| rows.iter().map(|row| row[i] * row[j]).sum::<f64>();
    let diagonal: Vec<f64> = (0..axis.size()).map(|i| product(i, i)).collect();
    let column = |j: usize| (0..axis.size()).map(|i| product(i, j)).collect();
    let units = vec![1.0; axis.size()];
    pivoted_root_in_units(&diagonal, &units, column, f64::EPSILON.sqrt()).0
}
