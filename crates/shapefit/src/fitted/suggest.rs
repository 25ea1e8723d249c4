//! The points at which new runs would teach most.
//!
//! Each in turn is the candidate whose run would remove most variance from the whole domain, given the
//! runs before it (Cohn 1996). The deviations are those of the band, so they know of the shape, of
//! plateaus and of where the fit misses left-out runs. The correlations are the posterior's.

use super::spread_points::{Range, share};
use super::{Intervals, Model, PredictError, ReadingError};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::{Outside, Task};
use shapefit_engine::bands::{Observed, Sampler};
use shapefit_qp::dense::{add_scaled, largest, product, view};

/// They are both the places to choose from and those at which the variance is measured.
const CANDIDATES: usize = 2048;
/// The most points that [`Model::suggest`] gives.
const MAX_COUNT: usize = CANDIDATES / 2;
/// A band of this level reaches one standard deviation either way.
const ONE_DEVIATION: f64 = 0.682_689_492;
/// This share of the variance is taken to be rough. Once the model's own is spent, it spreads the points.
const ROUGH: f64 = 1e-4;

impl Model {
    /// Where to run or measure next: `count` points, the most useful first, whose coordinates follow one
    /// another. They lie in the [domain](Self::domain), and are chosen to narrow the band over all of it.
    ///
    /// ```
    /// use shapefit::posterior::Sampler;
    /// use shapefit::{Model, Smoother};
    ///
    /// let (x, y) = ([0.0, 1.0, 2.0, 9.0, 10.0], [0.0, 0.8, 1.1, 3.0, 3.1]);
    /// let model = Model::from(Smoother::new().increasing().interpolate().fit(&x, &y)?);
    /// assert!((3.0..8.0).contains(&model.suggest(1, &Sampler::new())?[0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn suggest(&self, count: usize, sampler: &Sampler) -> Result<Vec<f64>, PredictError> {
        let (mut ranges, domain, inputs) = (self.ranges()?, self.domain(), self.inputs());
        if count > MAX_COUNT {
            return Err(ReadingError::TooManyRuns { count, limit: MAX_COUNT }.into());
        }
        for (input, range) in ranges.iter_mut().enumerate() {
            if let Some(first) = self.log_axis(input) {
                *range = Range::Decades([first, domain[input][1]].map(f64::ln));
            }
        }
        let shares = DMatrix::from_fn(inputs, CANDIDATES, |input, point| share(point, input, 0));
        let points = shares.map_with_location(|input, _, own| {
            ranges[input].at(own).clamp(domain[input][0], domain[input][1])
        });
        let (mut covariance, noises) = self.intervals(sampler)?.beliefs(points.as_slice())?;
        add_roughness(&mut covariance, &shares, count);

        let (mut chosen, mut is_free) = (Vec::new(), vec![true; CANDIDATES]);
        for done in 0..count {
            sampler.observer.report(Task::Refining, done, Some(count))?;
            let best = most_useful(&covariance, &noises, &is_free);
            is_free[best] = false;
            chosen.extend(points.column(best).iter());
            observe(&mut covariance, best, noises[best]);
        }
        Ok(chosen)
    }

    /// The variance of a usual row at a point, where the model has this value.
    fn noise_at(&self, point: &[f64], value: f64) -> f64 {
        let (noise, record) = match self {
            Self::Normal(fit) => (fit.parameters().noise, &fit.parts.record),
            _ => match self.spline_fit().filter(|fit| !fit.is_through_bars()) {
                Some(fit) => {
                    let relative = fit.ensemble.relative_variance(point, fit.value(point));
                    (fit.parameters().noise * relative, &fit.record)
                }
                None => return 0.0,
            },
        };
        let law = match self {
            Self::Family(fit) => Observed::variance(fit, value),
            _ if self.is_of_logarithms() => value * value,
            _ => 1.0,
        };
        noise * law * record.rows as f64 / record.total_weight
    }
}

impl Intervals<'_> {
    /// The covariance of the function at some points, and the noise of a run at each, in units of the
    /// widest band.
    fn beliefs(&self, points: &[f64]) -> Result<(DMatrix<f64>, Vec<f64>), PredictError> {
        let band = self.band(points, ONE_DEVIATION, None)?;
        let deviations = Vec::from_iter(
            band.lower.iter().zip(&band.upper).map(|(low, high)| (high - low) / 2.0),
        );
        let unit = largest(deviations.iter().copied()).max(f64::MIN_POSITIVE.sqrt());
        let mut covariance = self.covariance(points)?;
        let roots = covariance.diagonal().map(|own| own.max(0.0).sqrt());
        for (j, mut column) in covariance.column_iter_mut().enumerate() {
            for (i, entry) in column.iter_mut().enumerate() {
                let is_known = i != j && roots[i] * roots[j] > 0.0;
                let correlation = match is_known {
                    true => (*entry / (roots[i] * roots[j])).clamp(-1.0, 1.0),
                    false => f64::from(i == j),
                };
                *entry = correlation * (deviations[i] / unit) * (deviations[j] / unit);
            }
        }
        let noise = |(point, &value)| self.model.noise_at(point, value) / unit / unit;
        let noises = points.chunks_exact(self.model.inputs()).zip(&band.mean).map(noise);
        Ok((covariance, noises.collect()))
    }

    /// The posterior covariance at some points, up to a factor for each.
    fn covariance(&self, points: &[f64]) -> Result<DMatrix<f64>, PredictError> {
        Ok(match (self.model, self.kriging(), self.drawn()) {
            (Model::Normal(fit), ..) => fit.covariance(points)?,
            (_, Some(kriging), _) => kriging.covariance(points),
            (.., Some(draws)) => {
                let values = draws.values(points, Outside::Clamp)?.values;
                let mut values = DMatrix::from_vec(draws.count(), CANDIDATES, values);
                for mut own in values.column_iter_mut() {
                    own.add_scalar_mut(-own.mean());
                    own /= own.amax().max(f64::MIN_POSITIVE);
                }
                product(view(&values).transpose(), view(&values))
            }
            _ => return Err(ReadingError::NotOneFunction.into()),
        })
    }
}

/// Adds a process whose correlation reaches as far as `count` even points are apart in the unit cube.
fn add_roughness(covariance: &mut DMatrix<f64>, shares: &DMatrix<f64>, count: usize) {
    let usual = Some(covariance.diagonal().mean()).filter(|&own| own > 0.0).unwrap_or(1.0);
    let rate = (count as f64).powf(1.0 / shares.nrows() as f64);
    covariance.as_mut_slice().par_chunks_mut(CANDIDATES).enumerate().for_each(|(j, column)| {
        for (entry, other) in column.iter_mut().zip(shares.column_iter()) {
            *entry += ROUGH * usual * (-rate * other.metric_distance(&shares.column(j))).exp();
        }
    });
}

fn most_useful(covariance: &DMatrix<f64>, noises: &[f64], is_free: &[bool]) -> usize {
    let variances = covariance.diagonal().map(|own| own.max(0.0));
    let gain = |(j, column): (usize, &[f64])| {
        let precision = (variances[j] + noises[j]).max(f64::MIN_POSITIVE).recip();
        // Rounding must not let a run remove more than there is.
        let removed = |(entry, left): (&f64, &f64)| (entry * entry * precision).min(*left);
        if is_free[j] { column.iter().zip(&variances).map(removed).sum() } else { -1.0 }
    };
    let gains: Vec<f64> =
        covariance.as_slice().par_chunks(CANDIDATES).enumerate().map(gain).collect();
    (0..CANDIDATES).max_by(|&a, &b| gains[a].total_cmp(&gains[b])).unwrap_or(0)
}

/// What is left of a covariance after a run at one of its points.
fn observe(covariance: &mut DMatrix<f64>, point: usize, noise: f64) {
    let spread = covariance[(point, point)] + noise;
    if spread > 0.0 {
        let seen = Vec::from_iter(covariance.column(point).iter().copied());
        let columns = covariance.as_mut_slice().par_chunks_mut(CANDIDATES).zip(&seen);
        columns.for_each(|(column, own)| add_scaled(column, -own / spread, &seen));
    }
}
