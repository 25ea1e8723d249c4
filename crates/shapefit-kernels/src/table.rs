//! A Chebyshev table of a slow function, filled as it is used.

use std::f64::consts::PI;
use std::sync::OnceLock;

/// On half an octave, a function whose only singularity is at 0 has converged to rounding by then.
const TERMS: usize = 18;
/// The table covers 2⁻⁴⁰ to 2¹⁰.
const LOWEST: f64 = 1.0 / (1u64 << 40) as f64;
const SEGMENTS: usize = 100;
/// The bits of a float under its exponent and the first of its fraction.
const SEGMENT_SHIFT: u32 = 51;

#[derive(Debug)]
pub(crate) struct Table(Vec<OnceLock<[f64; TERMS]>>);

impl Table {
    pub(crate) fn new() -> Self {
        Self(vec![OnceLock::new(); SEGMENTS])
    }

    /// `function` at x > 0. Pass the same function every time.
    pub(crate) fn at(&self, x: f64, function: impl Fn(f64) -> f64) -> f64 {
        let key = x.to_bits() >> SEGMENT_SHIFT;
        let index = key.wrapping_sub(LOWEST.to_bits() >> SEGMENT_SHIFT);
        let Some(segment) = usize::try_from(index).ok().and_then(|index| self.0.get(index)) else {
            return function(x);
        };
        let [start, end] = [key, key + 1].map(|key| f64::from_bits(key << SEGMENT_SHIFT));
        let (middle, radius) = (start.midpoint(end), 0.5 * (end - start));
        let terms = segment.get_or_init(|| expand(|t| function(middle + radius * t)));
        // Clenshaw's recurrence.
        let t = (x - middle) / radius;
        let (first, second) = terms[1..]
            .iter()
            .rev()
            .fold((0.0, 0.0), |(b1, b2), term| (term - b2 + 2.0 * t * b1, b1));
        terms[0] + (t * first - second)
    }
}

/// The coefficients on [−1, 1], from differences to one value, so that a nearly constant function
/// keeps its digits.
fn expand(function: impl Fn(f64) -> f64) -> [f64; TERMS] {
    let angle = |j: usize| PI * (j as f64 + 0.5) / TERMS as f64;
    let values: [f64; TERMS] = std::array::from_fn(|j| function(angle(j).cos()));
    let level = values[TERMS / 2];
    std::array::from_fn(|k| {
        let mean =
            (0..TERMS).map(|j| (values[j] - level) * (k as f64 * angle(j)).cos()).sum::<f64>()
                / TERMS as f64;
        if k == 0 { level + mean } else { 2.0 * mean }
    })
}
