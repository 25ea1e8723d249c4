//! Curves of the kinds that mislead a default fit, with nothing stated but their true shape.

use crate::sense::Known;
use rand::rngs::ChaCha8Rng;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::{Constraint, Data, FamilyKind, Model, Settings};

/// Rising data in one input.
#[derive(Debug, Clone)]
pub struct AwkwardCase {
    /// What makes it awkward.
    pub kind: Awkward,
    /// What to fit.
    pub settings: Settings,
    /// The rows.
    pub data: Data,
    known: Known,
}

/// What makes data awkward.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Awkward {
    /// Noise in proportion to the level, on a skewed input.
    GrowingNoise,
    /// Whole ratings from 1 to 5, which level off.
    Ratings,
    /// Readings that an instrument cuts off at one end or both.
    Censored,
    /// The concave half of a steep logistic curve.
    Saturation,
    /// An input that crowds against 0 and against 1.
    Fractions,
    /// A robust fit of readings among which are a few huge codes.
    Codes,
}

impl Awkward {
    const ALL: [Self; 6] = [
        Self::GrowingNoise,
        Self::Ratings,
        Self::Censored,
        Self::Saturation,
        Self::Fractions,
        Self::Codes,
    ];
}

fn logistic(u: f64) -> f64 {
    1.0 / (1.0 + (-u).exp())
}

fn normal(rng: &mut impl Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// The mean of `observe` over the standard normal law, by the midpoint rule.
fn mean_of(observe: impl Fn(f64) -> f64) -> f64 {
    let shocks = || (-250..250).map(|k| (f64::from(k) + 0.5) / 50.0);
    let density = |shock: f64| (-shock * shock / 2.0).exp();
    shocks().map(|shock| density(shock) * observe(shock)).sum::<f64>()
        / shocks().map(density).sum::<f64>()
}

impl AwkwardCase {
    /// The problem of this seed. The kinds take turns.
    pub fn random(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let kind = Awkward::ALL[seed as usize % Awkward::ALL.len()];
        let [pace, noise] = [2.0..12.0, 0.03..0.2].map(|range| rng.random_range(range));
        let ceiling = if rng.random() { 0.7 } else { f64::INFINITY };
        let observe = |x: f64, shock: f64| match kind {
            Awkward::GrowingNoise => x.powf(pace / 8.0) * (1.0 + noise * shock),
            Awkward::Ratings => {
                (6.0 - 5.0 * (-pace * x).exp() + 4.0 * noise * shock).round().clamp(1.0, 5.0)
            }
            Awkward::Censored => (2.0 * x - 0.7 + noise * shock).clamp(0.0, ceiling),
            Awkward::Saturation => logistic(4.0 * pace * x) + noise / 10.0 * shock,
            Awkward::Fractions => (x / (1.0 - x)).ln() + 5.0 * noise * shock,
            Awkward::Codes => 12.0 - (-pace * x).exp() + noise / 2.0 * shock,
        };
        let count = 10f64.powf(rng.random_range(1.5..2.6)) as usize;
        let place = |_| match kind {
            Awkward::GrowingNoise => vec![normal(rng).exp()],
            Awkward::Fractions => vec![logistic(4.0 * normal(rng))],
            _ => vec![rng.random()],
        };
        let rows = Vec::from_iter((0..count).map(place));
        let mut values = Vec::from_iter(rows.iter().map(|row| observe(row[0], normal(rng))));
        let truths = rows.iter().map(|row| mean_of(|shock| observe(row[0], shock))).collect();
        let known = Known::at(rows.clone(), truths, &rows, &values);

        let mut settings = Settings::new();
        settings.constraints.push(Constraint::increasing());
        if kind == Awkward::Saturation {
            settings.constraints.push(Constraint::concave());
        } else if kind == Awkward::Codes {
            settings.family = FamilyKind::Robust;
            let code =
                10f64.powf(rng.random_range(3.0..38.0)) * if rng.random() { 1.0 } else { -1.0 };
            values[..=count / 25].fill(code);
        }
        Self { kind, settings, data: Data::new(&rows, &values).unwrap(), known }
    }

    /// Why a model is silly.
    pub fn silliness(&self, model: &Model) -> Option<String> {
        let at = |place: &[f64]| model.predict(place, None).unwrap().values[0];
        // These data are dense and clear, so that half the usual miss is plain to see.
        let why = self.known.silliness(at, self.known.span() / 2.0, true)?;
        Some(format!("{:?}, {why}", self.kind))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FITS_PER_SILLY;
    use rayon::prelude::*;

    #[test]
    fn default_fits_of_awkward_data_are_sensible() {
        let silliness = |seed: u64| {
            let case = AwkwardCase::random(seed);
            let model =
                case.settings.fit(&case.data).unwrap_or_else(|error| panic!("{seed}: {error}"));
            Some((seed, case.silliness(&model)?))
        };
        let silly: Vec<_> =
            (0..2 * FITS_PER_SILLY as u64).into_par_iter().filter_map(silliness).collect();
        assert!(silly.len() <= 2, "{silly:#?}");
    }
}
