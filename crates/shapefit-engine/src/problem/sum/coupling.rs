//! The precision of correlated errors, which couples each row with the one before it.

use super::Functions;
use nalgebra::DMatrix;
use shapefit_common::Innovation;
use shapefit_qp::dense::add_scaled;

pub struct Coupling {
    diagonal: Vec<f64>,
    /// For each row, the one before it and their entry.
    before: Vec<usize>,
    entries: Vec<f64>,
}

impl Coupling {
    pub fn new(rows: usize, innovations: impl Iterator<Item = Innovation>) -> Self {
        let (diagonal, before, entries) = (vec![0.0; rows], vec![0; rows], vec![0.0; rows]);
        let mut all = Self { diagonal, before, entries };
        for Innovation { row, before, carry, weight } in innovations {
            all.diagonal[row] += weight;
            all.diagonal[before] += weight * carry * carry;
            (all.before[row], all.entries[row]) = (before, -weight * carry);
        }
        all
    }

    /// Its product with a matrix that has so many numbers for one row after another.
    pub(super) fn times(&self, cells: &[f64], width: usize) -> Vec<f64> {
        let mut all = vec![0.0; cells.len()];
        for (row, (&before, &entry)) in self.before.iter().zip(&self.entries).enumerate() {
            for (to, factor, from) in
                [(row, self.diagonal[row], row), (row, entry, before), (before, entry, row)]
            {
                add_scaled(
                    &mut all[to * width..][..width],
                    factor,
                    &cells[from * width..][..width],
                );
            }
        }
        all
    }
}

/// The precision of some rows: their weights, unless they are coupled.
#[derive(Clone, Copy)]
pub struct Weighing<'a> {
    pub weights: &'a [f64],
    pub coupling: Option<&'a Coupling>,
}

impl Weighing<'_> {
    pub fn times(self, values: &[f64]) -> Vec<f64> {
        let weighted =
            || values.iter().zip(self.weights).map(|(own, weight)| own * weight).collect();
        self.coupling.map_or_else(weighted, |own| own.times(values, 1))
    }

    /// As [`Functions::products`], under this precision.
    pub fn products(self, left: &Functions, right: &Functions) -> DMatrix<f64> {
        let Some(Coupling { diagonal, before, entries, .. }) = self.coupling else {
            return left.products(right, self.weights);
        };
        left.products(right, diagonal)
            + left.products(&right.at(before), entries)
            + left.at(before).products(right, entries)
    }
}
