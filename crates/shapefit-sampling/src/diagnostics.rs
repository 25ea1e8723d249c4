//! Effective sample size and split R-hat (Gelman et al. 2013, §11.4 and 11.5).

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::linear::dot;

/// Above this R-hat the chains disagree.
const POOR_R_HAT: f64 = 1.05;
/// Below this many effective draws, the ends of a 90% band are uncertain by a fifth of a deviation.
const POOR_EFFECTIVE_SIZE: f64 = 100.0;
/// Half chains shorter than this have no autocorrelation to measure.
const SHORTEST_HALF: usize = 4;
/// Autocorrelations are summed up to this lag, so that a stuck chain does not cost draws².
const MAX_LAG: usize = 2_000;

/// How well the chains mixed, in the worst coordinate of x that varies.
///
/// Both figures are NaN when there are too few draws to tell (about 30).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// The number of independent draws that would estimate a mean as well, at most the number made.
    pub effective_sample_size: f64,
    /// The deviation over all half chains relative to that within each. It tends to 1.
    pub r_hat: f64,
}

impl Diagnostics {
    /// For draws that come from no chain, and so are each worth a whole one.
    pub fn of_independent(draws: usize) -> Self {
        Self { effective_sample_size: draws as f64, r_hat: 1.0 }
    }

    /// Whether more draws are needed: R-hat is over 1.05, or fewer than 100 are effective.
    pub fn is_poor(&self) -> bool {
        !(self.r_hat <= POOR_R_HAT && self.effective_sample_size >= POOR_EFFECTIVE_SIZE)
    }

    /// Chains are runs of `per_chain` columns, of which the last may be shorter. Coordinates whose
    /// deviation is under `negligible` are pinned, and skipped.
    pub(crate) fn new(values: &DMatrix<f64>, per_chain: usize, negligible: f64) -> Self {
        let draws = values.ncols();
        let half = ((draws - 1) % per_chain).div_ceil(2);
        if half < SHORTEST_HALF {
            return Self { effective_sample_size: f64::NAN, r_hat: f64::NAN };
        }
        let best = Self { effective_sample_size: draws as f64, r_hat: 1.0 };
        (0..values.nrows())
            .into_par_iter()
            .filter_map(|k| {
                let series: Vec<f64> = values.row(k).iter().map(|x| x - values[(k, 0)]).collect();
                let halves = series.chunks(per_chain).flat_map(|c| c[..2 * half].chunks(half));
                Self::of_halves(halves.map(<[f64]>::to_vec).collect(), negligible)
            })
            .reduce(
                || best,
                |a, b| Self {
                    effective_sample_size: a.effective_sample_size.min(b.effective_sample_size),
                    r_hat: a.r_hat.max(b.r_hat),
                },
            )
    }

    fn of_halves(mut halves: Vec<Vec<f64>>, negligible: f64) -> Option<Self> {
        let length = halves[0].len();
        let (count, size) = (halves.len() as f64, length as f64);
        let mut means: Vec<f64> = halves.iter_mut().map(|half| centre(half)).collect();
        centre(&mut means);
        let between = dot(&means, &means) / (count - 1.0);
        let covariance = |lag: usize| {
            let sums = halves.iter().map(|half| dot(&half[lag..], &half[..length - lag]));
            sums.sum::<f64>() / (count * size)
        };
        let within = covariance(0) * size / (size - 1.0);
        let variance = covariance(0) + between;
        if variance.sqrt() <= negligible {
            return None;
        }
        // τ = 2Σ(ρ₂ₖ + ρ₂ₖ₊₁) − 1, while the pairs are positive and made to fall (Geyer 1992).
        let correlation = |lag: usize| 1.0 - (within - covariance(lag)) / variance;
        let (mut time, mut pair) = (-1.0, f64::INFINITY);
        for lag in (0..length - 1).step_by(2) {
            if lag >= MAX_LAG {
                // The spread of the half chains' means accounts for the lags not summed.
                time = f64::max(time, size * between / variance);
                break;
            }
            pair = pair.min(correlation(lag) + correlation(lag + 1));
            if pair <= 0.0 {
                break;
            }
            time += 2.0 * pair;
        }
        let effective_sample_size = count * size / time.max(1.0);
        Some(Self { effective_sample_size, r_hat: (variance / within).sqrt() })
    }
}

/// Subtracts the mean, and returns it.
fn centre(values: &mut [f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    mean
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::ChaCha8Rng;

    use super::*;
    use crate::flight::standard_normals;

    fn autoregression(correlation: f64) -> DMatrix<f64> {
        let mut series = standard_normals(100_000, &mut ChaCha8Rng::seed_from_u64(1));
        for step in 1..series.len() {
            series[step] += correlation * series[step - 1];
        }
        DMatrix::from_vec(1, series.len(), series)
    }

    #[test]
    fn effective_size_matches_an_autoregression() {
        for correlation in [0.0, 0.5, 0.9] {
            let found = Diagnostics::new(&autoregression(correlation), 25_000, 0.0);
            let expected = 1e5 * (1.0 - correlation) / (1.0 + correlation);
            assert!((found.effective_sample_size / expected - 1.0).abs() < 0.1, "{found:?}");
            assert!(!found.is_poor());
        }
    }

    #[test]
    fn a_chain_apart_from_the_others_is_poor() {
        let mut values = autoregression(0.0);
        values.columns_mut(0, 25_000).add_scalar_mut(1.0);
        let found = Diagnostics::new(&values, 25_000, 0.0);
        // The eight means have variance 3/14.
        assert!((found.r_hat - (17.0f64 / 14.0).sqrt()).abs() < 0.01, "{found:?}");
        assert!(found.is_poor());
    }
}
