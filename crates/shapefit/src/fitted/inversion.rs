//! Reading a model backwards: the input at which it takes a value, and the interval of that.

use super::query::HELD_RESULTS;
use super::reading::by_line;
use super::{Contrast, Intervals, Model, PredictError, ReadingError};
use crate::settings::Method;
use serde::{Deserialize, Serialize};
use shapefit_common::{Predictions, check_length, check_points, weights_of};
use shapefit_engine::bands::{Ambiguity, Backwards, Band, Draws, Line, Observed, check_level};
use shapefit_engine::plan::{check_inside, periods};
use std::sync::atomic::{AtomicUsize, Ordering};

/// One side of a peak or a valley.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// Where the curve rises.
    Rising,
    /// Where it falls.
    Falling,
}

/// A question for [`Model::solve`] and [`Intervals::solve`]. Their points have every input, with the
/// value in the place of the one that is sought.
///
/// ```
/// use shapefit::Smoother;
/// use shapefit::model::{Inversion, Model};
///
/// let fit = Smoother::new().decreasing().interpolate().fit(&[0.0, 1.0, 3.0], &[9.0, 5.0, 1.0])?;
/// let mut halfway = Inversion::default();
/// halfway.relative = true;
/// assert!((Model::from(fit).solve(&halfway, &[0.5])?.values[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Inversion {
    /// The input to solve for. The default is the only one that is no factor or group.
    pub input: Option<usize>,
    /// Where to look for a value that the curve takes twice.
    pub side: Option<Side>,
    /// Takes each value as a share of the way from the curve's start to its end, so that 0.5 gives the ED50.
    pub relative: bool,
    /// Gives the first level's input over the second's. Points keep their coordinate for that factor,
    /// which plays no part.
    pub contrast: Option<Contrast>,
    /// Each value is the mean of so many measurements, whose noise widens the interval. With 0 it is exact.
    pub readings: usize,
}

impl Inversion {
    /// The input that a model is solved for, if it can be.
    pub fn input_of(&self, model: &Model) -> Result<usize, ReadingError> {
        let input = self.input.map_or_else(|| model.only_number(), Ok)?;
        Err(match self.contrast {
            _ if model.method() != Method::Grid => ReadingError::NoSpline(model.method()),
            _ if input >= model.inputs() || model.levels(input).is_some() => {
                ReadingError::NotANumber(input)
            }
            Some(_) if model.domain()[input][0] < 0.0 => ReadingError::NoRatio,
            own if self.readings > 0 && (self.relative || own.is_some()) => {
                ReadingError::NotMeasured
            }
            _ => return Ok(input),
        })
    }

    /// `width` results at each point, for one fit. `solve` gets the fit along a line, the values on that line,
    /// and their places among all the points if they are only some.
    fn on_lines(
        &self,
        fit: &Model,
        points: &[f64],
        width: usize,
        solve: impl Fn(&Backwards, &[f64], Option<&[usize]>) -> Result<Vec<f64>, Ambiguity> + Sync,
    ) -> Result<Vec<f64>, PredictError> {
        let (function, input, inputs) = (fit.function()?, self.input_of(fit)?, fit.inputs());
        if inputs > 1 {
            let (space, mut held) = (&function.space, points.to_vec());
            let count = check_points(inputs, points)?;
            held.iter_mut()
                .skip(input)
                .step_by(inputs)
                .for_each(|x| *x = space.axis(input).knots().start());
            check_inside(space, &periods::wrapped(space, &function.constraints, &held), 0..count)?;
        }
        let side = self.side.map(|side| if side == Side::Rising { 1.0 } else { -1.0 });
        by_line(points, [inputs, input, width], |point, values, rows| {
            let curve = Line::new(&function, input, point).backwards(side, self.relative);
            solve(&curve, values, rows).map_err(|Ambiguity(item, at)| {
                let ((rises, between), group) = (curve.reversal(), None);
                PredictError::Reading(match side {
                    None => ReadingError::NotMonotone { rises, between, group },
                    Some(_) => ReadingError::SeveralTurns { value: values[item], at, group },
                })
            })
        })
    }

    /// Where each draw of a fit first and last takes each value, as [`Backwards::crossings`] lays that out.
    /// Without draws, it is the fit's own. Values with weights are measurements.
    fn crossings(
        &self,
        fit: &Model,
        draws: Option<&Draws>,
        points: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<Vec<f64>, PredictError> {
        if weights.is_some() && fit.is_binned() {
            return Err(
                shapefit_common::Error::Binned { what: "the interval of an observation" }.into()
            );
        }
        let gaussian = draws.map(Draws::without_noise);
        let family = match fit {
            Model::Family(own) if weights.is_some() => {
                Some(Observed::of(own).ok_or(PredictError::NoObservations)?)
            }
            _ => None,
        };
        self.on_lines(fit, points, 2 * draws.map_or(1, Draws::count), |curve, values, rows| {
            let exact = |draw: usize, item: usize| {
                let weight = weights.map(|all| all[rows.map_or(item, |rows| rows[item])]);
                match (weight, family.zip(draws), &gaussian) {
                    (Some(weight), Some((own, draws)), _) => {
                        own.mean_behind(draws, draw, values[item], weight)
                    }
                    (Some(weight), None, Some(own)) => own(draw, values[item], weight),
                    _ => values[item],
                }
            };
            curve.crossings(draws.map(|own| &own.functions), values, exact)
        })
    }
}

fn in_group(mut error: PredictError, number: usize) -> PredictError {
    use ReadingError::{NotMonotone, SeveralTurns};
    if let PredictError::Reading(NotMonotone { group, .. } | SeveralTurns { group, .. }) =
        &mut error
    {
        *group = Some(number);
    }
    error
}

impl Model {
    /// The input at which a curve takes each value: the middle of a flat stretch, and NaN for a value
    /// that it never takes. The result's `outside` counts those. A value that it takes twice is an error.
    ///
    /// For a model of groups, each value is followed by its group. One of quantiles gives an input
    /// for each of them.
    ///
    /// ```
    /// use shapefit::{Model, Smoother};
    ///
    /// let fit = Smoother::new().increasing().interpolate().fit(&[0.0, 1.0, 3.0], &[0.0, 4.0, 5.0])?;
    /// let inputs = Model::from(fit).invert(&[4.0, 6.0])?.values;
    /// assert!((inputs[0] - 1.0).abs() < 1e-8 && inputs[1].is_nan());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn invert(&self, values: &[f64]) -> Result<Predictions, PredictError> {
        self.solve(&Inversion::default(), values)
    }

    /// [`invert`](Self::invert) in general. The inputs that are held must lie in the domain.
    pub fn solve(
        &self,
        inversion: &Inversion,
        points: &[f64],
    ) -> Result<Predictions, PredictError> {
        inversion.input_of(self)?;
        if let Some(contrast) = inversion.contrast {
            let plain = Inversion { contrast: None, ..*inversion };
            let [first, second] = contrast.sides(self, points)?.map(|own| self.solve(&plain, &own));
            let ratios = first?.values.into_iter().zip(second?.values).map(|(a, b)| a / b);
            let ratios =
                Vec::from_iter(ratios.map(|own| if own.is_finite() { own } else { f64::NAN }));
            let missed = ratios.iter().filter(|own| own.is_nan()).count();
            return Ok(Predictions::new(ratios, missed));
        } else if let Self::Grouped(groups) = self {
            return groups.route(points, self.outputs(), |group, model, own, _| {
                model.solve(inversion, own).map_err(|error| in_group(error, group))
            });
        }
        let mut all = self.of_fits(points, 1, &|fit, points| {
            let inputs =
                inversion.on_lines(fit, points, 1, |curve, values, _| curve.inputs(values))?;
            Ok(Predictions::new(inputs, 0))
        })?;
        all.outside = all.values.iter().filter(|input| input.is_nan()).count();
        Ok(all)
    }
}

impl Intervals<'_> {
    /// The band of [`Model::invert`], which is NaN where that is. An interval spans a flat stretch,
    /// and stops at the ends of the domain. The band's `outside` counts those that reach an end, as
    /// the true input may then lie beyond it.
    pub fn inverse_band(&self, values: &[f64], level: f64) -> Result<Band, PredictError> {
        self.solve(&Inversion::default(), values, None, level)
    }

    /// The same for values that were measured, with noise: the band of each sample's input.
    /// `deviations` are as for [`observation_band`](Self::observation_band).
    pub fn observation_inverse_band(
        &self,
        values: &[f64],
        deviations: Option<&[f64]>,
        level: f64,
    ) -> Result<Band, PredictError> {
        self.solve(&Inversion { readings: 1, ..Inversion::default() }, values, deviations, level)
    }

    /// The band of [`Model::solve`], as [`inverse_band`](Self::inverse_band) describes it. `deviations` are
    /// those of a single [reading](Inversion::readings).
    pub fn solve(
        &self,
        inversion: &Inversion,
        points: &[f64],
        deviations: Option<&[f64]>,
        level: f64,
    ) -> Result<Band, PredictError> {
        check_level(level)?;
        let (model, input) = (self.model, inversion.input_of(self.model)?);
        let found = model.solve(inversion, points)?.values;
        if let Some(contrast) = inversion.contrast {
            return self.ratio_band(inversion, contrast.sides(model, points)?, &found, level);
        } else if inversion.readings > 0 && !model.quantiles().is_empty() {
            return Err(PredictError::NoObservations);
        }
        let count = points.len() / model.inputs();
        deviations.map_or(Ok(()), |own| check_length("deviations", count, own.len()))?;
        let (stated, open) = (deviations.map(weights_of).transpose()?, AtomicUsize::new(0));
        let band = self.of_parts(points, 1, |part, own, rows| {
            let place = |item: usize| rows.map_or(item, |rows| rows[item]);
            let weight = |(item, point): (usize, &[f64])| {
                let stated = stated.as_ref().map(|all| all[place(item)]);
                inversion.readings as f64
                    * weight_of(part.model, stated, point, input, found[place(item)])
            };
            let weights = (inversion.readings > 0).then(|| {
                Vec::from_iter(own.chunks_exact(part.model.inputs()).enumerate().map(weight))
            });
            part.of_parts(own, 1, |fit, own, _| {
                let band = fit.solve_one(inversion, own, weights.as_deref(), level)?;
                open.fetch_add(band.outside, Ordering::Relaxed);
                Ok(band)
            })
        })?;
        Ok(Band::of([band.mean, band.lower, band.upper], open.into_inner()))
    }

    fn solve_one(
        &self,
        inversion: &Inversion,
        points: &[f64],
        weights: Option<&[f64]>,
        level: f64,
    ) -> Result<Band, PredictError> {
        let (fit, draws, count) = (self.model, self.try_draws()?, self.count()?);
        let (step, mut band) = (HELD_RESULTS.div_ceil(2 * count), Band::of(Default::default(), 0));
        for (chunk, points) in points.chunks(step * fit.inputs()).enumerate() {
            let weights = weights.map(|all| &all[chunk * step..]);
            let found = inversion.crossings(fit, draws, points, weights)?;
            band.append(Band::of_draws(&found, [count, 2], level)?);
        }
        let own = inversion.crossings(fit, None, points, None)?;
        (0..2).for_each(|end| {
            band.widen_to(&Vec::from_iter(own.iter().skip(end).step_by(2).copied()))
        });
        let [start, end] = fit.domain()[inversion.input_of(fit)?];
        band.outside = band
            .lower
            .iter()
            .zip(&band.upper)
            .filter(|own| *own.0 == start || *own.1 == end)
            .count();
        Ok(band)
    }

    /// A ratio is least where the first level first takes the value and the second last does.
    fn ratio_band(
        &self,
        inversion: &Inversion,
        [first, second]: [Vec<f64>; 2],
        ratios: &[f64],
        level: f64,
    ) -> Result<Band, PredictError> {
        let (plain, count) = (Inversion { contrast: None, ..*inversion }, self.count()?);
        let mut band = Band::of(Default::default(), 0);
        let step = HELD_RESULTS.div_ceil(2 * count * self.model.outputs()) * self.model.inputs();
        for sides in first.chunks(step).zip(second.chunks(step)) {
            let [above, below] = [sides.0, sides.1].map(|points| {
                self.of_each_fit(count, points, 2, &|fit, draws, points| {
                    Ok(Predictions::new(plain.crossings(fit, Some(draws), points, None)?, 0))
                })
            });
            let (mut all, below) = (above?.values, below?.values);
            for (own, other) in all.chunks_exact_mut(2 * count).zip(below.chunks_exact(2 * count)) {
                for (k, own) in own.iter_mut().enumerate() {
                    // Where both are 0, any ratio may hold.
                    let ratio = *own / other[(k + count) % (2 * count)];
                    *own = if ratio.is_nan() { [0.0, f64::INFINITY][k / count] } else { ratio };
                }
            }
            band.append(Band::of_draws(&all, [count, 2], level)?);
        }
        band.widen_to(ratios);
        for item in (0..ratios.len()).filter(|&item| ratios[item].is_nan()) {
            (band.mean[item], band.lower[item], band.upper[item]) = (f64::NAN, f64::NAN, f64::NAN);
        }
        let [start, end] = self.model.domain()[plain.input_of(self.model)?];
        let is_cut = |own: &Band, item: usize| own.lower[item] <= start || own.upper[item] >= end;
        let each =
            [self.solve(&plain, &first, None, level)?, self.solve(&plain, &second, None, level)?];
        let is_open =
            |&item: &usize| !ratios[item].is_nan() && each.iter().any(|own| is_cut(own, item));
        band.outside = (0..ratios.len()).filter(is_open).count();
        Ok(band)
    }
}

/// The weight of one reading of the value in `point`, which a fit takes at `found`.
fn weight_of(fit: &Model, stated: Option<f64>, point: &[f64], input: usize, found: f64) -> f64 {
    let relative = if fit.is_of_logarithms() { point[input].powi(2) } else { 1.0 };
    let spread = fit.spline_fit().and_then(|own| Some((own, own.ensemble.spread.as_ref()?)));
    let variance = spread.filter(|_| found.is_finite()).map_or(1.0, |(own, spread)| {
        let mut point = point.to_vec();
        point[input] = found;
        spread.relative_variance(&point, own.value(&point))
    });
    stated.map_or(1.0, |own| own * relative) / variance
}
