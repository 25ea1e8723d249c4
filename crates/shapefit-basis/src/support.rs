//! Knot sets with holes (Grammont, Bachoc and López-Lopera 2024, §2 and §3).

use crate::error::check_length;
use crate::{Error, Knots};

/// A closed set F on one input, to which knots are kept: a union of intervals and points.
#[derive(Debug, Clone, PartialEq)]
pub struct Support(Vec<[f64; 2]>);

impl Support {
    /// The union of closed intervals, given in order and apart.
    pub fn new(intervals: Vec<[f64; 2]>) -> Result<Self, Error> {
        let is_sound = |i: usize| {
            let [start, end] = intervals[i];
            (end - start).is_finite() && start <= end && (i == 0 || intervals[i - 1][1] < start)
        };
        match (0..intervals.len()).find(|&i| !is_sound(i)) {
            Some(index) => Err(Error::Interval(index)),
            None if intervals.is_empty() => Err(Error::Interval(0)),
            None => Ok(Self(intervals)),
        }
    }

    /// The intervals.
    pub fn intervals(&self) -> &[[f64; 2]] {
        &self.0
    }

    /// Whether `x` is in F.
    pub fn contains(&self, x: f64) -> bool {
        self.0.iter().any(|[start, end]| (start..=end).contains(&&x))
    }

    /// The nearest points t⁻ and t⁺ of F on either side of `x`, with their weights in the affine
    /// extension. In F, and past its ends, the first has all the weight.
    pub fn neighbours(&self, x: f64) -> [(f64, f64); 2] {
        let next = self.0.partition_point(|interval| interval[1] < x).min(self.0.len() - 1);
        let [start, end] = self.0[next];
        if next == 0 || x >= start {
            let nearest = x.clamp(start, end);
            return [(nearest, 1.0), (nearest, 0.0)];
        }
        let before = self.0[next - 1][1];
        [(before, (start - x) / (start - before)), (start, (x - before) / (start - before))]
    }

    /// δ_N: the greatest distance from a point of F to its nearest knot.
    pub fn grid_size(&self, knots: &Knots) -> f64 {
        let positions = knots.as_slice();
        let distance = |x: f64| {
            let interval = knots.locate(x);
            (x - positions[interval]).abs().min((positions[interval + 1] - x).abs())
        };
        // The distance peaks midway between knots, or else at an end of one of F's intervals.
        let middles = positions.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let peaks = middles.filter(|&x| self.contains(x)).chain(self.0.iter().flatten().copied());
        peaks.map(distance).fold(0.0, f64::max)
    }
}

/// P(f) at a point: the function that equals f on F₁ × … × F_d and is affine along each input
/// across that input's holes. `function` is called only at points of the product.
pub fn extend(
    supports: &[Support],
    function: impl Fn(&[f64]) -> f64,
    point: &[f64],
) -> Result<f64, Error> {
    check_length(supports.len(), point.len())?;
    Ok(extend_from(0, supports, &function, &mut point.to_vec()))
}

fn extend_from(
    input: usize,
    supports: &[Support],
    function: &impl Fn(&[f64]) -> f64,
    point: &mut [f64],
) -> f64 {
    let Some(support) = supports.get(input) else { return function(point) };
    let x = point[input];
    let mut sum = 0.0;
    for (neighbour, weight) in support.neighbours(x) {
        if weight != 0.0 {
            point[input] = neighbour;
            sum += weight * extend_from(input + 1, supports, function, point);
        }
    }
    point[input] = x;
    sum
}
