use super::sample;
use shapefit::refine::MaxMod;
use shapefit::{Constraint, Data, Fit, Smoother};

type Function = fn(&[f64]) -> f64;

const FUNCTIONS: [Function; 3] = [
    |x| (5.0 * x[1]).atan() + 2.0 * x[4] * x[4] + 0.5 * x[8],
    |x| (0.3 + x[1]) * (0.3 + x[4]) * (0.3 + x[8]),
    |x| (4.0 * (x[1] + 0.7 * x[4] + 0.5 * x[8] - 1.1)).tanh(),
];

fn root_mean_square_error(fit: &Fit, function: Function) -> f64 {
    let test = sample(99, [500, fit.space().inputs()], 0.0, function);
    let rows = test.points().chunks(test.inputs()).zip(test.values());
    (rows.map(|(x, y)| (fit.value(x) - y).powi(2)).sum::<f64>() / 500.0).sqrt()
}

#[test]
fn a_sum_finds_three_inputs_among_ten() {
    for (seed, noise) in [(1, 0.0), (2, 0.02), (3, 0.1)] {
        for function in FUNCTIONS {
            let data = sample(seed, [150, 10], noise, function);
            let chosen = MaxMod::new(Smoother::new().increasing()).fit(&data).unwrap();
            assert_eq!(chosen.active_inputs(), [1, 4, 8], "seed {seed}");
        }
    }
}

#[test]
fn a_tensor_finds_three_inputs_among_ten() {
    for (seed, function) in (1..).zip(FUNCTIONS) {
        let data = sample(seed, [120, 10], 0.02, function);
        let chosen = MaxMod::new(Smoother::new().increasing()).tensor().fit(&data).unwrap();
        assert_eq!(chosen.active_inputs(), [1, 4, 8], "seed {seed}");
        assert!(root_mean_square_error(&chosen.fit, function) < 0.05);
        let loaded: Fit =
            serde_json::from_str(&serde_json::to_string(&chosen.fit).unwrap()).unwrap();
        assert_eq!(loaded.gradient([0.5; 10])[0], 0.0);
    }
}

#[test]
fn a_surface_interpolates_on_the_inputs_that_matter() {
    let function: Function = |x| (3.0 * x[0]).atan() * (1.0 + x[2]);
    let data = sample(4, [30, 3], 0.0, function);
    for degree in [1, 3] {
        let settings = Smoother::new().increasing().interpolate().degree(degree);
        let chosen = MaxMod::new(settings).fit(&data).unwrap();
        assert_eq!(chosen.active_inputs(), [0, 2]);
        assert!(chosen.history[0].is_relaxed);
        let mut rows = data.points().chunks(3).zip(data.values());
        assert!(rows.all(|(x, y)| (chosen.fit.value(x) - y).abs() < 1e-6));
    }
}

#[test]
fn a_faint_input_is_active_when_interpolation_or_the_shape_needs_it() {
    let points: Vec<[f64; 2]> = (0..12).map(|i| [f64::from(i / 3), f64::from(i % 3)]).collect();
    let values: Vec<f64> = points.iter().map(|x| x[0] * x[0] + 1e-3 * x[1]).collect();
    let data = Data::new(&points, &values).unwrap();
    let active = |settings: Smoother| MaxMod::new(settings).fit(&data).unwrap().active_inputs();
    assert_eq!(active(Smoother::new().noise(1e-3)), [0]);
    assert_eq!(active(Smoother::new().interpolate()), [0, 1]);
    let rising = Constraint::slope(1e-3..).along(1);
    assert_eq!(active(Smoother::new().noise(1e-3).constraint(rising)), [0, 1]);
}
