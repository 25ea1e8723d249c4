//! Fits of the families other than the Gaussian.
//!
//! Near a fit, a family's deviance is a weighted sum of squares of *working values*. A Gaussian fit
//! of those chooses the scales, parameters and knots, and gives new working values; its likelihood
//! is Laplace's approximation of the family's (Breslow and Clayton 1993). After a few such rounds
//! the choices are held, and the family's own problem is solved to its optimum.

pub(super) mod censored;
pub(super) mod parameter;
mod scatter;

pub(super) use scatter::Scatter;

use crate::{grid, refine};
use shapefit_common::{Data, Error, FamilyKind, Outside, Record, Task};
use shapefit_engine::loss::Loss;
use shapefit_engine::mode::{self, InMemory};
use shapefit_engine::plan::domain_of;
use shapefit_engine::plan::knots::sample;
use shapefit_engine::problem::sum::values_at;
use shapefit_engine::problem::{Cutoff, FamilyFit, Fit, through_link};
use shapefit_engine::review::RowLaw;
use shapefit_engine::{Design, NoiseModel, review};

/// The rounds of choosing. Later ones would hardly change the choices.
const ROUNDS: usize = 3;
/// The robust family's first guess is rough, so it takes more.
const ROBUST_ROUNDS: usize = 4;

/// Censored rows take many passes in a round, so of over twice as many as this, a sample gives the first guess.
const SAMPLED: usize = 2000;
/// A sample that is this factor off the noise of all the rows has missed some of their detail.
const MISLED: f64 = 1.3;

pub(crate) fn fit(design: &Design, original: &Data) -> Result<FamilyFit, crate::Error> {
    mode::check_values(design, original)?;
    let frame = design.frame_around(original)?;
    let count = original.values().len();
    if original.is_censored() && design.noise.is_none() && count > 2 * SAMPLED {
        let few = original.part(&sample(count, SAMPLED), original.inputs());
        let framed = Design { domain: Some(domain_of(&frame)), ..design.clone() };
        let quickly = || {
            censored::check(design, &few)?;
            let guess = Guess { linked: None, ..Guess::of(&framed, &few)? };
            let found = guess.finished(design, original)?;
            let change = (found.spline.parameters().noise / guess.scatter.noise).ln();
            Ok((change.abs() < MISLED.ln()).then_some(found))
        };
        match few.is_censored().then(quickly) {
            Some(Ok(Some(found))) => return Ok(found),
            Some(Err(stop @ crate::Error::Fit(Error::Cancelled))) => return Err(stop),
            _ => {}
        }
    }
    Guess::of(design, original)?.finished(design, original)
}

/// What the rounds before the last have found.
struct Guess<'a> {
    scatter: Scatter<'a>,
    /// The dispersion that the last round takes as given, if any.
    noise: Option<f64>,
    /// At each row, unless those were a sample.
    linked: Option<Vec<f64>>,
    fit: Option<Fit>,
}

/// That of the working values.
fn gaussian(design: &Design, scatter: &Scatter, data: &Data) -> Result<Design, Error> {
    let mut inner = Design {
        family: FamilyKind::Gaussian,
        noise_model: NoiseModel::Constant,
        constraints: through_link(&design.constraints, scatter.loss().link())?,
        ..design.clone()
    };
    inner.hooks.is_noise_found = data.is_censored() && scatter.is_noise_free();
    Ok(inner)
}

impl<'a> Guess<'a> {
    fn of(design: &'a Design, original: &Data) -> Result<Self, crate::Error> {
        let mut scatter = Scatter::of(design, original);
        let data = &*scatter.rows(original)?;
        let mut linked = scatter.first_guess(data)?;
        let (mut noise, mut draft, mut last) =
            (design.noise, gaussian(design, &scatter, data)?, None);
        draft.hooks.is_draft = true;
        let rounds =
            if matches!(design.family, FamilyKind::Robust) { ROBUST_ROUNDS } else { ROUNDS };
        for round in usize::from(design.correlation.is_none())..rounds {
            // The first guess follows the noise, and so do its weights, which would pass for correlation.
            draft.correlation = design.correlation.filter(|_| round > 0);
            design.observer().report(Task::Estimating, round, None)?;
            let working = scatter.loss().working(data, &linked)?;
            let mut fit;
            if data.is_censored() {
                fit = grid::fit(&Design { noise: Some(scatter.noise), ..draft.clone() }, &working)?;
                fit = approached(design, scatter, data, fit)?;
                noise = Some(fit.parameters().noise);
            } else {
                (fit, noise) = choose(&draft, &working, &scatter)?;
            }
            scatter
                .loss()
                .move_towards(&mut linked, fit.predict(data.points(), Outside::Clamp)?.values);
            scatter.noise = fit.parameters().noise;
            last = Some(fit);
        }
        Ok(Self { scatter, noise, linked: Some(linked), fit: last })
    }

    /// The last round and the optimum, for the rows of the guess or for those of which they are a sample.
    fn finished(&self, design: &Design, original: &Data) -> Result<FamilyFit, crate::Error> {
        let Self { scatter, noise, .. } = *self;
        let data = &*scatter.rows(original)?;
        let working = match &self.linked {
            Some(linked) => scatter.loss().working(data, linked)?,
            None => scatter.loss().working(
                data,
                &values_at(self.fit.as_ref().ok_or(Error::NoData)?.spline(), data),
            )?,
        };
        let mut last =
            refine::fit(&Design { noise, ..gaussian(design, &scatter, data)? }, &working)?;
        last.record.rows = Record::of_rows(original).rows;
        last.record.estimated.noise |= scatter.is_noise_free();
        Ok(finish(design, design.family.to_string(), scatter, data, last)?)
    }
}

/// Near the optimum, with the fit's own noise, which for censored rows is found here if it is open.
fn approached(design: &Design, scatter: Scatter, data: &Data, chosen: Fit) -> Result<Fit, Error> {
    match scatter.loss().under(chosen.parameters().noise) {
        Loss::Censored(loss) if scatter.is_noise_free() => {
            censored::with_its_scale(design, loss, scatter.least, data, chosen)
        }
        loss @ Loss::Censored(_) => Ok(mode::approach(
            design,
            loss,
            &mut InMemory(data, values_at(chosen.spline(), data)),
            chosen,
        )?
        .0),
        _ => Ok(chosen),
    }
}

/// The family's own optimum, under the choices of a fit of working values.
pub(super) fn finish(
    design: &Design,
    family: String,
    scatter: Scatter,
    data: &Data,
    chosen: Fit,
) -> Result<FamilyFit, Error> {
    let data = &*data.under(chosen.serial());
    let weighted = review::under_law(&chosen, data);
    let rows = weighted.as_ref().unwrap_or(data);
    let near = approached(design, scatter, rows, chosen)?;
    let loss = scatter.loss().under(near.parameters().noise);
    let (mut spline, deviance) =
        mode::find(design, loss, &mut InMemory(rows, values_at(near.spline(), rows)), near)?;
    if data.is_censored() {
        spline.record.censored = data.censored();
        spline.record.total_weight = data.total_weight();
        spline.outcome.objective = spline.energy() + deviance / spline.parameters().noise;
    }
    review::of_rows(&mut spline, (loss, RowLaw::named(&family)), data, design.response())?;
    let constraints = design.constraints.clone();
    Ok(FamilyFit { spline, family, link: loss.link(), constraints, deviance, cutoff: Cutoff::NONE })
}

/// A Gaussian fit of working values, and the dispersion that it took as given, if any. A family's
/// own dispersion of 1 is kept unless the data clearly scatter more.
pub(crate) fn choose(
    inner: &Design,
    working: &Data,
    known: &Scatter,
) -> Result<(Fit, Option<f64>), Error> {
    let fit = |design: &Design| grid::fit(design, working);
    if known.is_noise_free() || inner.noise.is_some() {
        let free = fit(inner)?;
        if inner.noise.is_some() || free.parameters().noise >= known.least {
            return Ok((free, inner.noise));
        }
        let noise = Some(known.least);
        return Ok((fit(&Design { noise, ..inner.clone() })?, noise));
    }
    let unit = fit(&Design { noise: Some(1.0), ..inner.clone() })?;
    let rows = working.values().len();
    if !scatter::can_show_dispersion(working.weights().unwrap_or_default()) {
        return Ok((unit, Some(1.0)));
    }
    // A fit that takes the scatter for signal shows it in its objective, which should be about 1
    // for each row. Only then is the dispersion worth estimating, unless a range may have absorbed it.
    if unit.objective() <= rows as f64 && inner.correlation.is_none() {
        return Ok((unit, Some(1.0)));
    }
    let free = fit(inner)?;
    let is_clear = scatter::is_overdispersed(free.parameters().noise, rows as f64 - 2.0);
    Ok(if is_clear { (free, None) } else { (unit, Some(1.0)) })
}
