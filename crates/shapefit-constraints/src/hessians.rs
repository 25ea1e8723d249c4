//! Joint convexity of a block, as small matrices that must have no negative eigenvalue.
//!
//! On one cell of the grid, each second derivative is a polynomial. Written in one Bernstein basis,
//! the Hessian at any point of the cell is a weighted average of the matrices of coefficients. So if
//! none of those has a negative eigenvalue, the Hessian has none anywhere.

use crate::Constraint;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Block};
use shapefit_dense::Hessians;

/// The matrices number (3 · intervals + 1) to this power, and a finer grid is out of reach.
pub(crate) const MAX_JOINT_INPUTS: usize = 4;

/// The axes of a block that a constraint joins.
pub(crate) fn joined_axes(block: &Block, constraint: &Constraint) -> Vec<usize> {
    let is_joined =
        |&k: &usize| constraint.acts_on(block.inputs()[k]) && block.tensor().axes()[k].degree() > 0;
    (0..block.inputs().len()).filter(is_joined).collect()
}

pub(crate) fn of_block(block: &Block, places: Vec<usize>, sign: f64, source: usize) -> Hessians {
    let of_axis = |(k, axis): (usize, &Axis)| {
        if places.contains(&k) {
            bernstein_maps(axis)
        } else {
            vec![DMatrix::identity(axis.size(), axis.size())]
        }
    };
    let maps = block.tensor().axes().iter().enumerate().map(of_axis).collect();
    Hessians { source, sign, range: block.range(), places, maps }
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
