//! Random exact data in two to eight inputs that act together, fitted with nothing but their shape.

use crate::sense::{Known, unclamped};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};
use shapefit::{Constraint, Data, Model, Settings};

const PROBES: usize = 300;
/// How far a fit may miss a row, and a chord its direction. The values lie between 0 and 1.
const MISS: f64 = 1e-6;
const ROUNDING: f64 = 1e-10;

/// The runs of a simulator whose output may level off at either end.
#[derive(Debug, Clone)]
pub struct EmulatorCase {
    /// What to fit.
    pub settings: Settings,
    /// The rows.
    pub data: Data,
    /// The sign of the slope along each input, or 0.
    slopes: Vec<f64>,
    is_bounded: bool,
    known: Known,
}

/// Points in the unit cube, of which a quarter may lie in one tight cluster.
fn runs(inputs: usize, rng: &mut impl Rng) -> Vec<Vec<f64>> {
    let count = 6 * inputs + 10f64.powf(rng.random_range(0.5..2.1)) as usize;
    let clustered = if rng.random_bool(0.25) { count / 4 } else { 0 };
    let centre = Vec::from_iter((0..inputs).map(|_| rng.random::<f64>()));
    let point = |row: usize| {
        let width = if row < clustered { 0.02 } else { 1.0 };
        centre.iter().map(|c| c * (1.0 - width) + width * rng.random::<f64>()).collect()
    };
    (0..count).map(point).collect()
}

impl EmulatorCase {
    /// The problem of this seed.
    pub fn random(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let inputs = *[2, 2, 3, 3, 3, 4, 4, 5, 6, 8].choose(rng).unwrap();
        let (points, is_monotone) = (runs(inputs, rng), rng.random_bool(0.7));
        let slope = |_| f64::from(is_monotone) * if rng.random() { 1.0 } else { -1.0 };
        let slopes = Vec::from_iter((0..inputs).map(slope));
        let terms =
            Vec::from_iter((0..inputs).map(|_| [0.2..1.0, 0.5..2.0].map(|r| rng.random_range(r))));
        let effect = |point: &[f64], k: usize| match slopes[k] {
            0.0 => (1.0 + (3.0 * terms[k][1] * point[k]).sin()) / 2.0,
            1.0 => point[k].powf(terms[k][1]),
            _ => (1.0 - point[k]).powf(terms[k][1]),
        };
        let level = |point: &[f64]| {
            let term =
                |k: usize| terms[k][0] * effect(point, k) * (0.5 + effect(point, (k + 1) % inputs));
            (0..inputs).map(term).sum::<f64>()
        };
        let levels = Vec::from_iter(points.iter().map(|point| level(point)));

        // Up to two fifths of the rows lie on each plateau, whose edge is a corner or a smooth bend.
        let mut sorted = levels.clone();
        sorted.sort_by(f64::total_cmp);
        let [under, over] =
            [(); 2].map(|()| (rng.random_range(-0.2..0.4) * sorted.len() as f64) as usize);
        let (low, high, is_smooth) = (sorted[under], sorted[sorted.len() - 1 - over], rng.random());
        let value = |level: &f64| {
            let share = ((level - low) / (high - low)).clamp(0.0, 1.0);
            if is_smooth { share * share * (3.0 - 2.0 * share) } else { share }
        };
        let values = Vec::from_iter(levels.iter().map(value));
        let known = Known::about(&points, &values, |place| value(&level(place)));
        let data = Data::new(&points, &values).unwrap();

        let (mut settings, is_bounded) = (Settings::new(), !is_monotone || rng.random());
        settings.noise = Some(0.0);
        settings.constraints.extend(is_bounded.then(|| Constraint::bounded(0.0..=1.0)));
        for (input, &slope) in slopes.iter().enumerate().filter(|_| is_monotone) {
            let shape =
                if slope > 0.0 { Constraint::increasing() } else { Constraint::decreasing() };
            settings.constraints.push(shape.along(input));
        }
        Self { settings, data, slopes, is_bounded, known }
    }

    /// Why a model is silly.
    pub fn silliness(&self, model: &Model) -> Option<String> {
        self.known.silliness(|place| unclamped(model, place), 1.0, true)
    }

    /// What is wrong with a model, judged by its values at the rows and on random chords.
    pub fn fault(&self, model: &Model) -> Option<String> {
        let at = |points: &[f64]| model.predict(points, None).unwrap().values;
        let mut fitted = at(self.data.points()).into_iter().zip(self.data.values());
        if let Some(row) = fitted.position(|(fit, value)| (fit - value).abs() > MISS) {
            return Some(format!("it misses row {row}"));
        }
        let (rng, domain) = (&mut ChaCha8Rng::seed_from_u64(0), model.domain());
        (0..PROBES)
            .find_map(|probe| {
                let input = probe % self.slopes.len();
                let mut point =
                    Vec::from_iter(domain.iter().map(|&[start, end]| rng.random_range(start..end)));
                let before = unclamped(model, &point);
                point[input] +=
                    10f64.powf(rng.random_range(-3.0..0.0)) * (domain[input][1] - point[input]);
                self.fault_on_chord(input, &point, [before, unclamped(model, &point)])
            })
            .or_else(|| self.fault_outside(model))
    }

    /// The same as the model's user sees it, on chords that reach past the rows.
    fn fault_outside(&self, model: &Model) -> Option<String> {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        (0..PROBES).find_map(|probe| {
            let input = probe % self.slopes.len();
            let mut point = Vec::from_iter(self.slopes.iter().map(|_| rng.random::<f64>()));
            let before = model.predict(&point, None).unwrap().values[0];
            point[input] += 10f64.powf(rng.random_range(-3.0..0.0));
            self.fault_on_chord(
                input,
                &point,
                [before, model.predict(&point, None).unwrap().values[0]],
            )
        })
    }

    fn fault_on_chord(
        &self,
        input: usize,
        end: &[f64],
        [before, after]: [f64; 2],
    ) -> Option<String> {
        let faults = [
            (!(before + after).is_finite(), "no finite value"),
            (self.slopes[input] * (after - before) < -ROUNDING, "not monotone"),
            (self.is_bounded && !(-ROUNDING..=1.0 + ROUNDING).contains(&after), "out of bounds"),
        ];
        let fault = faults.into_iter().find(|fault| fault.0)?.1;
        Some(format!("{fault} along input {input} before {end:?}: {before}, {after}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn small() -> impl Iterator<Item = (u64, EmulatorCase)> {
        let all = (0..).map(|seed| (seed, EmulatorCase::random(seed)));
        all.filter(|(_, case)| case.data.inputs() <= 4 && case.data.values().len() < 45)
    }

    #[test]
    fn the_first_small_problems_are_solved_with_their_shapes() {
        for (seed, case) in small().take(12) {
            let model =
                case.settings.fit(&case.data).unwrap_or_else(|error| panic!("{seed}: {error}"));
            assert_eq!(case.fault(&model).or(case.silliness(&model)), None, "seed {seed}");
        }
    }

    #[test]
    fn a_fit_without_its_bounds_is_a_fault() {
        let is_free = |case: &EmulatorCase| case.is_bounded && case.slopes[0] == 0.0;
        let (_, mut case) = small().find(|(_, case)| is_free(case)).unwrap();
        (case.settings.constraints, case.settings.degree) = (Vec::new(), Some(3));
        let model = case.settings.fit(&case.data).unwrap();
        assert!(case.fault(&model).is_some_and(|fault| fault.contains("out of bounds")));
    }

    #[test]
    fn a_fit_without_its_shape_is_a_fault() {
        let (_, mut case) = small().find(|(_, case)| case.slopes[0] != 0.0).unwrap();
        let model = case.settings.fit(&case.data).unwrap();
        case.slopes[0] *= -1.0;
        assert!(case.fault(&model).is_some_and(|fault| fault.contains("not monotone")));
    }
}
