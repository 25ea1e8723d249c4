//! The loss of a value that is only known to lie between two ends: −2 ln of the probability of that (Tobin
//! 1958). Exact rows beside it keep the loss of their family.

use super::robust;
use shapefit_common::{Data, normal_share};
use std::f64::consts::TAU;

/// Ends this near, in deviations, are one value to the loss, as their probability would lose its digits.
const NARROW: f64 = 1e-4;
/// Past this many deviations, Mills' ratio is its continued fraction to the last digit.
const FAR: f64 = 20.0;
/// Noise is over a limit that lies so many deviations under its centre, to the last digit.
const CERTAIN: f64 = 9.0;
/// A row keeps this share of its weight, which pulls on no fit but keeps its noise finite.
const LEAST_WEIGHT: f64 = 1e-12;

/// Gaussian or robust noise, with the square of its scale.
#[derive(Debug, Clone, Copy)]
pub struct Censored {
    pub square: f64,
    pub is_robust: bool,
}

/// The logarithm L of the probability that standard noise lies in a range, and how that changes.
#[derive(Debug, Clone, Copy)]
pub struct Chance {
    pub log: f64,
    /// dL/dμ and −d²L/dμ², for a centre μ.
    pull: f64,
    curvature: f64,
    /// dL/d ln σ, for a scale σ.
    stretch: f64,
}

/// The Gaussian tail over its density, from 0 on.
fn mills(x: f64) -> f64 {
    match x {
        ..FAR => normal_share(-x) * TAU.sqrt() * (0.5 * x * x).exp(),
        _ => (1..=8).rev().fold(x, |rest, k| x + f64::from(k) / rest).recip(),
    }
}

/// That Gaussian noise is over a limit, or with `side` −1, that its negative is.
fn over(limit: f64, side: f64) -> Chance {
    if limit < -CERTAIN {
        return Chance { log: 0.0, pull: 0.0, curvature: 0.0, stretch: 0.0 };
    }
    let (log, pull) = if limit < FAR {
        let rest = normal_share(-limit.abs());
        let (share, log) =
            if limit > 0.0 { (rest, rest.ln()) } else { (1.0 - rest, (-rest).ln_1p()) };
        (log, (-0.5 * limit * limit).exp() / (TAU.sqrt() * share))
    } else {
        let ratio = mills(limit);
        (ratio.ln() - 0.5 * (limit * limit + TAU.ln()), ratio.recip())
    };
    let curvature = if limit > FAR * FAR { 1.0 } else { pull * (pull - limit) };
    Chance { log, pull: side * pull, curvature, stretch: pull * limit }
}

impl Censored {
    /// The logarithm of the standard density, and the rate at which that falls.
    fn density(self, z: f64) -> [f64; 2] {
        if self.is_robust {
            [0.375f64.ln() - 5.0 * (0.5 * z).hypot(1.0).ln(), 5.0 / (4.0 / z + z)]
        } else {
            [-0.5 * (z * z + TAU.ln()), z]
        }
    }

    fn standard(self, [a, b]: [f64; 2]) -> Chance {
        if !self.is_robust && (a == f64::NEG_INFINITY || b == f64::INFINITY) {
            return if b == f64::INFINITY { over(a, 1.0) } else { over(-b, -1.0) };
        } else if a + b < 0.0 {
            let mirrored = self.standard([-b, -a]);
            return Chance { pull: -mirrored.pull, ..mirrored };
        } else if b - a < NARROW * if self.is_robust { a.max(1.0) } else { a.max(1.0).recip() } {
            let (z, [log, pull]) = (a.midpoint(b), self.density(a.midpoint(b)));
            let curvature = if self.is_robust { 5.0 / (4.0 + z * z) } else { 1.0 };
            return Chance {
                log: log + (b - a).max(f64::MIN_POSITIVE).ln(),
                pull,
                curvature,
                stretch: z * pull - 1.0,
            };
        }
        let [[log_a, fall_a], [log_b, fall_b]] = [a, b].map(|z| self.density(z));
        let ratio =
            if self.is_robust { (log_b - log_a).exp() } else { (-0.5 * (b - a) * (b + a)).exp() };
        // The probability, and the density at the lower end over it.
        let (log, lower) = if self.is_robust {
            let log = (robust::share_over(a) - robust::share_over(b)).max(f64::MIN_POSITIVE).ln();
            (log, (log_a - log).exp())
        } else if a > 0.0 {
            let over_density = mills(a) - ratio * mills(b);
            (log_a + over_density.ln(), over_density.recip())
        } else {
            let log = (-normal_share(a) - normal_share(-b)).ln_1p();
            (log, (log_a - log).exp())
        };
        let [stretch, bend] = [[a, b], [fall_a, fall_b]].map(|[first, second]| {
            lower * (first - if ratio > 0.0 { ratio * second } else { 0.0 })
        });
        let pull = lower * (1.0 - ratio);
        // Far out the difference cancels, and a Gaussian row is as good as exact.
        let curvature = if !self.is_robust && a > FAR * FAR { 1.0 } else { pull * pull - bend };
        Chance { log, pull, curvature, stretch }
    }

    fn scale(self, data: &Data, row: usize) -> f64 {
        (self.square / data.weight(row)).sqrt()
    }

    /// That of a censored row, where the fit is `at`.
    pub fn chance(self, data: &Data, row: usize, at: f64) -> Option<Chance> {
        let ([lower, upper], scale) = (data.ends(row)?, self.scale(data, row));
        Some(self.standard([(lower - at) / scale, (upper - at) / scale]))
    }

    /// The working value and weight of such a row. Where the robust loss bends the wrong way, steps take the
    /// curvature that leads to the nearer end.
    pub(super) fn working(self, data: &Data, row: usize, at: f64) -> Option<(f64, f64)> {
        let (Chance { pull, curvature, .. }, scale) =
            (self.chance(data, row, at)?, self.scale(data, row));
        let reach = (1.0 + (data.nearest(row, at) - at).abs() / scale).min(robust::MAX_MISS);
        let least = if self.is_robust { pull.abs() / reach } else { 0.0 };
        let curvature = curvature.max(least).max(LEAST_WEIGHT);
        Some((at + scale * pull / curvature, data.weight(row) * curvature))
    }

    /// The slope of the log-likelihood of all the rows in the logarithm of the scale, about a fit.
    pub fn stretch(self, data: &Data, linked: &[f64]) -> f64 {
        let of_row = |row: usize, at: f64| match self.chance(data, row, at) {
            Some(own) => own.stretch,
            None => {
                let z = (data.values()[row] - at) / self.scale(data, row);
                z * self.density(z)[1] - 1.0
            }
        };
        super::sum_over(linked, of_row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

    #[test]
    fn chances_are_those_of_the_laws_and_their_slopes_belong_to_them() {
        let open = f64::INFINITY;
        let near =
            [[-open, -0.3], [-open, 3.0], [1.5, open], [-0.5, 2.0], [2.0, 2.5], [-3.0, -2.99]];
        let far = [[19.0, open], [21.0, 21.1], [-open, -70.0], [1.0, 1.0 + 1e-7], [-9.0, 30.0]];
        for is_robust in [false, true] {
            let law = Censored { square: 1.0, is_robust };
            let share = |z: f64| match is_robust {
                true => StudentsT::new(0.0, 1.0, 4.0).unwrap().cdf(z),
                false => Normal::standard().cdf(z),
            };
            for ends in near {
                let expected = (share(ends[1]) - share(ends[0])).ln();
                assert!((law.standard(ends).log - expected).abs() < 1e-6, "{ends:?}");
            }
            for ends in near.into_iter().chain(far) {
                let (own, step) = (law.standard(ends), 1e-3);
                let moved = |by: f64| law.standard(ends.map(|end| end - by));
                let scaled = |by: f64| law.standard(ends.map(|end| end / by.exp())).log;
                let pairs = [
                    (own.pull, moved(step).log - moved(-step).log),
                    (own.stretch, scaled(step) - scaled(-step)),
                    (own.curvature, moved(-step).pull - moved(step).pull),
                ];
                // A narrow robust row takes the curvature of an exact one's steps.
                for (slope, rise) in
                    &pairs[..if is_robust && ends[1] - ends[0] < 1e-6 { 2 } else { 3 }]
                {
                    assert!(
                        (slope - rise / (2.0 * step)).abs() < 1e-4 * (1.0 + slope.abs()),
                        "{ends:?}"
                    );
                }
            }
        }
    }
}
