//! A last look at a fit beside its rows, whatever made it: how it predicts them when they are left
//! out, and what its user should be told.

mod against;
mod limits;
mod neighbours;
mod ranks;
pub mod residuals;
mod row_law;
mod small_rows;
mod tweedie;

pub use row_law::{Outcome, RowLaw};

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
    let rows = rows.under(fit.serial());
    let sample = match judged(&rows, fit.space().size()) {
        Cow::Borrowed(_) => {
            return of_rows(fit, (Loss::Squares, Some(RowLaw::Gaussian)), &rows, response);
        }
        Cow::Owned(sample) => sample,
    };
    of_rows(fit, (Loss::Squares, None), &sample, response)?;
    // A sample has lost the rows' neighbours.
    fit.warnings.retain(|own| !matches!(own, Warning::Correlated { .. }));
    let warning =
        neighbours::warning(fit, &rows, |row| rows.values()[row] - fit.value(rows.point(row)));
    fit.warnings.extend(warning);
    let is_plain = rows.weights().is_none() && !fit.ensemble.weighs();
    fit.record.log_likelihood = if is_plain && response == Link::Identity {
        unweighted_log_likelihood(
            fit,
            rows.series().map_or(0.0, |(own, range)| own.log_precision(range)),
        )
    } else {
        RowLaw::Gaussian.log_likelihood(fit, &rows, &values_at(fit.spline(), &rows), response)
    };
    Ok(())
}

/// From the objective, with no pass over the rows. `log_precision` is that of their correlation.
fn unweighted_log_likelihood(fit: &Fit, log_precision: f64) -> Option<f64> {
    let squares = (fit.objective() - fit.energy()) * fit.parameters().noise;
    let deviance = row_law::gaussian_deviance(fit, squares, fit.kept.rows() as f64, log_precision);
    deviance.is_finite().then_some(-0.5 * deviance)
}

/// Reviews a fit that minimised a loss on these rows, whose values are on the scale `response`.
pub fn of_rows(
    fit: &mut Fit,
    (loss, law): (Loss, Option<RowLaw>),
    rows: &Data,
    response: Link,
) -> Result<(), Error> {
    let linked = values_at(fit.spline(), rows);
    fit.record.log_likelihood =
        law.and_then(|law| law.log_likelihood(fit, rows, &linked, response));
    if fit.serial().is_some() || matches!(loss, Loss::Check(_) | Loss::Censored(_)) {
        fit.record.residual = Some(loss.typical_error(rows, &linked, response));
    }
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
    if let Loss::Censored(_) = loss {
        fit.warnings.retain(|own| !matches!(own, Warning::Pattern { .. }));
        fit.warnings.extend(limits::pattern(fit, rows, &working));
    }
    let last = || match loss {
        Loss::Censored(own) => limits::warning(own, rows, &linked, response),
        Loss::Check(_) => None,
        _ => neighbours::warning(fit, &working, |row| working.values()[row] - linked[row]),
    };
    let (contradictions, last) =
        rayon::join(|| against::contradictions(fit, loss, [rows, &working], &linked), last);
    let dispersion = fit.parameters().noise;
    if !contradictions.is_empty() {
        fit.warnings.splice(0..0, contradictions);
    } else if matches!(loss, Loss::Law(family) if family.has_unit_dispersion())
        && fit.record.estimated.noise
        && dispersion >= STRONG_DISPERSION
    {
        fit.warnings.push(Warning::Overdispersed { dispersion });
    }
    fit.warnings.extend(last);
    Ok(())
}

/// Without the rows, each is taken to have the mean leverage (Craven and Wahba 1979).
pub fn of_statistics(fit: &mut Fit) -> Result<(), Error> {
    let squares = (fit.objective() - fit.energy()).max(0.0) * fit.parameters().noise;
    let residual = (squares / fit.record.total_weight).sqrt();
    // Statistics hold only the sum of the weights, which tells them all only if they are 1.
    let is_unweighted = (fit.record.total_weight / fit.record.rows as f64 - 1.0).abs() < 1e-9;
    fit.record.log_likelihood = unweighted_log_likelihood(fit, 0.0).filter(|_| is_unweighted);
    fit.record.left_out = (fit.influence(None)?)
        .map(|own| LeftOut { freedom: own.freedom, error: residual * own.inflation(0) });
    Ok(())
}
