//! The Gaussian law of the coefficients before the shape truncates it.
//!
//! It is c = m + L z + T β, with z standard normal and β flat. Each observation changes L by a
//! reflection, so no covariance is ever subtracted from another, and the error stays near the
//! rounding of the prior's deviation however small the noise is.

use super::information;
use crate::problem::observations::BasisRow;
use crate::problem::prior;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use shapefit_basis::Space;
use shapefit_common::Parameters;
use shapefit_qp::Error::UndeterminedTrend;
use shapefit_qp::dense::{add_scaled, dot, largest, vectorised};
use shapefit_sampling::{Gaussian, SamplingError};

/// An exact observation whose deviation is under this share of the prior's follows from the others.
/// What is left of it is rounding, and conditioning on that would freeze a random direction.
const DEPENDENT: f64 = 1e-14;
/// Noisy observations taken together, so that L passes through the cache once for all of them.
const BATCH: usize = 16;
/// Entries of L that a thread takes at a time; fewer are not worth waking it.
const PARALLEL_ENTRIES: usize = 1 << 16;
/// From this many observations on, matrix products beat reflections.
const MANY_OBSERVATIONS: usize = 300;

pub struct Law {
    pub mean: Vec<f64>,
    /// The rows of L.
    loadings: Vec<Vec<f64>>,
}

/// Row k of a root of the prior covariance, for each coefficient k.
pub fn loadings(space: &Space, parameters: &Parameters) -> Result<Vec<Vec<f64>>, super::Error> {
    if space.size() > super::MAX_COEFFICIENTS {
        return Err(super::Error::TooManyCoefficients {
            found: space.size(),
            limit: super::MAX_COEFFICIENTS,
        });
    }
    let root = prior::covariance(space, parameters)?.root();
    Ok(root.row_iter().map(|row| row.iter().copied().collect()).collect())
}

impl Law {
    pub fn new(mean: Vec<f64>, loadings: Vec<Vec<f64>>) -> Self {
        Self { mean, loadings }
    }

    /// The greatest standard deviation of a coefficient.
    pub fn deviation(&self) -> f64 {
        largest(self.loadings.iter().map(|row| dot(row, row))).sqrt()
    }

    /// y − φ·m.
    pub fn residual(&self, observation: &BasisRow) -> f64 {
        observation.value - observation.apply(&self.mean)
    }

    /// Adds the free trend, and conditions on observations with noise variance `noise`/weight.
    pub fn given(
        mut self,
        trend: DMatrix<f64>,
        observations: &[BasisRow],
        noise: f64,
    ) -> Result<Self, shapefit_common::Error> {
        let negligible = DEPENDENT * self.deviation();
        let waiting = self.add_trend(trend, observations, noise)?;
        Ok(self.observe_all(waiting, noise, negligible))
    }

    /// The mean and a root of the law that [`Law::given`] gives, by the faster way that is safe.
    pub(super) fn parts_given(
        mut self,
        trend: DMatrix<f64>,
        observations: &[BasisRow],
        noise: f64,
    ) -> Result<(Vec<f64>, DMatrix<f64>), shapefit_common::Error> {
        let negligible = DEPENDENT * self.deviation();
        let waiting = self.add_trend(trend, observations, noise)?;
        if noise > 0.0 && waiting.len() >= MANY_OBSERVATIONS {
            let (width, size) = (self.loadings[0].len(), self.loadings.len());
            let transposed = DMatrix::from_vec(width, size, self.loadings.concat());
            if let Some(parts) = information::condition(&self.mean, &transposed, &waiting, noise) {
                return Ok(parts);
            }
        }
        Ok(self.observe_all(waiting, noise, negligible).into_parts())
    }

    /// Spends an observation on each term of the trend, and returns the others.
    fn add_trend<'a>(
        &mut self,
        mut trend: DMatrix<f64>,
        observations: &'a [BasisRow],
        noise: f64,
    ) -> Result<Vec<&'a BasisRow>, shapefit_common::Error> {
        let mut waiting: Vec<&BasisRow> = observations.iter().collect();
        for term in 0..trend.ncols() {
            let column = trend.column(term).clone_owned();
            let telling = |observation: &BasisRow| {
                observation.apply(column.as_slice()).abs() * observation.weight.sqrt()
            };
            let observation = take_best(&mut waiting, telling, 0.0).ok_or(UndeterminedTrend)?;
            let gains = &column / observation.apply(column.as_slice());
            self.spend(observation, (noise / observation.weight).sqrt(), gains.as_slice());
            for mut later in trend.column_iter_mut().skip(term + 1) {
                let seen = observation.apply(later.as_slice());
                later.axpy(-seen, &gains, 1.0);
            }
        }
        Ok(waiting)
    }

    fn observe_all(mut self, mut waiting: Vec<&BasisRow>, noise: f64, negligible: f64) -> Self {
        if noise > 0.0 {
            waiting.chunks(BATCH).for_each(|observations| self.observe(observations, noise));
            return self;
        }
        // The least predictable goes first, which leaves the dependent ones for last.
        loop {
            let spread = |observation: &BasisRow| {
                let normal = self.normal(observation);
                dot(&normal, &normal).sqrt()
            };
            let Some(observation) = take_best(&mut waiting, spread, negligible) else {
                return self;
            };
            self.observe(&[observation], 0.0);
        }
    }

    /// The mean and L.
    fn into_parts(self) -> (Vec<f64>, DMatrix<f64>) {
        let (size, width) = (self.loadings.len(), self.loadings[0].len());
        (self.mean, DMatrix::from_row_iterator(size, width, self.loadings.into_iter().flatten()))
    }

    pub(super) fn into_gaussian(self) -> Result<Gaussian, SamplingError> {
        let (mean, root) = self.into_parts();
        Gaussian::from_root(DVector::from_vec(mean), root)
    }

    /// a = Lᵀφ.
    fn normal(&self, observation: &BasisRow) -> Vec<f64> {
        let mut normal = vec![0.0; self.loadings[0].len()];
        vectorised(
            #[inline(always)]
            || {
                for &(index, weight) in &observation.entries {
                    add_scaled(&mut normal, weight, &self.loadings[index]);
                }
            },
        );
        normal
    }

    /// Solves an observation for a flat term t: with gains g = t/(φ·t) and noise σe,
    /// c = m + L z + g (y − φ·m − a·z − σe). The noise e becomes a column of L.
    fn spend(&mut self, observation: &BasisRow, deviation: f64, gains: &[f64]) {
        let (normal, residual) = (self.normal(observation), self.residual(observation));
        add_scaled(&mut self.mean, residual, gains);
        for (row, &gain) in self.loadings.iter_mut().zip(gains) {
            add_scaled(row, -gain, &normal);
            row.extend((deviation > 0.0).then_some(gain * deviation));
        }
    }

    /// Conditions on a few observations in one pass over L.
    fn observe(&mut self, observations: &[&BasisRow], noise: f64) {
        let mut reflections: Vec<Reflection> = Vec::with_capacity(observations.len());
        for observation in observations {
            let (mut normal, mut predicted) =
                (self.normal(observation), observation.apply(&self.mean));
            reflections.iter().for_each(|earlier| earlier.apply(&mut normal, &mut predicted));
            let deviation = (noise / observation.weight).sqrt();
            reflections.push(Reflection::new(normal, deviation, observation.value - predicted));
        }
        let share = PARALLEL_ENTRIES / self.loadings[0].len().max(1) + 1;
        let rows = self.loadings.par_iter_mut().zip(&mut self.mean).with_min_len(share);
        rows.for_each(|(row, mean)| reflections.iter().for_each(|next| next.apply(row, mean)));
    }
}

/// An observation is b·(z, e) for b = (a, σ), or for b = a if it is exact. The reflection along
/// b ± |b|·(0, …, 0, 1) turns b onto the last axis, whose variable is then known and leaves L.
struct Reflection {
    /// b/±|b| without its last entry, and that entry.
    direction: Vec<f64>,
    cosine: f64,
    /// The value of the variable that is now known.
    innovation: f64,
}

impl Reflection {
    fn new(mut normal: Vec<f64>, deviation: f64, residual: f64) -> Self {
        let last = if deviation == 0.0 { normal.pop().unwrap_or(0.0) } else { deviation };
        let length = dot(&normal, &normal).sqrt().hypot(last).copysign(last);
        normal.iter_mut().for_each(|entry| *entry /= length);
        Self { direction: normal, cosine: last / length, innovation: residual / length }
    }

    fn apply(&self, row: &mut Vec<f64>, mean: &mut f64) {
        let last = row.drain(self.direction.len()..).next().unwrap_or(0.0);
        vectorised(
            #[inline(always)]
            || {
                let along = dot(row, &self.direction) + last * self.cosine;
                *mean += along * self.innovation;
                add_scaled(row, -(along + last) / (1.0 + self.cosine), &self.direction);
            },
        );
    }
}

/// Removes the observation of the highest score, if that is over `least`.
fn take_best<'a>(
    observations: &mut Vec<&'a BasisRow>,
    score: impl Fn(&BasisRow) -> f64,
    least: f64,
) -> Option<&'a BasisRow> {
    let scores = observations.iter().map(|observation| score(observation)).enumerate();
    let (place, best) = scores.max_by(|a, b| a.1.total_cmp(&b.1))?;
    (best > least).then(|| observations.swap_remove(place))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_agree_with_reflections_however_small_the_noise() {
        const SIZE: usize = 130;
        let law = || {
            let row = |i: usize| (0..SIZE).map(|j| 1.0 / (1.0 + i.abs_diff(j) as f64)).collect();
            Law::new(vec![0.0; SIZE], (0..SIZE).map(row).collect())
        };
        let observation = |k: usize| BasisRow {
            entries: vec![(k / 4, 0.2 * (k % 4) as f64), (k / 4 + 1, 0.7)],
            value: (k as f64).sin(),
            weight: 1.0 + (k % 3) as f64,
        };
        let observations: Vec<BasisRow> = (0..MANY_OBSERVATIONS + 50).map(observation).collect();
        let trend = || DMatrix::from_element(SIZE, 1, 1.0);
        for noise in [0.3, 1e-6, 1e-20] {
            let (mean, root) = law().given(trend(), &observations, noise).unwrap().into_parts();
            let (found_mean, found) = law().parts_given(trend(), &observations, noise).unwrap();
            assert!(largest(mean.iter().zip(found_mean).map(|(a, b)| a - b)) < 1e-5, "{noise}");
            let gap = (information::covariance(&found) - &root * root.transpose()).amax();
            assert!(gap < 1e-5, "{noise}");
        }
    }

    /// The textbook formulas, with a variance so large that the trend is nearly flat.
    #[test]
    fn conditioning_agrees_with_the_covariance_form() {
        let root = DMatrix::from_fn(6, 6, |i, j| 1.0 / (1.0 + (2 * i).abs_diff(j) as f64));
        let trend = DMatrix::from_fn(6, 2, |i, j| (i as f64).powi(j as i32));
        let observation = |i: usize| BasisRow {
            entries: vec![(i, 0.3), (i + 1, 0.7)],
            value: (i as f64).sin(),
            weight: 1.0 + i as f64,
        };
        let observations = [0, 1, 3, 4].map(observation);
        let design = DMatrix::from_fn(4, 6, |i, j| {
            observations[i].entries.iter().find(|entry| entry.0 == j).map_or(0.0, |entry| entry.1)
        });
        for noise in [0.3, 1e-30, 0.0] {
            let prior = &root * root.transpose() + 1e6 * &trend * trend.transpose();
            let noises = DMatrix::from_partial_diagonal(
                4,
                4,
                &observations.clone().map(|l| noise / l.weight),
            );
            let cross = &prior * design.transpose();
            let gain = (&design * &cross + noises).lu().solve(&cross.transpose()).unwrap();
            let mean = gain.tr_mul(&DVector::from_fn(4, |i, _| observations[i].value));
            let covariance = prior - cross * gain;

            let rows = root.row_iter().map(|row| row.iter().copied().collect()).collect();
            let law =
                Law::new(vec![0.0; 6], rows).given(trend.clone(), &observations, noise).unwrap();
            let found = DMatrix::from_fn(6, 6, |i, j| dot(&law.loadings[i], &law.loadings[j]));
            assert!((DVector::from_vec(law.mean) - mean).amax() < 1e-5);
            assert!((found - covariance).amax() < 1e-5);
        }
    }
}
