//! Many splines on one basis, evaluated together one point at a time.

use crate::common::check_points;
use crate::common::{Error, Link, Outside};
use crate::plan::check_inside;
use nalgebra::DMatrix;
use shapefit_basis::{Row, Space};

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Functions {
    pub space: Space,
    /// A row for each function, so that one coefficient of all of them is contiguous.
    pub coefficients: DMatrix<f64>,
    /// The coefficients meet these, and clamping to them removes the rounding of evaluation.
    bounds: [f64; 2],
    /// The link that makes the splines means, and the bounds of those.
    pub link: Option<(Link, [f64; 2])>,
}

impl Functions {
    pub(super) fn new(space: Space, coefficients: DMatrix<f64>, [lower, upper]: [f64; 2]) -> Self {
        Self { space, coefficients, bounds: [lower, upper.max(lower)], link: None }
    }

    pub(super) fn count(&self) -> usize {
        self.coefficients.nrows()
    }

    /// One coefficient of every function.
    pub(super) fn coefficient(&self, index: usize) -> &[f64] {
        &self.coefficients.as_slice()[index * self.count()..][..self.count()]
    }

    /// Checks points whose coordinates follow one another, and counts those outside the domain.
    pub(super) fn check(&self, points: &[f64], outside: Outside) -> Result<usize, Error> {
        let count = check_points(self.space.inputs(), points)?;
        if outside == Outside::Error {
            check_inside(&self.space, points, 0..count)?;
        }
        Ok(points.chunks_exact(self.space.inputs()).filter(|x| !self.space.contains(x)).count())
    }

    /// Writes each function's value at a point.
    pub(super) fn evaluate(&self, point: &[f64], outside: Outside, values: &mut [f64]) {
        let mut row = Row::new();
        self.space.value_row(point, &mut row);
        values.fill(0.0);
        self.add(&row, 1.0, values);
        values.iter_mut().for_each(|value| *value = value.clamp(self.bounds[0], self.bounds[1]));
        if outside == Outside::Linear && !self.space.contains(point) {
            let knots = self.space.axes().map(|axis| axis.knots());
            let excess: Vec<f64> = knots
                .zip(point)
                .map(|(knots, x)| x - x.clamp(knots.start(), knots.end()))
                .collect();
            self.space.derivative_row(point, &excess, &mut row);
            self.add(&row, 0.0, values);
        }
        if let Some((link, bounds)) = self.link {
            let [lower, upper] = if outside == Outside::Linear { link.range() } else { bounds };
            values.iter_mut().for_each(|value| *value = link.mean(*value).clamp(lower, upper));
        }
    }

    /// Adds a row whose weights sum to `total` in each block. Differences from one coefficient are
    /// summed first, so that a flat stretch stays exactly flat.
    fn add(&self, mut row: &[(usize, f64)], total: f64, values: &mut [f64]) {
        let mut rises = vec![0.0; values.len()];
        for block in self.space.blocks() {
            let own;
            (own, row) = row.split_at(row.partition_point(|entry| entry.0 < block.range().end));
            let bases = self.coefficient(own[0].0);
            for &(index, weight) in &own[1..] {
                for ((rise, c), base) in rises.iter_mut().zip(self.coefficient(index)).zip(bases) {
                    *rise += weight * (c - base);
                }
            }
            values.iter_mut().zip(bases).for_each(|(value, base)| *value += total * base);
        }
        values.iter_mut().zip(rises).for_each(|(value, rise)| *value += rise);
    }
}
