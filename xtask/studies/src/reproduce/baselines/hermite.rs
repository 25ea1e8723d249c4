//! Piecewise cubics, given by their values and slopes at the data.

/// Beyond its data it follows its end tangents, as the natural spline does.
pub struct Hermite {
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
    pub(super) slopes: Vec<f64>,
}

impl Hermite {
    /// An interval's width, and f″ at its two ends.
    fn piece(&self, interval: usize) -> (f64, [f64; 2]) {
        let width = self.x[interval + 1] - self.x[interval];
        let chord = (self.y[interval + 1] - self.y[interval]) / width;
        let [left, right] = [interval, interval + 1].map(|node| self.slopes[node] - chord);
        (width, [-(4.0 * left + 2.0 * right) / width, (2.0 * left + 4.0 * right) / width])
    }

    /// The last node at or before `x`, or else the first, and whether a cubic runs from it to `x`.
    fn locate(&self, x: f64) -> (usize, bool) {
        let before = self.x.partition_point(|&node| node <= x);
        (before.saturating_sub(1), (1..self.x.len()).contains(&before))
    }

    pub fn value(&self, x: f64) -> f64 {
        let (node, is_inside) = self.locate(x);
        let step = x - self.x[node];
        let tangent = self.y[node] + self.slopes[node] * step;
        if !is_inside {
            return tangent;
        }
        let (width, [start, end]) = self.piece(node);
        tangent + step * step * (start / 2.0 + (end - start) * step / (6.0 * width))
    }

    /// f″, from the right where it jumps, and 0 from the last datum on.
    pub fn curvature(&self, x: f64) -> f64 {
        let (node, true) = self.locate(x) else { return 0.0 };
        let (width, [start, end]) = self.piece(node);
        start + (end - start) * (x - self.x[node]) / width
    }

    /// ∫f″² = Σ h(a² + ab + b²)/3, where f″ runs linearly from a to b over a width h.
    pub fn energy(&self) -> f64 {
        let pieces = (0..self.x.len() - 1).map(|interval| self.piece(interval));
        pieces.map(|(width, [a, b])| width * (a * a + a * b + b * b) / 3.0).sum()
    }
}
