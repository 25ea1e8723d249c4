//! Each classical method's rule for the slopes at the data.

/// A cubic is monotone if its end slopes are at most this many times its chord's.
const MONOTONE_RATIO: f64 = 3.0;

/// The straight lines between neighbouring data.
pub struct Chords {
    widths: Vec<f64>,
    slopes: Vec<f64>,
}

impl Chords {
    pub fn new(x: &[f64], y: &[f64]) -> Self {
        let widths: Vec<f64> = x.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let slopes = y.windows(2).zip(&widths).map(|(pair, width)| (pair[1] - pair[0]) / width);
        Self { slopes: slopes.collect(), widths }
    }

    fn count(&self) -> usize {
        self.widths.len()
    }

    /// The three intervals at the start and the three at the end, each from the outside in.
    fn ends(&self) -> [[usize; 3]; 2] {
        [[0, 1, 2], [1, 2, 3].map(|back| self.count() - back)]
    }

    /// The slopes m of a spline with continuous f″. With widths h and chord slopes s,
    /// hᵢmᵢ₋₁ + 2(hᵢ₋₁ + hᵢ)mᵢ + hᵢ₋₁mᵢ₊₁ = 3(hᵢsᵢ₋₁ + hᵢ₋₁sᵢ).
    /// An end's `[a, b]` stands for a·m(end) + m(its neighbour) = b.
    fn spline(&self, [first, last]: [[f64; 2]; 2]) -> Vec<f64> {
        let Self { widths: h, slopes: s } = self;
        let inner = (1..self.count()).map(|i| {
            [h[i], 2.0 * (h[i - 1] + h[i]), h[i - 1], 3.0 * (h[i] * s[i - 1] + h[i - 1] * s[i])]
        });
        // Elimination leaves mᵢ + upper·mᵢ₊₁ = right.
        let mut rows = vec![(1.0 / first[0], first[1] / first[0])];
        for [lower, diagonal, upper, right] in inner.chain([[1.0, last[0], 0.0, last[1]]]) {
            let (last_upper, last_right) = rows[rows.len() - 1];
            let pivot = diagonal - lower * last_upper;
            rows.push((upper / pivot, (right - lower * last_right) / pivot));
        }
        let mut slopes = vec![0.0; rows.len()];
        for (i, (upper, right)) in rows.into_iter().enumerate().rev() {
            slopes[i] = right - upper * slopes.get(i + 1).unwrap_or(&0.0);
        }
        slopes
    }

    /// f″ = 0 at both ends.
    pub fn natural(&self) -> Vec<f64> {
        self.spline(self.ends().map(|[outer, ..]| [2.0, 3.0 * self.slopes[outer]]))
    }

    /// Hyman (1983): a spline's slopes, clamped to where they are safe. The spline has the ends of
    /// Forsythe, Malcolm and Moler, where f‴ is that of the cubic through the four nearest data.
    pub fn hyman(&self) -> Vec<f64> {
        let Self { widths: h, slopes: s } = self;
        let second_difference = |i: usize, j: usize| (s[j] - s[i]) / (h[i] + h[j]);
        let spline = self.spline(self.ends().map(|[a, b, c]| {
            let third = (second_difference(b, c) - second_difference(a, b)) / (h[a] + h[b] + h[c]);
            [1.0, 2.0 * s[a] + h[a] * h[a] * third]
        }));
        let gentler = |node: usize| s[node.saturating_sub(1)].min(s[node.min(self.count() - 1)]);
        let clamp = |(node, slope): (usize, f64)| slope.clamp(0.0, MONOTONE_RATIO * gentler(node));
        spline.into_iter().enumerate().map(clamp).collect()
    }

    /// Akima (1970): each neighbouring chord, weighted by how much the chords bend on the far side.
    pub fn akima(&self) -> Vec<f64> {
        let [before, after] = self.ends().map(|[outer, inner, _]| {
            [1.0, 2.0].map(|k| self.slopes[outer] + k * (self.slopes[outer] - self.slopes[inner]))
        });
        let extended = [&[before[1], before[0]], &self.slopes[..], &after].concat();
        let blend = |s: &[f64]| {
            let (left, right) = ((s[3] - s[2]).abs(), (s[1] - s[0]).abs());
            let total = left + right;
            if total == 0.0 { s[1].midpoint(s[2]) } else { (left * s[1] + right * s[2]) / total }
        };
        extended.windows(4).map(blend).collect()
    }

    /// `mean(widths, slopes)` of the chords around each inner datum. An end takes the slope of the
    /// parabola through its three data, or 0 if that falls.
    fn local(&self, mean: impl Fn(&[f64], &[f64]) -> f64) -> Vec<f64> {
        let Self { widths: h, slopes: s } = self;
        let [first, last] =
            self.ends().map(|[a, b, _]| (s[a] + h[a] * (s[a] - s[b]) / (h[a] + h[b])).max(0.0));
        let inner = h.windows(2).zip(s.windows(2)).map(|(h, s)| mean(h, s));
        [first].into_iter().chain(inner).chain([last]).collect()
    }

    /// Fritsch and Carlson (1980): three-point slopes, with each interval's pair drawn into the
    /// circle whose radius is three times its chord's slope.
    pub fn fritsch_carlson(&self) -> Vec<f64> {
        let mut slopes = self.local(|h, s| (h[1] * s[0] + h[0] * s[1]) / (h[0] + h[1]));
        for (i, chord) in self.slopes.iter().enumerate() {
            let (length, radius) = (slopes[i].hypot(slopes[i + 1]), MONOTONE_RATIO * chord);
            if length > radius {
                slopes[i..=i + 1].iter_mut().for_each(|slope| *slope *= radius / length);
            }
        }
        slopes
    }

    /// Fritsch and Butland (1984), known as PCHIP: a weighted harmonic mean of the chords.
    pub fn fritsch_butland(&self) -> Vec<f64> {
        self.local(|h, s| {
            let (left, right) = (h[0] + 2.0 * h[1], 2.0 * h[0] + h[1]);
            if s[0] * s[1] > 0.0 { (left + right) / (left / s[0] + right / s[1]) } else { 0.0 }
        })
    }
}
