//! Polytopes without an interior.

use nalgebra::{DMatrix, DVector};
use shapefit_sampling::{Sampler, SamplingError};

use crate::problem::{INF, Problem, assert_moments, matern52};

#[test]
fn an_equality_conditions_the_gaussian_however_it_is_written() {
    let sum = [(0, 1.0), (1, 1.0)];
    let free = Problem::independent(&[0.0, 0.0]);
    for problem in [
        free.clone().row(&sum, 2.0, 2.0),
        free.clone().row(&sum, 2.0, 2.0).row(&sum, 2.0, 2.0),
        free.clone().row(&sum, 2.0, INF).row(&sum, -INF, 2.0),
        free.clone().row(&sum, 2.0 + 1e-9, INF).row(&sum, -INF, 2.0),
    ] {
        assert_moments(&problem.draw(Sampler::new().draws(10_000)), 0, 1.0, 0.5f64.sqrt());
    }
}

#[test]
fn rounding_in_the_mean_is_not_amplified_by_a_row_of_small_weight() {
    // As beside a knot of a cubic spline: x₀ + x₁ + 1e-6·x₂ = 0, but for an error of 1e-12.
    let sum = [(0, 1.0), (1, 1.0), (2, 1e-6)];
    let problem = Problem::independent(&[0.0; 4]).bounded(0.0, INF).row(&sum, -1e-12, -1e-12);
    assert_eq!(problem.target().unwrap().pinned_rows(), [0, 1, 2, 4]);
    assert_moments(&problem.draw(Sampler::new()), 3, 0.79788, 0.60281);
}

#[test]
fn a_cycle_of_inequalities_makes_all_equal() {
    let problem = Problem::independent(&[0.0, 3.0, 1.0, 4.0])
        .increasing()
        .row(&[(0, 1.0), (3, -1.0)], 0.0, INF)
        .row(&[(0, 1.0)], -50.0, INF);
    assert_eq!(problem.target().unwrap().pinned_rows(), [0, 1, 2, 3]);
    assert_moments(&problem.draw(Sampler::new().draws(10_000)), 2, 2.0, 0.5);
}

fn assert_pins(problem: &Problem, expected: impl Iterator<Item = usize>) {
    let expected: Vec<usize> = expected.collect();
    assert_eq!(problem.target().unwrap().pinned_rows(), expected);
    assert_eq!(problem.target_from_covariance().unwrap().pinned_rows(), expected);
    problem.draw(Sampler::new().draws(600));
}

#[test]
fn ties_pin_the_rows_between_them() {
    let data = [(0.0, 0.0), (0.1, 0.3), (0.4, 0.3), (0.6025, 0.8), (0.8975, 0.8), (1.0, 1.0)];
    let problem = Problem::prior(201, matern52, 0.3).observe(&data, 0.0).increasing();
    assert_pins(&problem, (20..80).chain(120..180));
}

#[test]
fn data_on_a_bound_pin_everything_before_them() {
    let prior = Problem::prior(101, matern52, 0.3);
    let problem = prior.observe(&[(0.3, 0.0), (0.7, 0.6)], 0.0).increasing().bounded(0.0, 1.0);
    // Row 170 bounds the second observation, which has no variance.
    assert_pins(&problem, (0..30).chain(100..=130).chain([170]));
}

#[test]
fn collinear_data_pin_a_straight_stretch() {
    let data = [(0.0, 1.0), (0.2, 0.2), (0.45, 0.3), (0.7, 0.4), (1.0, 1.5)];
    assert_pins(&Problem::prior(101, matern52, 0.4).observe(&data, 0.0).convex(), 20..69);
}

#[test]
fn a_near_tie_is_thin_but_not_pinned() {
    let data = [(0.0, 0.0), (0.3, 0.5), (0.6, 0.50001), (1.0, 1.0)];
    assert_pins(&Problem::prior(51, matern52, 0.3).observe(&data, 0.0).increasing(), 0..0);
}

#[test]
fn a_point_mass_gives_its_point() {
    for width in [0, 2] {
        let problem = Problem::new(DVector::from_vec(vec![1.0, 1.0]), DMatrix::zeros(2, width));
        let draws = problem.increasing().draw(Sampler::new());
        assert!(draws.iter().all(|x| x == [1.0, 1.0]));
    }
}

#[test]
fn conflicts_are_errors() {
    let falling = Problem::prior(41, matern52, 0.3).observe(&[(0.2, 0.5), (0.7, 0.4999)], 0.0);
    let disjoint = Problem::independent(&[0.0]).bounded(1.0, 2.0).bounded(3.0, 4.0);
    let empty_row = Problem::independent(&[0.0]).row(&[], 1.0, 2.0);
    for problem in [falling.increasing(), disjoint, empty_row] {
        assert!(matches!(problem.target(), Err(SamplingError::Infeasible { .. })));
    }
}
