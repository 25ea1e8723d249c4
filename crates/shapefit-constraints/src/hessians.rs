//! Joint convexity of a block, as small matrices that must have no negative eigenvalue.
//!
//! On one cell of the grid, each second derivative is a polynomial. Written in one Bernstein basis,
//! the Hessian at any point of the cell is a weighted average of the matrices of coefficients. So if
//! none of those has a negative eigenvalue, the Hessian has none anywhere.

use crate::Constraint;
use nalgebra::{DMatrix, Matrix4};
use shapefit_basis::{Axis, Block};
use shapefit_dense::{kronecker_times, view};
use std::ops::Range;

/// The matrices number (3 · intervals + 1) to this power, and a finer grid is out of reach.
pub(crate) const MAX_JOINT_INPUTS: usize = 4;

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
    places: Vec<usize>,
    /// For each axis, the maps to the Bernstein coefficients of derivatives 0, 1 and 2. An axis
    /// that is held fixed has the identity alone, as its basis functions are not negative.
    maps: Vec<Vec<DMatrix<f64>>>,
}

/// The axes of a block that a constraint joins.
pub(crate) fn joined_axes(block: &Block, constraint: &Constraint) -> Vec<usize> {
    let is_joined =
        |&k: &usize| constraint.acts_on(block.inputs()[k]) && block.tensor().axes()[k].degree() > 0;
    (0..block.inputs().len()).filter(is_joined).collect()
}

impl Hessians {
    pub(crate) fn new(block: &Block, places: Vec<usize>, sign: f64, source: usize) -> Self {
        let of_axis = |(k, axis): (usize, &Axis)| {
            if places.contains(&k) {
                bernstein_maps(axis)
            } else {
                vec![DMatrix::identity(axis.size(), axis.size())]
            }
        };
        let maps = block.tensor().axes().iter().enumerate().map(of_axis).collect();
        Self { source, sign, range: block.range(), places, maps }
    }

    /// The rows of each matrix.
    pub fn order(&self) -> usize {
        self.places.len()
    }

    /// For each axis, its map for each order of derivative.
    pub fn maps(&self) -> &[Vec<DMatrix<f64>>] {
        &self.maps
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
    pub(crate) fn least_eigenvalues(&self, coefficients: &[f64]) -> Vec<f64> {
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

/// Bernstein coefficient i of a polynomial of degree p on an interval of width h is
/// Σ_m C(i, m)/C(p, m) · hᵐ/m! times its derivative of order m at the interval's start.
fn bernstein_maps(axis: &Axis) -> Vec<DMatrix<f64>> {
    let (knots, degree) = (axis.knots().as_slice(), axis.degree());
    // A cubic's curvature is continuous, so neighbouring intervals share the coefficient between them.
    let is_shared = |&(cell, i): &(usize, usize)| degree == 3 && i == 0 && cell > 0;
    let all = (0..knots.len() - 1).flat_map(|cell| (0..=degree).map(move |i| (cell, i)));
    let points: Vec<(usize, usize)> = all.filter(|point| !is_shared(point)).collect();
    let mut maps = vec![DMatrix::<f64>::zeros(points.len(), axis.size()); 3];
    for (row, &(cell, i)) in points.iter().enumerate() {
        for (order, map) in maps.iter_mut().enumerate() {
            let mut factor = 1.0;
            for m in 0..=i {
                for (column, weight) in
                    (cell..).zip(axis.derivatives(knots[cell], order + m).weights())
                {
                    map[(row, column)] += factor * weight;
                }
                factor *= (knots[cell + 1] - knots[cell]) * (i - m) as f64
                    / ((degree - m).max(1) * (m + 1)) as f64;
            }
        }
        // Scaling a row and a column of a matrix alike changes the sign of no eigenvalue.
        let length = 2.0 / maps[2].row(row).abs().sum().sqrt();
        (1..3).for_each(|order| maps[order].row_mut(row).scale_mut(length.powi(order as i32)));
    }
    maps
}
