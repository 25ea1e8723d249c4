//! Seeds, saved fits, points, terms and refusals.

use super::support::{assert_close, data, draw, given};
use shapefit::basis::Spline;
use shapefit::posterior::{Error, Sampler};
use shapefit::{Fit, Outside, Progress, Smoother, Task};
use std::ops::ControlFlow;

fn sum() -> Fit {
    let data = data(2, 400, 0.05, |x| x[0] * x[0] + 0.5 * x[1]);
    Smoother::new().additive().even_knots([5]).increasing().bounded(0.0..).fit_data(&data).unwrap()
}

#[test]
fn draws_depend_on_the_seed_and_not_on_threads_or_saving() {
    let curve = given(300, 0.3).noise(0.01).bounded(0.0..).fit_data(&data(1, 20, 0.1, |x| x[0]));
    for fit in [sum(), curve.unwrap()] {
        let run = |fit: &Fit, threads, seed| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let sampler = Sampler::new().draws(50).seed(seed);
            pool.install(|| fit.posterior().unwrap().sample(&sampler).unwrap())
        };
        let loaded: Fit = serde_json::from_str(&serde_json::to_string(&fit).unwrap()).unwrap();
        assert!(run(&fit, 1, 7) == run(&loaded, 3, 7));
        assert!(run(&fit, 1, 7) != run(&fit, 1, 8));
    }
}

#[test]
fn values_are_those_of_the_splines() {
    let draws = draw(&sum().posterior().unwrap(), 5);
    let [clamped, linear] = [Outside::Clamp, Outside::Linear]
        .map(|outside| draws.values(&[0.3, 0.6, 0.5, 3.0], outside).unwrap());
    assert_eq!(clamped.outside, 1);
    let beyond = 3.0 - draws.space().axis(1).knots().end();
    for (k, coefficients) in draws.coefficients().enumerate() {
        let spline = Spline::new(draws.space().clone(), coefficients).unwrap();
        let edge = spline.value(&[0.5, 3.0]);
        let expected =
            [spline.value(&[0.3, 0.6]), edge, edge + beyond * spline.gradient(&[0.5, 3.0])[1]];
        let found = [clamped.values[k], clamped.values[5 + k], linear.values[5 + k]];
        assert_close(&found, &expected, 1e-12);
    }
}

#[test]
fn terms_average_to_zero_over_the_data() {
    let (fit, data) = (sum(), data(2, 400, 0.0, |_| 0.0));
    let draws = draw(&fit.posterior().unwrap(), 400);
    for term in 0..2 {
        let points: Vec<f64> = data.points().iter().copied().skip(term).step_by(2).collect();
        let curve = fit.centred_term(term, &points, Outside::Error).unwrap().values;
        let band = draws.term_band(term, &points, 0.9, Outside::Error).unwrap();
        assert_close(&[curve.iter().sum(), band.mean.iter().sum()], &[0.0; 2], 1e-9);
        assert_close(&band.lower, &curve, 0.05);
        assert_close(&band.upper, &curve, 0.05);
    }
}

#[test]
fn terms_of_a_prior_average_to_zero_over_the_domain() {
    let draws = draw(&given(5, 0.5).degree(3).additive().prior(2).unwrap(), 1);
    let points: Vec<f64> = (0..1000).map(|k| (f64::from(k) + 0.5) / 1000.0).collect();
    let band = draws.term_band(1, &points, 0.5, Outside::Error).unwrap();
    assert_close(&[band.mean.iter().sum::<f64>() / 1000.0], &[0.0], 1e-5);
}

#[test]
fn the_callback_cancels() {
    let stop = |progress: Progress| {
        assert_eq!(progress.task, Task::Sampling);
        if progress.done < 200 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let outcome = given(5, 0.5).prior(1).unwrap().sample(&Sampler::new().progress(stop));
    assert_eq!(outcome, Err(Error::Cancelled));
}

#[test]
fn bad_requests_are_refused() {
    let prior = given(5, 0.5).increasing().prior(1).unwrap();
    for count in [0, usize::MAX] {
        assert!(matches!(prior.sample(&Sampler::new().draws(count)), Err(Error::Sampling(_))));
    }
    let draws = draw(&prior, 1000);
    for level in [0.0, 1.0, 90.0, f64::NAN] {
        assert!(matches!(draws.band(&[0.5], level, Outside::Clamp), Err(Error::Level(_))));
    }
    for point in [2.0, f64::NAN] {
        assert!(matches!(draws.band(&[point], 0.9, Outside::Error), Err(Error::Fit(_))));
    }
    assert!(matches!(draws.term_band(1, &[0.5], 0.9, Outside::Clamp), Err(Error::NoTerm { .. })));
    let many = draws.values(&vec![0.5; 300_000], Outside::Clamp);
    assert!(matches!(many, Err(Error::TooManyValues { .. })));
    assert!(matches!(given(100, 0.5).prior(2), Err(Error::TooManyCoefficients { .. })));
    assert!(matches!(Smoother::new().prior(1), Err(Error::Fit(_))));
    assert!(given(5, 0.5).prior(0).is_err() && prior.log_density(&[0.0]).is_err());
}
