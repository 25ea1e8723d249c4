//! Means and equal-tailed intervals.

use super::Error;
use super::functions::Functions;
use rayon::prelude::*;
use shapefit_common::{Outside, extent};

/// The mean and an interval of the function at each of some points. Unless it was asked to be
/// simultaneous, the interval holds at each point on its own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// The mean of the draws.
    pub mean: Vec<f64>,
    /// Their quantile at (1 − level)/2.
    pub lower: Vec<f64>,
    /// Their quantile at (1 + level)/2.
    pub upper: Vec<f64>,
    /// How many of the points lie outside the domain.
    pub outside: usize,
}

impl Band {
    #[doc(hidden)]
    pub fn of([mean, lower, upper]: [Vec<f64>; 3], outside: usize) -> Self {
        Self { mean, lower, upper, outside }
    }

    /// From the `count` draws of one item after another. With `ends` of 2, an item has first what counts
    /// towards its lower end, and then what towards its upper end.
    #[doc(hidden)]
    pub fn of_draws(draws: &[f64], [count, ends]: [usize; 2], level: f64) -> Result<Self, Error> {
        check_level(level)?;
        let tail = (1.0 - level) / 2.0;
        let summarise = |own: &[f64]| {
            let mut own = own.to_vec();
            let middle = if own[0].is_nan() { own[0] } else { mean(&own) };
            let lower = quantile(&mut own[..count], tail);
            (middle, (lower, quantile(&mut own[(ends - 1) * count..], 1.0 - tail)))
        };
        let (mean, (lower, upper)) = draws.par_chunks_exact(count * ends).map(summarise).unzip();
        Ok(Self { mean, lower, upper, outside: 0 })
    }

    /// Widens it to hold these values, except where one is NaN.
    #[doc(hidden)]
    pub fn widen_to(&mut self, values: &[f64]) {
        for ((lower, upper), &value) in self.lower.iter_mut().zip(&mut self.upper).zip(values) {
            (*lower, *upper) = (lower.min(value), upper.max(value));
        }
    }

    /// Adds the items of another.
    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        self.mean.extend(other.mean);
        self.lower.extend(other.lower);
        self.upper.extend(other.upper);
        self.outside += other.outside;
    }

    /// Each thread holds the values at one point at a time. `disturb` may add noise to those of the
    /// point with this index, after their mean is taken.
    pub(super) fn new(
        functions: &Functions,
        points: &[f64],
        level: f64,
        outside: Outside,
        disturb: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Self, Error> {
        Self::by(functions, points, level, outside, |index, values, shares| {
            disturb(index, values);
            shares.map(|share| quantile(values, share))
        })
    }

    /// `ends` gets a point's index, its values, and the shares that lie under the two ends.
    pub(super) fn by(
        functions: &Functions,
        points: &[f64],
        level: f64,
        outside: Outside,
        ends: impl Fn(usize, &mut [f64], [f64; 2]) -> [f64; 2] + Sync,
    ) -> Result<Self, Error> {
        check_level(level)?;
        let strays = functions.check(points, outside)?;
        let summarise = |values: &mut Vec<f64>, (index, point): (usize, &[f64])| {
            functions.evaluate(point, outside, values);
            let (mean, tail) = (mean(values), (1.0 - level) / 2.0);
            (mean, <(f64, f64)>::from(ends(index, values, [tail, 1.0 - tail])))
        };
        let (mean, (lower, upper)) = (points.par_chunks_exact(functions.space.inputs()))
            .enumerate()
            .map_init(|| vec![0.0; functions.count()], summarise)
            .unzip();
        Ok(Self { mean, lower, upper, outside: strays })
    }

    /// Widened wherever it leaves out the fit, if one is given.
    pub(super) fn holding(
        mut self,
        fit: Option<&Functions>,
        points: &[f64],
        outside: Outside,
    ) -> Self {
        let Some(fit) = fit else { return self };
        for (index, point) in points.chunks_exact(fit.space.inputs()).enumerate() {
            let mut value = [0.0];
            fit.evaluate(point, outside, &mut value);
            (self.lower[index], self.upper[index]) =
                (self.lower[index].min(value[0]), self.upper[index].max(value[0]));
        }
        self
    }
}

#[doc(hidden)]
pub fn check_level(level: f64) -> Result<(), Error> {
    if level > 0.0 && level < 1.0 { Ok(()) } else { Err(Error::Level(level)) }
}

/// Rounding never takes it outside the values, and so never past a bound.
pub(super) fn mean(values: &[f64]) -> f64 {
    let [low, high] = extent(values.iter().copied());
    let rise = values.iter().map(|value| value - low).sum::<f64>() / values.len() as f64;
    (low + rise).min(high)
}

/// Linear between the order statistics, which stand evenly from share 0 to 1.
pub(super) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let position = share * (values.len() - 1) as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
    if below == above { below } else { (below + position.fract() * (above - below)).min(above) }
}
