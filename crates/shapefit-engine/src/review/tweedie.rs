//! Tweedie's law, as a sum over the number of its gamma terms (Dunn and Smyth 2005).

use super::Outcome;
use statrs::function::gamma::{checked_gamma_lr, ln_gamma};

/// Terms whose logarithm is this far under the largest add nothing.
const NEGLIGIBLE: f64 = 25.0;
/// With more terms expected, the law is Gaussian in all that a residual shows.
const MANY: f64 = 1e5;

/// A Poisson number of gamma variables.
pub(super) struct Compound {
    rate: f64,
    shape: f64,
    scale: f64,
    value: f64,
}

impl Compound {
    pub(super) fn new(power: f64, Outcome { value, mean, weight, noise }: Outcome) -> Self {
        let rate = weight * mean.powf(2.0 - power) / (noise * (2.0 - power));
        let shape = (2.0 - power) / (power - 1.0);
        Self { rate, shape, scale: mean / (rate * shape), value }
    }

    fn log_chance(&self, count: f64) -> f64 {
        count * self.rate.ln() - self.rate - ln_gamma(count + 1.0)
    }

    /// The counts from 1 on at which a term that peaks near `top` matters, each with its logarithm and the
    /// number of counts that it stands for. A wide peak is smooth, so every few counts give its sum.
    fn terms(&self, top: f64, log_term: impl Fn(f64) -> f64) -> (Vec<[f64; 2]>, f64) {
        let top = top.round().max(1.0);
        let stride = (0.75 * (top / (1.0 + self.shape)).sqrt()).floor().max(1.0);
        let (mut all, mut peak) = (Vec::new(), f64::NEG_INFINITY);
        for (mut count, step) in [(top, stride), (top - stride, -stride)] {
            while count >= 1.0 {
                let own = log_term(count);
                peak = peak.max(own);
                if own.is_finite() && own > peak - NEGLIGIBLE {
                    all.push([count, own]);
                    count += step;
                } else {
                    break;
                }
            }
        }
        (all, stride)
    }

    /// At 0 it is the chance of that.
    pub(super) fn log_density(&self) -> f64 {
        let Self { rate, shape, scale, value } = *self;
        if value == 0.0 {
            return -rate;
        }
        let (log_rate, log_ratio) = (rate.ln(), (value / scale).ln());
        let top = ((log_rate + shape * (log_ratio - shape.ln())) / (1.0 + shape)).exp();
        let factor = -rate - value / scale - value.ln();
        if top > MANY {
            // Laplace's approximation, where the terms would cancel.
            let spread = (1.0 + shape) / shape * std::f64::consts::TAU / top;
            return factor + (1.0 + shape) * top - 0.5 * spread.ln();
        }
        let log_term = |count: f64| {
            count * (log_rate + shape * log_ratio) - ln_gamma(count + 1.0) - ln_gamma(count * shape)
        };
        let (terms, stride) = self.terms(top, log_term);
        let peak = terms.iter().fold(f64::NEG_INFINITY, |peak, own| peak.max(own[1]));
        factor + peak + (stride * terms.iter().map(|own| (own[1] - peak).exp()).sum::<f64>()).ln()
    }

    /// The probability of a lower value, and that of one that is no higher.
    pub(super) fn shares(&self) -> Option<[f64; 2]> {
        let none = (-self.rate).exp();
        if self.value <= 0.0 {
            return Some([0.0, none]);
        }
        (self.rate <= MANY).then_some(())?;
        let (terms, stride) = self.terms(self.rate, |count| self.log_chance(count));
        let part = |&[count, chance]: &[f64; 2]| {
            Some(
                chance.exp()
                    * checked_gamma_lr(count * self.shape, self.value / self.scale).ok()?,
            )
        };
        Some([(none + stride * terms.iter().map(part).sum::<Option<f64>>()?).min(1.0); 2])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_density_has_the_mean_and_the_variance_and_adds_up_to_the_shares() {
        for (power, noise) in [(1.5, 1.0), (1.1, 0.3), (1.5, 0.004), (1.8, 0.2), (1.3, 1e-6)] {
            let at = |value| Compound::new(power, Outcome { value, mean: 2.0, weight: 1.0, noise });
            let variance = noise * 2f64.powf(power);
            let (start, end) =
                ((2.0 - 8.0 * variance.sqrt()).max(0.0), 2.0 + 16.0 * variance.sqrt());
            let step = (end - start) / 2e4;
            let (mut total, mut mean, mut square) = (at(0.0).log_density().exp(), 0.0, 0.0);
            square += 4.0 * total;
            for k in 0..20_000 {
                let value = start + (f64::from(k) + 0.5) * step;
                let mass = step * at(value).log_density().exp();
                (total, mean) = (total + mass, mean + mass * value);
                square += mass * (value - 2.0).powi(2);
                if let Some([_, share]) =
                    (k % 2000 == 0).then(|| at(value + 0.5 * step).shares()).flatten()
                {
                    assert!((share - total).abs() < 1e-4, "{power} {noise} {value}");
                }
            }
            let errors = [total - 1.0, mean / 2.0 - 1.0, square / variance - 1.0];
            assert!(errors.iter().all(|own| own.abs() < 1e-4), "{power} {noise}: {errors:?}");
        }
    }
}
