//! Integrals and inverses of curves, and their bands. These take one whole function at a time.

use super::band::{mean, quantile};
use super::functions::Functions;
use super::{Band, Draws, Error, check_level};
use crate::curves::{Antiderivative, Crossing, Inverse, Tails};
use crate::plan::periods::is_periodic;
use rayon::prelude::*;
use shapefit_common::{Link, Outside, Predictions, check_points, extent};
use shapefit_constraints::Quantity;

/// Points that one thread takes at a time.
const CHUNK_POINTS: usize = 1 << 14;
/// The results of all the draws that are held at a time.
const HELD_RESULTS: usize = 1 << 21;

impl Band {
    /// Widens it to hold these values, except where one is NaN.
    pub(super) fn widen_to(&mut self, values: &[f64]) {
        for ((lower, upper), &value) in self.lower.iter_mut().zip(&mut self.upper).zip(values) {
            (*lower, *upper) = (lower.min(value), upper.max(value));
        }
    }
}

#[doc(hidden)]
impl Functions {
    fn antiderivative(&self, index: usize, outside: Outside) -> Antiderivative {
        let coefficients = self.one(index);
        let tails = Tails::new(&self.space, &coefficients, &self.constraints, outside);
        let tails = (!is_periodic(&self.constraints, 0)).then_some(tails);
        Antiderivative::new(self.space.axis(0), &coefficients, self.link(), tails)
    }

    /// The first function's integral up to each point.
    pub fn integrals(&self, points: &[f64], outside: Outside) -> Result<Predictions, Error> {
        let (strays, curve) = (self.check(points, outside)?, self.antiderivative(0, outside));
        let values = points.par_iter().with_min_len(CHUNK_POINTS).map(|&x| curve.at(x)).collect();
        Ok(Predictions::new(values, strays))
    }

    /// −1 if the first function falls on the whole, and otherwise 1. For a constant, its shape
    /// decides.
    pub fn direction(&self) -> f64 {
        let rise = self.coefficient(self.space.size() - 1)[0] - self.coefficient(0)[0];
        let never_rises = self.constraints.iter().any(|constraint| {
            *constraint.quantity() == Quantity::Slope
                && constraint.upper() <= 0.0
                && constraint.region().len() == 0
        });
        if rise < 0.0 || never_rises { -1.0 } else { 1.0 }
    }

    pub fn inverse(&self, index: usize, direction: f64) -> Inverse {
        Inverse::new(self.space.axis(0), &self.one(index), direction)
    }

    /// Values on the scale of the splines. Rounding in the link takes none past the first
    /// function's ends.
    fn linked(&self, values: &[f64]) -> Vec<f64> {
        let link = self.link();
        let [low, high] =
            extent([0, self.space.size() - 1].map(|k| self.coefficient(k)[0]).into_iter());
        let (taken, [least, most]) = (link.mean(low)..=link.mean(high), link.range());
        let linked = |value: &f64| match link.of(value.clamp(least, most)) {
            linked if taken.contains(value) => linked.clamp(low, high),
            linked => linked,
        };
        values.iter().map(linked).collect()
    }

    /// The first function's input at each value, or NaN if it never takes it.
    pub fn invert(&self, inverse: &Inverse, values: &[f64]) -> Result<Predictions, Error> {
        let mut inputs = vec![0.0; check_points(1, values)?];
        let solve = |(values, inputs): (&[f64], &mut [f64])| {
            match self.link() {
                Link::Identity => inverse.solve(values, Crossing::Middle, inputs),
                _ => inverse.solve(&self.linked(values), Crossing::Middle, inputs),
            }
            inputs.iter_mut().filter(|x| x.is_infinite()).map(|x| *x = f64::NAN).count()
        };
        let chunks = values.par_chunks(CHUNK_POINTS).zip(inputs.par_chunks_mut(CHUNK_POINTS));
        let strays = chunks.map(solve).sum();
        Ok(Predictions::new(inputs, strays))
    }
}

impl Draws {
    /// For a draw, an observation and its weight: the mean from which that draw's noise leads there.
    #[doc(hidden)]
    pub fn without_noise(&self) -> impl Fn(usize, f64, f64) -> f64 + Sync {
        let shocks = self.shocks();
        move |draw, value, weight| value - shocks[draw] * self.relative_deviation(value, weight)
    }

    /// A band for `count` items. For a draw and a range of items, `ends` gives what counts towards
    /// each one's lower end, and what towards its upper end.
    fn band_of_items(
        &self,
        count: usize,
        level: f64,
        ends: impl Fn(usize, std::ops::Range<usize>) -> [Vec<f64>; 2] + Sync,
    ) -> Result<Band, Error> {
        check_level(level)?;
        let (step, tail) = (HELD_RESULTS.div_ceil(self.count()), (1.0 - level) / 2.0);
        let mut all = (Vec::new(), (Vec::new(), Vec::new()));
        for first in (0..count).step_by(step) {
            let items = first..count.min(first + step);
            let draws: Vec<_> =
                (0..self.count()).into_par_iter().map(|draw| ends(draw, items.clone())).collect();
            all.par_extend((0..items.len()).into_par_iter().map(|item| {
                let [mut lows, mut highs] =
                    [0, 1].map(|end| Vec::from_iter(draws.iter().map(|draw| draw[end][item])));
                let middle = mean(&lows).midpoint(mean(&highs));
                (middle, (quantile(&mut lows, tail), quantile(&mut highs, 1.0 - tail)))
            }));
        }
        let (mean, (lower, upper)) = all;
        Ok(Band { mean, lower, upper, outside: 0 })
    }

    /// The band of a curve's integral up to each point.
    #[doc(hidden)]
    pub fn integral_band(
        &self,
        points: &[f64],
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        let strays = self.functions.check(points, outside)?;
        let mut band = self.band_of_items(points.len(), level, |draw, items| {
            let curve = self.functions.antiderivative(draw, outside);
            let integrals = Vec::from_iter(points[items].iter().map(|&x| curve.at(x)));
            [integrals.clone(), integrals]
        })?;
        if let Some(fit) = &self.fit {
            band.widen_to(&fit.integrals(points, outside)?.values);
        }
        Ok(Band { outside: strays, ..band })
    }

    /// The band of the input at each value: from where the draws first reach it to where they last
    /// do, within the domain. `denoised` gives an item's value less a draw's noise, if it has any.
    ///
    /// `fit` is monotone. The band spans its flat stretches, and is NaN at values that it lacks.
    #[doc(hidden)]
    pub fn inverse_band(
        &self,
        (fit, own): (&Functions, &Inverse),
        values: &[f64],
        denoised: impl Fn(usize, usize) -> f64 + Sync,
        level: f64,
    ) -> Result<Band, Error> {
        let (middles, linked) = (fit.invert(own, values)?.values, fit.linked(values));
        let knots = self.space().axis(0).knots();
        let crossings = |inverse: &Inverse, levels: &[f64]| {
            [Crossing::First, Crossing::Last].map(|crossing| {
                let mut inputs = vec![0.0; levels.len()];
                inverse.solve(levels, crossing, &mut inputs);
                inputs.iter_mut().for_each(|x| *x = x.clamp(knots.start(), knots.end()));
                inputs
            })
        };
        let mut band = self.band_of_items(values.len(), level, |draw, items| {
            let levels = fit.linked(&Vec::from_iter(items.map(|item| denoised(draw, item))));
            crossings(&self.functions.inverse(draw, fit.direction()), &levels)
        })?;
        crossings(own, &linked).iter().for_each(|inputs| band.widen_to(inputs));
        for (item, middle) in middles.into_iter().enumerate() {
            if middle.is_nan() {
                (band.mean[item], band.lower[item], band.upper[item]) = (middle, middle, middle);
            }
            band.outside +=
                usize::from(band.lower[item] == knots.start() || band.upper[item] == knots.end());
        }
        Ok(band)
    }
}
