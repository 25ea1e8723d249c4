//! Sobol's indices of a model, by quasi-Monte Carlo.

use super::spread_points::{MAX_POINTS, Range, share};
use super::{Model, PredictError, ReadingError};
use rayon::prelude::*;
use shapefit_common::extent;

/// Independent scrambles of the points. Their differences measure the error.
const SCRAMBLES: u32 = 8;
const FIRST_POINTS: usize = 256;
/// The points double until every share has a standard error under this.
const TOLERANCE: f64 = 5e-4;
/// Values that differ by less than this share of their size differ by rounding.
const ROUNDING: f64 = 1e-12;

/// An input's shares of the variance of a model over its domain (Sobol 2001).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The share that knowing this input alone would remove.
    pub first_order: f64,
    /// The share that would be left if all the others were known. It includes interactions.
    pub total: f64,
    /// The greater of their standard errors as integrals. The model's own error is not in it.
    pub error: f64,
}

/// Sums over pairs of points a and b, and over a with one coordinate of b.
#[derive(Clone)]
struct Sums {
    variance: f64,
    /// The first-order and the total part of each input.
    parts: Vec<[f64; 2]>,
}

impl Model {
    /// How much each input matters, if all vary independently and evenly over the
    /// [domain](Self::domain). The levels of a factor count equally.
    ///
    /// ```
    /// use shapefit::{Data, Settings};
    ///
    /// let points = Vec::from_iter((0..25).map(|k| [f64::from(k % 5), f64::from(k / 5)]));
    /// let values = Vec::from_iter(points.iter().map(|[a, b]| 2.0 * a + b));
    /// let model = Settings::new().fit(&Data::new(&points, &values)?)?;
    /// assert!((model.sensitivity()?[0].first_order - 0.8).abs() < 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sensitivity(&self) -> Result<Vec<Sensitivity>, PredictError> {
        let ranges = self.ranges()?;
        let first = self.predict(&points(&ranges, 0..FIRST_POINTS, 0, 0), None)?.values;
        let [low, high] = extent(first.iter().copied());
        // In these units no square overflows, and no level swamps the differences.
        let (level, unit) = (mean(first.iter().copied()), low.abs().max(high.abs()));
        let unit = if unit > 0.0 { unit } else { 1.0 };
        let values = |points: &[f64]| -> Result<Vec<f64>, PredictError> {
            Ok(self.predict(points, None)?.values.iter().map(|own| (own - level) / unit).collect())
        };
        let empty = Sums { variance: 0.0, parts: vec![[0.0; 2]; ranges.len()] };
        let (mut scrambles, mut batch) = (vec![empty; SCRAMBLES as usize], 0..FIRST_POINTS);
        loop {
            scrambles.par_iter_mut().zip(0..SCRAMBLES).try_for_each(|(sums, seed)| {
                sums.add([0, 1].map(|half| points(&ranges, batch.clone(), half, seed)), values)
            })?;
            let variance = mean(scrambles.iter().map(|own| own.variance));
            if variance <= ROUNDING.powi(2) * batch.end as f64 {
                return Err(ReadingError::Constant.into());
            }
            let all = Vec::from_iter((0..ranges.len()).map(|k| shares(&scrambles, k, variance)));
            if batch.end >= MAX_POINTS || all.iter().all(|own| own.error < TOLERANCE) {
                return Ok(all);
            }
            batch = batch.end..2 * batch.end;
        }
    }
}

/// One of the two points at each of some places of a scramble.
fn points(ranges: &[Range], places: std::ops::Range<usize>, half: usize, seed: u32) -> Vec<f64> {
    let point = |place| {
        let coordinate = move |(k, own): (usize, &Range)| own.at(share(place, 2 * k + half, seed));
        ranges.iter().enumerate().map(coordinate)
    };
    places.flat_map(point).collect()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.map(|value| value / count).sum()
}

impl Sums {
    /// With the estimators of Saltelli and others (2010), and of Jansen (1999).
    fn add(
        &mut self,
        [a, b]: [Vec<f64>; 2],
        values: impl Fn(&[f64]) -> Result<Vec<f64>, PredictError>,
    ) -> Result<(), PredictError> {
        let (at_a, at_b, inputs) = (values(&a)?, values(&b)?, self.parts.len());
        self.variance += at_a.iter().zip(&at_b).map(|(a, b)| (a - b).powi(2) / 2.0).sum::<f64>();
        for (input, [first_order, total]) in self.parts.iter_mut().enumerate() {
            let mut mixed = a.clone();
            (input..a.len()).step_by(inputs).for_each(|cell| mixed[cell] = b[cell]);
            for ((own, a), b) in values(&mixed)?.into_iter().zip(&at_a).zip(&at_b) {
                *first_order += b * (own - a);
                *total += (own - a).powi(2) / 2.0;
            }
        }
        Ok(())
    }
}

fn shares(scrambles: &[Sums], input: usize, variance: f64) -> Sensitivity {
    let [(first_order, one), (total, other)] = [0, 1].map(|kind| {
        let share = mean(scrambles.iter().map(|own| own.parts[input][kind])) / variance;
        let miss = |own: &Sums| (own.parts[input][kind] - share * own.variance) / variance;
        let spread = mean(scrambles.iter().map(|own| miss(own).powi(2)));
        (share, (spread / f64::from(SCRAMBLES - 1)).sqrt())
    });
    // The exact shares have this order, so it can only lessen the error.
    let total = total.min(1.0);
    Sensitivity { first_order: first_order.clamp(0.0, total), total, error: one.max(other) }
}
