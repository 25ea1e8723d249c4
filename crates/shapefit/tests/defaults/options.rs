//! A stated option gives a value and picks no engine, so every feature goes with every other.

use super::{noisy, normals, uniform};
use rayon::prelude::*;
use shapefit::model::{FitError, OptionError, Saved};
use shapefit::posterior::Sampler;
use shapefit::qp::dense::largest;
use shapefit::qp::{ActiveSet, InteriorPoint};
use shapefit::{
    Constraint, Data, Error, Factor, FamilyKind, KernelKind, Model, NoiseModel, Settings, Smoother,
    Trend, XScale, YScale,
};

fn truth([a, b, c, d]: [f64; 4]) -> f64 {
    1.0 + 3.0 * a * b + (3.0 * c).sin() + 0.3 * d
}

/// Inputs over 0. If `levels` is, the last of them has that many.
fn table(rows: usize, seed: u64, levels: f64) -> (Vec<[f64; 4]>, Data) {
    let point = |[a, b, c, d]: [f64; 4]| {
        [a + 0.1, b + 0.1, c + 0.1, if levels > 0.0 { (d * levels).floor() } else { d + 0.1 }]
    };
    let points = Vec::from_iter(uniform::<4>(rows, seed).into_iter().map(point));
    let data = Data::new(&points, &noisy(&points, truth, 0.1, seed + 100)).unwrap();
    (points, data)
}

fn rising() -> Settings {
    Settings::new().constraint(Constraint::increasing().along(0))
}

fn values(model: &Model, points: &[[f64; 4]]) -> Vec<f64> {
    model.predict(points.as_flattened(), None).unwrap().values
}

fn gap(a: &Model, b: &Model, points: &[[f64; 4]]) -> f64 {
    largest(values(a, points).iter().zip(values(b, points)).map(|(a, b)| a - b))
}

#[test]
fn an_estimate_of_the_error_and_the_solver_change_no_fit() {
    for seed in 0..8 {
        let levels = [0.0, 4.0][seed as usize % 2];
        let (points, data) = table(100 + 60 * seed as usize, seed, levels);
        let mut settings = if levels > 0.0 { rising().factor(3, Factor::Plain) } else { rising() };
        settings.family = [FamilyKind::Gaussian, FamilyKind::Gamma][seed as usize / 2 % 2].clone();
        let plain = settings.fit(&data).unwrap();
        let estimated = settings.clone().estimate_error().fit(&data).unwrap();
        assert_eq!(gap(&plain, &estimated, &points), 0.0);
        let error = super::field_of(&estimated, "discretisation_error").as_f64().unwrap();
        assert!(error > 0.0 && error < 0.3, "{seed}: {error}");
        for other in [settings.clone().solver(ActiveSet), settings.clone().solver(InteriorPoint)] {
            let other = other.fit(&data).unwrap();
            assert!(
                other.terms() == plain.terms() && gap(&plain, &other, &points) < 1e-5,
                "{seed}"
            );
        }
    }
}

#[test]
fn stating_what_was_chosen_changes_the_fit_by_less_than_its_error() {
    for seed in 0..4 {
        let (points, data) = table(400, seed, 0.0);
        let chosen = rising().fit(&data).unwrap();
        let parameters = chosen.linked_spline().unwrap().fit.parameters();
        let stated = rising().blocks(chosen.terms()).kernel(parameters.kernel.clone());
        let stated = stated.length_scales(parameters.length_scales.clone()).noise(parameters.noise);
        let stated = stated.fit(&data).unwrap();
        let squares = |other: Vec<f64>| {
            values(&chosen, &points).iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        };
        assert!(
            squares(values(&stated, &points))
                < squares(points.iter().copied().map(truth).collect()),
            "{seed}"
        );
    }
}

#[test]
fn a_stated_kernel_or_scale_keeps_the_interactions_and_is_the_one_used() {
    let (points, data) = table(400, 1, 0.0);
    for kernel in [KernelKind::Matern(2.5), KernelKind::Gaussian, KernelKind::Matern(0.8)] {
        let model = rising().kernel(kernel.clone()).x_scales([XScale::Log]).fit(&data).unwrap();
        assert!(model.terms().contains(&vec![0, 1]), "{kernel}");
        assert_eq!(super::field_of(&model, "kernel"), kernel.to_string());
        assert_eq!(super::field_of(&model, "x_scale")[2]["kind"], "log");
        assert!(
            largest(values(&model, &points).iter().zip(&points).map(|(own, &x)| own - truth(x)))
                < 0.3
        );
    }
    let stiff = rising().length_scales([1.0, 1.0, 300.0, 1.0]).fit(&data).unwrap();
    assert_eq!(stiff.linked_spline().unwrap().fit.parameters().length_scales[2].round(), 300.0);
}

#[test]
fn a_tolerance_refines_a_table_and_keeps_its_terms() {
    let (_, data) = table(300, 2, 3.0);
    let settings = rising().factor(3, Factor::Plain);
    let error = |model: &Model| super::field_of(model, "discretisation_error").as_f64().unwrap();
    let first = settings.clone().estimate_error().fit(&data).unwrap();
    let finer = settings.tolerance(0.7 * error(&first)).fit(&data).unwrap();
    assert!(finer.terms() == first.terms() && error(&finer) <= 0.7 * error(&first));
}

#[test]
fn a_smoother_gives_the_fit_of_the_same_settings_with_all_that_a_fit_offers() {
    let (points, data) = table(300, 3, 0.0);
    let smoother = Smoother::new().constraint(Constraint::increasing().along(0));
    let fit = smoother.fit_data(&data).unwrap();
    assert_eq!(
        gap(&Settings::from(smoother).fit(&data).unwrap(), &fit.clone().into(), &points),
        0.0
    );
    assert!(fit.space().shares_inputs() && fit.discretisation_error(&data).unwrap() < 0.2);
    let interpolant = fit.kernel_interpolant().unwrap();
    assert!(points.iter().all(|x| (interpolant.value(x) - fit.value(x)).abs() < 0.1));
}

#[test]
fn three_noisy_inputs_get_a_sum_and_nearly_exact_ones_a_grid() {
    let points = uniform::<3>(400, 4);
    let terms = |noise: f64| {
        let values = noisy(&points, |[a, b, c]| truth([a, b, c, 0.0]), noise, 5);
        rising().fit(&Data::new(&points, &values).unwrap()).unwrap().terms()
    };
    assert_eq!(terms(0.2), [vec![0], vec![1], vec![2], vec![0, 1]]);
    assert_eq!(terms(0.002), [[0, 1, 2]]);
}

#[test]
fn new_observations_are_covered_where_a_table_is_quiet_and_where_it_is_loud() {
    let measured = |seed: u64| {
        let points = uniform::<4>(1500, seed);
        let value = |(&x, shock): (&[f64; 4], f64)| truth(x) + 0.05 * (2.5 * x[3]).exp() * shock;
        (Vec::from_iter(points.iter().zip(normals(1500, seed + 1)).map(value)), points)
    };
    let ((values, points), (new, at)) = (measured(1), measured(3));
    let mut json = Vec::new();
    Saved::new(rising().fit(&Data::new(&points, &values).unwrap()).unwrap(), ())
        .write_json(&mut json)
        .unwrap();
    let model = Saved::<()>::from_json(&json).unwrap().model;
    assert_eq!(super::field_of(&model, "noise_follows"), serde_json::json!(["x4"]));
    let intervals = model.intervals(&Sampler::new()).unwrap();
    let band = intervals.observation_band(at.as_flattened(), None, 0.9, None).unwrap();
    for part in [0.0..0.3, 0.7..1.0] {
        let rows = (0..1500).filter(|&k| part.contains(&at[k][3]));
        let held = rows.clone().filter(|&k| (band.lower[k]..band.upper[k]).contains(&new[k]));
        assert!((0.85..0.95).contains(&(held.count() as f64 / rows.count() as f64)), "{part:?}");
    }
}

type Feature = (&'static str, fn(Settings) -> Settings);

const FEATURES: [Feature; 22] = [
    ("factors", |own| own.factor(3, Factor::Plain)),
    ("ordered", |own| own.factor(3, Factor::Ordered(3))),
    ("family", |own| own.family(FamilyKind::Gamma)),
    ("robust", |own| own.family(FamilyKind::Robust)),
    ("quantiles", |own| own.quantiles([0.2, 0.5, 0.8])),
    ("y-scale", |own| own.y_scale(YScale::Log)),
    ("x-scale", |own| own.x_scales([XScale::Log, XScale::Auto, XScale::Linear, XScale::Auto])),
    ("kernel", |own| own.kernel(KernelKind::Gaussian)),
    ("length-scale", |own| own.length_scales([1.0])),
    ("variance", |own| own.variances([1.0])),
    ("nugget", |own| own.nugget(1e-6)),
    ("noise", |own| own.noise(0.01)),
    ("noise-model", |own| own.noise_model(NoiseModel::Proportional)),
    ("mean", |own| own.trend(Trend::Linear)),
    ("knots", |own| own.even_knots([5])),
    ("degree", |own| own.degree(1)),
    ("blocks", |own| own.blocks([vec![0, 1], vec![0, 3]])),
    ("bounds", |own| own.bounded(0.5..=8.0)),
    ("convex", |own| own.constraint(Constraint::concave().along(2))),
    ("solver", |own| own.solver(InteriorPoint)),
    ("estimate-error", Settings::estimate_error),
    ("tolerance", |own| own.tolerance(1.0)),
];

/// The manual gives the reason for each.
const REFUSED: [[&str; 2]; 12] = [
    ["factors", "mean"],
    ["ordered", "mean"],
    ["family", "quantiles"],
    ["family", "y-scale"],
    ["family", "noise-model"],
    ["robust", "quantiles"],
    ["robust", "noise-model"],
    ["quantiles", "noise"],
    ["quantiles", "noise-model"],
    ["quantiles", "estimate-error"],
    ["quantiles", "tolerance"],
    ["noise", "noise-model"],
];

#[test]
fn every_pair_of_features_gives_a_sensible_fit_but_for_the_few_that_are_refused() {
    let (points, data) = table(150, 7, 3.0);
    let pairs = (0..FEATURES.len()).flat_map(|i| (i + 1..FEATURES.len()).map(move |j| [i, j]));
    let fault = |pair: [usize; 2]| {
        let [(first, one), (second, other)] = pair.map(|k| FEATURES[k]);
        let fault = match (other(one(rising())).fit(&data), REFUSED.contains(&[first, second])) {
            (
                Err(
                    FitError::Options(OptionError::Clash(..))
                    | FitError::Common(Error::Setting { .. }),
                ),
                true,
            ) => None,
            (Err(error), _) => Some(error.to_string()),
            (Ok(_), true) => Some("no refusal".to_owned()),
            (Ok(model), false) => {
                let middle = values(&model, &points)
                    .into_iter()
                    .skip(model.outputs() / 2)
                    .step_by(model.outputs());
                let squares: f64 =
                    middle.zip(&points).map(|(own, &x)| (own - truth(x)).powi(2)).sum();
                let line =
                    Vec::from_iter((0..50).map(|k| [0.1 + f64::from(k) / 49.0, 0.2, 0.5, 1.0]));
                let line = values(&model, &line);
                let rises = line.iter().zip(&line[model.outputs()..]).all(|(a, b)| *b >= a - 1e-12);
                let mut json = Vec::new();
                Saved::new(model, ()).write_json(&mut json).unwrap();
                let loaded = Saved::<()>::from_json(&json).unwrap().model;
                let band = loaded.intervals(&Sampler::new().draws(8)).err();
                // A plain sum of curves misses the product by 0.25.
                let is_sound = squares < 150.0 * 0.3 * 0.3 && rises && band.is_none();
                (!is_sound).then(|| format!("{squares} {rises} {band:?}"))
            }
        };
        fault.map(|fault| format!("{first} and {second}: {fault}"))
    };
    let faults: Vec<String> = Vec::from_iter(pairs).into_par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}
