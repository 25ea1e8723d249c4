//! Random problems with censored values, codes, bins, clumped counts or centiles.

use crate::responses::{ResponseCase, observe};
use crate::sense::Known;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use shapefit::{Constraint, Data, FamilyKind, MISSING, Model, Settings, YScale};

const OPEN: f64 = f64::INFINITY;
/// Each code, and what it adds in place of its input's effect.
const CODES: [(f64, f64); 2] = [(MISSING, 0.7), (-7.0, -0.9)];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Censored,
    Coded,
    Binned,
    Clumped,
    Ranked,
}

/// The truth rises along every input, on the scale of the link.
struct Problem {
    settings: Settings,
    inputs: usize,
    rows: usize,
    unit: f64,
    steepness: f64,
    /// The trials or exposure, and the deviation.
    scatter: [f64; 2],
}

fn family(names: &[&str], rng: &mut impl Rng) -> FamilyKind {
    names.choose(rng).unwrap().parse().unwrap()
}

impl Problem {
    fn level(&self, point: &[f64]) -> f64 {
        let effect = |x: &f64| match CODES.iter().find(|own| own.0 == *x) {
            Some(code) => code.1,
            None => (self.steepness * (x / self.unit - 0.5)).tanh(),
        };
        point.iter().map(effect).sum::<f64>() / (self.inputs as f64).sqrt()
    }

    fn truth(&self, point: &[f64]) -> f64 {
        match (&self.settings.family, self.level(point)) {
            (FamilyKind::Binomial, level) => 1.0 / (1.0 + (-level).exp()),
            (FamilyKind::Gaussian | FamilyKind::Robust, level)
                if self.settings.y_scale != YScale::Log =>
            {
                level
            }
            (_, level) => level.exp(),
        }
    }

    /// The rows, and for each its point.
    fn at_points(&self, coded: f64, rng: &mut impl Rng) -> (Data, Vec<Vec<f64>>) {
        let mut cell = |_| match rng.random_bool(coded) {
            true => CODES.choose(rng).unwrap().0,
            false => self.unit * rng.random::<f64>(),
        };
        let points =
            Vec::from_iter((0..self.rows).map(|_| Vec::from_iter((0..self.inputs).map(&mut cell))));
        let family = &self.settings.family;
        let is_plain = matches!(family, FamilyKind::Gaussian | FamilyKind::Robust);
        let scatter = if is_plain { [1.0, self.scatter[1]] } else { self.scatter };
        let (mut values, weights): (Vec<f64>, Vec<f64>) =
            points.iter().map(|own| observe(family, self.level(own), scatter, rng)).unzip();
        if self.settings.y_scale == YScale::Log {
            values.iter_mut().for_each(|own| *own = own.exp());
        }
        (Data::new(&points, &values).unwrap().with_weights(weights).unwrap(), points)
    }

    /// Up to two fifths of the rows are past each limit, and the others may be rounded.
    fn censored(&self, rng: &mut impl Rng) -> (Data, Vec<Vec<f64>>) {
        let (exact, points) = self.at_points(0.0, rng);
        let mut sorted = exact.values().to_vec();
        sorted.sort_by(f64::total_cmp);
        let [under, over] =
            [(); 2].map(|()| (self.rows as f64 * rng.random_range(-0.2f64..0.4).max(0.0)) as usize);
        let (low, high) = (sorted[under], sorted[self.rows - 1 - over]);
        let step = *[0.0, 0.0, 0.05, 0.3].choose(rng).unwrap() * (high - low);
        let ends = |&value: &f64| match value {
            _ if value < low => [-OPEN, low],
            _ if value > high => [high, OPEN],
            _ if step > 0.0 => {
                [0.0, 1.0].map(|side| low + step * (((value - low) / step).floor() + side))
            }
            _ => [value; 2],
        };
        (Data::between(&points, &Vec::from_iter(exact.values().iter().map(ends))).unwrap(), points)
    }

    /// Uneven bins with gaps, and their middles.
    fn binned(&self, rng: &mut impl Rng) -> (Data, Vec<Vec<f64>>) {
        let count = 4 + self.rows / 8;
        let mut edge =
            |k: usize| self.unit * (k as f64 + rng.random_range(0.0..0.8)) / (count + 1) as f64;
        let edges = Vec::from_iter((0..=count).map(&mut edge));
        let kept = edges.windows(2).enumerate().filter(|own| own.0 < 4 || rng.random_bool(0.9));
        let bins = Vec::from_iter(kept.map(|(_, own)| [own[0], own[1]]));
        let mean = |[start, end]: [f64; 2]| {
            (0..100)
                .map(|k| self.truth(&[start + (end - start) * (f64::from(k) + 0.5) / 100.0]))
                .sum::<f64>()
                / 100.0
        };
        let mut row = |&bin: &[f64; 2]| match &self.settings.family {
            _ if self.settings.noise == Some(0.0) => (mean(bin), 1.0),
            plain @ (FamilyKind::Gaussian | FamilyKind::Robust) => {
                observe(plain, mean(bin), [1.0, self.scatter[1]], rng)
            }
            other => observe(other, mean(bin).ln(), self.scatter, rng),
        };
        let (means, weights): (Vec<f64>, Vec<f64>) = bins.iter().map(&mut row).unzip();
        let data = Data::bin_means(&bins, &means).unwrap();
        let data = if self.settings.noise == Some(0.0) {
            data
        } else {
            data.with_weights(weights).unwrap()
        };
        (data, bins.iter().map(|own| vec![own[0].midpoint(own[1])]).collect())
    }
}

impl ResponseCase {
    /// The problem of this seed whose rows tell less than one value at one point, or come in clumps.
    pub fn incomplete(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let kind = [Kind::Censored, Kind::Coded, Kind::Binned, Kind::Clumped, Kind::Ranked]
            [seed as usize % 5];
        let inputs = if kind == Kind::Binned { 1 } else { *[1, 1, 1, 2, 4].choose(rng).unwrap() };
        let mut settings = Settings::new().constraint(Constraint::increasing());
        match kind {
            Kind::Censored => {
                settings.family = family(&["gaussian", "gaussian", "robust"], rng);
                settings.y_scale = *[YScale::Auto, YScale::Log].choose(rng).unwrap();
            }
            Kind::Coded => {
                settings.family =
                    family(&["gaussian", "robust", "binomial", "poisson", "gamma"], rng);
                settings
                    .special
                    .extend((0..inputs).map(|input| (input, CODES.map(|own| own.0).to_vec())));
            }
            Kind::Binned if rng.random_bool(0.4) => settings.noise = Some(0.0),
            Kind::Binned => {
                settings.family = family(
                    &[
                        "gaussian",
                        "gaussian",
                        "robust",
                        "poisson",
                        "poisson",
                        "gamma",
                        "negative-binomial",
                        "tweedie",
                    ],
                    rng,
                )
            }
            Kind::Clumped => {
                settings.family = family(&["negative-binomial", "tweedie", "tweedie:1.5"], rng)
            }
            Kind::Ranked => settings.quantiles = vec![0.03, 0.25, 0.5, 0.97],
        }
        let problem = Problem {
            settings,
            inputs,
            rows: 25 * inputs + 10f64.powf(rng.random_range(0.0..2.6)) as usize,
            unit: 10f64.powi(rng.random_range(-4..5)),
            steepness: rng.random_range(1.0..15.0),
            scatter: [
                *[1.0, 5.0, 200.0].choose(rng).unwrap(),
                10f64.powf(rng.random_range(-3.0..0.0)),
            ],
        };
        let (data, places) = match kind {
            Kind::Censored => problem.censored(rng),
            Kind::Binned => problem.binned(rng),
            _ => problem.at_points(
                if kind == Kind::Coded { rng.random_range(0.02..0.5) } else { 0.0 },
                rng,
            ),
        };
        let truths = places.iter().map(|own| problem.truth(own)).collect();
        let known = Known::at(places.clone(), truths, &places, data.values());
        Self {
            settings: problem.settings,
            data,
            slopes: vec![1.0; inputs],
            is_convex: false,
            bounds: [-OPEN, OPEN],
            known,
        }
    }

    /// What is wrong with the centiles of the rows, if they have any.
    pub fn fault_in_centiles(&self, model: &Model) -> Option<String> {
        match self.data.bins().is_none().then(|| model.centiles(&self.data, None))? {
            Ok(all) => all
                .centiles
                .iter()
                .find(|own| !(0.0..=1.0).contains(*own))
                .map(|own| format!("a centile of {own}")),
            Err(error) => Some(error.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_problems_are_solved_with_their_shapes() {
        for seed in 0..50 {
            let case = ResponseCase::incomplete(seed);
            let model =
                case.settings.fit(&case.data).unwrap_or_else(|error| panic!("{seed}: {error}"));
            let fault = case.fault(&model).or(case.fault_in_centiles(&model));
            assert_eq!(fault.or(case.silliness(&model)), None, "seed {seed}");
        }
    }
}
