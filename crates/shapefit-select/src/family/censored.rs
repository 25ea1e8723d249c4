//! Censored rows: their checks, the bounds that they are without noise, and the scale of their noise.
//!
//! Their working values hide how far they scatter, so the scale is where the likelihood of the rows
//! themselves peaks, with an allowance for the fit's freedom (Cox and Reid 1987).

use shapefit_common::{Constraint, Data, Error, Setting};
use shapefit_engine::loss::{Censored, Loss};
use shapefit_engine::mode::{self, InMemory};
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::{Design, Fit, NoiseModel};

/// No step changes the logarithm of the scale by more,
const MAX_STEP: f64 = 1.5;
/// and steps end under this share of its standard error.
const SETTLED: f64 = 0.1;
const MAX_STEPS: usize = 20;

/// Finds every fault while rows still count as the caller counts them.
pub(crate) fn check(design: &Design, data: &Data) -> Result<(), Error> {
    if !data.is_censored() {
        return Ok(());
    } else if design.correlation.is_some() {
        data.check_plain("correlated errors")?;
    }
    mode::check_values(design, data)?;
    Setting::NoiseModel.require(
        design.noise_model != NoiseModel::Proportional,
        "cannot be proportional for censored values; a log y scale makes their noise relative",
    )?;
    let ([under, over, _], rows) = (data.censored(), data.used().count() as u64);
    if under == rows || over == rows {
        Err(Error::AllCensored { under: under > 0 })
    } else {
        Ok(())
    }
}

/// About so many rows that hold censored and exact ones in their shares, unless those are most of the rows.
pub(super) fn sample(data: &Data, most: usize) -> Option<Data> {
    let mut rows = Vec::from_iter(data.used());
    (rows.len() > 2 * most).then_some(())?;
    let (kind, step) =
        (|row| data.ends(row).map(|own| own.map(f64::is_finite)), rows.len().div_ceil(most));
    rows.sort_by_key(|&row| kind(row));
    let kinds = rows.chunk_by(|&a, &b| kind(a) == kind(b));
    Some(data.part(
        &Vec::from_iter(kinds.flat_map(|own| own.iter().step_by(step)).copied()),
        data.inputs(),
    ))
}

/// The fit of exact data, in which each censored row is a bound at its point.
pub(crate) fn as_bounds<T>(
    design: &Design,
    data: &Data,
    fit: impl FnOnce(&Design, &Data) -> Result<T, crate::Error>,
) -> Result<T, crate::Error> {
    let (bounded, exact): (Vec<usize>, Vec<usize>) =
        data.used().partition(|&row| data.ends(row).is_some());
    let bound = |&row: &usize| {
        data.ends(row).map(|[lower, upper]| Constraint::at(data.point(row), lower..=upper))
    };
    let mut own = design.clone();
    own.constraints.extend(bounded.iter().filter_map(bound));
    fit(&own, &data.select(&exact)).map_err(|failure| {
        let crate::Error::Fit(failure) = failure else { return failure };
        let mut failure = failure.among(&exact);
        if let Error::Infeasible(conflict) = &mut failure {
            let stated = design.constraints.len();
            let rows = conflict.constraints.extract_if(.., |own| own.0 >= stated);
            conflict.observations.extend(
                rows.filter_map(|own| Some(data.observation(*bounded.get(own.0 - stated)?))),
            );
            conflict.observations.sort_by_key(|own| own.row);
        }
        failure.into()
    })
}

/// The square of the scale at which `slope` is 0, by secants from one. `slope` gives the rate at which the
/// likelihood rises with the logarithm of the scale, and is last called at the answer.
pub(super) fn scale_where<E>(
    [start, least]: [f64; 2],
    rows: usize,
    mut slope: impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    // Exact rows have the information 2 each, and censored ones less.
    let (mut square, mut information) = (start, 2.0 * rows as f64);
    let mut own = slope(square)?;
    for _ in 0..MAX_STEPS {
        let is_tested = square != start;
        if (own.abs() < SETTLED * information.sqrt() && (is_tested || own.abs() < SETTLED))
            || (own < 0.0 && square <= least)
        {
            break;
        }
        let next =
            (square * (2.0 * (own / information).clamp(-MAX_STEP, MAX_STEP)).exp()).max(least);
        let other = slope(next)?;
        let secant = (own - other) / (0.5 * (next / square).ln());
        information = if secant > 0.0 { secant } else { 0.25 * information };
        (square, own) = (next, other);
    }
    Ok(square)
}

/// Nearly the optimum under the choices of a fit, with the scale that suits it, which stays over `least`.
pub(super) fn with_its_scale(
    design: &Design,
    loss: Censored,
    least: f64,
    data: &Data,
    mut fit: Fit,
) -> Result<Fit, Error> {
    let mut linked = values_at(fit.spline(), data);
    scale_where([loss.square, least], data.values().len(), |square| {
        let (own, factor) = (Censored { square, ..loss }, square / fit.parameters.noise);
        fit.ensemble.plausible.iter_mut().for_each(|set| set.noise *= factor);
        fit.parameters.noise = square;
        let from = std::mem::take(&mut linked);
        fit = mode::step(
            design,
            Loss::Censored(own),
            &mut InMemory(data, from.clone()),
            fit.clone(),
        )?;
        linked = values_at(fit.spline(), data);
        // Newton's step leaves about the square of its length in deviations, and a robust one leaves more.
        let miss = |row: usize, at: f64| data.nearest(row, at) - at;
        let moved = data.squares(|row| miss(row, linked[row]) - miss(row, from[row])) / square;
        if loss.is_robust || moved * moved > mode::IMMATERIAL * linked.len() as f64 {
            let mut start = InMemory(data, std::mem::take(&mut linked));
            fit = mode::approach(design, Loss::Censored(own), &mut start, fit.clone())?.0;
            linked = values_at(fit.spline(), data);
        }
        let freedom = fit.influence(None)?.map_or(0.0, |own| own.freedom);
        Ok::<_, Error>(own.stretch(data, &linked) + freedom)
    })?;
    fit.record.estimated.noise = true;
    Ok(fit)
}
