//! Values, gradients and variances of a fit.

use crate::functional::{Cube, Functional};
use crate::system::System;
use crate::{Error, NormalFit};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::{Observer, Outside, Point, Predictions, check_points};
use std::sync::Arc;

/// Points that one thread takes at a time.
const CHUNK_POINTS: usize = 128;

impl NormalFit {
    /// The value at a point. NaN if the point has the wrong number of coordinates;
    /// [`predict`](Self::predict) gives an error instead.
    pub fn value(&self, point: impl Point) -> f64 {
        let point = point.coordinates();
        if point.len() != self.inputs() {
            return f64::NAN;
        }
        let known = self.prototype.as_ref().map_or(0.0, |prototype| (prototype.value)(point));
        let probe = self.expansion.metric.value_probe(point);
        self.expansion.apply(&probe) + self.parts.trend.value(point) + known
    }

    /// The gradient at a point. NaN where [`predict_gradients`](Self::predict_gradients) would
    /// give an error.
    pub fn gradient(&self, point: impl Point) -> Vec<f64> {
        let point = point.coordinates();
        if point.len() != self.inputs() || self.expansion.metric.require_derivatives().is_err() {
            return vec![f64::NAN; self.inputs()];
        }
        let mut slopes = self.expansion.gradient(point);
        let known = self.prototype.as_ref().map(|prototype| prototype.slopes(point));
        for part in known.iter().chain([&self.parts.trend.slopes]) {
            slopes.iter_mut().zip(part).for_each(|(slope, part)| *slope += part);
        }
        slopes
    }

    /// The values at many points, whose coordinates follow one another. With no rule for points
    /// outside the [domain](Self::domain), they get the spline's own value.
    pub fn predict(&self, points: &[f64], outside: Option<Outside>) -> Result<Predictions, Error> {
        if outside == Some(Outside::Linear) {
            self.expansion.metric.require_derivatives()?;
        }
        let value = |point: &[f64]| match outside {
            Some(Outside::Clamp) => self.value(self.nearest(point)),
            Some(Outside::Linear) if self.stray_input(point).is_some() => {
                let nearest = self.nearest(point);
                let slopes = self.gradient(&nearest);
                let rise = (0..point.len()).map(|k| slopes[k] * (point[k] - nearest[k]));
                self.value(&nearest) + rise.sum::<f64>()
            }
            _ => self.value(point),
        };
        self.at_many(points, outside, |points| points.iter().map(|point| value(point)).collect())
    }

    /// The gradients at many points. With [`Outside::Linear`], that at the nearest point of the
    /// domain; with [`Outside::Clamp`], 0 along an input that is outside.
    pub fn predict_gradients(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, Error> {
        self.expansion.metric.require_derivatives()?;
        // It has no shape but at points, so its own value keeps all of that.
        let outside = outside.filter(|&rule| rule != Outside::Shape);
        let gradient = |point: &[f64]| {
            let nearest = if outside.is_some() { self.nearest(point) } else { point.to_vec() };
            let mut slopes = self.gradient(&nearest);
            if outside == Some(Outside::Clamp) {
                (0..point.len()).filter(|&k| nearest[k] != point[k]).for_each(|k| slopes[k] = 0.0);
            }
            slopes
        };
        self.at_many(points, outside, |points| points.iter().flat_map(|p| gradient(p)).collect())
    }

    /// The posterior variance of the function at many points: without noise, and with the
    /// trend's uncertainty. A fit with bounds at points has none.
    pub fn predict_variances(&self, points: &[f64]) -> Result<Predictions, Error> {
        if self.parts.bounds > 0 {
            return Err(Error::VarianceUnderBounds);
        }
        let (parameters, nodes) = (self.parameters(), &self.parts.terms);
        let cube = Cube::around(nodes.iter().map(|n| &n.functional), &parameters.length_scales);
        let system = self.factored(&cube)?;
        self.at_many(points, None, |points| {
            let values: Vec<Functional> = points.iter().map(|p| Functional::value_at(p)).collect();
            let probes: Vec<_> = values.iter().map(|value| system.metric.probe(value)).collect();
            let trend =
                DMatrix::from_fn(cube.trend_terms(parameters.trend), values.len(), |i, j| {
                    cube.trend_term(i, &values[j])
                });
            let shares = system.variances(system.metric.matrix(&system.probes, 0, &probes), trend);
            shares.into_iter().map(|share| share * parameters.variances[0]).collect()
        })
    }

    fn factored(&self, cube: &Cube) -> Result<&System, Error> {
        if let Some(system) = self.system.get() {
            return Ok(system);
        }
        let observed: Vec<_> = self.parts.terms.iter().map(|t| (&t.functional, t.weight)).collect();
        let terms = Vec::from_iter(0..cube.trend_terms(self.parameters().trend));
        let system = System::new(self.parameters(), cube, &terms, &observed, &Observer::default())?
            .ok_or(shapefit_common::Error::Damaged("the Gram matrix of the nodes is singular"))?;
        Ok(self.system.get_or_init(|| Arc::new(system)))
    }

    fn nearest(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(self.domain()).map(|(x, &[low, high])| x.clamp(low, high)).collect()
    }

    /// The first input along which a point is outside the domain.
    fn stray_input(&self, point: &[f64]) -> Option<usize> {
        point.iter().zip(self.domain()).position(|(x, [low, high])| x < low || x > high)
    }

    /// Checks the points, and evaluates fixed chunks of them in parallel.
    fn at_many(
        &self,
        points: &[f64],
        outside: Option<Outside>,
        evaluate: impl Fn(&[&[f64]]) -> Vec<f64> + Send + Sync,
    ) -> Result<Predictions, Error> {
        check_points(self.inputs(), points)?;
        let points: Vec<&[f64]> = points.chunks_exact(self.inputs()).collect();
        let mut strays =
            (0..points.len()).filter_map(|row| Some((row, self.stray_input(points[row])?)));
        if outside == Some(Outside::Error)
            && let Some((row, input)) = strays.next()
        {
            let (value, domain) = (points[row][input], self.domain()[input]);
            return Err(shapefit_common::Error::OutsideDomain { row, input, value, domain }.into());
        }
        let values = points.par_chunks(CHUNK_POINTS).flat_map_iter(evaluate).collect();
        Ok(Predictions::new(values, strays.count()))
    }
}
