//! Where a value ranks among those that its law gives, and the value of a rank.

use super::tweedie::Compound;
use super::{Outcome, RowLaw};
use crate::loss::Loss;
use shapefit_common::normal_share;
use statrs::function::beta::checked_beta_reg;
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur};

/// With a mean this many deviations from its limit, a law's series take too long, and the root of its
/// deviance is Gaussian.
const FAR: f64 = 45.0;
/// Amounts are found to this share of their size.
const DIGITS: f64 = 1e-7;

impl RowLaw {
    pub fn has_counts(self) -> bool {
        matches!(self, Self::Binomial | Self::Poisson | Self::NegativeBinomial(_))
    }

    pub fn variance(self, Outcome { mean, weight, noise, .. }: Outcome) -> f64 {
        noise / weight * self.loss(noise).variance(mean, weight)
    }

    /// The signed root of the deviance, which is about standard Gaussian.
    pub fn root(self, Outcome { value, mean, weight, noise }: Outcome) -> f64 {
        let deviance = match self.loss(noise) {
            Loss::Law(family) => crate::loss::deviance(family, value, mean, weight),
            _ => weight * (value - mean).powi(2),
        };
        (deviance.max(0.0) / noise).sqrt().copysign(value - mean)
    }

    /// The probability of a lower value, and that of one that is no higher.
    pub fn shares(self, outcome: Outcome) -> [f64; 2] {
        let Outcome { value, mean, weight, noise } = outcome;
        let miss = (value - mean) * (weight / noise).sqrt();
        let own = match self {
            Self::Gaussian => Some([normal_share(miss); 2]),
            Self::Multiplicative => Some([normal_share(miss / mean.sqrt()); 2]),
            Self::Robust => Some([crate::loss::robust::share_over(-miss); 2]),
            Self::Gamma => (weight < FAR * FAR * noise)
                .then(|| checked_gamma_lr(weight / noise, weight / noise * value / mean).ok())
                .flatten()
                .map(|share| [share; 2]),
            Self::Tweedie(own) => Compound::new(own.exponent(), outcome).shares(),
            _ => Some([-1.0, 0.0].map(|less| self.up_to(value * weight + less, outcome))),
        };
        own.unwrap_or_else(|| [normal_share(self.root(outcome)); 2])
    }

    /// The same for a value between two ends.
    pub fn shares_between(self, ends: [f64; 2], outcome: Outcome) -> [f64; 2] {
        ends.map(|value| self.shares(Outcome { value, ..outcome })[0])
    }

    /// Counts that scatter more than Poisson's are negative binomial. Any other dispersion counts as a
    /// change in the size of one event.
    fn up_to(self, count: f64, outcome: Outcome) -> f64 {
        let Outcome { mean, weight, noise, .. } = outcome;
        let is_share = self == Self::Binomial;
        if count < -0.5 || (is_share && count > weight - 0.5) {
            return f64::from(count >= 0.0);
        }
        let (expected, variance) = (weight * mean, weight * weight * self.variance(outcome));
        let room = if is_share { expected.min(weight - expected) } else { expected };
        let above = |event: f64| (count + 0.5) / event + 0.5;
        let own = if room * room > FAR * FAR * variance {
            None
        } else if is_share {
            let event = noise.min(weight.max(1.0));
            checked_beta_reg(weight / event + 1.0 - above(event), above(event), 1.0 - mean).ok()
        } else if variance > expected * (1.0 + DIGITS) {
            let theta = expected * expected / (variance - expected);
            checked_beta_reg(theta, above(1.0), expected / variance).ok()
        } else {
            let event = variance / expected;
            checked_gamma_ur(above(event), expected / event).ok()
        };
        own.unwrap_or_else(|| {
            normal_share(self.root(Outcome { value: (count + 0.5) / weight, ..outcome }))
        })
    }

    /// The value at a centile, for any law.
    pub fn value_at(self, outcome: Outcome, share: f64) -> f64 {
        let Outcome { mean, weight, noise, .. } = outcome;
        match self {
            Self::Gaussian | Self::Multiplicative => {
                mean + self.variance(outcome).sqrt() * shapefit_common::normal_quantile(share)
            }
            Self::Robust => mean + (noise / weight).sqrt() * crate::loss::robust::quantile(share),
            _ => self.quantile(outcome, 0.0, share),
        }
    }

    /// The least value with this probability of one that is no higher, for a law of values from 0 on. Its
    /// mean is uncertain, with the variance `doubt`.
    pub fn quantile(self, outcome: Outcome, doubt: f64, share: f64) -> f64 {
        let Outcome { mean, weight, noise, .. } = outcome;
        // Trials share their doubt, and one alone has it in its mean already.
        let doubt =
            if self == Self::Binomial { doubt * (1.0 - weight.recip()).max(0.0) } else { doubt };
        let noise = noise * (1.0 + doubt / self.variance(outcome));
        if !(noise.is_finite() && mean > 0.0) {
            return mean;
        }
        let unit = if self.has_counts() { weight } else { (DIGITS * mean).recip() };
        let is_enough =
            |steps: f64| self.shares(Outcome { value: steps / unit, noise, ..outcome })[1] >= share;
        let (mut low, mut high) = (-1.0, (mean * unit).ceil());
        while high.is_finite() && !is_enough(high) {
            (low, high) = (high, 2.0 * high);
        }
        loop {
            match low.midpoint(high).floor() {
                middle if middle <= low || middle >= high => break,
                middle if is_enough(middle) => high = middle,
                middle => low = middle,
            }
        }
        (high / unit).min(if self == Self::Binomial { 1.0 } else { f64::INFINITY })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use shapefit_common::NegativeBinomial;
    use statrs::distribution::{self as laws, DiscreteCDF};

    #[test]
    fn quantiles_of_counts_are_those_of_their_laws_at_any_size() {
        for (size, share) in
            [0.02, 3.0, 400.0, 3e4].into_iter().flat_map(|m| [(m, 0.05), (m, 0.99)])
        {
            let count = |law: RowLaw, mean: f64, weight: f64, doubt: f64| {
                let outcome = Outcome { value: 0.0, mean, weight, noise: 1.0 };
                (weight * law.quantile(outcome, doubt, share)).round() as u64
            };
            let least = |cdf: &dyn Fn(u64) -> f64| (0..).find(|&k| cdf(k) >= share).unwrap();
            let own = laws::Poisson::new(size).unwrap();
            let expected = least(&|k| own.cdf(k));
            assert!(
                count(RowLaw::Poisson, size / 2.0, 2.0, 0.0).abs_diff(expected)
                    <= expected / 10_000
            );
            let own = laws::NegativeBinomial::new(2.5, 2.5 / (2.5 + size)).unwrap();
            let (law, expected) =
                (RowLaw::NegativeBinomial(NegativeBinomial::new(2.5)), least(&|k| own.cdf(k)));
            assert_eq!(count(law, size / 2.0, 2.0, 0.0), expected);
            assert_eq!(count(RowLaw::Poisson, size, 1.0, size * size / 2.5), expected);
            let trials = (4.0 * size).ceil();
            let own = laws::Binomial::new(0.25, trials as u64).unwrap();
            let expected = least(&|k| own.cdf(k));
            assert!(
                count(RowLaw::Binomial, 0.25, trials, 0.0).abs_diff(expected) <= expected / 10_000
            );
        }
    }
}
