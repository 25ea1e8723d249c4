//! Families of counts and amounts that come in clumps. Each has a parameter beside its mean.

use crate::{Family, Link};

/// Counts that scatter more than Poisson's. One with the mean m has the variance m + m²/θ.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct NegativeBinomial {
    /// θ, which is over 0. `None` leaves it to the data.
    pub theta: Option<f64>,
}

/// Amounts that are sums of a random number of gamma variables, and so may be 0. One with the mean m has the
/// variance τ·mᵖ.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Tweedie {
    /// p, which lies between 1 and 2. `None` leaves it to the data.
    pub power: Option<f64>,
}

impl NegativeBinomial {
    /// With this θ.
    pub fn new(theta: f64) -> Self {
        Self { theta: Some(theta) }
    }

    /// An open one starts where a fit is sure to take no scatter for signal.
    #[doc(hidden)]
    pub fn size(self) -> f64 {
        self.theta.unwrap_or(1.0)
    }
}

impl Tweedie {
    /// With this p.
    pub fn new(power: f64) -> Self {
        Self { power: Some(power) }
    }

    #[doc(hidden)]
    pub fn exponent(self) -> f64 {
        self.power.unwrap_or(1.5)
    }
}

impl Family for NegativeBinomial {
    fn link(&self) -> Link {
        Link::Log
    }

    fn admits(&self, value: f64) -> bool {
        value >= 0.0
    }

    fn variance(&self, mean: f64) -> f64 {
        mean + mean * mean / self.size()
    }

    fn deviance(&self, value: f64, mean: f64) -> f64 {
        let (theta, own) = (self.size(), crate::family::entropy(value, mean));
        2.0 * (own - (value + theta) * ((value - mean) / (mean + theta)).ln_1p())
    }

    fn has_unit_dispersion(&self) -> bool {
        true
    }

    /// The whole count clumps, however long its exposure.
    fn unit(&self, weight: f64) -> f64 {
        weight
    }
}

impl Family for Tweedie {
    fn link(&self) -> Link {
        Link::Log
    }

    fn admits(&self, value: f64) -> bool {
        value >= 0.0
    }

    fn variance(&self, mean: f64) -> f64 {
        mean.powf(self.exponent())
    }

    fn deviance(&self, value: f64, mean: f64) -> f64 {
        let (power, ratio) = (self.exponent(), value / mean);
        let rest = (ratio.powf(2.0 - power) - 1.0) / (2.0 - power);
        2.0 * mean.powf(2.0 - power) * (ratio - 1.0 - rest) / (power - 1.0)
    }
}
