//! Rows whose errors follow each other along an input.

use crate::{Data, Error, mixed};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::sync::Arc;

/// Gaps that differ by less than this share are even, but for rounding.
const SAME_GAP: f64 = 1e-9;
/// Rows count as at least this share of the range apart, so that their difference keeps some digits.
const LEAST_GAP: f64 = 1e-9;

/// How the errors of the rows depend on each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Correlation {
    /// Errors that lie d apart along this input correlate at exp(−d/range), and the range is estimated.
    /// Each combination of the factors' levels is a series of its own.
    Ar1(usize),
}

impl Correlation {
    /// The input along which the errors follow each other.
    pub fn input(self) -> usize {
        let Self::Ar1(input) = self;
        input
    }
}

/// Such a correlation with its range. Its fields are saved by name.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Serial {
    pub input: usize,
    /// The inputs that tell the series apart.
    pub within: Vec<usize>,
    pub range: f64,
    /// The order of the rows that it was found on, which saves sorting those again.
    #[serde(skip)]
    order: Option<Arc<Series>>,
}

/// Some rows in the order of their series, and within each in the order of an input.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Series {
    pub input: usize,
    pub within: Vec<usize>,
    pub rows: Vec<usize>,
    /// Each one's distance from the one before, which is infinite where a series starts.
    pub gaps: Vec<f64>,
    /// That of the points that were sorted.
    digest: u64,
}

/// The error of `row` less `carry` times that of `before` is independent of all earlier ones, and has
/// this weight.
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub struct Innovation {
    pub row: usize,
    pub before: usize,
    pub carry: f64,
    pub weight: f64,
}

fn digest(data: &Data) -> u64 {
    data.points().iter().fold(1, |bits, x| mixed(bits, x.to_bits()))
}

#[doc(hidden)]
impl Serial {
    pub fn is_valid(&self, inputs: usize) -> bool {
        self.range > 0.0
            && self.range.is_finite()
            && self.within.iter().chain([&self.input]).all(|&input| input < inputs)
    }
}

#[doc(hidden)]
impl Innovation {
    #[inline]
    pub fn of(self, error: impl Fn(usize) -> f64) -> f64 {
        error(self.row) - self.carry * error(self.before)
    }
}

#[doc(hidden)]
impl Series {
    /// Each of the `factors` but `input` tells series apart.
    pub fn new(
        data: &Data,
        mut rows: Vec<usize>,
        input: usize,
        factors: impl IntoIterator<Item = usize>,
    ) -> Self {
        let within = Vec::from_iter(factors.into_iter().filter(|&own| own != input));
        let levels = |row: usize| within.iter().map(move |&own| data.point(row)[own]);
        let place = |row: usize| data.point(row)[input];
        let by_level = |a, b| levels(a).partial_cmp(levels(b)).unwrap_or(Ordering::Equal);
        let mut keys = Vec::from_iter(rows.iter().map(|&row| (place(row), row)));
        keys.par_sort_unstable_by(|a, b| {
            by_level(a.1, b.1).then(a.0.total_cmp(&b.0)).then(a.1.cmp(&b.1))
        });
        rows.iter_mut().zip(&keys).for_each(|(row, key)| *row = key.1);
        let gap = |pair: &[(f64, usize)]| match by_level(pair[0].1, pair[1].1) {
            Ordering::Equal => pair[1].0 - pair[0].0,
            _ => f64::INFINITY,
        };
        let gaps = rows.first().map(|_| f64::INFINITY).into_iter().chain(keys.windows(2).map(gap));
        let digest = if rows.len() == data.values().len() { digest(data) } else { 0 };
        Self { gaps: gaps.collect(), input, within, rows, digest }
    }

    /// Two rows at one place would have the very same error.
    pub fn check_ties(&self) -> Result<(), Error> {
        self.gaps.iter().position(|&gap| gap == 0.0).map_or(Ok(()), |k| {
            let (one, other) = (self.rows[k - 1], self.rows[k]);
            Err(Error::SamePlace { rows: [one.min(other), one.max(other)], input: self.input })
        })
    }

    pub fn with_range(self: &Arc<Self>, range: f64) -> Serial {
        Serial { input: self.input, within: self.within.clone(), range, order: Some(self.clone()) }
    }

    /// The median gap, unless each series has a single row.
    pub fn usual_gap(&self) -> Option<f64> {
        let mut gaps = Vec::from_iter(self.gaps.iter().copied().filter(|gap| gap.is_finite()));
        let middle = gaps.len().checked_sub(1)? / 2;
        Some(*gaps.select_nth_unstable_by(middle, f64::total_cmp).1)
    }

    /// The length of the longest series.
    pub fn span(&self) -> f64 {
        let each = self.gaps.split(|gap| gap.is_infinite()).map(|own| own.iter().sum::<f64>());
        each.fold(0.0, f64::max)
    }

    /// Each row's correlation with the one before.
    fn correlations(&self, range: f64) -> impl Iterator<Item = f64> {
        self.gaps.iter().scan([f64::NAN; 2], move |last, &gap| {
            let is_known = (gap / last[0] - 1.0).abs() < SAME_GAP;
            if !is_known {
                *last = [gap, (-(gap / range).max(LEAST_GAP)).exp()];
            }
            Some(last[1])
        })
    }

    /// One for each row, in order. `weight` gives a row's own.
    pub fn innovations(
        &self,
        range: f64,
        weight: impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = Innovation> {
        self.correlations(range).enumerate().map(move |(k, correlation)| {
            let (row, before) = (self.rows[k], self.rows[k.saturating_sub(1)]);
            let (own, earlier) = (weight(row), weight(before));
            let ratio = if own == earlier { 1.0 } else { (earlier / own).sqrt() };
            let weight = own / (1.0 - correlation * correlation);
            Innovation { row, before, carry: correlation * ratio, weight }
        })
    }

    /// Σ ln w of the innovations of rows of weight 1.
    pub fn log_precision(&self, range: f64) -> f64 {
        let add = |(sum, last): (f64, [f64; 2]), own: f64| {
            let last = if own == last[0] { last } else { [own, -(-own * own).ln_1p()] };
            (sum + last[1], last)
        };
        self.correlations(range).fold((0.0, [0.0; 2]), add).0
    }

    /// What each row tells of a function that changes slowly, as a share of what an independent row
    /// would. These are the sums of the rows of the inverse correlation matrix.
    pub fn shares(&self, range: f64) -> Vec<f64> {
        let mut halves =
            Vec::from_iter(self.correlations(range).map(|own| 0.5 * (1.0 - own) / (1.0 + own)));
        for k in 0..halves.len() {
            halves[k] += halves.get(k + 1).copied().unwrap_or(0.5);
        }
        halves
    }
}

#[doc(hidden)]
impl Data {
    /// The order of rows whose errors are correlated, and their range.
    pub fn series(&self) -> Option<(Arc<Series>, f64)> {
        let Serial { input, within, range, order } = self.serial()?;
        let is_own =
            |own: &Arc<Series>| own.rows.len() == self.used().count() && own.digest == digest(self);
        let sorted =
            || Arc::new(Series::new(self, self.used().collect(), *input, within.iter().copied()));
        Some((order.clone().filter(is_own).unwrap_or_else(sorted), *range))
    }

    /// Σ w·error², or its like for correlated errors.
    pub fn squares(&self, error: impl Fn(usize) -> f64) -> f64 {
        match self.series() {
            Some((series, range)) => (series.innovations(range, |row| self.weight(row)))
                .map(|own| own.weight * own.of(&error).powi(2))
                .sum(),
            None => (0..self.values().len()).map(|row| self.weight(row) * error(row).powi(2)).sum(),
        }
    }

    /// By how many times the correlation raises the variance of an average.
    pub fn inflation(&self) -> f64 {
        self.series().map_or(1.0, |(series, range)| {
            series.rows.len() as f64 / series.shares(range).iter().sum::<f64>()
        })
    }

    /// Independent rows that tell as much of a function that changes slowly, if these are correlated.
    pub fn lumped(&self) -> Option<Self> {
        let ((series, range), mut shares) = (self.series()?, vec![1.0; self.values().len()]);
        series.rows.iter().zip(series.shares(range)).for_each(|(&row, own)| shares[row] = own);
        Some(self.reweighted(|row| shares[row].recip()).with_serial(None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn squares_and_shares_are_those_of_the_dense_inverse() {
        let points = [[3.0, 0.0], [0.5, 1.0], [0.0, 0.0], [0.4, 0.0], [2.0, 1.0], [0.8, 0.0]];
        let (errors, weights) = ([1.0, -2.0, 0.5, 0.7, 3.0, -1.0], [1.0, 2.0, 0.5, 1.0, 3.0, 1.0]);
        let data = Data::new(&points, &errors).unwrap().with_weights(weights.to_vec()).unwrap();
        let data =
            data.with_serial(Some(Serial { input: 0, within: vec![1], range: 1.3, order: None }));
        let correlation = DMatrix::from_fn(6, 6, |i, j| {
            f64::from(points[i][1] == points[j][1])
                * (-f64::abs(points[i][0] - points[j][0]) / 1.3).exp()
        });
        let inverse = correlation.try_inverse().unwrap();
        let scaled = DVector::from_fn(6, |i, _| errors[i] * weights[i].sqrt());
        assert!((data.squares(|row| errors[row]) - scaled.dot(&(&inverse * &scaled))).abs() < 1e-9);
        let lumped = data.lumped().unwrap();
        assert!(
            (0..6).all(|i| (lumped.weight(i) / weights[i] - inverse.row(i).sum()).abs() < 1e-9)
        );
    }
}
