use super::{even, noisy, normals, uniform};
use shapefit::constraints::System;
use shapefit::posterior::{Band, BandKind, Sampler};
use shapefit::{Constraint, Fit, KernelKind, Model, Smoother};

fn band(fit: &Fit, sampler: &Sampler, points: &[f64]) -> Band {
    Model::from(fit.clone()).intervals(sampler).unwrap().band(points, 0.9, None).unwrap()
}

fn share_inside(band: &Band, values: &[f64]) -> f64 {
    let is_inside =
        |&k: &usize| (band.lower[k] - 1e-12..=band.upper[k] + 1e-12).contains(&values[k]);
    (0..values.len()).filter(is_inside).count() as f64 / values.len() as f64
}

#[test]
fn bands_cover_the_truth_and_hold_the_fit_even_on_a_plateau() {
    let x = even(80);
    let functions: [fn(f64) -> f64; 3] =
        [|x| (2.0 * x).min(1.0), |x| x * x, |x| (15.0 * x - 9.0).tanh()];
    let mut coverage = 0.0;
    for (function, seed) in functions.into_iter().cycle().zip(0..60) {
        let fit = Smoother::new().increasing().fit(&x, &noisy(&x, function, 0.1, seed)).unwrap();
        let band = band(&fit, &Sampler::new().draws(300), &x);
        assert_eq!(share_inside(&band, &Vec::from_iter(x.iter().map(|&x| fit.value(x)))), 1.0);
        coverage += share_inside(&band, &Vec::from_iter(x.iter().map(|&x| function(x)))) / 60.0;
    }
    assert!((0.85..0.95).contains(&coverage), "{coverage}");
}

#[test]
fn the_bands_of_surfaces_and_sums_cover() {
    let truth = |[a, b]: [f64; 2]| (4.0 * a - 2.0).tanh() + b * b;
    for smoother in [Smoother::new().even_knots([8]), Smoother::new().additive()] {
        let mut coverage = 0.0;
        for seed in 0..15 {
            let points = uniform(100, seed);
            let fit = smoother
                .clone()
                .increasing()
                .fit(&points, &noisy(&points, truth, 0.15, seed))
                .unwrap();
            let band = band(&fit, &Sampler::new().draws(200), points.as_flattened());
            coverage += share_inside(&band, &Vec::from_iter(points.into_iter().map(truth))) / 15.0;
        }
        assert!((0.85..0.98).contains(&coverage), "{coverage}");
    }
}

#[test]
fn every_draw_has_the_shape() {
    let (x, points) = (even(25), uniform::<2>(60, 1));
    let (y, z) =
        (noisy(&x, |x| (x - 0.4).max(0.0), 0.1, 2), noisy(&points, |[a, b]| a * b, 0.1, 3));
    let bounded = Smoother::new().increasing().bounded(0.0..=0.5);
    let ties = [0.0, 0.0, 0.0, 0.4, 0.5, 0.5];
    for fit in [
        bounded.fit(&x, &y),
        bounded.clone().convex().kernel(KernelKind::Gaussian).fit(&x, &y),
        bounded.clone().constraint(Constraint::at([0.5], 0.2..=0.2)).fit(&x, &y),
        bounded.clone().interpolate().fit(&even(6), &ties),
        bounded.clone().even_knots([6]).fit(&points, &z),
        bounded.clone().additive().fit(&points, &z),
    ] {
        let fit = fit.unwrap();
        let draws = Model::from(fit.clone()).draws(&Sampler::new().draws(60)).unwrap();
        let system = System::new(fit.space(), fit.constraints()).unwrap();
        assert!(draws.coefficients().all(|draw| system.holds(&draw)) && draws.count() == 60);
        if fit.parameters().noise == 0.0 {
            let band = draws.band(&even(6), 0.9, Default::default()).unwrap();
            assert!(
                (0..6)
                    .all(|k| (band.lower[k] - ties[k]).abs() + (band.upper[k] - ties[k]).abs()
                        < 1e-5)
            );
        }
    }
}

#[test]
fn without_a_shape_a_calibrated_band_of_known_parameters_is_the_posteriors_on_any_knots() {
    let x = even(30);
    let y = noisy(&x, |x| (4.0 * x).sin(), 0.1, 4);
    let given = Smoother::new().noise(0.01).length_scales([0.4]).variances([1.0]);
    let exact = given.clone().even_knots([60]).fit(&x, &y).unwrap();
    assert_eq!(
        Model::from(exact.clone()).intervals(&Sampler::new()).unwrap().kind(),
        BandKind::Posterior
    );
    let exact = band(&exact, &Sampler::new().draws(8000), &x);
    // The longer curve is past the posterior's limit, and is drawn along its chain.
    for knots in [60, 5200] {
        let fit = given.clone().even_knots([knots]).fit(&x, &y).unwrap();
        let found = band(&fit, &Sampler::new().band(BandKind::Calibrated).draws(600), &x);
        for k in 0..x.len() {
            let misses = (found.lower[k] - exact.lower[k])
                .abs()
                .max((found.upper[k] - exact.upper[k]).abs());
            assert!(misses < 0.1 * (exact.upper[k] - exact.lower[k]), "{knots} knots, point {k}");
        }
    }
}

#[test]
fn new_observations_fall_in_their_interval_at_low_and_high_levels() {
    let level = |x: f64| 0.1 + x;
    let observe = |x: &[f64], seed| {
        Vec::from_iter(
            x.iter().zip(normals(x.len(), seed)).map(|(&x, e)| level(x) * (1.0 + 0.1 * e)),
        )
    };
    let model =
        Model::from(Smoother::new().increasing().fit(&even(600), &observe(&even(600), 5)).unwrap());
    let intervals = model.intervals(&Sampler::new()).unwrap();
    for part in even(6000).chunks(2000) {
        let band = intervals.observation_band(part, None, 0.9, None).unwrap();
        assert!((share_inside(&band, &observe(part, 6)) - 0.9).abs() < 0.04);
    }
    let [narrow, wide] = [0.01, 10.0]
        .map(|sigma| intervals.observation_band(&[0.5], Some(&[sigma]), 0.9, None).unwrap());
    assert!(wide.upper[0] - wide.lower[0] > 20.0 * (narrow.upper[0] - narrow.lower[0]));
}

#[test]
fn a_seed_gives_the_same_draws_on_any_number_of_threads() {
    let x = even(30);
    let model =
        Model::from(Smoother::new().increasing().fit(&x, &noisy(&x, f64::sqrt, 0.1, 7)).unwrap());
    let draw = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| model.draws(&Sampler::new().seed(seed)).unwrap())
    };
    assert!(draw(1, 1) == draw(3, 1) && draw(1, 1) != draw(1, 2));
}
