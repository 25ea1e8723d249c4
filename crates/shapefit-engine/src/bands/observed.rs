//! Intervals for new observations of the families.

use super::{Band, Draws, Error};
use crate::problem::FamilyFit;
use crate::review::{Outcome, RowLaw};
use shapefit_common::{FamilyKind, Multiplicative, Outside, normal_quantile};

/// How a new value scatters about its mean.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Observed {
    /// As Student's t with four degrees of freedom.
    Robust,
    /// As a gamma variable whose variance follows this power of the mean.
    Positive(i32),
    /// Its logarithm scatters as a Gaussian variable does, or as Student's t.
    Relative { is_robust: bool },
}

#[doc(hidden)]
impl Observed {
    /// `None` for quantiles, and for the laws that have steps: see [`Self::stepped_band`].
    pub fn of(fit: &FamilyFit) -> Option<Self> {
        if fit.is_of_logarithms() && !fit.family.starts_with("quantile") {
            return Some(Self::Relative {
                is_robust: fit.family == FamilyKind::Robust.to_string(),
            });
        }
        let laws = [
            (FamilyKind::Robust.to_string(), Self::Robust),
            (FamilyKind::Gamma.to_string(), Self::Positive(2)),
            (Multiplicative::NAME.to_owned(), Self::Positive(1)),
        ];
        laws.into_iter().find(|law| law.0 == fit.family).map(|law| law.1)
    }

    /// The variance of a value with this mean, up to the dispersion. A family of the user's own
    /// is taken to have its canonical link.
    pub fn variance(fit: &FamilyFit, mean: f64) -> f64 {
        match Self::of(fit) {
            Some(Self::Positive(power)) => mean.powi(power),
            Some(Self::Relative { .. }) => mean * mean,
            _ if let Some(law) = RowLaw::named(&fit.family) => law.loss(1.0).variance(mean, 1.0),
            _ => fit.link.slope(fit.link.of(mean)),
        }
    }

    /// For counts, shares and amounts that may be 0, over these trials or exposures. The doubt about the
    /// mean widens the law to the variance of both.
    pub fn stepped_band(
        (law, noise): (RowLaw, f64),
        draws: &Draws,
        [points, amounts]: [&[f64]; 2],
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        Band::by(&draws.functions, points, level, outside, |point, means, shares| {
            let mean = super::band::mean(means);
            let doubt =
                means.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / means.len() as f64;
            let outcome = Outcome { value: mean, mean, weight: amounts[point], noise };
            shares.map(|share| law.quantile(outcome, doubt, share))
        })
    }

    /// The quantile of the noise before it is scaled.
    fn shock(self, share: f64) -> f64 {
        match self {
            Self::Robust | Self::Relative { is_robust: true } => {
                crate::loss::robust::quantile(share)
            }
            Self::Positive(_) | Self::Relative { .. } => normal_quantile(share),
        }
    }

    /// A gamma variable's cube root is nearly Gaussian (Wilson and Hilferty 1931).
    fn value(self, mean: f64, deviation: f64, shock: f64) -> f64 {
        match self {
            Self::Robust => mean + deviation * shock,
            Self::Relative { .. } => mean * (deviation * shock).exp(),
            Self::Positive(power) => {
                let third = deviation * mean.powi(power - 2).sqrt() / 3.0;
                mean * (1.0 - third * third + third * shock).max(0.0).powi(3)
            }
        }
    }

    /// The mean from which a draw's noise leads to an observation with this weight. It is exact
    /// unless the variance follows the first power.
    pub fn mean_behind(self, draws: &Draws, draw: usize, value: f64, weight: f64) -> f64 {
        let shock = self.shock((draw as f64 + 0.5) / draws.count() as f64);
        let moved = self.value(value, draws.deviations[draw] / weight.sqrt(), shock);
        match self {
            Self::Positive(_) | Self::Relative { .. } if value > 0.0 => value * (value / moved),
            Self::Positive(_) | Self::Relative { .. } => value,
            Self::Robust => value - (moved - value),
        }
    }

    pub fn band(
        self,
        draws: &Draws,
        points: &[f64],
        weights: &[f64],
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        // The draws are in no order, so each can take the next of the noise's even quantiles.
        let count = draws.count();
        let shocks =
            Vec::from_iter((0..count).map(|draw| self.shock((draw as f64 + 0.5) / count as f64)));
        let add_noise = |point: usize, values: &mut [f64]| {
            for ((value, shock), deviation) in values.iter_mut().zip(&shocks).zip(&draws.deviations)
            {
                *value = self.value(*value, deviation / weights[point].sqrt(), *shock);
            }
        };
        Band::new(&draws.functions, points, level, outside, add_noise)
    }
}
