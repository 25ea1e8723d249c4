//! Random problems of every family, of quantiles, of groups, and of tables whose blocks overlap.

use crate::sense::{Known, unclamped};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Binomial, Gamma, Poisson, StandardNormal};
use shapefit::{BlockChoice, Constraint, Data, Factor, FamilyKind, Model, Settings};

const PROBES: usize = 200;
/// Rounding in evaluation, relative to the size of the values.
const ROUNDING: f64 = 1e-12;

/// Noisy data, with a shape that they need not have.
#[derive(Debug, Clone)]
pub struct ResponseCase {
    /// What to fit.
    pub settings: Settings,
    /// The rows.
    pub data: Data,
    /// The sign of the slope along each input, or 0.
    pub(crate) slopes: Vec<f64>,
    /// Whether the fit is convex along the first input.
    pub(crate) is_convex: bool,
    pub(crate) bounds: [f64; 2],
    pub(crate) known: Known,
}

/// A value whose mean is about `level` on the scale of the link, and its weight.
pub(crate) fn observe(
    family: &FamilyKind,
    level: f64,
    [size, noise]: [f64; 2],
    rng: &mut impl Rng,
) -> (f64, f64) {
    let shock = noise * rng.sample::<f64, _>(StandardNormal);
    match family {
        FamilyKind::Binomial => {
            let chance = 1.0 / (1.0 + (-level).exp());
            (rng.sample(Binomial::new(size as u64, chance).unwrap()) as f64 / size, size)
        }
        FamilyKind::Poisson => {
            (rng.sample::<f64, _>(Poisson::new(size * level.exp()).unwrap()) / size, size)
        }
        FamilyKind::Gamma => {
            (rng.sample(Gamma::new(size + 1.0, level.exp() / (size + 1.0)).unwrap()), 1.0)
        }
        FamilyKind::NegativeBinomial(_) => {
            let clump = rng.sample::<f64, _>(Gamma::new(1.0 / noise, noise).unwrap());
            observe(&FamilyKind::Poisson, level + clump.ln(), [size, noise], rng)
        }
        FamilyKind::Tweedie(_) => {
            let claims = size * observe(&FamilyKind::Poisson, level / 2.0, [size, noise], rng).0;
            let each = Gamma::new(claims, (level / 2.0).exp());
            (each.map_or(0.0, |own| rng.sample(own)) / size, size)
        }
        FamilyKind::Robust if rng.random_bool(0.05) => (level + 50.0 * shock, 1.0),
        _ if size > 10.0 => ((level + shock / 4.0).exp(), 1.0),
        _ => (level + shock, 1.0),
    }
}

/// The mean of what [`observe`] gives, or for quantiles and robust fits its median.
fn centre(settings: &Settings, level: f64, [size, noise]: [f64; 2]) -> f64 {
    match settings.family {
        FamilyKind::Binomial => 1.0 / (1.0 + (-level).exp()),
        FamilyKind::Poisson | FamilyKind::Gamma => level.exp(),
        FamilyKind::Gaussian if size > 10.0 && settings.quantiles.is_empty() => {
            (level + noise * noise / 32.0).exp()
        }
        _ if size > 10.0 => level.exp(),
        _ => level,
    }
}

impl ResponseCase {
    /// The problem of this seed.
    pub fn random(seed: u64) -> Self {
        use FamilyKind::{Binomial, Gamma, Gaussian, Poisson, Robust};
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut settings = Settings::new();
        settings.family =
            [Gaussian, Gaussian, Binomial, Poisson, Gamma, Robust].choose(rng).unwrap().clone();
        let is_gaussian = matches!(settings.family, Gaussian);
        let inputs = *[1, 1, 1, 1, 1, 1, 2, 3, 4, 5].choose(rng).unwrap();
        if is_gaussian && (inputs == 1 || rng.random_bool(0.2)) {
            settings.quantiles =
                [&[0.5][..], &[0.1, 0.5, 0.9], &[0.02, 0.45, 0.5]].choose(rng).unwrap().to_vec();
        }
        let levels = rng.random_range(2..6);
        let factor =
            *[None, Some(Factor::Plain), Some(Factor::Ordered(levels))].choose(rng).unwrap();
        settings.factors.extend(factor.filter(|_| inputs > 1).map(|factor| (inputs - 1, factor)));
        if inputs == 3 || (inputs > 3 && rng.random_bool(0.3)) {
            settings.blocks = BlockChoice::Given(vec![vec![0, 1], vec![2, 0]]);
        }
        settings.grouped = inputs == 1 && rng.random_bool(0.15);

        let is_plain = |input| settings.factors.get(&input) == Some(&Factor::Plain);
        let slope = |input| if is_plain(input) { 0.0 } else { f64::from(rng.random_range(-1..=1)) };
        let slopes = Vec::from_iter((0..inputs).map(slope));
        let has_link = matches!(settings.family, Binomial | Poisson | Gamma);
        let is_convex = !matches!(settings.family, Binomial) && rng.random_bool(0.2);
        let bounds = match rng.random_bool(0.3) {
            true if has_link => [0.1, 0.9],
            true => [0.1, 3.0],
            false => [f64::NEG_INFINITY, f64::INFINITY],
        };
        for (input, &slope) in slopes.iter().enumerate().filter(|slope| *slope.1 != 0.0) {
            let shape =
                if slope > 0.0 { Constraint::increasing() } else { Constraint::decreasing() };
            settings.constraints.push(shape.along(input));
        }
        settings.constraints.extend(is_convex.then(|| Constraint::convex().along(0)));
        settings
            .constraints
            .extend(bounds[0].is_finite().then(|| Constraint::bounded(bounds[0]..=bounds[1])));

        let rows = 25 * inputs + 10f64.powf(rng.random_range(0.0..2.6)) as usize;
        let scatter =
            [*[1.0, 5.0, 200.0].choose(rng).unwrap(), 10f64.powf(rng.random_range(-3.0..0.0))];
        let (steepness, skew, unit) = (
            rng.random_range(1.0..30.0),
            rng.random_range(1..5),
            10f64.powi(rng.random_range(-4..5)),
        );
        let (mut points, mut values, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut truths = Vec::new();
        for _ in 0..rows {
            let x = Vec::from_iter((0..inputs).map(|_| rng.random::<f64>()));
            let step = |k: usize| {
                (steepness * (x[k] - 0.5)).tanh() * if slopes[k] == 0.0 { x[k] } else { slopes[k] }
            };
            let level = (0..inputs).map(step).sum::<f64>() / (inputs as f64).sqrt()
                + x[0] * step(inputs - 1);
            points.extend(x.iter().enumerate().map(
                |(input, x)| match settings.factors.get(&input) {
                    Some(_) => (x * levels as f64).floor(),
                    None => unit * x.powi(skew),
                },
            ));
            points.extend(settings.grouped.then(|| f64::from(rng.random_range(0..2))));
            let (value, weight) = observe(&settings.family, level, scatter, rng);
            truths.push(centre(&settings, level, scatter).clamp(bounds[0], bounds[1]));
            values.push(value);
            weights.push(weight);
        }
        let places = Vec::from_iter(points.chunks(points.len() / rows).map(<[f64]>::to_vec));
        let within = Vec::from_iter(values.iter().map(|value| value.clamp(bounds[0], bounds[1])));
        let known = Known::at(places.clone(), truths, &places, &within);
        let data = Data::from_flat(points.len() / rows, points, values)
            .unwrap()
            .with_weights(weights)
            .unwrap();
        Self { settings, data, slopes, is_convex, bounds, known }
    }

    /// Why a model is silly. Of quantiles, the median is judged.
    pub fn silliness(&self, model: &Model) -> Option<String> {
        let levels = &self.settings.quantiles;
        let curve = levels.iter().position(|&level| level == 0.5).unwrap_or(0);
        self.known.silliness(|place| value_of(model, curve, place), self.known.span(), false)
    }

    /// What is wrong with a model, judged by its values alone, on random chords long and short.
    pub fn fault(&self, model: &Model) -> Option<String> {
        match model {
            Model::Grouped(groups) => return groups.fitted().find_map(|(_, own)| self.fault(own)),
            Model::Quantiles(all) => {
                let curves = || all.curves().iter();
                let crossing = curves()
                    .zip(curves().skip(1))
                    .find_map(|(under, over)| self.crossing(under, over));
                return crossing.or_else(|| curves().find_map(|curve| self.fault(curve)));
            }
            _ => {}
        }
        let (rng, domain) = (&mut ChaCha8Rng::seed_from_u64(0), model.domain());
        (0..PROBES).find_map(|probe| {
            let (input, mut point) = (probe % domain.len(), random_point(&domain, probe, rng));
            for (other, x) in point.iter_mut().enumerate().filter(|own| own.0 != input) {
                *x = model
                    .special(other)
                    .get((probe / domain.len() + other) % 3)
                    .map_or(*x, |&code| code);
            }
            let (start, share) = (point[input], 10f64.powf(rng.random_range(-4.0..0.0)));
            let [f0, f1, f2] = [0.0, 0.5, 1.0].map(|part| {
                point[input] = start + part * share * (domain[input][1] - start);
                unclamped(model, &point)
            });
            let slack = ROUNDING * (1.0 + f0.abs().max(f2.abs())) * 100.0;
            let faults = [
                (!(f0 + f1 + f2).is_finite(), "no finite value"),
                (self.slopes[input] * (f2 - f0) < -slack, "not monotone"),
                (self.is_convex && input == 0 && f1 > f0.midpoint(f2) + slack, "not convex"),
                (f1 < self.bounds[0] - slack || f1 > self.bounds[1] + slack, "out of bounds"),
            ];
            let fault = faults.into_iter().find(|fault| fault.0)?.1;
            Some(format!("{fault} along input {input} before {point:?}: {f0}, {f1}, {f2}"))
        })
    }

    fn crossing(&self, under: &Model, over: &Model) -> Option<String> {
        let (rng, domain) = (&mut ChaCha8Rng::seed_from_u64(0), under.domain());
        (0..PROBES).map(|probe| random_point(&domain, probe, rng)).find_map(|point| {
            let [low, high] = [under, over].map(|curve| unclamped(curve, &point));
            (low > high + 100.0 * ROUNDING * (1.0 + high.abs()))
                .then(|| format!("quantiles cross at {point:?}: {low}, {high}"))
        })
    }
}

fn value_of(model: &Model, curve: usize, place: &[f64]) -> f64 {
    match model {
        Model::Grouped(groups) => {
            let (group, point) = place.split_last().expect("a point ends with its group");
            let own = groups.fitted().nth(*group as usize);
            own.map_or(f64::NAN, |(_, own)| value_of(own, curve, point))
        }
        Model::Quantiles(all) => unclamped(&all.curves()[curve], place),
        _ => unclamped(model, place),
    }
}

fn random_point(domain: &[[f64; 2]], probe: usize, rng: &mut impl Rng) -> Vec<f64> {
    let power = 1 + probe as i32 % 3;
    domain
        .iter()
        .map(|[start, end]| start + (end - start) * rng.random::<f64>().powi(power))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_problems_are_solved_with_their_shapes() {
        for seed in 0..60 {
            let case = ResponseCase::random(seed);
            let model =
                case.settings.fit(&case.data).unwrap_or_else(|error| panic!("{seed}: {error}"));
            assert_eq!(case.fault(&model).or(case.silliness(&model)), None, "seed {seed}");
        }
    }

    #[test]
    fn a_fit_without_its_shape_is_a_fault() {
        let is_shaped = |case: &ResponseCase| case.slopes[0] != 0.0 && !case.bounds[0].is_finite();
        let mut case = (0..).map(ResponseCase::random).find(is_shaped).unwrap();
        let model = case.settings.fit(&case.data).unwrap();
        case.slopes[0] *= -1.0;
        assert!(case.fault(&model).is_some_and(|fault| fault.contains("not monotone")));
    }
}
