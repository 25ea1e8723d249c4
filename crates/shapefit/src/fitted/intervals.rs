//! The draws and intervals of any model.

use super::{Model, PredictError};
use crate::bands::{self, Band, BandKind, Draws, Sampler, check_level};
use crate::common::{Outside, check_length, check_points, normal_quantile, weights_of};
use crate::problem::FamilyFit;
use crate::problem::grid::{Fit, global_bounds};
use crate::problem::normal::NormalFit;

/// Enough draws from a posterior that the ends of a 90% interval are right to a twentieth of a
/// deviation or so.
const BAND_DRAWS: usize = 2000;

/// What a model's bands are taken from. Making it is the costly part, so keep it for all the
/// points and levels that you need.
#[derive(Debug, Clone)]
pub struct Intervals<'a> {
    pub(super) model: &'a Model,
    source: Source<'a>,
}

#[derive(Debug, Clone)]
enum Source<'a> {
    Draws(Box<Draws>),
    /// A normal spline's posterior is Gaussian, so it needs no draws.
    Exact(&'a NormalFit),
}

fn kind_for(fit: &Fit, sampler: &Sampler) -> BandKind {
    sampler.band.unwrap_or(if fit.record.estimated.any() || !fit.has_linear_shape() {
        BandKind::Calibrated
    } else {
        BandKind::Posterior
    })
}

impl Model {
    /// Functions that the data allow, each with the shape. Only the grid method has them.
    pub fn draws(&self, sampler: &Sampler) -> Result<Draws, PredictError> {
        let fit = self.spline_fit().ok_or(PredictError::NoDraws(self.method()))?;
        Ok(self.as_means(match kind_for(fit, sampler) {
            BandKind::Posterior => fit.posterior()?.sample(sampler)?,
            BandKind::Calibrated => bands::calibrated_draws(
                fit,
                sampler,
                sampler.draws.unwrap_or(bands::default_draws(fit)),
            )?,
        }))
    }

    /// Functions from the [prior](crate::Fit::prior), each with the shape.
    pub fn prior_draws(&self, sampler: &Sampler) -> Result<Draws, PredictError> {
        let fit = self.spline_fit().ok_or(PredictError::NoDraws(self.method()))?;
        Ok(self.as_means(fit.prior()?.sample(sampler)?))
    }

    fn as_means(&self, draws: Draws) -> Draws {
        match self {
            Self::Family(fit) => draws.through(fit.link, global_bounds(&fit.constraints)),
            _ => draws,
        }
    }

    /// The source of bands: draws for a grid fit, and exact variances for a normal spline. A
    /// network has no model of chance, and so no intervals.
    pub fn intervals(&self, sampler: &Sampler) -> Result<Intervals<'_>, PredictError> {
        let source = match self {
            Self::Grid(fit) | Self::Family(FamilyFit { spline: fit, .. })
                if kind_for(fit, sampler) == BandKind::Calibrated =>
            {
                Source::Draws(Box::new(self.draws(sampler)?))
            }
            Self::Grid(_) | Self::Family(_) => {
                let sampler = sampler.clone().draws(sampler.draws.unwrap_or(BAND_DRAWS));
                Source::Draws(Box::new(self.draws(&sampler)?))
            }
            Self::Normal(_) if sampler.draws.is_some() || sampler.seed.is_some() => {
                return Err(PredictError::IdleDraws);
            }
            Self::Normal(_) if sampler.band == Some(BandKind::Calibrated) => {
                return Err(PredictError::NotCalibrated);
            }
            Self::Normal(fit) => Source::Exact(fit),
            Self::Network(_) => return Err(PredictError::NoIntervals(self.method())),
        };
        Ok(Intervals { model: self, source })
    }
}

impl Intervals<'_> {
    /// The draws, unless the intervals are exact.
    pub fn draws(&self) -> Option<&Draws> {
        if let Source::Draws(draws) = &self.source { Some(draws) } else { None }
    }

    /// The interval that holds the function, at each point on its own, with probability `level`.
    pub fn band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        match &self.source {
            Source::Draws(draws) => Ok(draws.band(points, level, outside.unwrap_or_default())?),
            Source::Exact(fit) => exact_band(fit, points, level, outside, |_| 0.0),
        }
    }

    /// The interval that holds a new observation, noise included. For a fit to data with
    /// [deviations](crate::Data::with_deviations), give that of each new one; otherwise each has
    /// weight 1.
    pub fn observation_band(
        &self,
        points: &[f64],
        deviations: Option<&[f64]>,
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        if let Model::Family(_) = self.model {
            return Err(PredictError::NoObservations);
        }
        if self.model.spline_fit().is_some_and(Fit::is_through_bars) {
            return self.band(points, level, outside);
        }
        let count = check_points(self.model.inputs(), points)?;
        let weights = deviations.map_or_else(|| Ok(vec![1.0; count]), weights_of)?;
        check_length("deviations", count, weights.len())?;
        match &self.source {
            Source::Draws(draws) => {
                Ok(draws.observation_band(points, &weights, level, outside.unwrap_or_default())?)
            }
            Source::Exact(fit) => exact_band(fit, points, level, outside, |point| {
                fit.parameters().noise / weights[point]
            }),
        }
    }

    /// What the intervals stand for.
    pub fn kind(&self) -> BandKind {
        if self.draws().is_some_and(Draws::are_calibrated) {
            BandKind::Calibrated
        } else {
            BandKind::Posterior
        }
    }

    /// The band of one term, centred like [`Model::predict_term`].
    pub fn term_band(
        &self,
        term: usize,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        if let Source::Draws(draws) = &self.source {
            return Ok(draws.term_band(term, points, level, outside.unwrap_or_default())?);
        }
        let (average, mut band) =
            (self.model.average_of_only_term(term)?, self.band(points, level, outside)?);
        let Band { mean, lower, upper, .. } = &mut band;
        [mean, lower, upper].into_iter().flatten().for_each(|value| *value -= average);
        Ok(band)
    }
}

fn exact_band(
    fit: &NormalFit,
    points: &[f64],
    level: f64,
    outside: Option<Outside>,
    noise: impl Fn(usize) -> f64,
) -> Result<Band, PredictError> {
    check_level(level)?;
    if outside == Some(Outside::Linear) {
        return Err(PredictError::IntervalOnTangent);
    }
    let (mean, mut points) = (fit.predict(points, outside)?, points.to_vec());
    if outside == Some(Outside::Clamp) {
        let ranges = fit.domain().iter().cycle();
        points.iter_mut().zip(ranges).for_each(|(x, &[start, end])| *x = x.clamp(start, end));
    }
    let (variances, reach) =
        (fit.predict_variances(&points)?.values, normal_quantile((1.0 - level) / 2.0));
    let [lower, upper] = [reach, -reach].map(|reach| {
        mean.values
            .iter()
            .zip(&variances)
            .zip(0..)
            .map(|((m, v), k)| m + reach * (v + noise(k)).sqrt())
            .collect()
    });
    Ok(Band { mean: mean.values, lower, upper, outside: mean.outside })
}
