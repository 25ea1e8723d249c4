//! Draws against closed forms and plain rejection.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use shapefit_sampling::{Method, Sampler};

use crate::problem::{INF, Problem, assert_moments, matern52};

const METHODS: [Method; 2] = [Method::Hamiltonian, Method::RejectionFromMode];

fn sampler<'a>() -> Sampler<'a> {
    Sampler::new().draws(20_000)
}

#[test]
fn half_normals_and_a_free_coordinate() {
    let problem = Problem::independent(&[0.0, 0.0, 3.0])
        .row(&[(0, 2.0)], 0.0, INF)
        .row(&[(1, 1.0)], -INF, 0.0)
        .row(&[(2, 1.0)], -INF, INF);
    for method in METHODS {
        let draws = problem.draw(sampler().method(method));
        let (mean, deviation) = ((2.0 / PI).sqrt(), (1.0 - 2.0 / PI).sqrt());
        assert_moments(&draws, 0, mean, deviation);
        assert_moments(&draws, 1, -mean, deviation);
        assert_moments(&draws, 2, 3.0, 1.0);
    }
}

#[test]
fn far_tails_are_exponential() {
    for distance in [100.0, 1e4] {
        let problem = Problem::independent(&[-distance, 0.0]).row(&[(0, 1.0)], 0.0, INF);
        let draws = problem.draw(sampler());
        assert_moments(&draws, 0, 1.0 / distance, 1.0 / distance);
        assert_moments(&draws, 1, 0.0, 1.0);
    }
}

#[test]
fn a_thin_simplex_is_uniform_and_leaves_the_rest_free() {
    let width = 1e-6;
    let sum: Vec<_> = (0..9).map(|k| (k, 1.0)).collect();
    let problem =
        (0..9).fold(Problem::independent(&[0.5; 10]), |p, k| p.row(&[(k, 1.0)], 0.0, INF));
    let draws = problem.row(&sum, -INF, width).draw(sampler());
    // Each coordinate is width × Beta(1, 9).
    (0..9).for_each(|k| assert_moments(&draws, k, width / 10.0, width * (9.0f64 / 1100.0).sqrt()));
    assert_moments(&draws, 9, 0.5, 1.0);
}

#[test]
fn sorted_normals_keep_their_sum_and_their_squares() {
    let draws = Problem::independent(&[0.0; 40]).increasing().draw(Sampler::new().draws(8_000));
    let average = |f: fn(&[f64]) -> f64| draws.iter().map(f).sum::<f64>() / 8_000.0;
    assert!((average(|x| x.iter().sum::<f64>().powi(2)) / 40.0 - 1.0).abs() < 0.08);
    assert!((average(|x| x.iter().map(|v| v * v).sum()) / 40.0 - 1.0).abs() < 0.02);
    // The expected largest of 40 standard normals.
    assert!((average(|x| x[39]) - 2.16078).abs() < 0.03);
}

#[test]
fn both_methods_agree_with_plain_rejection() {
    let correlated = Problem::prior(5, matern52, 1.0).observe(&[(0.4, -0.3)], 0.5);
    let root = DMatrix::from_fn(5, 2, |i, j| (i as f64 / 2.0 - 0.7).powi(j as i32 + 1));
    let singular = Problem::new(DVector::from_element(5, 0.2), root);
    for problem in [correlated, singular] {
        let problem = problem.increasing().bounded(-1.0, 1.5);
        let reference = problem.plain_rejection(60_000);
        let (means, variances) = (reference.column_mean(), reference.column_variance());
        for method in METHODS {
            let from_covariance = problem.target_from_covariance().unwrap();
            let sampler = sampler().method(method);
            for draws in [problem.draw(sampler), sampler.sample(&from_covariance).unwrap()] {
                (0..5).for_each(|k| assert_moments(&draws, k, means[k], variances[k].sqrt()));
            }
        }
    }
}

#[test]
fn a_condition_acts_as_the_row_that_it_stands_for() {
    let problem = Problem::independent(&[1.0, 1.0, 0.0]).increasing();
    let reference = problem.clone().row(&[(0, 1.0), (2, 1.0)], -INF, 0.0).plain_rejection(20_000);
    let (means, variances) = (reference.column_mean(), reference.column_variance());
    let condition = |x: &[f64]| x[0] + x[2] <= 0.0;
    for method in METHODS {
        // The start is on every wall, and a hair outside.
        let sampler = sampler().method(method).within(&condition).start(&[1e-9, 0.0, 0.0]);
        let draws = problem.draw(sampler);
        assert!(draws.iter().all(condition));
        (0..3).for_each(|k| assert_moments(&draws, k, means[k], variances[k].sqrt()));
    }
}

#[test]
fn log_density_is_the_quadratic_form_on_the_support() {
    let root = DMatrix::from_row_slice(3, 2, &[2.0, 0.0, 0.0, 1.0, 2.0, 1.0]);
    let target = Problem::new(DVector::zeros(3), root).row(&[(0, 1.0)], 1.0, INF).target().unwrap();
    assert!((target.log_density(&[4.0, 3.0, 7.0]).unwrap() + 6.5).abs() < 1e-12);
    assert!((target.log_density(&target.mode()).unwrap() + 0.125).abs() < 1e-9);
    assert_eq!(target.log_density(&[0.0, 3.0, 3.0]), Ok(-INF));
    assert_eq!(target.log_density(&[4.0, 3.0, 7.1]), Ok(-INF));
}
