//! Fits of the families other than the Gaussian.
//!
//! Near a fit, a family's deviance is a weighted sum of squares of *working values*. A Gaussian fit
//! of those chooses the scales, parameters and knots, and gives new working values; its likelihood
//! is Laplace's approximation of the family's (Breslow and Clayton 1993). After a few such rounds
//! the choices are held, and the family's own problem is solved to its optimum.

pub(super) mod optimum;
mod robust;
mod scatter;
mod working;

pub(super) use scatter::Scatter;
pub(crate) use working::{Check, Loss};

use super::{grid, refine, review, table};
use crate::common::{Data, Error, FamilyKind, Outside, Setting, Task};
use crate::problem::grid::Fit;
use crate::problem::grid::sum::values_at;
use crate::problem::{Cutoff, FamilyFit, Record, through_link};
use crate::settings::{NoiseModel, Settings};
use optimum::InMemory;

/// The rounds of choosing. Later ones would hardly change the choices.
const ROUNDS: usize = 3;
/// The robust family's first guess is rough, so it takes more.
const ROBUST_ROUNDS: usize = 4;

pub(crate) fn fit(settings: &Settings, original: &Data) -> Result<FamilyFit, refine::Error> {
    check(settings, original)?;
    settings.frame_around(original)?;
    let mut scatter = Scatter::of(settings);
    let data = &*scatter.rows(original)?;
    let (mut linked, mut loss) = (scatter.first_guess(data)?, scatter.loss());
    let constraints = through_link(&settings.constraints, loss.link())?;
    let inner = Settings {
        family: FamilyKind::Gaussian,
        noise_model: NoiseModel::Constant,
        constraints,
        ..settings.clone()
    };
    let (mut noise, mut draft) = (settings.noise, inner.clone());
    draft.hooks.is_draft = true;
    for round in 1..if settings.family.law().is_some() { ROUNDS } else { ROBUST_ROUNDS } {
        settings.observer().report(Task::Estimating, round, None)?;
        let working = loss.working(data, &linked)?;
        let fit;
        (fit, noise) = choose(&draft, &working, &scatter)?;
        loss.move_towards(&mut linked, fit.predict(data.points(), Outside::Clamp)?.values);
        loss = rescaled(loss, &fit);
    }
    let working = loss.working(data, &linked)?;
    let mut last = refine::fit(&Settings { noise, ..inner }, &working)?;
    last.record.rows = Record::of_rows(original).rows;
    last.record.estimated.noise |= scatter.is_noise_free();
    Ok(finish(settings, settings.family.to_string(), rescaled(loss, &last), data, last)?)
}

/// The family's own optimum, under the choices of a fit of working values.
pub(super) fn finish(
    settings: &Settings,
    family: String,
    loss: Loss,
    data: &Data,
    chosen: Fit,
) -> Result<FamilyFit, Error> {
    let linked = values_at(chosen.spline(), data);
    let weighted = review::under_law(&chosen, data);
    let (mut spline, deviance) = optimum::find(
        settings,
        loss,
        &mut InMemory(weighted.as_ref().unwrap_or(data), linked),
        chosen,
    )?;
    table::fill_empty_levels(&mut spline)?;
    review::of_rows(&mut spline, loss, data, settings.response())?;
    let constraints = settings.constraints.clone();
    Ok(FamilyFit { spline, family, link: loss.link(), constraints, deviance, cutoff: Cutoff::NONE })
}

/// Finds every fault while rows still count as the caller counts them.
pub(crate) fn check(settings: &Settings, data: &Data) -> Result<(), Error> {
    if settings.family.is_gaussian() {
        return Ok(());
    }
    Setting::Family.require(!settings.interpolates(), "must be gaussian to interpolate")?;
    Setting::NoiseModel.require(
        settings.noise_model != NoiseModel::Proportional,
        "belongs to the gaussian family",
    )?;
    let is_refused =
        |&row: &usize| settings.family.law().is_some_and(|law| !law.admits(data.values()[row]));
    data.used().find(is_refused).map_or(Ok(()), |row| {
        Err(Error::NotAdmitted {
            row,
            value: data.values()[row],
            wanted: settings.family.requirement(),
        })
    })
}

/// The robust family's scale is the noise of the latest fit.
fn rescaled<'a>(loss: Loss<'a>, fit: &Fit) -> Loss<'a> {
    if let Loss::Robust(_) = loss { Loss::Robust(fit.parameters().noise) } else { loss }
}

/// A Gaussian fit of working values, and the dispersion that it took as given, if any. A family's
/// own dispersion of 1 is kept unless the data clearly scatter more.
fn choose(inner: &Settings, working: &Data, known: &Scatter) -> Result<(Fit, Option<f64>), Error> {
    let fit = |settings: &Settings| grid::fit(settings, working);
    if known.is_noise_free() || inner.noise.is_some() {
        let free = fit(inner)?;
        if inner.noise.is_some() || free.parameters().noise >= known.least {
            return Ok((free, inner.noise));
        }
        let noise = Some(known.least);
        return Ok((fit(&Settings { noise, ..inner.clone() })?, noise));
    }
    let unit = fit(&Settings { noise: Some(1.0), ..inner.clone() })?;
    let rows = working.values().len();
    if !scatter::can_show_dispersion(working.weights().unwrap_or_default()) {
        return Ok((unit, Some(1.0)));
    }
    // A fit that takes the scatter for signal shows it in its objective, which should be about 1
    // for each row. Only then is the dispersion worth estimating.
    if unit.objective() <= rows as f64 {
        return Ok((unit, Some(1.0)));
    }
    let free = fit(inner)?;
    let is_clear = scatter::is_overdispersed(free.parameters().noise, rows as f64 - 2.0);
    Ok(if is_clear { (free, None) } else { (unit, Some(1.0)) })
}
