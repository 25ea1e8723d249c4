//! The law of a value about its fit, for the families that have one.

use super::tweedie::Compound;
use crate::loss::Loss;
use crate::problem::Fit;
use shapefit_common::{Data, FamilyKind, Link, Multiplicative, NegativeBinomial, Tweedie};
use statrs::function::gamma::ln_gamma;
use std::f64::consts::TAU;

/// From this shape on, differences of ln Γ lose more digits than Stirling's formula does.
const LARGE: f64 = 1e5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RowLaw {
    Gaussian,
    /// Student's t with four degrees of freedom.
    Robust,
    Binomial,
    Poisson,
    Gamma,
    /// Gaussian, with a variance in proportion to the mean.
    Multiplicative,
    NegativeBinomial(NegativeBinomial),
    Tweedie(Tweedie),
}

/// A value, the mean that a fit gives it, its weight, and the fit's noise or dispersion.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub value: f64,
    pub mean: f64,
    pub weight: f64,
    pub noise: f64,
}

/// a·ln b, which is 0 at a = 0.
fn times_log(a: f64, b: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a * b.ln() }
}

fn log_factorial(count: f64) -> f64 {
    if count == 0.0 || count == 1.0 { 0.0 } else { ln_gamma(count + 1.0) }
}

/// −2 ln L of Gaussian rows. An estimated noise takes its likeliest value.
pub(super) fn gaussian_deviance(fit: &Fit, squares: f64, rows: f64, log_weights: f64) -> f64 {
    let noise = if fit.record.estimated.noise { squares / rows } else { fit.parameters().noise };
    rows * (TAU * noise).ln() - log_weights + squares / noise
}

impl RowLaw {
    /// By the name of a fit's family. Quantiles and a family of the user's own have none.
    pub fn named(family: &str) -> Option<Self> {
        if family == Multiplicative::NAME {
            return Some(Self::Multiplicative);
        }
        Some(match family.parse().ok()? {
            FamilyKind::Gaussian => Self::Gaussian,
            FamilyKind::Robust => Self::Robust,
            FamilyKind::Binomial => Self::Binomial,
            FamilyKind::Poisson => Self::Poisson,
            FamilyKind::Gamma => Self::Gamma,
            FamilyKind::NegativeBinomial(own) => Self::NegativeBinomial(own),
            FamilyKind::Tweedie(own) => Self::Tweedie(own),
            _ => return None,
        })
    }

    pub fn family(self) -> FamilyKind {
        match self {
            Self::Gaussian | Self::Multiplicative => FamilyKind::Gaussian,
            Self::Robust => FamilyKind::Robust,
            Self::Binomial => FamilyKind::Binomial,
            Self::Poisson => FamilyKind::Poisson,
            Self::Gamma => FamilyKind::Gamma,
            Self::NegativeBinomial(own) => FamilyKind::NegativeBinomial(own),
            Self::Tweedie(own) => FamilyKind::Tweedie(own),
        }
    }

    pub fn loss(&self, noise: f64) -> Loss<'_> {
        match self {
            Self::Gaussian => Loss::Squares,
            Self::Robust => Loss::Robust(noise),
            Self::Binomial => Loss::of(&FamilyKind::Binomial, noise),
            Self::Poisson => Loss::of(&FamilyKind::Poisson, noise),
            Self::Gamma => Loss::of(&FamilyKind::Gamma, noise),
            Self::Multiplicative => Loss::Law(&Multiplicative),
            Self::NegativeBinomial(own) => Loss::Law(own),
            Self::Tweedie(own) => Loss::Law(own),
        }
    }

    /// Counts and shares follow their own law, whatever the dispersion.
    pub fn log_density(self, outcome: Outcome) -> f64 {
        let Outcome { value, mean, weight, noise } = outcome;
        let (count, square) = (value * weight, weight * (value - mean).powi(2) / noise);
        match self {
            Self::Gaussian => -0.5 * (square + (TAU * noise / weight).ln()),
            Self::Multiplicative => -0.5 * (square / mean + (TAU * mean * noise / weight).ln()),
            Self::Robust => (0.375 * (weight / noise).sqrt()).ln() - 2.5 * (square / 4.0).ln_1p(),
            Self::Binomial => {
                let rest = (1.0 - value) * weight;
                log_factorial(weight) - log_factorial(count) - log_factorial(rest)
                    + times_log(count, mean)
                    + times_log(rest, 1.0 - mean)
            }
            Self::Poisson => times_log(count, weight * mean) - weight * mean - log_factorial(count),
            Self::NegativeBinomial(own) => {
                let (theta, expected) = (own.size(), weight * mean);
                // ln Γ(θ + count) − ln Γ(θ) − count·ln θ.
                let rise = match theta {
                    ..LARGE => ln_gamma(theta + count) - ln_gamma(theta) - count * theta.ln(),
                    _ => (theta + count - 0.5) * (count / theta).ln_1p() - count,
                };
                rise - log_factorial(count) + times_log(count, expected)
                    - (theta + count) * (expected / theta).ln_1p()
            }
            Self::Tweedie(own) => Compound::new(own.exponent(), outcome).log_density(),
            Self::Gamma => {
                let (shape, ratio) = (weight / noise, value / mean);
                let constant = match shape {
                    ..LARGE => shape * (shape.ln() - 1.0) - ln_gamma(shape),
                    _ => 0.5 * (shape / TAU).ln(),
                };
                constant + shape * (ratio.ln() - (ratio - 1.0)) - value.ln()
            }
        }
    }

    /// That of some rows, none of weight 0, at which the fit has the values `linked`. They hold their
    /// values on the scale `response`. Correlated rows have one only if they are Gaussian.
    pub fn log_likelihood(
        self,
        fit: &Fit,
        rows: &Data,
        linked: &[f64],
        response: Link,
    ) -> Option<f64> {
        let weighted = fit.ensemble.weighs().then(|| {
            rows.reweighted(|row| fit.ensemble.relative_variance(rows.point(row), linked[row]))
        });
        let (rows, noise) = (weighted.as_ref().unwrap_or(rows), fit.parameters().noise);
        let (values, weight) = (rows.values(), |row: usize| rows.weight(row));
        let loss = self.loss(noise).for_rows(rows, noise);
        let chance = |row: usize| match loss {
            Loss::Censored(own) => own.chance(rows, row, linked[row]),
            _ => None,
        };
        let own = match (self, rows.series()) {
            (Self::Gaussian, series) if !rows.is_censored() => {
                let log_weights =
                    rows.weights().into_iter().flatten().map(|own| own.ln()).sum::<f64>()
                        + series.map_or(0.0, |(own, range)| own.log_precision(range));
                let squares = rows.squares(|row| values[row] - linked[row]);
                -0.5 * gaussian_deviance(fit, squares, values.len() as f64, log_weights)
            }
            (_, Some(_)) => return None,
            (_, None) => (values.iter().zip(linked).enumerate())
                .map(|(row, (&value, &at))| {
                    let mean = loss.link().mean(at);
                    let outcome = Outcome { value, mean, weight: weight(row), noise };
                    chance(row).map_or_else(|| self.log_density(outcome), |own| own.log)
                })
                .sum(),
        };
        let exact = (0..values.len()).filter(|&row| rows.ends(row).is_none());
        let jacobian = if response == Link::Log { exact.map(|row| values[row]).sum() } else { 0.0 };
        Some(own - jacobian).filter(|own: &f64| own.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{self as laws, Continuous, ContinuousCDF, Discrete, DiscreteCDF};

    #[test]
    fn densities_and_shares_are_those_of_the_named_laws() {
        let agrees = |law: RowLaw, [value, mean, weight, noise]: [f64; 4], expected: [f64; 3]| {
            let outcome = Outcome { value, mean, weight, noise };
            let [under, up_to] = law.shares(outcome);
            let found = [law.log_density(outcome), under, up_to];
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{law:?}");
        };
        let t = laws::StudentsT::new(1.0, 0.5, 4.0).unwrap();
        agrees(RowLaw::Robust, [1.7, 1.0, 2.0, 0.5], [t.ln_pdf(1.7), t.cdf(1.7), t.cdf(1.7)]);
        let own = laws::Normal::new(4.0, 1.0).unwrap();
        let expected = [own.ln_pdf(3.0), own.cdf(3.0), own.cdf(3.0)];
        agrees(RowLaw::Multiplicative, [3.0, 4.0, 2.0, 0.5], expected);
        let own = laws::Gamma::new(4.0, 2.0).unwrap();
        agrees(RowLaw::Gamma, [3.0, 2.0, 2.0, 0.5], [own.ln_pdf(3.0), own.cdf(3.0), own.cdf(3.0)]);
        let own = laws::Poisson::new(5.0).unwrap();
        agrees(RowLaw::Poisson, [1.5, 2.5, 2.0, 1.0], [own.ln_pmf(3), own.cdf(2), own.cdf(3)]);
        let (own, law) =
            (laws::NegativeBinomial::new(3.0, 3.0 / 8.0).unwrap(), NegativeBinomial::new(3.0));
        agrees(
            RowLaw::NegativeBinomial(law),
            [1.5, 2.5, 2.0, 1.0],
            [own.ln_pmf(3), own.cdf(2), own.cdf(3)],
        );
        let own = laws::Binomial::new(0.3, 8).unwrap();
        agrees(RowLaw::Binomial, [0.25, 0.3, 8.0, 1.0], [own.ln_pmf(2), own.cdf(1), own.cdf(2)]);
    }
}
