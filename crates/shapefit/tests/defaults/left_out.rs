//! The left-out error and the degrees of freedom, against fits that really leave a row out.

use super::{even, field_of, increasing, noisy, reported, uniform, values};
use shapefit::{Data, FamilyKind, Fit, KernelKind, Point, Settings, Smoother};

/// The root mean square error of the fits without each row, and the sum of each fitted value's
/// derivative in its own row.
fn by_refitting<P: Point + Copy>(smoother: &Smoother, points: &[P], y: &[f64]) -> [f64; 2] {
    let (whole, step) = (smoother.fit(points, y).unwrap(), 1e-6);
    let (mut squares, mut freedom) = (0.0, 0.0);
    for row in 0..y.len() {
        let weights = Vec::from_iter((0..y.len()).map(|other| f64::from(other != row)));
        let without = Data::new(points, y).unwrap().with_weights(weights).unwrap();
        squares += (smoother.fit_data(&without).unwrap().value(points[row]) - y[row]).powi(2);
        let mut moved = y.to_vec();
        moved[row] += step;
        let moved = smoother.fit(points, &moved).unwrap();
        freedom += (moved.value(points[row]) - whole.value(points[row])) / step;
    }
    [(squares / y.len() as f64).sqrt(), freedom]
}

fn figures(fit: &Fit) -> [f64; 2] {
    ["left_out_error", "edf"].map(|field| reported(fit, field).as_f64().unwrap())
}

/// Settings that no row changes, but for the length scale, so that the fit reviews itself.
fn held<P: Point>(smoother: Smoother, points: &[P], y: &[f64]) -> (Fit, Smoother) {
    let inputs = Data::new(points, y).unwrap().inputs();
    let smoother = smoother
        .domain(vec![0.0..=1.0; inputs])
        .even_knots([8])
        .x_scales([shapefit::XScale::Linear])
        .variances([1.0])
        .noise(0.01);
    let fit = smoother.fit(points, y).unwrap();
    let lengths = fit.parameters().length_scales.clone();
    (fit, smoother.length_scales(lengths))
}

#[test]
fn a_fit_without_a_shape_has_the_figures_of_its_refits() {
    let (x, points) = (even(30), uniform::<2>(40, 1));
    let y = noisy(&x, |x| (5.0 * x).sin(), 0.1, 2);
    let z = noisy(&points, |[a, b]| a * b + a, 0.1, 3);
    for kernel in [KernelKind::Matern(2.5), KernelKind::Matern(1.0)] {
        let (curve, of_curve) = held(Smoother::new().kernel(kernel.clone()), &x, &y);
        let (surface, of_surface) = held(Smoother::new().kernel(kernel), &points, &z);
        let found = [figures(&curve), figures(&surface)].concat();
        let expected = [by_refitting(&of_curve, &x, &y), by_refitting(&of_surface, &points, &z)];
        for (found, expected) in found.iter().zip(expected.concat()) {
            assert!((found / expected - 1.0).abs() < 1e-5, "{found} is not {expected}");
        }
    }
}

#[test]
fn a_curve_of_many_rows_has_the_figures_of_its_refits_even_at_a_lone_row() {
    let x = Vec::from_iter(even(200).into_iter().map(|x| 0.5 * x).chain([0.93]));
    let y = noisy(&x, |x| (5.0 * x).sin(), 0.1, 2);
    for degree in 1..=3 {
        let (curve, settings) = held(Smoother::new().degree(degree), &x, &y);
        for (found, expected) in figures(&curve).into_iter().zip(by_refitting(&settings, &x, &y)) {
            assert!((found / expected - 1.0).abs() < 1e-5, "{found} is not {expected}");
        }
    }
}

#[test]
fn a_shape_that_binds_takes_degrees_of_freedom() {
    let x = even(60);
    let y = noisy(&x, |x| (9.0 * x).sin() + 4.0 * x, 0.1, 4);
    let (fit, smoother) = held(Smoother::new().increasing(), &x, &y);
    let ([error, freedom], [refitted, moved]) = (figures(&fit), by_refitting(&smoother, &x, &y));
    assert!((freedom - moved).abs() < 1e-3, "{freedom} is not {moved}");
    assert!((error / refitted - 1.0).abs() < 0.02, "{error} is not {refitted}");
    assert!(freedom < figures(&held(Smoother::new(), &x, &y).0)[1] - 1.0);
}

#[test]
fn a_table_predicts_new_rows_as_its_left_out_error_says() {
    let truth = |[a, b, c, d, _]: [f64; 5]| (3.0 * a).tanh() + b * b + c + d.sqrt();
    let (points, new) = (uniform::<5>(300, 5), uniform::<5>(3000, 6));
    let model = increasing().fit(&Data::new(&points, &noisy(&points, truth, 0.2, 7)).unwrap());
    let model = model.unwrap();
    let pairs = values(&model, new.as_flattened()).into_iter().zip(noisy(&new, truth, 0.2, 8));
    let error = (pairs.map(|(own, y)| (own - y).powi(2)).sum::<f64>() / 3000.0).sqrt();
    let [claimed, freedom] =
        ["left_out_error", "edf"].map(|field| field_of(&model, field).as_f64().unwrap());
    assert!((claimed / error - 1.0).abs() < 0.1, "{claimed} is not {error}");
    assert!((5.0..30.0).contains(&freedom), "{freedom}");
}

#[test]
fn families_and_quantiles_have_both_figures_and_an_interpolant_has_no_error() {
    let x = even(80);
    let data = Data::new(&x, &noisy(&x, |x| 5.0 + 4.0 * x, 0.3, 9)).unwrap();
    let with = |change: fn(&mut Settings)| {
        let mut settings = increasing();
        change(&mut settings);
        let model = settings.fit(&data).unwrap();
        ["left_out_error", "edf"].map(|field| field_of(&model, field).as_f64())
    };
    // The deviation, the median size and the mean check loss of the noise.
    for (figures, expected) in [
        (with(|own| own.family = FamilyKind::Gamma), 0.3),
        (with(|own| own.family = FamilyKind::Robust), 0.3 * 0.674),
        (with(|own| own.quantiles = vec![0.5]), 0.3 * 0.399),
    ] {
        let [error, freedom] = figures.map(Option::unwrap);
        assert!((error / expected - 1.0).abs() < 0.25 && freedom < 8.0, "{figures:?}");
    }
    let exact = with(|own| (own.noise, own.constraints) = (Some(0.0), Vec::new()));
    assert_eq!(exact, [None, Some(80.0)]);
}
