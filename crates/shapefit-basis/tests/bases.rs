//! Bases against closed forms and finite differences.

use approx::assert_abs_diff_eq;
use shapefit_basis::{Axis, Error, Knots, Row, Space, Spline, Support, Tensor, extend};

fn uneven(degree: usize) -> Axis {
    Axis::new(Knots::new(vec![-1.0, -0.99, -0.989, 0.1, 0.4, 1.5, 2.0]).unwrap(), degree).unwrap()
}

fn wiggly(space: Space) -> Spline {
    let coefficients = (0..space.size()).map(|i| (i as f64 * 1.7).sin()).collect();
    Spline::new(space, coefficients).unwrap()
}

fn apply(row: &Row, spline: &Spline) -> f64 {
    row.iter().map(|&(index, weight)| weight * spline.coefficients()[index]).sum()
}

#[test]
fn projection_reproduces_multi_affine_functions() {
    let function = |x: &[f64]| 2.0 - x[0] + 3.0 * x[0] * x[1] * x[2];
    let tensor = Tensor::new((1..=3).map(uneven).collect()).unwrap();
    let spline = Spline::new(tensor.clone().into(), tensor.project(function)).unwrap();
    for point in [[0.3, -0.995, 1.9], [-1.0, 2.0, 0.1]] {
        assert_abs_diff_eq!(spline.value(&point), function(&point), epsilon = 1e-13);
    }
}

#[test]
fn polynomial_pieces_match_the_basis_inside_and_outside() {
    let mut row = Row::new();
    for degree in 1..=3 {
        let spline = wiggly(Tensor::new(vec![uneven(degree)]).unwrap().into());
        for x in (-1100..2100).map(|i| f64::from(i) / 1000.0) {
            spline.space().value_row(&[x], &mut row);
            assert_abs_diff_eq!(spline.value(&[x]), apply(&row, &spline), epsilon = 1e-13);
        }
    }
}

#[test]
fn gradients_of_a_sum_of_blocks_match_finite_differences() {
    let pair = Tensor::new(vec![uneven(3), uneven(2)]).unwrap();
    let single = Tensor::new(vec![uneven(1)]).unwrap();
    let spline = wiggly(Space::new(vec![(vec![2, 0], pair), (vec![1], single)]).unwrap());
    let (point, direction) = ([0.2, 0.9, 1.7], [0.5, -2.0, 1.0]);
    let along = |step: f64| spline.value(&[0, 1, 2].map(|k| point[k] + step * direction[k]));
    let expected = (along(1e-6) - along(-1e-6)) / 2e-6;
    let slope: f64 = spline.gradient(&point).iter().zip(direction).map(|(g, d)| g * d).sum();
    assert_abs_diff_eq!(slope, expected, epsilon = 1e-7);
    let mut row = Row::new();
    spline.space().derivative_row(&point, &direction, &mut row);
    assert_abs_diff_eq!(apply(&row, &spline), expected, epsilon = 1e-7);
    assert_abs_diff_eq!(spline.terms(&point).iter().sum::<f64>(), along(0.0), epsilon = 1e-14);
}

#[test]
fn curvature_controls_of_a_cubic_are_its_second_derivatives_at_the_knots() {
    let axis = uneven(3);
    let coefficient = |i: usize| (i as f64).cos();
    let sum = |local: shapefit_basis::Local| -> f64 {
        local.weights().iter().enumerate().map(|(k, w)| w * coefficient(local.first() + k)).sum()
    };
    for (index, &knot) in axis.knots().as_slice().iter().enumerate() {
        let exact = sum(axis.derivatives(knot, 2));
        assert_abs_diff_eq!(sum(axis.control(2, index).unwrap().0) / exact, 1.0, epsilon = 1e-10);
    }
}

#[test]
fn refinement_is_nested() {
    let knots = uneven(1).knots().clone();
    let finer = knots.subdivided(3).unwrap();
    assert_eq!(finer.intervals(), 18);
    assert_eq!(finer.with(knots.as_slice().iter().copied()).unwrap(), finer);
}

#[test]
fn grid_size_ignores_holes() {
    let support = Support::new(vec![[0.0, 0.3], [0.6, 1.0]]).unwrap();
    let full = Knots::new(vec![0.0, 0.1, 0.2, 0.3, 0.6, 0.8, 1.0]).unwrap();
    assert_abs_diff_eq!(support.grid_size(&full), 0.1, epsilon = 1e-15);
    let short_of_the_hole = Knots::new(vec![0.0, 0.05, 0.6, 0.8, 1.0]).unwrap();
    assert_abs_diff_eq!(support.grid_size(&short_of_the_hole), 0.25, epsilon = 1e-15);
}

#[test]
fn extension_is_multi_affine_across_holes() {
    let support = Support::new(vec![[0.0, 1.0], [3.0, 4.0]]).unwrap();
    let supports = [support.clone(), support];
    let extended = |point: [f64; 2]| extend(&supports, |x| (x[0] * x[1]).powi(2), &point).unwrap();
    assert_eq!(extended([0.5, 4.0]), 4.0);
    assert_eq!(extended([2.0, 4.0]), 5.0 * 16.0);
    assert_eq!(extended([2.0, 1.5]), 5.0 * 3.0);
}

#[test]
fn bad_bases_are_refused() {
    assert_eq!(Knots::new(vec![0.0, 1.0, 1.0]), Err(Error::Knot { index: 2, value: 1.0 }));
    assert!(matches!(Knots::even(0.0, 1.0, usize::MAX), Err(Error::TooLarge(_))));
    assert!(matches!(Tensor::new(vec![uneven(3); 40]), Err(Error::TooLarge(_))));
    assert_eq!(Knots::new(vec![0.0, 1e-300]), Err(Error::Width(1e-300)));
    let term = (vec![0], Tensor::new(vec![uneven(1)]).unwrap());
    assert_eq!(Space::new(vec![term.clone(), term]), Err(Error::Block(0)));
}
