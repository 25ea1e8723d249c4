//! The statistics of a curve that has many rows on each interval, from a table of its polynomials.

use super::accumulator::{Layout, entry};
use shapefit_basis::{Axis, Locator};
use shapefit_common::Data;
use shapefit_qp::dense::vectorised;
use std::array::from_fn;
use std::ops::Range;

/// With fewer rows for each interval, the table costs more than it saves.
const LEAST_ROWS: usize = 16;

/// So many rows find their intervals before any is added, so that no sum waits for a search.
const BATCH: usize = 256;

/// One interval. Its sums are whole squares, which vector instructions fill faster than triangles.
#[derive(Default)]
struct Interval {
    polynomials: [[f64; 4]; 4],
    level: Option<f64>,
    /// Of the basis functions with each other, and then with the values.
    products: [[f64; 4]; 5],
    squares: f64,
}

impl Interval {
    /// A row at the share `t` of it.
    #[inline(always)]
    fn add(&mut self, t: f64, value: f64, weight: f64) {
        if weight == 0.0 {
            return;
        }
        let [a, b, c, d] = self.polynomials;
        let basis: [f64; 4] = from_fn(|k| a[k] + t * (b[k] + t * (c[k] + t * d[k])));
        let rise = value - *self.level.get_or_insert(value);
        for (sums, factor) in
            self.products.iter_mut().zip([basis[0], basis[1], basis[2], basis[3], rise])
        {
            *sums = from_fn(|k| sums[k] + weight * factor * basis[k]);
        }
        self.squares += weight * rise * rise;
    }
}

pub(super) fn suits(axis: &Axis, rows: usize) -> bool {
    rows / LEAST_ROWS >= axis.knots().intervals() && axis.codes().is_empty()
}

pub(super) fn fill(
    axis: &Axis,
    layout: Layout,
    cells: &mut [f64],
    data: &Data,
    rows: Range<usize>,
) {
    let knots = axis.knots().as_slice();
    let interval =
        |place| Interval { polynomials: axis.basis_polynomials(place), ..Interval::default() };
    let mut intervals = Vec::from_iter((0..knots.len() - 1).map(interval));
    let locator = Locator::new(&knots[..intervals.len()]);
    let (points, values) = (data.points(), data.values());
    for first in rows.clone().step_by(BATCH) {
        let (batch, mut placed) = (first..rows.end.min(first + BATCH), [(0, 0.0); BATCH]);
        for (slot, &x) in placed.iter_mut().zip(&points[batch.clone()]) {
            let place = locator.locate(x);
            *slot = (place, (x - knots[place]) / (knots[place + 1] - knots[place]));
        }
        vectorised(
            #[inline(always)]
            || {
                for (row, &(place, t)) in batch.zip(&placed) {
                    intervals[place].add(t, values[row], data.weight(row));
                }
            },
        );
    }
    let (last, mut added) = (layout.width, vec![0.0; layout.length()]);
    for (cell, own) in cells.chunks_exact_mut(layout.length()).zip(intervals) {
        let Some(level) = own.level else { continue };
        (added[0], added[entry(last, last)]) = (level, own.squares);
        for i in 0..last {
            (0..=i).for_each(|j| added[entry(i, j)] = own.products[i][j]);
            added[entry(last, i)] = own.products[4][i];
        }
        layout.merge(cell, &added);
    }
}
