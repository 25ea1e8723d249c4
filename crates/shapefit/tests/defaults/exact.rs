//! Exact data in several inputs.

use super::uniform;
use shapefit::{Constraint, Data, Error, Fit, Smoother};

fn lattice(count: usize) -> Vec<[f64; 2]> {
    let at = |index: usize| index as f64 / (count - 1) as f64;
    (0..count * count).map(|index| [at(index / count), at(index % count)]).collect()
}

fn ramp<const N: usize>(point: [f64; N]) -> f64 {
    (3.0 * point.iter().sum::<f64>() / N as f64 - 1.0).clamp(0.0, 1.0)
}

/// The fit, which must meet the data, and its greatest error at other points.
fn fitted<const N: usize>(
    smoother: Smoother,
    points: &[[f64; N]],
    function: impl Fn([f64; N]) -> f64,
) -> (Fit, f64) {
    let values: Vec<f64> = points.iter().map(|&point| function(point)).collect();
    let smoother = smoother.interpolate().domain([0.0..=1.0]);
    let fit = smoother.fit_data(&Data::new(points, &values).unwrap()).unwrap();
    let worst = |points: &[[f64; N]]| {
        points.iter().map(|&point| (fit.value(point) - function(point)).abs()).fold(0.0, f64::max)
    };
    assert!(worst(points) < 1e-7, "{}", worst(points));
    let error = worst(&uniform(1000, 99));
    (fit, error)
}

fn degrees(fit: &Fit) -> Vec<usize> {
    fit.space().axes().map(|axis| axis.degree()).collect()
}

#[test]
fn a_table_with_corners_is_bilinear() {
    let hinge = |[a, b]: [f64; 2]| (a * a + b * b - 0.5).max(0.0);
    for function in [&ramp as &dyn Fn([f64; 2]) -> f64, &hinge] {
        let fit = fitted(Smoother::new().increasing(), &lattice(11), function).0;
        for [a, b] in lattice(11).into_iter().filter(|point| point.iter().all(|&x| x < 0.95)) {
            let corners = [[a, b], [a + 0.1, b], [a, b + 0.1], [a + 0.1, b + 0.1]];
            let mean = corners.map(function).iter().sum::<f64>() / 4.0;
            assert!((fit.value([a + 0.05, b + 0.05]) - mean).abs() < 1e-9);
        }
    }
}

#[test]
fn a_smooth_table_is_far_better_than_bilinear() {
    // Bilinear interpolation errs by h²/8 times the second derivatives: 0.02 in the last cell.
    let error = fitted(Smoother::new().increasing(), &lattice(9), |[a, b]| (a + 0.8 * b).exp()).1;
    assert!(error < 0.003, "{error}");
}

#[test]
fn each_input_of_a_table_has_its_own_degree() {
    let (fit, error) = fitted(Smoother::new(), &lattice(11), |[a, b]| (a - 0.5).abs() + b * b);
    assert_eq!(degrees(&fit), [1, 3]);
    assert!(error < 5e-4, "{error}");
}

#[test]
fn a_rounded_table_does_not_sag_between_its_entries() {
    let smooth = |[a, b]: [f64; 2]| (1.0 + a + 3.0 * b).ln() + a * b + (3.0 * b * b - 1.0).tanh();
    let rounded = |point| (100.0 * smooth(point)).round() / 100.0;
    let error = fitted(Smoother::new().increasing(), &lattice(15), rounded).1;
    // Of this, 0.005 is the rounding at the points of the test.
    assert!(error < 0.025, "{error}");
}

#[test]
fn plateaus_between_scattered_points_are_flat() {
    let (fit, error) = fitted(Smoother::new().increasing(), &uniform::<2>(60, 1), ramp);
    assert!(error < 0.25, "{error}");
    assert!((fit.value([0.2, 0.2]) - fit.value([0.25, 0.25])).abs() < 1e-7);
}

#[test]
fn knots_part_a_step_within_a_cluster() {
    let mut points = uniform::<2>(20, 2);
    points.extend(uniform::<2>(10, 3).iter().map(|point| point.map(|x| 0.4995 + 1e-3 * x)));
    for degree in [1, 3] {
        let smoother = Smoother::new().increasing().bounded(0.0..=1.0).degree(degree);
        let fit = fitted(smoother, &points, |[a, b]| f64::from(a + b > 1.0)).0;
        assert_eq!(degrees(&fit), [degree; 2]);
    }
}

#[test]
fn many_inputs_share_a_grid_only_if_they_interact() {
    let points = uniform::<5>(60, 4);
    let product = |x: [f64; 5]| (1.0 + x[0] + x[1]) * (1.0 + x[2] * x[3]) + x[4];
    let (fit, error) = fitted(Smoother::new().increasing(), &points, product);
    assert!(fit.space().blocks().len() == 1 && error < 0.3, "{error}");
    let sum = |x: [f64; 5]| x.iter().map(|x| (3.0 * x - 1.0).tanh()).sum();
    let (fit, error) = fitted(Smoother::new().increasing(), &points, sum);
    assert!(fit.space().blocks().len() == 5 && error < 0.05, "{error}");
}

#[test]
fn only_data_that_no_function_meets_are_in_conflict() {
    let conflict = |shape: Constraint, points: &[[f64; 2]], values: &[f64]| {
        let smoother = Smoother::new().interpolate().constraints([shape]);
        match smoother.fit_data(&Data::new(points, values).unwrap()) {
            Err(Error::Infeasible(conflict)) if !conflict.is_sum => {
                conflict.observations.iter().map(|observation| observation.row).collect::<Vec<_>>()
            }
            other => panic!("{other:?}"),
        }
    };
    // The lattice is too large to search whole.
    let points = lattice(40);
    let mut values: Vec<f64> = points.iter().map(|[a, b]| a * a + b * b).collect();
    values[820] += 0.01;
    let rows = conflict(Constraint::convex(), &points, &values);
    assert!(rows.len() == 3 && rows.contains(&820), "{rows:?}");
    values[820] += 0.1;
    let rows = conflict(Constraint::increasing(), &points, &values);
    assert!(rows.len() == 2 && rows.contains(&820), "{rows:?}");
}

#[test]
fn many_binding_rows_go_to_the_interior_point_method() {
    let fit = |function: fn([f64; 2]) -> f64| {
        fitted(Smoother::new().increasing(), &uniform::<2>(150, 1), function).0
    };
    assert_eq!(fit(ramp).solver(), "interior-point");
    assert_eq!(fit(|[a, b]| (a + b).exp()).solver(), "active-set");
}
