//! Rows, their pruning, and restoration.

use shapefit_basis::{Axis, Knots, Space, Spline, Tensor};
use shapefit_constraints::{Constraint, Error, System};

fn axis(degree: usize) -> Axis {
    let knots = (0..=30).map(|i| (f64::from(i) / 30.0).powf(1.5)).collect();
    Axis::new(Knots::new(knots).unwrap(), degree).unwrap()
}

fn space(inputs: usize, degree: usize) -> Space {
    Tensor::new(vec![axis(degree); inputs]).unwrap().into()
}

fn disturbed(space: &Space, function: fn(&[f64]) -> f64) -> Vec<f64> {
    let exact = space.blocks().iter().flat_map(|block| block.tensor().project(function));
    exact.enumerate().map(|(i, c)| c + 1e-12 * (i as f64 * 2.4).sin()).collect()
}

#[test]
fn a_monotone_curve_needs_its_bounds_at_the_ends_only() {
    let shapes = [Constraint::decreasing(), Constraint::bounded(0.0..=1.0)];
    let system = System::new(&space(1, 1), &shapes).unwrap();
    assert_eq!(system.rows(), 32);
    assert_eq!(system.bounds(30), [f64::NEG_INFINITY, 1.0]);
    assert_eq!(system.matrix().row(30).col_indices(), [0]);
    assert_eq!(system.sources(31), [Some(1), None]);
    assert_eq!(system.matrix().row(31).col_indices(), [30]);
}

#[test]
fn restoration_mends_shapes_that_pull_against_each_other() {
    let shapes = [Constraint::convex(), Constraint::increasing(), Constraint::bounded(0.0..=1.0)];
    for (inputs, degree) in [(1, 1), (1, 3), (2, 2)] {
        let space = space(inputs, degree);
        let system = System::new(&space, &shapes).unwrap();
        let mut coefficients = disturbed(&space, |x| (2.0 * x[0] - 1.0).max(0.0));
        assert!(!system.holds(&coefficients));
        system.restore(&mut coefficients, 1e-6, None).unwrap();
        assert!(system.holds(&coefficients));
        assert!(coefficients.iter().all(|c| (0.0..=1.0).contains(c)));
    }
}

#[test]
fn restoration_refuses_a_real_violation() {
    let space = space(1, 1);
    let system = System::new(&space, &[Constraint::increasing()]).unwrap();
    let mut coefficients = disturbed(&space, |x| -x[0]);
    assert_eq!(
        system.restore(&mut coefficients, 1e-6, None),
        Err(Error::Unrestorable { limit: 1e-6 })
    );
}

#[test]
fn a_region_bounds_the_slope_inside_and_leaves_the_rest() {
    let space = space(1, 3);
    let system = System::new(&space, &[Constraint::slope(0.5..=2.0).within(0, 0.6..)]).unwrap();
    let mut coefficients = disturbed(&space, |x| (8.0 * x[0]).cos());
    system.restore(&mut coefficients, 10.0, None).unwrap();
    let spline = Spline::new(space, coefficients).unwrap();
    for x in (60..=100).map(|i| f64::from(i) / 100.0) {
        assert!((0.5 - 1e-12..=2.0 + 1e-12).contains(&spline.gradient(&[x])[0]));
    }
    assert!(spline.gradient(&[0.2])[0] < -7.0);
}

#[test]
fn bounds_on_a_sum_are_cut_and_restored() {
    let term = |input| (vec![input], Tensor::new(vec![axis(1)]).unwrap());
    let space = Space::new(vec![term(0), term(1)]).unwrap();
    let mut system = System::new(&space, &[Constraint::bounded(..=2.0)]).unwrap();
    assert_eq!(system.cut(&disturbed(&space, |x| 1.001 * x[0]), 1e-9), Ok(1));
    assert_eq!(system.matrix().row(0).col_indices(), [30, 61]);
    let mut coefficients = disturbed(&space, |x| x[0] + 1e-10);
    assert!(!system.holds(&coefficients));
    system.restore(&mut coefficients, 1e-8, None).unwrap();
    assert!(coefficients[30] + coefficients[61] <= 2.0 + 1e-15);
}

#[test]
fn bad_constraints_are_named() {
    let fault = |shapes: &[Constraint]| System::new(&space(1, 3), shapes).unwrap_err();
    let opposed = [Constraint::slope(1.0..), Constraint::decreasing()];
    assert_eq!(fault(&opposed), Error::Contradiction { first: 0, second: 1 });
    assert!(matches!(fault(&[Constraint::bounded(1.0..=0.0)]), Error::Bounds { .. }));
    assert!(matches!(fault(&[Constraint::bounded(f64::NAN..)]), Error::Bounds { .. }));
    assert!(matches!(fault(&[Constraint::convex().along(1)]), Error::Input { .. }));
    assert!(matches!(fault(&[Constraint::convex().within(0, 2.0..)]), Error::Region { .. }));
    assert!(matches!(fault(&[Constraint::at([3.0], 0.0..)]), Error::Point { .. }));
}
