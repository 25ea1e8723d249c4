//! Fits of the families other than the Gaussian.
//!
//! Near a fit, a family's deviance is a weighted sum of squares of *working values*. A Gaussian fit
//! of those chooses the scales, parameters and knots, and gives new working values; its likelihood
//! is Laplace's approximation of the family's (Breslow and Clayton 1993). After a few such rounds
//! the choices are held, and the family's own problem is solved to its optimum.

mod optimum;
mod working;

use super::adapt::without_copies;
use super::{grid, refine};
use crate::common::{Data, Error, FamilyKind, Outside, Setting, Task};
use crate::problem::grid::Fit;
use crate::problem::{FamilyFit, Record, through_link};
use crate::settings::{NoiseModel, Settings};
use working::Loss;

/// The rounds of choosing. Later ones would hardly change the choices.
const ROUNDS: usize = 3;
/// The robust family's first guess is rough, so it takes more.
const ROBUST_ROUNDS: usize = 4;
/// Data are overdispersed if a dispersion over 1 lowers −2 ln L by this much.
const OVERDISPERSION: f64 = 4.0;
/// Rows of a lower median weight are single trials or rare events, which cannot show that.
const LEAST_WEIGHT: f64 = 0.5;
/// No round moves the spline further than this on the scale of a link, as the working values are
/// good only near the fit that gave them.
const MAX_MOVE: f64 = 4.0;

pub(crate) fn fit(settings: &Settings, original: &Data) -> Result<FamilyFit, refine::Error> {
    check(settings, original)?;
    let (law, effective) = (settings.family.law(), original.effective(false)?);
    let is_dispersion_free =
        settings.noise.is_none() && !law.is_some_and(|law| law.has_unit_dispersion());
    let merged = is_dispersion_free.then(|| without_copies(&effective)).flatten();
    let data = merged.as_ref().unwrap_or(&effective);
    let (mut linked, mut loss) = match law {
        Some(law) => (working::first_guess(law, data)?, Loss::Law(law)),
        None => {
            let (guesses, square) = working::robust_guess(data);
            (guesses, Loss::Robust(square))
        }
    };
    let constraints = through_link(&settings.constraints, loss.link())?;
    let inner = Settings {
        family: FamilyKind::Gaussian,
        noise_model: NoiseModel::Constant,
        constraints,
        ..settings.clone()
    };
    let mut noise = settings.noise;
    for round in 1..if law.is_some() { ROUNDS } else { ROBUST_ROUNDS } {
        settings.observer().report(Task::Estimating, round, None)?;
        let working = loss.working(data, &linked)?;
        let fit;
        (fit, noise) =
            choose(&inner, &working, is_dispersion_free, |inner| grid::fit(inner, &working))?;
        for (old, new) in linked.iter_mut().zip(fit.predict(data.points(), Outside::Clamp)?.values)
        {
            *old = if loss.link() == Default::default() {
                new
            } else {
                new.clamp(*old - MAX_MOVE, *old + MAX_MOVE)
            };
        }
        loss = rescaled(loss, &fit);
    }
    let working = loss.working(data, &linked)?;
    let last = refine::fit(&Settings { noise, ..inner }, &working)?;
    let (mut spline, deviance) = optimum::find(settings, rescaled(loss, &last), data, last)?;
    spline.record.rows = Record::of_rows(original).rows;
    let (family, constraints) = (settings.family.to_string(), settings.constraints.clone());
    Ok(FamilyFit { spline, family, link: loss.link(), constraints, deviance })
}

/// Finds every fault while rows still count as the caller counts them.
fn check(settings: &Settings, data: &Data) -> Result<(), Error> {
    Setting::Family.require(!settings.interpolates(), "must be gaussian to interpolate")?;
    Setting::NoiseModel.require(
        settings.noise_model != NoiseModel::Proportional,
        "belongs to the gaussian family",
    )?;
    let Some(law) = settings.family.law() else { return settings.frame_around(data).map(drop) };
    if let Some(row) = data.used().find(|&row| !law.admits(data.values()[row])) {
        return Err(Error::NotAdmitted {
            row,
            value: data.values()[row],
            wanted: settings.family.requirement(),
        });
    }
    settings.frame_around(data).map(drop)
}

/// The robust family's scale is the noise of the latest fit.
fn rescaled<'a>(loss: Loss<'a>, fit: &Fit) -> Loss<'a> {
    if let Loss::Robust(_) = loss { Loss::Robust(fit.parameters().noise) } else { loss }
}

/// A Gaussian fit of working values, and the dispersion that it took as given, if any. A family's
/// own dispersion of 1 is kept unless the data clearly scatter more.
fn choose(
    inner: &Settings,
    working: &Data,
    is_dispersion_free: bool,
    fit: impl Fn(&Settings) -> Result<Fit, Error>,
) -> Result<(Fit, Option<f64>), Error> {
    if is_dispersion_free || inner.noise.is_some() {
        return Ok((fit(inner)?, inner.noise));
    }
    let unit = fit(&Settings { noise: Some(1.0), ..inner.clone() })?;
    let rows = working.values().len();
    if (0..rows).filter(|&row| working.weight(row) >= LEAST_WEIGHT).count() * 2 < rows {
        return Ok((unit, Some(1.0)));
    }
    // A fit that takes the scatter for signal shows it in its objective, which should be about 1
    // for each row. Only then is the dispersion worth estimating.
    if unit.objective() <= rows as f64 {
        return Ok((unit, Some(1.0)));
    }
    let free = fit(inner)?;
    let dispersion = free.parameters().noise;
    let is_clear = dispersion > 1.0
        && (rows as f64 - 2.0) * (dispersion - 1.0 - dispersion.ln()) > OVERDISPERSION;
    Ok(if is_clear { (free, None) } else { (unit, Some(1.0)) })
}
