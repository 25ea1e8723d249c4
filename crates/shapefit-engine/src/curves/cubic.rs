//! One polynomial piece of a curve.

use shapefit_basis::Axis;

/// A bracket halves at least every other step, so this many leave less than a float's precision.
const MAX_ROOT_STEPS: usize = 128;

/// `base` + Σ `powers[k]`·tᵏ, where t runs from 0 at `start` to 1 at `end`.
#[derive(Debug, Clone, Copy)]
pub struct Cubic {
    pub start: f64,
    pub end: f64,
    /// Added last, so that a high level costs no digits.
    pub base: f64,
    pub powers: [f64; 4],
}

impl Cubic {
    /// A spline's piece on each interval.
    pub fn all<'a>(axis: &'a Axis, coefficients: &'a [f64]) -> impl Iterator<Item = Self> {
        axis.knots().as_slice().windows(2).enumerate().map(|(interval, ends)| {
            let (base, powers) = axis.polynomial(interval, &coefficients[interval..]);
            Self { start: ends[0], end: ends[1], base, powers }
        })
    }

    pub fn width(&self) -> f64 {
        self.end - self.start
    }

    /// The input at t, which rounding never takes out of the piece.
    #[inline]
    pub fn input(&self, t: f64) -> f64 {
        if t < 1.0 { (self.start + t * self.width()).min(self.end) } else { self.end }
    }

    /// The value less `base`.
    pub fn rise(&self, t: f64) -> f64 {
        let [a, b, c, d] = self.powers;
        a + t * (b + t * (c + t * d))
    }

    pub fn value(&self, t: f64) -> f64 {
        self.base + self.rise(t)
    }

    /// The derivative in t.
    pub fn slope(&self, t: f64) -> f64 {
        let [_, b, c, d] = self.powers;
        b + t * (2.0 * c + t * 3.0 * d)
    }

    pub fn times(self, sign: f64) -> Self {
        Self { base: sign * self.base, powers: self.powers.map(|power| sign * power), ..self }
    }

    /// The same polynomial between two values of t.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let ([.., c, d], step) = (self.powers, to - from);
        let (slope, bend) = (self.slope(from), c + 3.0 * d * from);
        let powers = [self.rise(from), slope * step, bend * step * step, d * step.powi(3)];
        Self { start: self.input(from), end: self.input(to), base: self.base, powers }
    }

    /// Its parts between turning points, each of which is monotone.
    pub(super) fn monotone_parts(self) -> impl Iterator<Item = Self> {
        let size = self.powers[1..].iter().fold(0.0, |size: f64, power| size.max(power.abs()));
        let [_, b, c, d] = self.powers.map(|power| power / size);
        // The roots of b + 2ct + 3dt², in the form that does not cancel. NaN stands for none.
        let q = -(c + (c * c - 3.0 * b * d).sqrt().copysign(c));
        let [one, other] = [q / (3.0 * d), b / q].map(|t| if t > 0.0 && t < 1.0 { t } else { 1.0 });
        let cuts = [0.0, one.min(other), one.max(other), 1.0];
        (0..3).filter(move |&k| cuts[k] < cuts[k + 1]).map(move |k| self.part(cuts[k], cuts[k + 1]))
    }

    /// The t at which a rising piece has risen this far, or its nearer end. It takes Newton's steps
    /// while they shrink fast enough, and otherwise halves its bracket.
    pub fn root(&self, rise: f64) -> f64 {
        let (mut low, mut high, mut t, mut last_step) = (0.0, 1.0, 0.5, 1.0);
        if rise <= self.rise(low) {
            return low;
        } else if rise >= self.rise(high) {
            return high;
        }
        for _ in 0..MAX_ROOT_STEPS {
            let miss = self.rise(t) - rise;
            (low, high) = if miss < 0.0 { (t, high) } else { (low, t) };
            let newton = t - miss / self.slope(t);
            let is_useful = (low..=high).contains(&newton) && (newton - t).abs() <= 0.5 * last_step;
            let next = if is_useful { newton } else { 0.5 * (low + high) };
            (last_step, t) = ((next - t).abs(), next);
            if last_step <= f64::EPSILON * t {
                break;
            }
        }
        t
    }
}
