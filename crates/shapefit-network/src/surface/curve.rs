//! The curve on one edge, as its offset from the chord, over the parameter t from 0 to 1.

use super::dual::Dual;
use crate::plane::{Point, dot, minus};
use crate::sites::Sites;

/// At each end of an edge, the height of the other end above the tangent plane.
pub(crate) fn gaps(sites: &Sites, gradients: &[Point], [from, to]: [u32; 2]) -> [f64; 2] {
    let step = minus(sites.point(to), sites.point(from));
    let rise = sites.value(to) - sites.value(from);
    [rise - dot(gradients[from as usize], step), dot(gradients[to as usize], step) - rise]
}

/// The curve of least energy whose slopes at the ends are −a and b, the gaps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve {
    /// The gaps, each widened by the slack.
    gaps: [f64; 2],
    /// The offset includes slack·t(1 − t), which undoes the widening.
    slack: f64,
    /// The end next to which all the bending happens, unless the curve is one cubic.
    bent_side: Option<usize>,
}

impl Curve {
    pub fn cubic(gaps: [f64; 2]) -> Self {
        Self { gaps, slack: 0.0, bent_side: None }
    }

    /// The convex curve, or the concave one if the gaps and the slack are negative. Widened by
    /// the slack, the gaps must have the same sign.
    pub fn convex(gaps: [f64; 2], slack: f64) -> Self {
        let gaps = gaps.map(|gap| gap + slack);
        let bent_side = (0..2).find(|&side| gaps[side].abs() > 2.0 * gaps[1 - side].abs());
        Self { gaps, slack, bent_side }
    }

    /// The offset and its derivative by t. `weights` is (1 − t, t), each to full precision.
    pub fn offset(&self, weights: [Dual; 2]) -> (Dual, Dual) {
        let side = self.bent_side.unwrap_or(0);
        let (a, b) = (self.gaps[side], self.gaps[1 - side]);
        let (s, t) = (weights[side], weights[1 - side]);
        let window = 3.0 * b / (a + b);
        let (offset, slope) = if self.bent_side.is_none() {
            // −st(as + bt)
            (s * t * (s * -a - t * b), s * (t * 2.0 - s) * a + t * (t - s * 2.0) * b)
        } else if t.value < window {
            // b((1 − x)³ − s), with x = t/window
            let x = t * (1.0 / window);
            let rest = Dual::from(1.0) - x;
            let offset = (t - x * (Dual::from(1.0) + rest + rest * rest)) * b;
            (offset, Dual::from(b) - rest * rest * (a + b))
        } else {
            (s * -b, Dual::from(b))
        };
        (offset + s * t * self.slack, (slope + (s - t) * self.slack) * [1.0, -1.0][side])
    }

    /// ∫f″² over t.
    pub fn energy(&self) -> f64 {
        let side = self.bent_side.unwrap_or(0);
        let (a, b) = (self.gaps[side], self.gaps[1 - side]);
        let total = a + b;
        let widened = match self.bent_side {
            None => 4.0 * (a * a - a * b + b * b),
            Some(_) => 4.0 * total * total * (total / (9.0 * b)),
        };
        (widened - 4.0 * self.slack * (total - self.slack)).max(0.0)
    }
}
