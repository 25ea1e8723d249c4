//! The unknowns as c = Lz + Tβ, whose energy is |z|². The matrix of each step is then dense, but it
//! is formed through the Kronecker factors of L, in far less time than it takes to factor.

use super::newton::Coordinates;
use super::profile::{PANEL, Profile};
use super::root::{Root, Scratch};
use crate::dense::{add_product, add_scaled, vectorised, view};
use crate::structured::blocks_of;
use crate::{Problem, Rows};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// A row on more than this share of the unknowns is faster as a dense vector.
const WIDE_SHARE: f64 = 1.0 / 16.0;
/// Sparse rows and small factors run this many times slower than a large matrix product.
const SLOWNESS: f64 = 3.0;

pub(super) struct Whitened<'a> {
    rows: &'a Rows,
    pub root: Root,
    /// The part of the matrix that no step changes: the energy's, and that of the rows with noise.
    fixed: Profile,
    others: Group,
}

/// Some of the rows, by the form in which they are added.
struct Group {
    narrow: Vec<usize>,
    wide: Vec<usize>,
    /// The wide rows times B.
    whitened: DMatrix<f64>,
}

fn is_wide(rows: &Rows, row: usize) -> bool {
    rows.entries(row).len() as f64 > WIDE_SHARE * rows.unknowns() as f64
}

impl<'a> Whitened<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let (rows, root) = (problem.rows(), Root::new(problem));
        let (noisy, others) = (0..rows.len()).partition(|&row| rows.noise(row) > 0.0);
        let mut fixed = Profile::new(&vec![root.columns; root.columns]);
        (0..root.rank).for_each(|i| fixed.add(i, i, 1.0));
        Group::new(rows, &root, noisy).add(rows, &root, &|row| 1.0 / rows.noise(row), &mut fixed);
        Self { rows, others: Group::new(rows, &root, others), root, fixed }
    }

    /// The operations of one step, as if all ran at the speed of a large matrix product.
    pub(super) fn work(problem: &Problem) -> f64 {
        let (rows, size) = (problem.rows(), problem.rows().unknowns() as f64);
        let of_block = |factors: &Vec<&dyn crate::Covariance>| {
            let sizes = factors.iter().map(|factor| factor.size() as f64);
            sizes.clone().product::<f64>() * sizes.sum::<f64>()
        };
        let products: f64 = blocks_of(problem.covariance()).iter().map(of_block).sum();
        let of_row = |row: usize| match is_wide(rows, row) {
            true => size,
            false => 4.0 * SLOWNESS * rows.entries(row).len() as f64,
        };
        let adding: f64 = (0..rows.len()).filter(|&row| rows.noise(row) == 0.0).map(of_row).sum();
        size * (size * size / 3.0 + SLOWNESS * products + adding)
    }
}

impl Group {
    fn new(rows: &Rows, root: &Root, chosen: Vec<usize>) -> Self {
        let (wide, narrow): (Vec<usize>, _) = chosen.iter().partition(|&&row| is_wide(rows, row));
        let (mut whitened, mut scratch) =
            (DMatrix::zeros(wide.len(), root.columns), Scratch::default());
        for (index, batch) in wide.chunks(PANEL).enumerate() {
            let mut dense = DMatrix::zeros(batch.len(), root.rows);
            for (i, &row) in batch.iter().enumerate() {
                rows.entries(row).for_each(|(column, weight)| dense[(i, column)] = weight);
            }
            let mut part = DMatrix::zeros(batch.len(), root.columns);
            root.add_product(dense.as_slice(), 0, part.as_mut_slice(), &mut scratch);
            whitened.rows_mut(index * PANEL, batch.len()).copy_from(&part);
        }
        Self { narrow, wide, whitened }
    }

    /// Adds Σ w (Bᵀa)(Bᵀa)ᵀ over the rows a.
    fn add(
        &self,
        rows: &Rows,
        root: &Root,
        weight: &(dyn Fn(usize) -> f64 + Sync),
        out: &mut Profile,
    ) {
        let fill = |(columns, forces, scratch): &mut (Vec<f64>, Vec<f64>, Scratch),
                    (index, panel): (usize, &mut DMatrix<f64>)| {
            let (first, height) = (index * PANEL, panel.nrows());
            if !self.narrow.is_empty() {
                root.transposed_columns(first..first + height, columns);
                forces.clear();
                forces.resize(columns.len(), 0.0);
                spread(rows, &self.narrow, weight, columns, forces);
                root.add_product(forces, first, panel.as_mut_slice(), scratch);
            }
            if !self.wide.is_empty() {
                let weighted = DMatrix::from_fn(height, self.wide.len(), |i, k| {
                    weight(self.wide[k]) * self.whitened[(k, first + i)]
                });
                add_product(panel, 1.0, view(&weighted), view(&self.whitened).get(.., first..));
            }
        };
        out.panels.par_iter_mut().enumerate().with_min_len(4).for_each_init(Default::default, fill);
    }
}

/// forces += columns · Σ w aaᵀ over some rows a. Both matrices have up to a panel's height.
fn spread(
    rows: &Rows,
    chosen: &[usize],
    weight: &dyn Fn(usize) -> f64,
    columns: &[f64],
    forces: &mut [f64],
) {
    #[inline(always)]
    fn one(
        rows: &Rows,
        row: usize,
        weight: f64,
        height: usize,
        columns: &[f64],
        forces: &mut [f64],
    ) {
        let sums = &mut [0.0; PANEL][..height];
        for (at, entry) in rows.entries(row) {
            add_scaled(sums, entry, &columns[at * height..][..height]);
        }
        for (at, entry) in rows.entries(row) {
            add_scaled(&mut forces[at * height..][..height], weight * entry, sums);
        }
    }
    vectorised(
        #[inline(always)]
        || {
            for &row in chosen {
                // A constant height unrolls the loops.
                match columns.len() / rows.unknowns() {
                    PANEL => one(rows, row, weight(row), PANEL, columns, forces),
                    height => one(rows, row, weight(row), height, columns, forces),
                }
            }
        },
    );
}

impl Coordinates for Whitened<'_> {
    fn size(&self) -> usize {
        self.root.columns
    }

    fn values(&self, point: &[f64]) -> Vec<f64> {
        self.root.times(point)
    }

    fn pull(&self, force: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.root.columns];
        self.root.add_product(force, 0, &mut out, &mut Scratch::default());
        out
    }

    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let mut out = point.to_vec();
        out[self.root.rank..].fill(0.0);
        out
    }

    fn fixed(&self) -> &Profile {
        &self.fixed
    }

    fn add_rows(&self, weights: &[f64], matrix: &mut Profile) {
        self.others.add(self.rows, &self.root, &|row| weights[row], matrix);
    }

    fn reduced(&self, weights: &[f64], factor: &Profile) -> Option<Profile> {
        let all = Vec::from_iter(0..self.rows.len());
        Some(factor.reduced(&|points| {
            let values = self.root.times(points.as_slice());
            let mut forces = vec![0.0; values.len()];
            spread(self.rows, &all, &|row| weights[row], &values, &mut forces);
            let mut out = points.clone();
            out.as_mut_slice()[self.root.rank * points.nrows()..].fill(0.0);
            self.root.add_product(&forces, 0, out.as_mut_slice(), &mut Scratch::default());
            out
        }))
    }
}
