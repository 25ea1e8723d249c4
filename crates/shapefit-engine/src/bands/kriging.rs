//! Bands of an emulator, from the variance that its runs leave. They need no draws, so their cost does
//! not follow the size of the grid.
//!
//! A band lies about the fit. Its width is that of the Gaussian process without the shape, scaled by
//! how far that process misses the runs nearby when they are left out. The shape then cuts it.

use super::functions::Functions;
use super::{Band, Error, Order, check_level};
use crate::plan::direction;
use crate::plan::periods::wrapped;
use crate::problem::correction::JITTERS;
use crate::problem::observations::KeptData;
use crate::problem::runs::Runs;
use crate::problem::{FamilyFit, Fit, prior};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::{
    Constraint, Data, Link, Outside, Parameters, Trend, normal_quantile, search,
};
use shapefit_constraints::Quantity;
use shapefit_qp::dense::{Cholesky, FreeTrend, add_product, dot, view};

/// With more runs, their covariance takes too long to invert.
const MAX_RUNS: usize = 4000;
/// The share of the variance that follows the runs nearby. The rest follows all of them.
const LOCAL_SHARE: f64 = 0.5;
/// Points that one thread takes at a time.
const CHUNK: usize = 128;

/// The Gaussian process of a fit in several inputs, given its rows.
#[derive(Debug, Clone)]
pub struct Kriging<'a> {
    fit: &'a Fit,
    data: &'a Data,
    function: Functions,
    factors: Vec<Vec<DMatrix<f64>>>,
    /// The runs times Γ.
    crossed: Runs,
    factor: Cholesky,
    trend: FreeTrend,
    /// What was added to the variance of the runs and is no part of it, less what the knots cannot hold.
    jitter: f64,
    /// Each run's squared left-out error, over the variance that the process gives it.
    surprises: Vec<f64>,
    /// Those errors themselves.
    misses: Vec<f64>,
    /// The values at the runs, less a level.
    values: Vec<f64>,
    level: f64,
}

/// The trend's terms at some points, or a derivative of them: a column for each point.
fn trend_at(fit: &Fit, points: &[f64], derivative: Option<[usize; 2]>) -> DMatrix<f64> {
    let (space, trend) = (fit.space(), fit.parameters().trend);
    let constant = (trend != Trend::Zero).then_some(None);
    let terms =
        Vec::from_iter(constant.into_iter().chain(prior::sloped_inputs(space, trend).map(Some)));
    DMatrix::from_fn(terms.len(), points.len() / space.inputs(), |term, row| {
        let Some(input) = terms[term] else { return f64::from(derivative.is_none()) };
        let knots = space.axis(input).knots();
        let offset =
            (points[row * space.inputs() + input] - knots.start()).clamp(0.0, knots.span());
        derivative.map_or(offset, |own| f64::from(own == [input, 1])) / knots.span()
    })
}

impl<'a> Kriging<'a> {
    /// `None` unless the fit has several inputs and a kernel that was estimated from a few rows. Those must
    /// be exact, or an emulator's.
    pub fn of(fit: &'a Fit, family: Option<&FamilyFit>) -> Result<Option<Self>, Error> {
        let (space, parameters) = (fit.space(), fit.parameters());
        let KeptData::Points(data) = &fit.kept else { return Ok(None) };
        let suits = space.inputs() > 1
            && parameters.axes.is_empty()
            && fit.record.estimated.variances
            && (2..=MAX_RUNS).contains(&data.values().len())
            && data.used().count() == data.values().len()
            && (parameters.noise == 0.0 || parameters.correction.is_some());
        if !suits {
            return Ok(None);
        }
        let (factors, runs) =
            (prior::factors(space, parameters)?, Runs::new(space, data.points(), None));
        let (crossed, variance) = (runs.times(&factors), parameters.variances.iter().sum::<f64>());
        let covariance = runs.against(&crossed);
        let lost = parameters.correction.map_or(0.0, |own| own.lost * variance);
        let factored = JITTERS.iter().find_map(|share| {
            let mut matrix = covariance.clone();
            for row in data.used() {
                matrix[(row, row)] +=
                    share * variance + lost.max(parameters.noise / data.weight(row));
            }
            let factor = Cholesky::in_parallel(matrix)?;
            let trend =
                FreeTrend::new(factor.forward(trend_at(fit, data.points(), None).transpose()))?;
            Some((factor, trend, share * variance - lost))
        });
        let (factor, trend, jitter) =
            factored.ok_or(shapefit_common::Error::from(shapefit_qp::Error::Precision))?;

        // With P for the precision, a left-out error is (Py)ᵢ/Pᵢᵢ, of variance 1/Pᵢᵢ (Dubrule 1983).
        let level = if parameters.trend == Trend::Zero { 0.0 } else { data.values()[0] };
        let values = DMatrix::from_fn(data.values().len(), 1, |row, _| data.values()[row] - level);
        let pulls = factor.backward(trend.split(factor.forward(values.clone()), None).1);
        let (inverse, spent) = (factor.inverse(), factor.backward(trend.basis()));
        let precision = |row: usize| inverse[(row, row)] - spent.row(row).norm_squared();
        let surprise =
            |row: usize| Some(pulls[row].powi(2) / precision(row)).filter(|own| own.is_finite());
        let surprises = data.used().map(|row| surprise(row).unwrap_or(1.0).max(0.0)).collect();
        let misses = data.used().map(|row| pulls[row] / precision(row)).collect();
        let mut function = Functions::of(fit);
        family.into_iter().for_each(|own| function.make_means(own));
        Ok(Some(Self {
            fit,
            data,
            function,
            factors,
            crossed,
            factor,
            trend,
            jitter,
            surprises,
            misses,
            values: values.data.into(),
            level,
        }))
    }

    /// Each run's point, and what the process without the shape predicts there from the others.
    pub fn left_out(&self) -> impl Iterator<Item = (&[f64], f64)> {
        let linked = |row: usize| self.data.values()[row] - self.misses[row];
        (0..self.misses.len())
            .map(move |row| (self.data.point(row), self.function.mean(linked(row), Outside::Clamp)))
    }

    /// The factor on the process's deviation that its runs ask for, on the whole.
    pub(super) fn roughness(&self) -> f64 {
        let count = self.surprises.len() as f64;
        // The parameters were fitted to the very runs that are left out, which flatters those.
        let Parameters { length_scales, scales, .. } = self.fit.parameters();
        let fitted = 1 + usize::from(self.fit.record.estimated.length_scales)
            * (length_scales.len() + scales.len());
        let flattery = search::flattery(fitted, self.surprises.len());
        (self.surprises.iter().sum::<f64>() / count).max(1.0).sqrt() * flattery
    }

    /// The standard deviation of the spline at each point, or that of a derivative.
    fn deviations(&self, points: &[f64], derivative: Option<[usize; 2]>) -> Vec<f64> {
        let (space, roughness) = (self.fit.space(), self.roughness());
        let usual = (self.surprises.iter().sum::<f64>() / self.surprises.len() as f64)
            .max(f64::MIN_POSITIVE);
        let of_chunk = |points: &[f64]| {
            let runs = Runs::new(space, points, derivative);
            let fitted = |point: &[f64]| self.fit.value(point);
            let explained = self.factor.forward(self.crossed.against(&runs));
            let unknown =
                self.trend.uncertainty(trend_at(self.fit, points, derivative), &explained);
            let mut weights = explained.clone();
            add_product(&mut weights, 1.0, view(&self.trend.basis()), view(&unknown));
            let weights = self.factor.backward(weights);
            let deviation = |(k, prior): (usize, f64)| {
                let left =
                    prior - explained.column(k).norm_squared() + unknown.column(k).norm_squared();
                // The runs count by their weights in the prediction.
                let near = weights.column(k).iter().zip(&self.surprises).fold(
                    [0.0; 2],
                    |[sum, total], (weight, own)| {
                        [sum + weight * weight * own, total + weight * weight]
                    },
                );
                let local = if near[1] > 0.0 { near[0] / near[1] / usual } else { 1.0 };
                let variance = (left - self.jitter).max(0.0) * (1.0 + LOCAL_SHARE * (local - 1.0));
                // Where the shape has moved the fit, the process was wrong by that much.
                let moved = || {
                    fitted(&points[k * space.inputs()..][..space.inputs()])
                        - self.level
                        - dot(weights.column(k).as_slice(), &self.values)
                };
                (roughness * variance.sqrt()).hypot(if derivative.is_none() {
                    moved()
                } else {
                    0.0
                })
            };
            Vec::from_iter(
                runs.pairwise(&runs.times(&self.factors)).into_iter().enumerate().map(deviation),
            )
        };
        points.par_chunks(CHUNK * space.inputs()).flat_map_iter(of_chunk).collect()
    }

    /// The covariance of the process at some points.
    pub fn covariance(&self, points: &[f64]) -> DMatrix<f64> {
        let runs = Runs::new(self.fit.space(), points, None);
        let explained = self.factor.forward(self.crossed.against(&runs));
        let unknown = self.trend.uncertainty(trend_at(self.fit, points, None), &explained);
        let mut covariance = runs.against(&runs.times(&self.factors));
        add_product(&mut covariance, -1.0, view(&explained).transpose(), view(&explained));
        add_product(&mut covariance, 1.0, view(&unknown).transpose(), view(&unknown));
        covariance
    }

    /// The least and the greatest value that the spline can have at a point, given the exact rows and the
    /// bounds that lie under and over it along monotone inputs.
    fn envelope(&self, point: &[f64], directions: &[f64]) -> [f64; 2] {
        let exact = self.data.used().filter(|_| self.fit.parameters().noise == 0.0);
        let exact = exact.map(|row| (self.data.point(row), [self.data.values()[row]; 2]));
        let bars = self.fit.constraints().iter().filter_map(|own| match own.quantity() {
            Quantity::ValueAt(place) => Some((&place[..], [own.lower(), own.upper()])),
            _ => None,
        });
        exact.chain(bars).fold(self.fit.bounds(), |[lower, upper], (place, own)| {
            let [is_under, is_over] = [1.0, -1.0].map(|side| {
                let mut steps = point.iter().zip(place).zip(directions);
                steps.all(|((to, from), direction)| {
                    to == from || side * direction * (to - from) > 0.0
                })
            });
            [
                if is_under { lower.max(own[0]) } else { lower },
                if is_over { upper.min(own[1]) } else { upper },
            ]
        })
    }

    /// The ends of the spline's interval at each point, which reach so many deviations, with its value between them.
    fn of_spline(
        &self,
        points: &[f64],
        weights: Option<&[f64]>,
        reach: f64,
        outside: Outside,
    ) -> Result<Vec<[f64; 3]>, Error> {
        let (space, fit) = (self.fit.space(), self.fit);
        let (values, points) =
            (fit.predict(points, outside)?.values, wrapped(space, fit.constraints(), points));
        let deviations = self.deviations(&points, None);
        let directions =
            Vec::from_iter((0..space.inputs()).map(|input| direction(fit.constraints(), input)));
        let interval = |(k, point): (usize, &[f64])| {
            let (value, is_free) =
                (values[k], !space.contains(point) && outside == Outside::Linear);
            let [lower, upper] = match weights.filter(|_| fit.parameters().noise > 0.0) {
                Some(weights) => {
                    let noise = fit.parameters().noise
                        * fit.ensemble.relative_variance(point, value)
                        / weights[k];
                    let reach = reach * deviations[k].hypot(noise.sqrt());
                    return [value - reach, value, value + reach];
                }
                None if is_free => [f64::NEG_INFINITY, f64::INFINITY],
                None if space.contains(point) => self.envelope(point, &directions),
                None => fit.bounds(),
            };
            let reach = reach * deviations[k];
            [(value - reach).max(lower).min(value), value, (value + reach).min(upper).max(value)]
        };
        Ok(points.par_chunks_exact(space.inputs()).enumerate().map(interval).collect())
    }

    /// The band of the function, or that of new observations with these weights.
    pub fn band(
        &self,
        points: &[f64],
        weights: Option<&[f64]>,
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        check_level(level)?;
        let (strays, reach) =
            (self.function.check(points, outside)?, normal_quantile(level.midpoint(1.0)));
        let ends = self.of_spline(points, weights, reach, outside)?;
        let is_bounded = weights.is_none() || self.fit.parameters().noise == 0.0;
        let rule = if is_bounded { outside } else { Outside::Linear };
        let side =
            |side: usize| ends.iter().map(|own| self.function.mean(own[side], rule)).collect();
        Ok(Band::of([1, 0, 2].map(side), strays))
    }

    /// The band of the derivative along each input, one point after another.
    pub fn derivative_band(
        &self,
        points: &[f64],
        order: Order,
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        check_level(level)?;
        let (space, reach) = (self.fit.space(), normal_quantile(level.midpoint(1.0)));
        let centres = self.function.derivatives(points, order, outside)?;
        let (linked, cutoff) =
            (self.of_spline(points, None, reach, outside)?, self.function.cutoff);
        let points = &*wrapped(space, self.fit.constraints(), points);
        let [mut lower, mut upper] = [(); 2].map(|()| centres.values.clone());
        for input in 0..space.inputs() {
            let (knots, [least, most]) = (space.axis(input).knots(), self.limits(input, order));
            for (k, deviation) in
                self.deviations(points, Some([input, order as usize])).into_iter().enumerate()
            {
                let (cell, [low, value, high]) = (k * space.inputs() + input, linked[k]);
                let is_flat = high <= cutoff.0[0] || low >= cutoff.0[1];
                if is_flat
                    || outside == Outside::Clamp
                        && !(knots.start()..=knots.end()).contains(&points[cell])
                {
                    continue;
                }
                // Where the band of the value reaches a plateau, the derivative may be 0 or that of the spline.
                let (centre, reach) =
                    (centres.values[cell], reach * deviation * self.function.link().slope(value));
                let edge = cutoff.flattens(low) || cutoff.flattens(high);
                let other = match cutoff.flattens(value) {
                    true => self.function.of_splines(
                        &points[cell - input..][..space.inputs()],
                        input,
                        order,
                        outside,
                    )[0],
                    false => centre,
                };
                lower[cell] =
                    (other - reach).max(least).min(if edge { centre.min(0.0) } else { centre });
                upper[cell] =
                    (other + reach).min(most).max(if edge { centre.max(0.0) } else { centre });
            }
        }
        Ok(Band::of([centres.values, lower, upper], centres.outside))
    }

    /// The bounds that the shape puts on a derivative of the mean everywhere.
    fn limits(&self, input: usize, order: Order) -> [f64; 2] {
        let quantity = if order == Order::Slope { Quantity::Slope } else { Quantity::Curvature };
        let is_own = |own: &&Constraint| {
            *own.quantity() == quantity
                && own.region().len() == 0
                && own.acts_on(input)
                && (order == Order::Slope || self.function.link() == Link::Identity)
        };
        let narrow = |[least, most]: [f64; 2], own: &Constraint| {
            [least.max(own.lower()), most.min(own.upper())]
        };
        self.fit
            .constraints()
            .iter()
            .filter(is_own)
            .fold([f64::NEG_INFINITY, f64::INFINITY], narrow)
    }
}
