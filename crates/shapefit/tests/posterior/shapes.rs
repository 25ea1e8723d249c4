//! Default fits of awkward data have posteriors whose draws keep every promise.

use super::support::{assert_close, data, draw};
use shapefit::constraints::System;
use shapefit::{Constraint, Data, KernelKind, Outside, Smoother};

/// Draws mix, have the shape, meet exact data, and are no more probable than the fit.
fn check(smoother: Smoother, data: &Data) {
    let fit = smoother.fit_data(data).unwrap();
    let system = System::new(fit.space(), fit.constraints()).unwrap();
    let posterior = fit.posterior().unwrap();
    let draws = draw(&posterior, 400);
    assert!(draws.diagnostics().r_hat < 1.2, "{:?}", draws.diagnostics());
    let highest = posterior.log_density(fit.coefficients()).unwrap();
    for coefficients in draws.coefficients() {
        assert!(system.holds(&coefficients));
        let density = posterior.log_density(&coefficients).unwrap();
        assert!(density.is_finite() && density <= highest + 1e-6, "{density} and {highest}");
    }
    if fit.parameters().noise == 0.0 {
        let band = draws.band(data.points(), 0.999, Outside::Error).unwrap();
        let size = data.values().iter().fold(0.0, |size, y| y.abs().max(size));
        assert_close(&[band.lower, band.upper].concat(), &data.values().repeat(2), 1e-7 * size);
    }
}

fn curve(points: &[f64], values: &[f64]) -> Data {
    Data::new(points, values).unwrap()
}

fn rising() -> Smoother {
    Smoother::new().increasing()
}

#[test]
fn ties_and_data_on_bounds() {
    let data = curve(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0], &[0.0, 0.0, 0.4, 0.4, 0.9, 1.0]);
    check(rising().bounded(0.0..=1.0).interpolate(), &data);
    check(Smoother::new().bounded(0.0..=1.0).interpolate(), &data);
}

#[test]
fn clustered_data() {
    let points = [0.001, 0.003, 0.01, 0.1, 1.0, 10.0, 100.0];
    let data = curve(&points, &[0.02, 0.03, 0.1, 0.55, 0.93, 0.99, 1.0]);
    check(rising().bounded(0.0..=1.0).interpolate(), &data);
}

#[test]
fn odd_units() {
    let points = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|hour| 1.7e9 + 3600.0 * hour);
    let data = curve(&points, &[9e-9, 5.5e-9, 3.9e-9, 3e-9, 2.6e-9, 2.4e-9]);
    check(Smoother::new().decreasing().convex().interpolate(), &data);
}

#[test]
fn few_or_constant_data() {
    check(rising().interpolate(), &curve(&[0.0, 10.0], &[1.0, 3.0]));
    check(rising(), &curve(&[0.0, 1.0, 1.0, 2.0, 3.0], &[0.0, 0.0, 1.0, 0.0, 1.0]));
    check(rising(), &curve(&[1.0, 2.0, 3.0, 4.0], &[7.0; 4]));
}

#[test]
fn data_without_noise() {
    check(rising().convex(), &data(1, 60, 0.0, |x| x[0].exp()));
    check(rising().convex(), &data(1, 60, 0.0, |x| 2.0 * x[0]));
}

#[test]
fn other_kernels_and_regions() {
    let data = data(1, 80, 0.05, |x| (3.0 * x[0]).sin());
    let up = Constraint::increasing().within(0, ..0.4);
    let down = Constraint::decreasing().within(0, 0.6..);
    check(Smoother::new().constraints([up, down]).concave(), &data);
    check(Smoother::new().kernel(KernelKind::Gaussian).concave(), &data);
}

#[test]
fn a_shape_that_leaves_one_function() {
    let data = data(1, 30, 0.1, |x| x[0]);
    check(rising().bounded(0.5..=0.5), &data);
    check(
        Smoother::new().interpolate().even_knots([3]).degree(1),
        &curve(&[0.0, 1.0, 2.0], &[1.0, 3.0, 2.0]),
    );
}

#[test]
fn a_surface() {
    check(rising().even_knots([6]), &data(2, 60, 0.05, |x| x[0] * x[1]));
}

#[test]
fn a_bounded_sum() {
    let noisy =
        data(4, 150, 0.1, |x| (2.0 * x[0] + 0.3 * (6.0 * x[1]).sin() - 0.5).clamp(0.0, 1.0));
    let sum = Smoother::new().additive().even_knots([6]).bounded(0.0..=1.0);
    check(sum.constraint(Constraint::increasing().along(0)), &noisy);
}

#[test]
fn a_sum_through_data_on_its_bounds() {
    let sum = Smoother::new().additive().bounded(0.0..=1.0).length_scales([0.5]).variances([0.3]);
    for (inputs, knots) in [(2, 6), (2, 9), (3, 7), (5, 6)] {
        let points = [0.0, 0.45, 1.0].map(|x| vec![x; inputs]).concat();
        for values in [[0.4, 0.0, 0.8], [1.0, 0.0, 0.3]] {
            let data = Data::from_flat(inputs, points.clone(), values.to_vec()).unwrap();
            check(sum.clone().even_knots([knots]).interpolate(), &data);
        }
    }
}
