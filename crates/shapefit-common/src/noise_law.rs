//! Noise that follows the level of the function.

use serde::{Deserialize, Serialize};

/// At a level m, the noise variance is τ·(|m − origin|/reference)^power. Its fields are saved by name.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct NoiseLaw {
    /// The level at which the noise would vanish.
    pub origin: f64,
    pub power: f64,
    /// The distance from the origin at which the variance is τ.
    pub reference: f64,
    /// Shorter distances count as this one, so that no row has all the weight.
    pub floor: f64,
}

#[doc(hidden)]
impl NoiseLaw {
    /// The noise variance at a level, over τ.
    pub fn relative_variance(&self, level: f64) -> f64 {
        (self.power * self.log_distance(level)).exp()
    }

    pub(crate) fn log_distance(&self, level: f64) -> f64 {
        ((level - self.origin).abs().max(self.floor) / self.reference).ln()
    }

    /// The same law with the reference at which the geometric mean of the variances is τ, for
    /// levels that each stand for some rows.
    pub fn centred(self, levels: impl Iterator<Item = (f64, f64)>) -> Self {
        let add = |(sum, count), (level, rows): (f64, f64)| {
            (sum + rows * self.log_distance(level), count + rows)
        };
        let (sum, count) = levels.fold((0.0, 0.0), add);
        Self { reference: self.reference * (sum / count).exp(), ..self }
    }

    pub fn is_valid(&self) -> bool {
        self.origin.is_finite()
            && (0.0..=4.0).contains(&self.power)
            && self.reference > 0.0
            && self.floor > 0.0
    }
}
