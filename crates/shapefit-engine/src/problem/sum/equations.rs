//! What the rows say of a sum's unknowns: ΦᵀWΦ and ΦᵀWy.

use super::{Coordinates, Coupling, Functions, Weighing};
use crate::problem::Accumulator;
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::Row;
use shapefit_common::{Data, Error, check_limit};
use shapefit_qp::dense::{Arrow, add_scaled, dot, vectorised};

/// Rows whose basis functions are held at a time.
const CHUNK_ROWS: usize = 1 << 13;
/// A thread sums this many of a level's rows at a time, and so many such sums are held.
const RUN_ROWS: usize = 1 << 10;
const RUNS: usize = 1 << 10;
/// The most entries between the shared unknowns and the levels': a gigabyte, of which a solve holds
/// a few copies.
const MAX_EDGES: usize = 1 << 27;

#[derive(Clone)]
pub struct Equations {
    pub matrix: Arrow,
    pub right: Vec<f64>,
}

/// How some rows depend on their levels' deviations.
pub struct LevelRows<'a> {
    levels: &'a [u32],
    width: usize,
    /// For each row in turn, the weight of each deviation.
    weights: Vec<f64>,
    /// For correlated rows, their precision times those. No series leaves its level.
    coupled: Option<Vec<f64>>,
}

impl<'a> LevelRows<'a> {
    /// `functions` are those of the terms that vary, and each of their coefficients has loadings.
    pub fn new<'d>(
        levels: &'a [u32],
        functions: impl Iterator<Item = &'d Functions>,
        mut loadings: &[Vec<f64>],
    ) -> Self {
        let width = loadings[0].len();
        let mut weights = vec![0.0; levels.len() * width];
        for functions in functions {
            let own = loadings[..functions.size].concat();
            let add = |(part, out): (usize, &mut [f64])| {
                vectorised(
                    #[inline(always)]
                    || {
                        for (out, row) in out.chunks_exact_mut(width).zip(part * RUN_ROWS..) {
                            functions.add_combined(row, &own, out);
                        }
                    },
                )
            };
            weights.par_chunks_mut(RUN_ROWS * width).enumerate().for_each(add);
            loadings = &loadings[functions.size..];
        }
        Self { levels, width, weights, coupled: None }
    }

    #[must_use]
    pub fn under(self, coupling: Option<&Coupling>) -> Self {
        Self { coupled: coupling.map(|own| own.times(&self.weights, self.width)), ..self }
    }

    /// Each row's first deviation among all the levels', and its weights.
    fn rows(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let firsts = self.levels.iter().map(|&level| level as usize * self.width);
        firsts.zip(self.weights.chunks_exact(self.width))
    }

    /// Over some rows of one level, the products of its deviations with each shared unknown, with each
    /// of themselves, and with the values. Each takes a row of the result.
    #[inline(always)]
    fn sums(
        &self,
        rows: &[usize],
        functions: &[&Functions],
        [weights, pulls]: [&[f64]; 2],
    ) -> Vec<f64> {
        let (width, shared) = (self.width, functions.iter().map(|own| own.size).sum::<usize>());
        let (mut sums, mut start) = (vec![0.0; (shared + width + 1) * width], 0);
        let own = |row: usize| &self.weights[row * width..][..width];
        let weighted = |row: usize| match &self.coupled {
            Some(all) => (1.0, &all[row * width..][..width]),
            None => (weights[row], own(row)),
        };
        for functions in functions {
            for &row in rows {
                let (weight, vector) = weighted(row);
                functions.add_outer(row, weight, vector, &mut sums[start * width..]);
            }
            start += functions.size;
        }
        for &row in rows {
            let (weight, vector) = weighted(row);
            let factors = vector.iter().map(|own| weight * own).chain([pulls[row]]);
            for (sums, factor) in sums[shared * width..].chunks_exact_mut(width).zip(factors) {
                add_scaled(sums, factor, own(row));
            }
        }
        sums
    }

    /// Adds to the value of each row what these deviations give it.
    pub fn add_values(&self, deviations: &[f64], values: &mut [f64]) {
        for ((first, weights), value) in self.rows().zip(values) {
            *value += dot(weights, &deviations[first..first + self.width]);
        }
    }
}

/// The pairs of so many functions in a lower triangle.
pub fn pairs(functions: usize) -> Vec<(usize, usize)> {
    (0..functions).flat_map(|i| (0..=i).map(move |j| (i, j))).collect()
}

impl Equations {
    /// Of no rows, for so many shared unknowns, deviations of a level, and levels.
    pub fn new(shared: usize, width: usize, levels: usize) -> Result<Self, Error> {
        let what = "products of a factor's levels with the other coefficients";
        check_limit(what, shared.saturating_mul(width).saturating_mul(levels), MAX_EDGES)?;
        let matrix = Arrow::zeros(shared, width, levels);
        Ok(Self { right: vec![0.0; matrix.size()], matrix })
    }

    /// Adds rows with these weights, and weights times values. The `functions` span the shared
    /// unknowns, and `products` holds those of their [`pairs`].
    pub fn add(
        &mut self,
        (functions, products): (&[&Functions], &[DMatrix<f64>]),
        levels: Option<&LevelRows>,
        [weights, pulls]: [&[f64]; 2],
    ) {
        let starts = Vec::from_iter(
            functions.iter().scan(0, |end, own| Some(std::mem::replace(end, *end + own.size))),
        );
        let shared = self.matrix.corner.nrows();
        for ((i, j), part) in pairs(functions.len()).into_iter().zip(products) {
            for (k, column) in part.as_slice().chunks_exact(part.nrows()).enumerate() {
                let first = (starts[j] + k) * shared + starts[i];
                add_scaled(&mut self.matrix.corner.as_mut_slice()[first..], 1.0, column);
            }
        }
        let sums: Vec<Vec<f64>> =
            functions.par_iter().map(|functions| functions.sums(pulls)).collect();
        add_scaled(&mut self.right, 1.0, &sums.concat());

        let Some(levels) = levels else { return };
        let mut rows = Vec::from_iter(0..levels.levels.len());
        rows.sort_by_key(|&row| levels.levels[row]);
        let runs = Vec::from_iter(rows.chunk_by(|&a, &b| levels.levels[a] == levels.levels[b]));
        let runs = Vec::from_iter(runs.into_iter().flat_map(|run| run.chunks(RUN_ROWS)));
        for runs in runs.chunks(RUNS) {
            let sum = |run: &&[usize]| {
                vectorised(
                    #[inline(always)]
                    || levels.sums(run, functions, [weights, pulls]),
                )
            };
            for (run, sums) in runs.iter().zip(runs.par_iter().map(sum).collect::<Vec<_>>()) {
                let (level, (products, right)) =
                    (levels.levels[run[0]] as usize, sums.split_at(sums.len() - levels.width));
                self.matrix.add_to_block(level, products);
                add_scaled(&mut self.right[shared + level * levels.width..], 1.0, right);
            }
        }
    }

    /// For values less an offset.
    pub fn of_rows(coordinates: &Coordinates, data: &Data, offset: f64) -> Result<Self, Error> {
        let (Coordinates { space, shared_blocks, varying, shared, .. }, factor) =
            (coordinates, coordinates.factor());
        let mut all = Self::new(*shared, coordinates.width(), coordinates.levels())?;
        let (count, pairs) = (data.values().len(), pairs(1 + shared_blocks.len()));
        let coupling = data.series().map(|(series, range)| {
            Coupling::new(count, series.innovations(range, |row| data.weight(row)))
        });
        let chunk = if coupling.is_some() { count } else { CHUNK_ROWS };
        for rows in (0..count).step_by(chunk).map(|start| start..count.min(start + chunk)) {
            let functions = |&(block, _): &(usize, usize)| {
                let block = &space.blocks()[block];
                Functions::new(block.inputs(), block.tensor().axes(), data, rows.clone())
            };
            let terms: Vec<Functions> = shared_blocks.par_iter().map(functions).collect();
            let constant = Functions::constant(rows.len());
            let functions = Vec::from_iter([&constant].into_iter().chain(&terms));
            let weights = Vec::from_iter(rows.clone().map(|row| data.weight(row)));
            let values = Vec::from_iter(data.values()[rows.clone()].iter().map(|y| y - offset));
            let weighing = Weighing { weights: &weights, coupling: coupling.as_ref() };
            let products: Vec<_> = pairs
                .par_iter()
                .map(|&(i, j)| weighing.products(functions[i], functions[j]))
                .collect();
            let levels = factor
                .iter()
                .flat_map(|&input| rows.clone().map(move |row| data.point(row)[input] as u32));
            let levels = Vec::from_iter(levels);
            let own = varying
                .iter()
                .map(|&block| &terms[shared_blocks.partition_point(|own| own.0 < block)]);
            let own = own.chain(varying.is_empty().then_some(&constant));
            let levels = factor.map(|_| LevelRows::new(&levels, own, coordinates.loadings()));
            let levels = levels.map(|own| own.under(coupling.as_ref()));
            all.add((&functions, &products), levels.as_ref(), [&weights, &weighing.times(&values)]);
        }
        Ok(all)
    }

    pub fn of_statistics(
        coordinates: &Coordinates,
        rows: &Accumulator,
        offset: f64,
    ) -> Result<Self, Error> {
        Self::of_products(coordinates, |i, j| rows.product(i, j), &rows.pulls(offset))
    }

    /// From the same for the spline's coefficients, of which `product` gives the lower triangle.
    pub(crate) fn of_products(
        coordinates: &Coordinates,
        product: impl Fn(usize, usize) -> f64,
        right: &[f64],
    ) -> Result<Self, Error> {
        let mut all = Self::new(coordinates.shared, coordinates.width(), coordinates.levels())?;
        let mut rows = vec![Row::new(); coordinates.space.size()];
        for (index, row) in rows.iter_mut().enumerate() {
            coordinates.translate([(index, 1.0)].into_iter(), row);
        }
        for (row, sum) in rows.iter().zip(right) {
            row.iter().for_each(|&(unknown, weight)| all.right[unknown] += weight * sum);
        }
        for (i, j) in (0..rows.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let sum = product(i, j) / if i == j { 2.0 } else { 1.0 };
            for &(a, left) in rows[i].iter().filter(|_| sum != 0.0) {
                for &(b, right) in &rows[j] {
                    all.matrix.add([a, b], sum * left * right * if a == b { 2.0 } else { 1.0 });
                }
            }
        }
        Ok(all)
    }

    /// Divides by the noise variance, and adds the prior of deviations of this size.
    pub fn under_noise(&mut self, noise: f64, unit: f64) {
        self.matrix.scale(noise.recip());
        self.right.iter_mut().for_each(|own| *own /= noise);
        self.matrix.add_to_blocks(unit.powi(-2));
    }

    /// Adds a prior's precision over a variance, for the shared unknowns from `start` on.
    pub fn add_prior(&mut self, start: usize, precision: &DMatrix<f64>, variance: f64) {
        let mut own = self.matrix.corner.view_mut((start, start), precision.shape());
        own.zip_apply(precision, |own, entry| *own += entry / variance);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use shapefit_basis::{Axis, Knots, Space, Spline, Tensor};
    use shapefit_common::LevelPrior;

    #[test]
    fn the_equations_are_those_of_the_rows_one_by_one() {
        let axis =
            |knots, degree| Axis::new(Knots::even(0.0, 4.0, knots).unwrap(), degree).unwrap();
        let block = |inputs: &[usize], axes| (inputs.to_vec(), Tensor::new(axes).unwrap());
        let space = Space::overlapping(vec![
            block(&[0], vec![axis(6, 3)]),
            block(&[2], vec![axis(5, 1)]),
            block(&[1, 0], vec![axis(3, 2), axis(4, 2)]),
            block(&[2, 0], vec![axis(5, 1), axis(6, 3)]),
            block(&[1, 2, 0], vec![axis(3, 2), axis(5, 1), axis(4, 2)]),
        ])
        .unwrap();
        let point = |i: usize| [(i as f64 * 0.618) % 4.0, (i as f64 * 1.37) % 4.0, (i % 5) as f64];
        let points: Vec<_> = (0..CHUNK_ROWS + 50).map(point).collect();
        let values: Vec<f64> = points.iter().map(|x| x[0] * x[1]).collect();
        let weights = points.iter().map(|x| 1.0 + x[1]).collect();
        let data = Data::new(&points, &values).unwrap().with_weights(weights).unwrap();
        let loadings = (0..8 + 20).map(|k| vec![(k as f64).sin(), (k as f64).cos()]).collect();
        let prior = LevelPrior { input: 2, loadings };

        let plain =
            Equations::of_rows(&Coordinates::new(&space, None).unwrap(), &data, 1.0).unwrap();
        for prior in [None, Some(&prior)] {
            let coordinates = Coordinates::new(&space, prior).unwrap();
            let unknowns = Vec::from_iter((0..coordinates.size()).map(|k| (3.0 * k as f64).sin()));
            let spline = Spline::new(space.clone(), coordinates.coefficients(&unknowns)).unwrap();
            let (mut entries, mut row) = (Row::new(), Row::new());
            let mut expected =
                Equations::new(coordinates.shared, coordinates.width(), coordinates.levels())
                    .unwrap();
            for (index, point) in points.iter().enumerate() {
                space.value_row(point, &mut entries);
                coordinates.translate(entries.iter().copied(), &mut row);
                let value: f64 = row.iter().map(|&(k, weight)| weight * unknowns[k]).sum();
                assert!((value - spline.value(point)).abs() < 1e-12);
                expected.matrix.add_square(&row, data.weight(index));
                let pull = data.weight(index) * (values[index] - 1.0);
                row.iter().for_each(|&(k, weight)| expected.right[k] += pull * weight);
            }
            let product = |i: usize, j: usize| plain.matrix.corner[(i + 1, j + 1)];
            for found in [
                Equations::of_rows(&coordinates, &data, 1.0).unwrap(),
                Equations::of_products(&coordinates, product, &plain.right[1..]).unwrap(),
            ] {
                let (own, other) = (&found.matrix, &expected.matrix);
                assert!((&own.corner - &other.corner).lower_triangle().amax() < 1e-7);
                assert!((&own.edges - &other.edges).amax() < 1e-7);
                let lower = |k: usize| {
                    (&own.blocks - &other.blocks).columns(2 * k, 2).lower_triangle().amax()
                };
                assert!((0..coordinates.levels()).all(|level| lower(level) < 1e-7));
                assert!(found.right.iter().zip(&expected.right).all(|(a, b)| (a - b).abs() < 1e-7));
            }
        }
    }
}
