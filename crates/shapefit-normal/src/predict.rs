//! Values, gradients and variances of a fit.

use crate::functional::{Cube, Functional};
use crate::metric::{Probe, Probes};
use crate::patches::Layer;
use crate::system::System;
use crate::{Error, NormalFit};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::{Observer, Outside, Point, Predictions, check_points};
use shapefit_qp::dense::{add_product, view};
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
        let spline = self.own_part(point) + known;
        if self.is_of_logarithms() { spline.exp() } else { spline }
    }

    /// The spline less its prototype.
    pub(crate) fn own_part(&self, point: &[f64]) -> f64 {
        let probe = self.expansion.metric.value_probe(point);
        let detail: f64 = self.layers().iter().map(|layer| layer.value(point)).sum();
        self.expansion.apply(&probe) + self.parts.trend.value(point) + detail
    }

    fn layers(&self) -> &[Layer] {
        self.parts.patchwork.as_ref().map_or(&[], |own| &own.layers)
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
        let details = Vec::from_iter(self.layers().iter().map(|layer| layer.gradient(point)));
        for part in known.iter().chain([&self.parts.trend.slopes]).chain(&details) {
            slopes.iter_mut().zip(part).for_each(|(slope, part)| *slope += part);
        }
        if self.is_of_logarithms() {
            let value = self.value(point);
            slopes.iter_mut().for_each(|slope| *slope *= value);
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
    /// trend's uncertainty. A fit with bounds at points has none. For a fit of logarithms, it is theirs
    /// times the square of the value.
    pub fn predict_variances(&self, points: &[f64]) -> Result<Predictions, Error> {
        let mut all = self.spline_variances(points)?;
        if self.is_of_logarithms() {
            let values = self.predict(points, None)?.values;
            all.values.iter_mut().zip(values).for_each(|(own, value)| *own *= value * value);
        }
        Ok(all)
    }

    /// The same on the scale of the spline.
    #[doc(hidden)]
    pub fn spline_variances(&self, points: &[f64]) -> Result<Predictions, Error> {
        let (system, cube) = self.posterior()?;
        let mut all = self.at_many(points, None, |points| {
            let [explained, unknown] = self.explain(system, &cube, points).1;
            let share =
                |j| 1.0 - explained.column(j).norm_squared() + unknown.column(j).norm_squared();
            (0..points.len()).map(|j| share(j).max(0.0) * self.parameters().variances[0]).collect()
        })?;
        self.layers().iter().try_for_each(|own| own.refine_variances(points, &mut all.values))?;
        Ok(all)
    }

    /// The posterior covariance of the spline at some points. Patches are taken to be independent at
    /// distinct ones.
    #[doc(hidden)]
    pub fn covariance(&self, points: &[f64]) -> Result<DMatrix<f64>, Error> {
        check_points(self.inputs(), points)?;
        if !self.layers().is_empty() {
            return Ok(DMatrix::from_diagonal(&self.spline_variances(points)?.values.into()));
        }
        let (system, cube) = self.posterior()?;
        let points = Vec::from_iter(points.chunks_exact(self.inputs()));
        let (probes, [explained, unknown]) = self.explain(system, &cube, &points);
        let mut shares =
            system.metric.matrix(&Probes::new(self.inputs(), probes.clone()), 0, &probes);
        add_product(&mut shares, -1.0, view(&explained).transpose(), view(&explained));
        add_product(&mut shares, 1.0, view(&unknown).transpose(), view(&unknown));
        Ok(shares * self.parameters().variances[0])
    }

    fn explain(
        &self,
        system: &System,
        cube: &Cube,
        points: &[&[f64]],
    ) -> (Vec<Probe>, [DMatrix<f64>; 2]) {
        let values: Vec<Functional> = points.iter().map(|p| Functional::value_at(p)).collect();
        let probes: Vec<_> = values.iter().map(|value| system.metric.probe(value)).collect();
        let terms = cube.trend_terms(self.parameters().trend);
        let trend = DMatrix::from_fn(terms, values.len(), |i, j| cube.trend_term(i, &values[j]));
        let parts = system.explain(system.metric.matrix(&system.probes, 0, &probes), trend);
        (probes, parts)
    }

    fn posterior(&self) -> Result<(&System, Cube), Error> {
        if self.parts.bounds > 0 {
            return Err(Error::VarianceUnderBounds);
        }
        let functionals = self.parts.terms.iter().map(|term| &term.functional);
        let cube = Cube::around(functionals, &self.parameters().length_scales, self.domain());
        Ok((self.factored(&cube)?, cube))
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
