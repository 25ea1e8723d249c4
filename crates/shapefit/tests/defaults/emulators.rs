//! Emulators of smooth simulators, their next runs, and the shares of their inputs.

use super::{field_of, increasing, noisy, uniform, values};
use shapefit::model::Saved;
use shapefit::posterior::Sampler;
use shapefit::{Columns, Constraint, Data, KnotChoice, Method, Model, Settings};
use std::f64::consts::PI;

fn exact(mut settings: Settings) -> Settings {
    settings.domain = Some(vec![[0.0, 1.0]]);
    settings.interpolate()
}

fn fitted<const N: usize>(
    settings: &Settings,
    points: &[[f64; N]],
    function: fn([f64; N]) -> f64,
) -> Model {
    let runs = Vec::from_iter(points.iter().map(|&point| function(point)));
    settings.fit(&Data::new(points, &runs).unwrap()).unwrap()
}

fn error_at<const N: usize>(
    model: &Model,
    points: &[[f64; N]],
    function: fn([f64; N]) -> f64,
) -> f64 {
    let fitted = values(model, points.as_flattened());
    let squares = fitted.iter().zip(points).map(|(own, &x)| (own - function(x)).powi(2));
    (squares.sum::<f64>() / points.len() as f64).sqrt()
}

fn error<const N: usize>(model: &Model, function: fn([f64; N]) -> f64) -> f64 {
    error_at(model, &uniform(1000, 99), function)
}

/// It runs from about 0.1 to 10.
fn flow([a, b, c, d, e, f]: [f64; 6]) -> f64 {
    (0.5 + a).powi(2) * (1.0 + b) * (1.0 + c * d).sqrt() * (0.4 + e / (1.0 + e)) + 0.05 * f
}

fn front([a, b]: [f64; 2]) -> f64 {
    0.5 + 0.5 * (8.0 * (a * a + b - 0.9)).tanh()
}

#[test]
fn six_inputs_are_met_with_the_shape_and_covered_by_the_band() {
    let (runs, new) = (uniform(90, 1), uniform::<6>(500, 2));
    let model = fitted(&exact(increasing()), &runs, flow);
    assert!(error_at(&model, &runs, flow) < 1e-7 && error(&model, flow) < 0.01);
    let slopes = model.predict_gradients(new.as_flattened(), None).unwrap().values;
    assert!(slopes.iter().all(|&slope| slope > -1e-10));

    let band = |model: &Model| {
        model.intervals(&Sampler::new()).unwrap().band(new.as_flattened(), 0.9, None).unwrap()
    };
    let own = band(&model);
    let held = (0..500).filter(|&k| (own.lower[k]..=own.upper[k]).contains(&flow(new[k]))).count();
    assert!((375..498).contains(&held), "{held}");

    let mut json = Vec::new();
    Saved::new(model, Columns::unnamed(6)).write_json(&mut json).unwrap();
    assert_eq!(band(&Saved::<Columns>::from_json(&json).unwrap().model).upper, own.upper);
}

#[test]
fn a_product_of_powers_is_fitted_on_logarithms() {
    let power = |[a, b, c]: [f64; 3]| (0.2 + a).powi(3) * (0.5 + b).sqrt() * (1.0 + c);
    let mut normal = Settings::new();
    normal.method = Method::Normal;
    for settings in [increasing(), normal] {
        let model = fitted(&exact(settings), &uniform(40, 3), power);
        assert_eq!(field_of(&model, "y_scale"), "log");
        assert!(error(&model, power) < 2e-3, "{}", error(&model, power));
    }
}

#[test]
fn slopes_as_data_lower_the_error() {
    let hill = |[a, b, c]: [f64; 3]| (2.0 * a + b * c).sin() + b * b;
    let (points, mut settings) = (uniform(15, 4), exact(Settings::new()));
    let without = error(&fitted(&settings, &points, hill), hill);
    for &[a, b, c] in &points {
        let cosine = (2.0 * a + b * c).cos();
        for (input, slope) in
            [2.0 * cosine, c * cosine + 2.0 * b, b * cosine].into_iter().enumerate()
        {
            let direction: [f64; 3] = std::array::from_fn(|k| f64::from(k == input));
            settings.constraints.push(Constraint::derivative_at(
                [a, b, c],
                direction,
                slope..=slope,
            ));
        }
    }
    let with = error(&fitted(&settings, &points, hill), hill);
    assert!(with < without / 4.0, "{with} and {without}");
}

#[test]
fn stated_knots_keep_a_grid_where_inputs_interact() {
    let product = |[a, b, c, d]: [f64; 4]| (1.0 + a * b) * (1.0 + c * d) - 2.0;
    let mut settings = exact(increasing());
    settings.knots = KnotChoice::Even(vec![4, 4, 3, 3]);
    let model = fitted(&settings, &uniform(50, 5), product);
    assert_eq!(field_of(&model, "blocks").as_array().unwrap().len(), 1);
    assert!(error(&model, product) < 0.01, "{}", error(&model, product));
}

#[test]
fn faint_noise_costs_little() {
    let points = uniform::<6>(120, 6);
    let data = Data::new(&points, &noisy(&points, flow, 0.003, 7)).unwrap();
    let mut settings = increasing();
    settings.domain = Some(vec![[0.0, 1.0]]);
    let found = error(&settings.fit(&data).unwrap(), flow);
    assert!(found < 0.02, "{found}");
}

#[test]
fn suggested_runs_beat_more_random_ones() {
    let settings = exact(increasing().bounded(0.0..=1.0));
    let (mut suggested, mut random) = (0.0, 0.0);
    for seed in 0..2 {
        let mut points = uniform(10, seed);
        for _ in 0..4 {
            let next = fitted(&settings, &points, front).suggest(5, &Sampler::new()).unwrap();
            points.extend(next.as_chunks::<2>().0);
        }
        suggested += error(&fitted(&settings, &points, front), front);
        random += error(&fitted(&settings, &uniform(45, seed), front), front);
    }
    assert!(suggested < random, "{suggested} and {random}");
}

#[test]
fn the_shares_are_those_of_ishigami_and_homma() {
    let function = |point: [f64; 3]| {
        let [a, b, c] = point.map(|x| PI * (2.0 * x - 1.0));
        a.sin() * (1.0 + 0.1 * c.powi(4)) + 7.0 * b.sin().powi(2)
    };
    let (first, second) = ((1.0 + PI.powi(4) / 50.0).powi(2) / 2.0, 49.0 / 8.0);
    let joint = 0.08 * PI.powi(8) / 225.0;
    let shares = fitted(&exact(Settings::new()), &uniform(350, 8), function).sensitivity().unwrap();
    for (own, parts) in shares.iter().zip([[first, first + joint], [second; 2], [0.0, joint]]) {
        let [alone, total] = parts.map(|part| part / (first + second + joint));
        assert!((own.first_order - alone).abs().max((own.total - total).abs()) < 0.01, "{own:?}");
    }
}
