//! The draws and intervals of any model.

use super::{Groups, Model, PredictError, Quantiles};
use shapefit_common::{
    Data, Error, FamilyKind, Outside, Predictions, check_length, check_points, normal_quantile,
    weights_of,
};
use shapefit_engine::bands;
use shapefit_engine::bands::{Band, BandKind, Draws, Kriging, Observed, Sampler, check_level};
use shapefit_engine::problem::{FamilyFit, Fit};
use shapefit_engine::review::RowLaw;
use shapefit_normal::NormalFit;
use std::sync::OnceLock;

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
    /// Nor do an emulator's bands, so its draws wait until they are asked for.
    Kriging(Box<Kriging<'a>>, Sampler, OnceLock<Result<Box<Draws>, PredictError>>),
    /// A normal spline's posterior is Gaussian, so it needs no draws.
    Exact(&'a NormalFit, BandKind),
    Quantiles(&'a Quantiles, Vec<Intervals<'a>>),
    /// Each group is drawn when its points are asked for, so that a thousand need no more memory
    /// than a few. The intervals are the first group's.
    Groups(&'a Groups, Sampler, Box<Intervals<'a>>),
}

type DrawReader<'a> =
    dyn Fn(&Model, &Draws, &[f64]) -> Result<Predictions, PredictError> + Sync + 'a;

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
        let fit = self.drawable()?;
        Ok(self.as_means(match kind_for(fit, sampler) {
            BandKind::Posterior => fit.posterior()?.sample(sampler)?,
            _ => bands::calibrated_draws(
                fit,
                self.law() == Some(RowLaw::Poisson),
                sampler,
                sampler.draws.unwrap_or(bands::default_draws(fit)),
            )?,
        }))
    }

    /// Functions from the [prior](crate::Fit::prior), each with the shape.
    pub fn prior_draws(&self, sampler: &Sampler) -> Result<Draws, PredictError> {
        let fit = self.drawable()?;
        Ok(self.as_means(fit.prior()?.sample(sampler)?))
    }

    fn drawable(&self) -> Result<&Fit, PredictError> {
        self.spline_fit().ok_or(match self {
            Self::Quantiles(_) | Self::Grouped(_) => PredictError::SeveralFits,
            _ => PredictError::NoDraws(self.method()),
        })
    }

    fn as_means(&self, draws: Draws) -> Draws {
        match self {
            Self::Family(fit) => draws.into_means(fit),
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
                let family = if let Self::Family(own) = self { Some(own) } else { None };
                match Kriging::of(fit, family)? {
                    Some(own) => Source::Kriging(Box::new(own), sampler.clone(), OnceLock::new()),
                    None => Source::Draws(Box::new(self.draws(sampler)?)),
                }
            }
            Self::Grid(_) | Self::Family(_) => {
                let sampler = sampler.clone().draws(sampler.draws.unwrap_or(BAND_DRAWS));
                Source::Draws(Box::new(self.draws(&sampler)?))
            }
            Self::Normal(_) if sampler.draws.is_some() || sampler.seed.is_some() => {
                return Err(PredictError::IdleDraws);
            }
            Self::Normal(fit) => {
                let usual =
                    if fit.widening() > 1.0 { BandKind::Calibrated } else { BandKind::Posterior };
                Source::Exact(fit, sampler.band.unwrap_or(usual))
            }
            Self::Quantiles(all) => {
                let each = all.curves.iter().map(|curve| curve.intervals(sampler));
                Source::Quantiles(all, each.collect::<Result<_, _>>()?)
            }
            Self::Grouped(groups) => Source::Groups(
                groups,
                sampler.clone(),
                Box::new(groups.first().intervals(sampler)?),
            ),
            Self::Network(_) => return Err(PredictError::NoIntervals(self.method())),
        };
        Ok(Intervals { model: self, source })
    }
}

/// A band as three results at each point, so that it can be passed about as values are.
fn packed(band: Band) -> Predictions {
    let at = |k: usize| [band.mean[k], band.lower[k], band.upper[k]];
    Predictions::new((0..band.mean.len()).flat_map(at).collect(), band.outside)
}

fn unpacked(Predictions { values, outside, .. }: Predictions) -> Band {
    Band::of([0, 1, 2].map(|k| values.iter().skip(k).step_by(3).copied().collect()), outside)
}

impl<'a> Intervals<'a> {
    /// The intervals of one group's model or of one quantile's curve, by its number. `None` if the
    /// model has no such part.
    pub fn part(&self, index: usize) -> Option<Result<Intervals<'a>, PredictError>> {
        match &self.source {
            Source::Quantiles(_, each) => each.get(index).cloned().map(Ok),
            Source::Groups(groups, sampler, _) => {
                Some(groups.get(index)?.intervals(&sampler.of_group(index)))
            }
            _ => None,
        }
    }

    /// The band of a model of groups or quantiles, from that of each part. `band` gets a part's
    /// intervals, its points, and their places among all the points if they are only some.
    pub(crate) fn of_parts(
        &self,
        points: &[f64],
        width: usize,
        band: impl Fn(&Intervals, &[f64], Option<&[usize]>) -> Result<Band, PredictError> + Sync,
    ) -> Result<Band, PredictError> {
        Ok(unpacked(match &self.source {
            Source::Quantiles(all, each) => all
                .side_by_side(3 * width, |index, _| band(&each[index], points, None).map(packed))?,
            Source::Groups(groups, ..) => {
                groups.route(points, 3 * width * self.model.outputs(), |group, _, own, rows| {
                    let intervals = self.part(group).unwrap_or(Err(PredictError::SeveralFits))?;
                    band(&intervals, own, Some(rows)).map(packed)
                })?
            }
            _ => return band(self, points, None),
        }))
    }

    /// The number of draws of the first fit.
    pub(super) fn count(&self) -> Result<usize, PredictError> {
        match &self.source {
            Source::Quantiles(_, each) => each[0].count(),
            Source::Groups(.., first) => first.count(),
            _ => self
                .try_draws()?
                .map(Draws::count)
                .ok_or(PredictError::NoDraws(self.model.method())),
        }
    }

    /// `width` results of each of `count` draws, for each fit that a point has. `read` gets a fit, its
    /// draws and its points.
    pub(super) fn of_each_fit(
        &self,
        count: usize,
        points: &[f64],
        width: usize,
        read: &DrawReader,
    ) -> Result<Predictions, PredictError> {
        match &self.source {
            Source::Quantiles(all, each) => all.side_by_side(count * width, |index, _| {
                each[index].of_each_fit(count, points, width, read)
            }),
            Source::Groups(groups, sampler, _) => groups.route(
                points,
                count * width * self.model.outputs(),
                |group, model, own, _| {
                    let intervals = model.intervals(&sampler.of_group(group).draws(count))?;
                    intervals.of_each_fit(count, own, width, read)
                },
            ),
            _ => {
                let draws = self.try_draws()?.ok_or(PredictError::NoDraws(self.model.method()))?;
                read(self.model, draws, points)
            }
        }
    }

    /// The draws, unless the intervals are exact or those of several fits. An emulator's bands need none,
    /// so they are made by the first call, which may take long; [`Model::draws`] says why if that fails.
    pub fn draws(&self) -> Option<&Draws> {
        self.try_draws().ok().flatten()
    }

    pub(super) fn try_draws(&self) -> Result<Option<&Draws>, PredictError> {
        let Source::Kriging(_, sampler, made) = &self.source else { return Ok(self.drawn()) };
        let made = made.get_or_init(|| self.model.draws(sampler).map(Box::new));
        made.as_deref().map(Some).map_err(Clone::clone)
    }

    /// The draws that the bands are taken from, if they are.
    #[doc(hidden)]
    pub fn drawn(&self) -> Option<&Draws> {
        if let Source::Draws(draws) = &self.source { Some(draws) } else { None }
    }

    pub(super) fn kriging(&self) -> Option<&Kriging<'a>> {
        if let Source::Kriging(own, ..) = &self.source { Some(own) } else { None }
    }

    /// The interval that holds the function, at each point on its own, with probability `level`.
    /// A model of quantiles has one for each of them at each point.
    pub fn band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        match &self.source {
            Source::Draws(draws) => Ok(draws.band(points, level, outside.unwrap_or_default())?),
            Source::Kriging(own, ..) => {
                Ok(own.band(points, None, level, outside.unwrap_or_default())?)
            }
            Source::Exact(fit, kind) => exact_band(fit, *kind, points, level, outside, |_| 0.0),
            _ => self.of_parts(points, 1, |part, own, _| part.band(own, level, outside)),
        }
    }

    /// The interval that holds a new observation, noise included. For a fit to data with
    /// [deviations](crate::Data::with_deviations), give that of each new one; otherwise each has
    /// weight 1. For counts, shares and Tweedie amounts, `deviations` takes each one's trials or exposure,
    /// and the interval is one of shares or rates, as the fit is.
    pub fn observation_band(
        &self,
        points: &[f64],
        deviations: Option<&[f64]>,
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        if self.model.spline_fit().is_some_and(Fit::is_through_bars) {
            return self.band(points, level, outside);
        }
        self.model.check_unbinned(&Data::empty(1), "the interval of an observation")?;
        let count = check_points(self.model.inputs(), points)?;
        check_length("deviations", count, deviations.map_or(count, <[f64]>::len))?;
        let has_steps = |law: &RowLaw| law.has_counts() || matches!(law, RowLaw::Tweedie(_));
        if let Some((law, draws)) = self.model.law().filter(has_steps).zip(self.drawn()) {
            let amounts = deviations.map_or_else(|| vec![1.0; count], <[f64]>::to_vec);
            if let Some(row) = amounts.iter().position(|own| !(*own > 0.0 && own.is_finite())) {
                return Err(Error::Weight { row, weight: amounts[row] }.into());
            }
            let law = (law, self.model.drawable()?.parameters().noise);
            let outside = outside.unwrap_or_default();
            return Ok(Observed::stepped_band(law, draws, [points, &amounts], level, outside)?);
        }
        let mut weights = deviations.map_or_else(|| Ok(vec![1.0; count]), weights_of)?;
        if deviations.is_some() && self.model.is_of_logarithms() {
            let medians = self.model.predict(points, outside)?.values;
            weights.iter_mut().zip(medians).for_each(|(weight, own)| *weight *= own * own);
        }
        if let Some(fit) = self.model.spline_fit()
            && let Some(spread) = &fit.ensemble.spread
        {
            let points = points.chunks_exact(self.model.inputs());
            weights
                .iter_mut()
                .zip(points)
                .for_each(|(own, x)| *own /= spread.relative_variance(x, fit.value(x)));
        }
        match &self.source {
            _ if let Model::Family(fit) = self.model
                && fit.spline.parameters().noise > 0.0
                && (self.kriging().is_none() || fit.family != FamilyKind::Gaussian.to_string()) =>
            {
                let noise = Observed::of(fit).ok_or(PredictError::NoObservations)?;
                let draws = self.try_draws()?.ok_or(PredictError::NoObservations)?;
                Ok(noise.band(draws, points, &weights, level, outside.unwrap_or_default())?)
            }
            Source::Kriging(own, ..) => {
                Ok(own.band(points, Some(&weights), level, outside.unwrap_or_default())?)
            }
            Source::Quantiles(..) => Err(PredictError::NoObservations),
            Source::Groups(..) => self.of_parts(points, 1, |part, own, rows| {
                let picked = deviations
                    .zip(rows)
                    .map(|(all, rows)| Vec::from_iter(rows.iter().map(|&row| all[row])));
                part.observation_band(own, picked.as_deref(), level, outside)
            }),
            Source::Draws(draws) => {
                Ok(draws.observation_band(points, &weights, level, outside.unwrap_or_default())?)
            }
            Source::Exact(fit, kind) => exact_band(fit, *kind, points, level, outside, |point| {
                fit.parameters().noise / weights[point]
            }),
        }
    }

    /// What the intervals stand for.
    pub fn kind(&self) -> BandKind {
        match &self.source {
            Source::Draws(draws) if draws.are_calibrated() => BandKind::Calibrated,
            Source::Kriging(..) => BandKind::Calibrated,
            Source::Exact(_, kind) => *kind,
            Source::Quantiles(_, each) => each[0].kind(),
            Source::Groups(.., first) => first.kind(),
            _ => BandKind::Posterior,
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
        let is_sum = self.model.spline_fit().is_some_and(|fit| fit.space().blocks().len() > 1);
        if let Some(draws) = if is_sum { self.try_draws()? } else { self.drawn() } {
            return Ok(draws.term_band(term, points, level, outside.unwrap_or_default())?);
        } else if let Source::Quantiles(..) = self.source {
            return self
                .of_parts(points, 1, |part, own, _| part.term_band(term, own, level, outside));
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
    kind: BandKind,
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
        (fit.spline_variances(&points)?.values, normal_quantile((1.0 - level) / 2.0));
    let widening = if kind == BandKind::Calibrated { fit.widening() } else { 1.0 };
    let [lower, upper] = [reach, -reach].map(|reach| {
        mean.values
            .iter()
            .zip(&variances)
            .zip(0..)
            .map(|((mean, variance), k)| {
                let step = reach * (widening * widening * variance + noise(k)).sqrt();
                if fit.is_of_logarithms() { mean * step.exp() } else { mean + step }
            })
            .collect()
    });
    Ok(Band::of([mean.values, lower, upper], mean.outside))
}
