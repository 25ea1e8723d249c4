//! Many small symmetric matrices whose entries are Kronecker products times some coefficients.

use crate::{kronecker_times, view};
use nalgebra::{DMatrix, Matrix4};
use std::ops::Range;

/// The Bernstein coefficients of a block's Hessian, as linear functions of its coefficients. Each
/// matrix is scaled so that its entries are about as large as second differences of those.
#[derive(Debug, Clone)]
pub struct Hessians {
    /// The index of the constraint.
    pub source: usize,
    /// 1 if the block is convex, and −1 if it is concave.
    pub sign: f64,
    /// The block's coefficients.
    pub range: Range<usize>,
    /// The axes in which it is jointly so.
    pub places: Vec<usize>,
    /// For each axis, the maps to the Bernstein coefficients of derivatives 0, 1 and 2. An axis
    /// that is held fixed has the identity alone, as its basis functions are not negative.
    pub maps: Vec<Vec<DMatrix<f64>>>,
}

impl Hessians {
    /// The rows of each matrix.
    pub fn order(&self) -> usize {
        self.places.len()
    }

    /// The order of the derivative along each axis, for the entry in row `a` and column `b`.
    pub fn orders(&self, [a, b]: [usize; 2]) -> Vec<usize> {
        let count = |k| usize::from(self.places[a] == k) + usize::from(self.places[b] == k);
        (0..self.maps.len()).map(count).collect()
    }

    /// That entry of every matrix, times the sign, for the coefficients of a whole space.
    pub fn entry(&self, place: [usize; 2], coefficients: &[f64]) -> Vec<f64> {
        let own = &coefficients[self.range.clone()];
        let factors =
            self.maps.iter().zip(self.orders(place)).map(|(maps, order)| view(&maps[order]));
        // Without its level, a constant has no curvature even in rounding.
        kronecker_times(factors, own.iter().map(|c| self.sign * (c - own[0])).collect())
    }

    /// The least eigenvalue of each matrix.
    pub fn least_eigenvalues(&self, coefficients: &[f64]) -> Vec<f64> {
        let order = self.order();
        let lower = |a: usize| Vec::from_iter((0..=a).map(|b| self.entry([a, b], coefficients)));
        let entries: Vec<Vec<Vec<f64>>> = (0..order).map(lower).collect();
        let least = |index: usize| {
            let at = |a: usize, b: usize| entries[a.max(b)][a.min(b)][index];
            if order == 2 {
                return at(0, 0).midpoint(at(1, 1)) - (0.5 * (at(0, 0) - at(1, 1))).hypot(at(1, 0));
            }
            // No diagonal entry is under the least eigenvalue, so one can fill the spare places.
            let padded = |a: usize, b: usize| {
                if a.max(b) < order { at(a, b) } else { f64::from(a == b) * at(0, 0) }
            };
            Matrix4::from_fn(padded).symmetric_eigenvalues().min()
        };
        (0..entries[0][0].len()).map(least).collect()
    }
}
