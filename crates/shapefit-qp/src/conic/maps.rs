//! Linear maps from the coefficients to the entries of many symmetric matrices.

use crate::Rows;
use crate::dense::Hessians;
use crate::dense::{add_scaled, kronecker_times, view};
use nalgebra::DMatrix;
use std::collections::BTreeMap;

/// The row and the column of an entry.
pub(super) type Place = [usize; 2];

/// The places on and under the diagonal.
pub(super) fn places(order: usize) -> impl Iterator<Item = Place> + Clone {
    (0..order).flat_map(|a| (0..=a).map(move |b| [a, b]))
}

/// A matrix H_p for each place p, with a row for each of the small matrices.
pub(super) trait Map {
    /// H_p c.
    fn entry(&self, place: Place, coefficients: &[f64]) -> Vec<f64>;

    /// force += H_pᵀ loads.
    fn add_force(&self, place: Place, loads: Vec<f64>, force: &mut [f64]);

    /// normal += Σ H_pᵀ diag(w_pq) H_q over all places p and q, where w_pq = w_qp.
    fn add_normal(&self, weights: &dyn Fn(Place, Place) -> Vec<f64>, normal: &mut DMatrix<f64>);
}

impl Map for Rows {
    fn entry(&self, _: Place, coefficients: &[f64]) -> Vec<f64> {
        (0..self.len()).map(|row| self.apply(row, coefficients)).collect()
    }

    fn add_force(&self, _: Place, loads: Vec<f64>, force: &mut [f64]) {
        for (row, load) in loads.into_iter().enumerate() {
            self.entries(row).for_each(|(column, weight)| force[column] += load * weight);
        }
    }

    fn add_normal(&self, weights: &dyn Fn(Place, Place) -> Vec<f64>, normal: &mut DMatrix<f64>) {
        for (row, weight) in weights([0, 0], [0, 0]).into_iter().enumerate() {
            for (j, right) in self.entries(row) {
                self.entries(row).for_each(|(i, left)| normal[(i, j)] += weight * left * right);
            }
        }
    }
}

/// The Hessians of a block. Each H_p is a Kronecker product, and so is the map from the weights to
/// the entries of H_pᵀ diag(w) H_q that are not 0.
pub(super) struct HessianMap<'a> {
    hessians: &'a Hessians,
    /// For each axis and two orders of derivative, that map along the axis.
    products: Vec<Vec<Vec<DMatrix<f64>>>>,
    /// The row and the column of each of those entries, within the block.
    targets: Vec<[usize; 2]>,
}

impl<'a> HessianMap<'a> {
    pub(super) fn new(hessians: &'a Hessians) -> Self {
        let (mut products, mut targets) = (Vec::new(), vec![[0, 0]]);
        for maps in &hessians.maps {
            let (points, size) = maps[0].shape();
            let reach = maps.iter().fold(DMatrix::zeros(points, size), |sum, map| sum + map.abs());
            let overlaps = reach.tr_mul(&reach);
            let all = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
            let pairs: Vec<(usize, usize)> = all.filter(|&pair| overlaps[pair] != 0.0).collect();
            let product = |left: &DMatrix<f64>, right: &DMatrix<f64>| {
                DMatrix::from_fn(pairs.len(), points, |k, at| {
                    left[(at, pairs[k].0)] * right[(at, pairs[k].1)]
                })
            };
            products.push(
                maps.iter()
                    .map(|left| maps.iter().map(|right| product(left, right)).collect())
                    .collect(),
            );
            let within = |[row, column]: [usize; 2]| {
                pairs.iter().map(move |(i, j)| [row * size + i, column * size + j])
            };
            targets = targets.into_iter().flat_map(within).collect();
        }
        Self { hessians, products, targets }
    }
}

impl Map for HessianMap<'_> {
    fn entry(&self, place: Place, coefficients: &[f64]) -> Vec<f64> {
        self.hessians.entry(place, coefficients)
    }

    fn add_force(&self, place: Place, loads: Vec<f64>, force: &mut [f64]) {
        let maps = self.hessians.maps.iter().zip(self.hessians.orders(place));
        let own = kronecker_times(maps.map(|(maps, order)| view(&maps[order]).transpose()), loads);
        add_scaled(&mut force[self.hessians.range.clone()], self.hessians.sign, &own);
    }

    fn add_normal(&self, weights: &dyn Fn(Place, Place) -> Vec<f64>, normal: &mut DMatrix<f64>) {
        // The product along the first axis costs most, so terms that share it are added up first.
        let mut shared: BTreeMap<[usize; 2], Vec<f64>> = BTreeMap::new();
        for (count, p) in places(self.hessians.order()).enumerate() {
            for q in places(self.hessians.order()).take(count + 1) {
                let (left, right) = (self.hessians.orders(p), self.hessians.orders(q));
                let factors = (1..left.len()).map(|k| view(&self.products[k][left[k]][right[k]]));
                let term = kronecker_times(factors, weights(p, q));
                let sum =
                    shared.entry([left[0], right[0]]).or_insert_with(|| vec![0.0; term.len()]);
                add_scaled(sum, if p == q { 0.5 } else { 1.0 }, &term);
            }
        }
        let mut half = vec![0.0; self.targets.len()];
        for ([left, right], sum) in shared {
            let factor = view(&self.products[0][left][right]);
            add_scaled(&mut half, 1.0, &kronecker_times([factor].into_iter(), sum));
        }
        let first = self.hessians.range.start;
        for (&[i, j], entry) in self.targets.iter().zip(half) {
            normal[(first + i, first + j)] += entry;
            normal[(first + j, first + i)] += entry;
        }
    }
}
