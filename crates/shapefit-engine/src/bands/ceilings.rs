//! How high the mean of a small count can be.
//!
//! Draws come from a Gaussian about the fit, on the scale of the logarithm. Where few events are
//! expected that is nearly flat, while the true likelihood falls off a cliff as the mean rises.

use crate::problem::Fit;
use crate::problem::observations::KeptData;
use shapefit_basis::Row;
use shapefit_qp::Rows;

/// The cliff is where twice the events that were seen would be expected, and this many more. So small
/// a count then has a chance of 1 in 400 or less.
const MOST_EVENTS: f64 = 6.0;

/// A ceiling at each row where under one event is expected, for coefficients less an offset. A fit
/// that keeps only statistics has many rows for each coefficient, and needs none.
pub(super) fn of_counts(fit: &Fit, offset: f64) -> Rows {
    let (mut ceilings, mut entries) = (Rows::new(fit.space().size()), Row::new());
    let KeptData::Points(working) = &fit.kept else { return ceilings };
    for row in working.used() {
        // A working weight is the count that is expected, and the working value tells the one seen.
        let (expected, level) =
            (working.weight(row) / fit.parameters().noise, fit.value(working.point(row)));
        let seen = expected * (1.0 + working.values()[row] - level).max(0.0);
        if expected < 1.0 {
            fit.space().value_row(working.point(row), &mut entries);
            let highest = level + ((MOST_EVENTS + 2.0 * seen) / expected).ln() - offset;
            ceilings.bound(entries.iter().copied(), f64::NEG_INFINITY, highest);
        }
    }
    ceilings
}
