//! A last look at a fit beside its rows, whatever made it: how it predicts them when they are left
//! out, and what its user should be told.

mod against;
pub mod residuals;
mod small_rows;

use crate::loss::Loss;
use crate::plan::knots::sample;
use crate::problem::sum::values_at;
use crate::problem::{Fit, Influence};
use shapefit_common::{Data, Error, LeftOut, Link, Warning, without_copies};
use std::borrow::Cow;

/// From this dispersion on, most of the scatter is of a kind that the family does not know.
const STRONG_DISPERSION: f64 = 3.0;

/// So many rows give a left-out error to a few parts in a thousand.
const JUDGED_ROWS: usize = 100_000;

/// The rows by which a fit with so many coefficients is judged: all, or an even share of a long
/// table. That is always too long for each row to have its own leverage.
pub fn judged(rows: &Data, coefficients: usize) -> Cow<'_, Data> {
    let (count, most) = (rows.values().len(), JUDGED_ROWS.max(2 * coefficients + 2));
    if count <= most {
        return Cow::Borrowed(rows);
    }
    Cow::Owned(rows.part(&sample(count, most), rows.inputs()))
}

/// The rows that a fit worked on, from those that it was given.
pub fn rows_of<'a>(fit: &Fit, given: &'a Data) -> Result<Cow<'a, Data>, Error> {
    let effective = given.effective(fit.parameters().noise == 0.0)?;
    let has_copies = fit.kept.rows() < effective.values().len() as u64;
    Ok(has_copies.then(|| without_copies(&effective)).flatten().map_or(effective, Cow::Owned))
}

/// Those rows under the fit's law of the noise, if it has one.
pub fn under_law(fit: &Fit, rows: &Data) -> Option<Data> {
    fit.ensemble.weighs().then_some(())?;
    let levels = values_at(fit.spline(), rows);
    Some(rows.reweighted(|row| fit.ensemble.relative_variance(rows.point(row), levels[row])))
}

/// At each row, the value of the fit without that row. `linked` holds those of the fit itself.
pub fn left_out_values(
    fit: &Fit,
    influence: &Influence,
    working: &Data,
    linked: &[f64],
) -> Vec<f64> {
    let [lower, upper] = fit.bounds();
    let without = |(row, (value, own)): (usize, (&f64, &f64))| {
        (value - (value - own) * influence.inflation(row)).clamp(lower, upper)
    };
    working.values().iter().zip(linked).enumerate().map(without).collect()
}

/// The same for a fit by least squares of these rows, or its own values if those are not to be had.
pub fn predictions(fit: &Fit, rows: &Data) -> Result<Vec<f64>, Error> {
    let (values, weighted) = (values_at(fit.spline(), rows), under_law(fit, rows));
    Ok(match fit.influence(Some(weighted.as_ref().unwrap_or(rows)))? {
        Some(influence) => left_out_values(fit, &influence, rows, &values),
        None => values,
    })
}

/// Reviews a fit by least squares of the rows that it was given.
pub fn of_squares(fit: &mut Fit, given: &Data, response: Link) -> Result<(), Error> {
    if fit.is_through_bars() {
        return Ok(());
    } else if fit.parameters().noise == 0.0 {
        // A logarithm near 0 is no small value.
        let missed = (response == Link::Identity).then(|| small_rows::missed(fit, given));
        fit.warnings.extend(missed.flatten());
        return Ok(());
    }
    let rows = rows_of(fit, given)?;
    of_rows(fit, Loss::Squares, &judged(&rows, fit.space().size()), response)
}

/// Reviews a fit that minimised a loss on these rows, whose values are on the scale `response`.
pub fn of_rows(fit: &mut Fit, loss: Loss, rows: &Data, response: Link) -> Result<(), Error> {
    let linked = values_at(fit.spline(), rows);
    let mut working = under_law(fit, rows).map_or(Cow::Borrowed(rows), Cow::Owned);
    if !matches!(loss, Loss::Squares) {
        working = Cow::Owned(loss.averaged().working(&working, &linked)?);
    }
    if fit.record.left_out.is_none() {
        fit.record.left_out = fit.influence(Some(&working))?.map(|influence| {
            let predicted = left_out_values(fit, &influence, &working, &linked);
            LeftOut {
                freedom: influence.freedom,
                error: loss.typical_error(rows, &predicted, response),
            }
        });
    }
    let contradictions = against::contradictions(fit, loss, [rows, &working], &linked);
    let dispersion = fit.parameters().noise;
    if !contradictions.is_empty() {
        fit.warnings.splice(0..0, contradictions);
    } else if matches!(loss, Loss::Law(family) if family.has_unit_dispersion())
        && fit.record.estimated.noise
        && dispersion >= STRONG_DISPERSION
    {
        fit.warnings.push(Warning::Overdispersed { dispersion });
    }
    Ok(())
}

/// Without the rows, each is taken to have the mean leverage (Craven and Wahba 1979).
pub fn of_statistics(fit: &mut Fit) -> Result<(), Error> {
    let squares = (fit.objective() - fit.energy()).max(0.0) * fit.parameters().noise;
    let residual = (squares / fit.record.total_weight).sqrt();
    fit.record.left_out = (fit.influence(None)?)
        .map(|own| LeftOut { freedom: own.freedom, error: residual * own.inflation(0) });
    Ok(())
}
