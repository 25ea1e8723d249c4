//! The statistics of a curve that has many rows on each interval, from a table of its polynomials.

use super::accumulator::{Layout, entry};
use shapefit_basis::{Axis, Locator};
use shapefit_common::Data;
use shapefit_qp::dense::vectorised;
use std::array::from_fn;
use std::ops::Range;

/// With fewer rows for each interval, the table costs more than it saves.
const LEAST_ROWS: usize = 16;

/// One interval. Its sums are whole squares, which vector instructions fill faster than triangles.
#[derive(Default)]
struct Interval {
    start: f64,
    width: f64,
    polynomials: [[f64; 4]; 4],
    level: Option<f64>,
    /// Of the basis functions with each other, and then with the values.
    products: [[f64; 4]; 5],
    squares: f64,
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
    let interval = |(place, ends): (usize, &[f64])| Interval {
        start: ends[0],
        width: ends[1] - ends[0],
        polynomials: axis.basis_polynomials(place),
        ..Interval::default()
    };
    let mut intervals = Vec::from_iter(knots.windows(2).enumerate().map(interval));
    let locator = Locator::new(&knots[..intervals.len()]);
    vectorised(
        #[inline(always)]
        || {
            for row in rows.filter(|&row| data.weight(row) > 0.0) {
                let (x, value, weight) = (data.points()[row], data.values()[row], data.weight(row));
                let own = &mut intervals[locator.locate(x)];
                let (t, [a, b, c, d]) = ((x - own.start) / own.width, own.polynomials);
                let basis: [f64; 4] = from_fn(|k| a[k] + t * (b[k] + t * (c[k] + t * d[k])));
                let rise = value - *own.level.get_or_insert(value);
                for (sums, factor) in
                    own.products.iter_mut().zip([basis[0], basis[1], basis[2], basis[3], rise])
                {
                    *sums = from_fn(|k| sums[k] + weight * factor * basis[k]);
                }
                own.squares += weight * rise * rise;
            }
        },
    );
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
