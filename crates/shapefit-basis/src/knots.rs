use crate::error::{Error, check_size};
use serde::{Deserialize, Serialize};

/// Third derivatives divide by a width cubed, which must neither overflow nor vanish.
const WIDTHS: std::ops::RangeInclusive<f64> = 1e-60..=1e60;

/// At least two finite, strictly increasing positions. The first and last are the domain's ends.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>")]
pub struct Knots(Vec<f64>);

impl Knots {
    /// Knots at these positions.
    pub fn new(positions: Vec<f64>) -> Result<Self, Error> {
        if positions.len() < 2 {
            return Err(Error::TooFewKnots(positions.len()));
        }
        check_size(positions.len() as f64)?;
        let is_sound = |i: usize| {
            (positions[i] - positions[0]).is_finite() && (i == 0 || positions[i] > positions[i - 1])
        };
        if let Some(index) = (0..positions.len()).find(|&i| !is_sound(i)) {
            return Err(Error::Knot { index, value: positions[index] });
        }
        let stray = positions
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .find(|width| !WIDTHS.contains(width));
        stray.map_or(Ok(Self(positions)), |width| Err(Error::Width(width)))
    }

    /// `count` evenly spaced knots, both ends included.
    pub fn even(start: f64, end: f64, count: usize) -> Result<Self, Error> {
        if count < 2 {
            return Err(Error::TooFewKnots(count));
        }
        Self::new(vec![start, end])?.subdivided(count - 1)
    }

    /// The nested refinement that splits every interval into `parts` equal ones.
    pub fn subdivided(&self, parts: usize) -> Result<Self, Error> {
        check_size(self.intervals() as f64 * parts as f64)?;
        let inner = self.0.windows(2).flat_map(|pair| {
            (0..parts).map(move |i| pair[0] + (pair[1] - pair[0]) * i as f64 / parts as f64)
        });
        Self::new(inner.chain([self.end()]).collect())
    }

    /// The nested refinement that adds these positions, where they are not knots yet.
    pub fn with(&self, positions: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let mut all = self.0.clone();
        all.extend(positions);
        all.sort_by(f64::total_cmp);
        all.dedup();
        Self::new(all)
    }

    /// The positions.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.0
    }

    /// The number of intervals: one less than the number of knots.
    #[inline]
    pub fn intervals(&self) -> usize {
        self.0.len() - 1
    }

    /// The first knot.
    #[inline]
    pub fn start(&self) -> f64 {
        self.0[0]
    }

    /// The last knot.
    #[inline]
    pub fn end(&self) -> f64 {
        self.0[self.intervals()]
    }

    /// The distance from the first knot to the last.
    pub fn span(&self) -> f64 {
        self.end() - self.start()
    }

    /// The interval that holds `x`, or the nearest one. A knot belongs to the interval on its right.
    #[inline]
    pub fn locate(&self, x: f64) -> usize {
        self.0[1..self.intervals()].partition_point(|&knot| knot <= x)
    }
}

impl TryFrom<Vec<f64>> for Knots {
    type Error = Error;

    fn try_from(positions: Vec<f64>) -> Result<Self, Error> {
        Self::new(positions)
    }
}
