//! From one set of places along an input to another.

use nalgebra::DMatrix;
use shapefit_basis::Axis;

/// The polygon through (from, to) at a value, and level beyond its ends.
pub fn through(from: &[f64], to: &[f64], value: f64) -> f64 {
    let right = from.partition_point(|&known| known < value).clamp(1, from.len() - 1);
    let share = (value - from[right - 1]) / (from[right] - from[right - 1]);
    to[right - 1] + if share > 0.0 { share.min(1.0) * (to[right] - to[right - 1]) } else { 0.0 }
}

/// The matrix that gives a spline's coefficients on an axis with the same degree and more knots. The
/// two then agree at the finer one's nodes, which determine it (Schoenberg and Whitney 1953).
pub fn lifting(coarse: &Axis, fine: &Axis) -> Option<DMatrix<f64>> {
    let values = |axis: &Axis| {
        let mut all = DMatrix::zeros(fine.size(), axis.size());
        for (row, node) in fine.nodes().into_iter().enumerate() {
            let local = axis.values(fine.knots().start() + node);
            (local.first()..).zip(local.weights()).for_each(|(k, &own)| all[(row, k)] = own);
        }
        all
    };
    values(fine).lu().solve(&values(coarse))
}
