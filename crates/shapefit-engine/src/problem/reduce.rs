//! From accumulated statistics to at most one observation for each coefficient, with the same
//! sum of squares for every spline.

use super::accumulator::{Accumulator, Layout, MAX_DENSE_COEFFICIENTS, entry};
use super::observations::BasisRow;
use shapefit_basis::Row;
use shapefit_common::{Error, check_limit};
use shapefit_qp::dense::{dot, largest, pivoted_root};

/// A basis function that keeps under this share of its sum of squares, given the others, is one
/// of their combinations on these data, but for the rounding of the sums.
const DEPENDENT: f64 = 1e-13;

/// Rows R and values z with RᵀR = ΦᵀWΦ and Rᵀz = ΦᵀW(y − offset), and the squares left over.
pub fn reduce(accumulator: &Accumulator, offset: f64) -> Result<(Vec<BasisRow>, f64), Error> {
    let layout = Layout::of(accumulator.space())?;
    let (mut reduced, mut residual) = (Vec::new(), 0.0);
    let mut band = Band::default();
    for (first, cell) in accumulator.cells().chunks_exact(layout.length()).enumerate() {
        let (rows, left) = factor(layout, cell, offset);
        residual += left;
        if layout.cells == 1 {
            reduced
                .extend(rows.iter().filter_map(|(weights, value)| scaled_row(0, weights, *value)));
        } else {
            residual +=
                rows.into_iter().map(|(weights, value)| band.fold(&weights, value)).sum::<f64>();
            let leaving = if first + 1 == layout.cells { layout.width } else { 1 };
            for k in 0..leaving {
                let (weights, value) = band.shift();
                reduced.extend(scaled_row(first + k, &weights, value));
            }
        }
    }
    Ok((reduced, residual))
}

/// The same for rows of a curve that reach across its knots, whose values are less the offset already.
pub(super) fn reduce_wide(rows: &[BasisRow], size: usize) -> Result<(Vec<BasisRow>, f64), Error> {
    check_limit("coefficients for so many bins", size, MAX_DENSE_COEFFICIENTS)?;
    let layout = Layout { cells: 1, width: size, unity: size };
    let mut cell = vec![0.0; layout.length()];
    for row in rows {
        let entries = Vec::from_iter(row.entries.iter().copied().chain([(size, row.value)]));
        for (k, &(i, left)) in entries.iter().enumerate() {
            entries[..=k]
                .iter()
                .for_each(|&(j, right)| cell[entry(i, j)] += row.weight * left * right);
        }
    }
    let (rows, residual) = factor(layout, &cell, 0.0);
    Ok((
        rows.iter().filter_map(|(weights, value)| scaled_row(0, weights, *value)).collect(),
        residual,
    ))
}

/// A cell's rows and values, and its residual sum of squares.
fn factor(layout: Layout, cell: &[f64], offset: f64) -> (Vec<(Vec<f64>, f64)>, f64) {
    let width = layout.width;
    let diagonal: Vec<f64> = (0..width).map(|i| cell[entry(i, i)]).collect();
    let column = |j: usize| (0..width).map(|i| cell[entry(i.max(j), i.min(j))]).collect();
    let (pivots, root) = pivoted_root(&diagonal, column, DEPENDENT);
    let mut values: Vec<f64> = Vec::with_capacity(pivots.len());
    for (k, &pivot) in pivots.iter().enumerate() {
        let explained: f64 =
            values.iter().enumerate().map(|(j, value)| root[(pivot, j)] * value).sum();
        values.push((cell[entry(width, pivot)] - explained) / root[(pivot, k)]);
    }
    let residual = (cell[entry(width, width)] - dot(&values, &values)).max(0.0);
    let row = |(weights, value): (&[f64], f64)| {
        (weights.to_vec(), value + (cell[0] - offset) * weights[..layout.unity].iter().sum::<f64>())
    };
    (root.as_slice().chunks_exact(width).zip(values).map(row).collect(), residual)
}

/// An observation whose largest weight is 1; `None` if it has none.
fn scaled_row(first: usize, weights: &[f64], value: f64) -> Option<BasisRow> {
    let size = largest(weights.iter().copied());
    let row: Row = (first..)
        .zip(weights)
        .filter(|entry| *entry.1 != 0.0)
        .map(|(i, w)| (i, w / size))
        .collect();
    (size * size >= f64::MIN_POSITIVE.sqrt()).then(|| BasisRow {
        entries: row,
        value: value / size,
        weight: size * size,
    })
}

/// The unfinished corner of a banded QR factorisation: up to four rows, each with its value last.
#[derive(Default)]
struct Band([[f64; 5]; 4]);

impl Band {
    /// Rotates a row in, and returns the square of what is left of its value.
    fn fold(&mut self, weights: &[f64], value: f64) -> f64 {
        let mut row = [0.0, 0.0, 0.0, 0.0, value];
        row[..weights.len()].copy_from_slice(weights);
        for (i, upper) in self.0.iter_mut().enumerate() {
            if row[i] != 0.0 {
                let length = upper[i].hypot(row[i]);
                let (cosine, sine) = (upper[i] / length, row[i] / length);
                for k in i..5 {
                    (upper[k], row[k]) =
                        (cosine * upper[k] + sine * row[k], cosine * row[k] - sine * upper[k]);
                }
            }
        }
        row[4] * row[4]
    }

    /// Takes the first row out, and moves on by one coefficient.
    fn shift(&mut self) -> ([f64; 4], f64) {
        let [a, b, c, d, value] = std::mem::take(&mut self.0[0]);
        self.0 = self.0.map(|[_, b, c, d, value]| [b, c, d, 0.0, value]);
        self.0.rotate_left(1);
        ([a, b, c, d], value)
    }
}
