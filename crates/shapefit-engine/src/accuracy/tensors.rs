//! Integrals and values of splines, taken along one axis at a time.

use shapefit_basis::{Axis, Block, Space, Spline};
use shapefit_qp::dense::dot;

/// The Gauss–Legendre rule on [0, 1] that is exact for a product of two cubics.
const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_05),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_05),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_92),
];

/// A sparse matrix that acts along one axis, as entries (row, column, weight).
struct Map {
    rows: usize,
    columns: usize,
    entries: Vec<(usize, usize, f64)>,
}

impl Map {
    /// Mᵢⱼ = ∫φᵢφⱼ, on the domain scaled to length 1.
    fn mass(axis: &Axis) -> Self {
        let (knots, width) = (axis.knots(), axis.degree() + 1);
        let mut entries = Vec::with_capacity(knots.intervals() * width * width);
        for (first, pair) in knots.as_slice().windows(2).enumerate() {
            let length = pair[1] - pair[0];
            let locals = GAUSS.map(|(at, weight)| (axis.values(pair[0] + at * length), weight));
            for (i, j) in (0..width).flat_map(|i| (0..width).map(move |j| (i, j))) {
                let products = locals.iter().map(|(at, w)| w * at.weights()[i] * at.weights()[j]);
                entries.push((first + i, first + j, products.sum::<f64>() * length / knots.span()));
            }
        }
        Self { rows: axis.size(), columns: axis.size(), entries }
    }

    fn evaluation(axis: &Axis, points: &[f64]) -> Self {
        let mut entries = Vec::new();
        for (row, local) in points.iter().map(|&x| axis.values(x)).enumerate() {
            entries.extend((local.first()..).zip(local.weights()).map(|(j, &w)| (row, j, w)));
        }
        Self { rows: points.len(), columns: axis.size(), entries }
    }

    /// The same function on `fine`, which has one more knot x unless `coarse` is constant or the
    /// same: c′ᵢ = aᵢcᵢ + (1 − aᵢ)cᵢ₋₁, with aᵢ = (x − tᵢ)/(tᵢ₊ₚ − tᵢ) kept to [0, 1] (Boehm 1980).
    fn lifting(coarse: &Axis, fine: &Axis) -> Self {
        let (old, new, degree) =
            (coarse.knots().as_slice(), fine.knots().as_slice(), fine.degree());
        let added = old.iter().zip(new).find(|(old, new)| old != new).map(|pair| *pair.1);
        let padded = |i: usize| old[i.saturating_sub(degree).min(old.len() - 1)];
        let mut entries = Vec::with_capacity(2 * fine.size());
        for i in 0..fine.size() {
            match added {
                _ if coarse.degree() == 0 => entries.push((i, 0, 1.0)),
                Some(x) if x <= padded(i) => entries.push((i, i - 1, 1.0)),
                Some(x) if x < padded(i + degree) => {
                    let share = (x - padded(i)) / (padded(i + degree) - padded(i));
                    entries.extend([(i, i - 1, 1.0 - share), (i, i, share)]);
                }
                _ => entries.push((i, i, 1.0)),
            }
        }
        Self { rows: fine.size(), columns: coarse.size(), entries }
    }
}

/// The Kronecker product of the maps, times `values`.
fn apply(maps: &[Map], values: &[f64]) -> Vec<f64> {
    let (mut values, mut inner) = (values.to_vec(), values.len());
    for map in maps {
        inner /= map.columns;
        let mut out = vec![0.0; values.len() / map.columns * map.rows];
        let slabs = values.chunks_exact(map.columns * inner);
        for (from, to) in slabs.zip(out.chunks_exact_mut(map.rows * inner)) {
            for &(row, column, weight) in &map.entries {
                for k in 0..inner {
                    to[row * inner + k] += weight * from[column * inner + k];
                }
            }
        }
        values = out;
    }
    values
}

/// The mean and the variance of a spline over its domain. Blocks share no input, so both add up.
pub fn moments(space: &Space, coefficients: &[f64]) -> (f64, f64) {
    let of_block = |block: &Block| {
        let own = &coefficients[block.range()];
        // The basis sums to 1, so a level can be taken out before it costs digits.
        let shifted: Vec<f64> = own.iter().map(|c| c - own[0]).collect();
        let masses: Vec<Map> = block.tensor().axes().iter().map(Map::mass).collect();
        let weighted = apply(&masses, &shifted);
        let mean: f64 = weighted.iter().sum();
        (own[0] + mean, (dot(&shifted, &weighted) - mean * mean).max(0.0))
    };
    space.blocks().iter().map(of_block).fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1))
}

/// The mean of (fine − coarse)² over the domain, when they differ by one knot or one input.
pub fn mean_square_change(coarse: &Spline, fine: &Spline) -> f64 {
    let mut change = fine.coefficients().to_vec();
    for (old, new) in coarse.space().blocks().iter().zip(fine.space().blocks()) {
        let axes = old.tensor().axes().iter().zip(new.tensor().axes());
        let maps: Vec<Map> = axes.map(|(old, new)| Map::lifting(old, new)).collect();
        let lifted = apply(&maps, &coarse.coefficients()[old.range()]);
        change[new.range()].iter_mut().zip(lifted).for_each(|(new, old)| *new -= old);
    }
    let (mean, variance) = moments(fine.space(), &change);
    variance + mean * mean
}

/// One term of a spline on the product of `points`, with the last axis running fastest.
pub(super) fn on_grid(spline: &Spline, block: usize, points: &[&[f64]]) -> Vec<f64> {
    let block = &spline.space().blocks()[block];
    let axes = block.tensor().axes().iter().zip(points);
    let maps: Vec<Map> = axes.map(|(axis, points)| Map::evaluation(axis, points)).collect();
    apply(&maps, &spline.coefficients()[block.range()])
}
