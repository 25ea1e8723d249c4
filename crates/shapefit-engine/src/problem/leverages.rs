//! The leverages of a curve's many rows, from the covariances of its few coefficients.
//!
//! A row's weights b add up to 1, so its variance is Σ bᵢ var cᵢ − Σ bᵢbⱼ var (cᵢ − cⱼ) over i < j. The chain gives
//! each of those variances with all its digits.

use shapefit_basis::Axis;
use shapefit_common::Data;
use shapefit_qp::Rows;

/// The most coefficients that act at a point.
pub(super) const WIDTH: usize = 4;
/// A row with so many times the noise of a typical one changes no digit of any other's leverage.
pub(super) const FAINT: f64 = 1e30;

/// Appends an observation of each coefficient, and of its difference from each of the next.
pub(super) fn add_probes(rows: &mut Rows, noise: f64) {
    let last = rows.unknowns() - 1;
    for (first, step) in (0..=last).flat_map(|first| (0..WIDTH).map(move |step| (first, step))) {
        let other = (step > 0 && first + step <= last).then_some((first + step, -1.0));
        rows.observe([(first, 1.0)].into_iter().chain(other), 0.0, noise);
    }
}

/// `variances` are those of the probes, over the noise of a row of weight 1.
pub(super) fn of_rows(axis: &Axis, rows: &Data, variances: &[f64]) -> Vec<f64> {
    let of_row = |(row, &x): (usize, &f64)| {
        let local = axis.values(x);
        let (weights, mut variance) = (local.weights(), 0.0);
        for (i, own) in
            variances[WIDTH * local.first()..].chunks_exact(WIDTH).take(weights.len()).enumerate()
        {
            let apart: f64 =
                weights[i + 1..].iter().zip(&own[1..]).map(|(weight, own)| weight * own).sum();
            variance += weights[i] * (own[0] - apart);
        }
        (rows.weight(row) * variance).clamp(0.0, 1.0)
    };
    rows.points().iter().enumerate().map(of_row).collect()
}
