//! Whether an interpolant loses small values beside large ones.

use crate::problem::Fit;
use crate::problem::sum::values_at;
use shapefit_common::{Data, Warning};
use shapefit_qp::dense::largest;

/// To miss a row by this share of its own size is not to pass through it.
const MISS: f64 = 0.01;
/// Values under the first share of the largest are the rounding of 0, as sin π is, unless others
/// lead down to them from the second.
const TINY: [f64; 2] = [8.0 * f64::EPSILON, 1e-6];

/// The row that an interpolant misses by the largest share of its size, if that is large.
pub fn missed(fit: &Fit, data: &Data) -> Option<Warning> {
    let (values, fitted) = (data.values(), values_at(fit.spline(), data));
    let size = largest(data.used().map(|row| values[row]));
    let leads_down = |row: usize| (TINY[0] * size..TINY[1] * size).contains(&values[row].abs());
    let least = if data.used().any(leads_down) { 0.0 } else { TINY[0] * size };
    let share = |row: usize| (fitted[row] / values[row] - 1.0).abs();
    let judged = data.used().filter(|&row| values[row].abs() > least);
    let row = judged.max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
    (share(row) > MISS).then(|| Warning::MissesSmallRow {
        row,
        value: values[row],
        fit: fit.value(data.point(row)),
    })
}
