//! Where a fit runs far past the limits of censored rows, they say nothing of it.

use super::residuals;
use crate::loss::Censored;
use crate::problem::Fit;
use shapefit_common::{Data, Link, Warning};

/// So many deviations from its limit, a row would hardly ever have been measured.
const UNSEEN: f64 = 3.0;
/// A fit that is this share of the values' range past a limit changes the whole picture.
const FAR: f64 = 0.5;
/// A row keeps this share of its weight until the fit is about one and a half deviations past its limit.
const TELLING: f64 = 0.25;

/// A pattern among the rows that tell of the fit. The others hardly scatter, so beside them noise would pass for one.
pub(super) fn pattern(fit: &Fit, rows: &Data, working: &Data) -> Option<Warning> {
    let telling =
        Vec::from_iter(rows.used().filter(|&row| working.weight(row) > TELLING * rows.weight(row)));
    telling.first()?;
    residuals::warning(fit, &working.part(&telling, rows.inputs()))
        .filter(|own| matches!(own, Warning::Pattern { .. }))
}

pub(super) fn warning(
    loss: Censored,
    rows: &Data,
    linked: &[f64],
    response: Link,
) -> Option<Warning> {
    let past = |row: usize| {
        let (limit, fit) = (rows.values()[row], linked[row]);
        let is_open = rows.ends(row)?.iter().any(|end| end.is_infinite());
        let is_unseen = (fit - limit).abs() > UNSEEN * (loss.square / rows.weight(row)).sqrt();
        (is_open && is_unseen && rows.nearest(row, fit) == fit)
            .then(|| [limit, fit].map(|own| response.mean(own)))
    };
    let gap = |own: &[f64; 2]| (own[1] - own[0]).abs();
    let furthest @ [limit, fit] =
        rows.used().filter_map(past).max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    let range = rows.value_range().map(|own| response.mean(own));
    // Most amounts cannot change their sign.
    let changes_sign = range.iter().all(|own| own * fit < 0.0);
    ((changes_sign || gap(&furthest) > FAR * gap(&range)) && fit.is_finite())
        .then_some(Warning::PastLimit { limit, fit })
}
