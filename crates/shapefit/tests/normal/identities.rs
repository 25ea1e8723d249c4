use super::support::{assert_close, assert_same, given, sample, scatter};
use nalgebra::{DMatrix, DVector};
use shapefit::kernels::{Matern, Radial};
use shapefit::normal::{Error, NormalSpline};
use shapefit::{Constraint, Data, KernelKind, Outside, Trend};

/// The slow and obvious form: one bordered matrix, solved by LU.
#[test]
fn smoothing_with_a_trend_is_universal_kriging() {
    let (count, noise) = (420, 0.01);
    let (points, values) = sample(count, 0.1, 1);
    let weights: Vec<f64> = scatter(count, 5).into_iter().map(|[u]| 0.2 + u).collect();
    let data = Data::new(&points, &values).unwrap().with_weights(weights.clone()).unwrap();
    let fit = given(noise).trend(Trend::Linear).fit_data(&data).unwrap();

    let kernel = Matern::new(2.5).unwrap();
    let entry = |p: [f64; 2], j: usize| match points.get(j) {
        Some(q) => 2.0 * kernel.value((p[0] - q[0]).hypot(p[1] - q[1]) / 0.4),
        None => [1.0, p[0], p[1]][j - count],
    };
    let matrix = DMatrix::from_fn(count + 3, count + 3, |i, j| match points.get(i.min(j)) {
        Some(&p) => entry(p, i.max(j)) + if i == j { noise / weights[i] } else { 0.0 },
        None => 0.0,
    });
    let eigenvalues = matrix.view((0, 0), (count, count)).symmetric_eigenvalues();
    assert_close((fit.condition() * eigenvalues.min() / eigenvalues.max()).log10(), 0.0, 0.5);
    let factor = matrix.lu();
    let targets = DVector::from(values).resize_vertically(count + 3, 0.0);
    let coefficients = factor.solve(&targets).unwrap();
    assert_close(fit.objective(), coefficients.dot(&targets), 1e-7);
    let misfit = (0..count).map(|i| weights[i] * (fit.value(points[i]) - targets[i]).powi(2));
    assert_close(fit.objective() - fit.energy(), misfit.sum::<f64>() / noise, 1e-7);
    for point in [[0.3, 0.4], [0.9, 0.1], [2.0, -1.0]] {
        let column = DVector::from_fn(count + 3, |j, _| entry(point, j));
        assert_close(fit.value(point), column.dot(&coefficients), 1e-9);
        let variance = 2.0 - column.dot(&factor.solve(&column).unwrap());
        assert_close(fit.predict_variances(&point).unwrap().values[0], variance, 1e-9);
    }
}

#[test]
fn gradients_match_differences_and_the_derivatives_given() {
    let (points, values) = sample(15, 0.0, 2);
    for kernel in [KernelKind::Gaussian, KernelKind::Matern(1.5), KernelKind::Matern(3.2)] {
        let settings = given(0.0).kernel(kernel).length_scales([0.2, 0.4]).trend(Trend::Linear);
        let settings = settings.derivative(points[0], [3.0, -4.0], 0.7);
        let fit = settings.derivative([0.5, 0.5], [0.0, 2.0], -1.0).fit(&points, &values).unwrap();
        let slopes = fit.gradient(points[0]);
        assert_close(0.6 * slopes[0] - 0.8 * slopes[1], 0.7, 1e-9);
        assert_close(fit.gradient([0.5, 0.5])[1], -1.0, 1e-9);
        assert!(fit.digits() > 10.0 && fit.nodes() == 17);
        for [x, z] in scatter(10, 3) {
            let (slopes, step) = (fit.predict_gradients(&[x, z], None).unwrap().values, 1e-6);
            let rise = |a: f64, b: f64| fit.value([x + a, z + b]) - fit.value([x - a, z - b]);
            assert_close(slopes[0], rise(step, 0.0) / (2.0 * step), 1e-6);
            assert_close(slopes[1], rise(0.0, step) / (2.0 * step), 1e-6);
        }
    }
}

#[test]
fn a_prototype_that_meets_the_data_is_the_spline() {
    let points = scatter::<2>(12, 4);
    let values: Vec<f64> = points.iter().map(|p| p[0] * p[1]).collect();
    let settings = given(0.0).prototype(|p| p[0] * p[1], |p| vec![p[1], p[0]]);
    let fit = settings.derivative([0.5, 0.25], [1.0, 0.0], 0.25).fit(&points, &values).unwrap();
    assert_eq!((fit.value([3.0, 4.0]), fit.gradient([3.0, 4.0])), (12.0, vec![4.0, 3.0]));
    assert_eq!(fit.energy(), 0.0);
    assert!(serde_json::to_string(&fit).is_err());
}

#[test]
fn repeated_rows_are_merged() {
    let (points, values) = sample(20, 0.1, 5);
    let twice = [&points[..], &points].concat();
    let settings = given(0.0).derivative([0.5, 0.5], [1.0, 3.0], 1.0);
    let once = settings.fit(&points, &values).unwrap();
    let settings = settings.derivative([0.5, 0.5], [-0.1, -0.3], -1.0);
    assert_same(&once, &settings.fit(&twice, &values.repeat(2)).unwrap(), 1e-10);

    let apart = [0.1, -0.1].map(|step| values.iter().map(|v| v + step).collect::<Vec<_>>());
    let merged = given(0.02).fit(&twice, &apart.concat()).unwrap();
    let single = given(0.01).fit(&points, &values).unwrap();
    assert_same(&merged, &single, 1e-12);
    assert_close(merged.objective() - single.objective(), 40.0 * 0.01 / 0.02, 1e-9);
}

#[test]
fn one_factor_serves_many_values() {
    let ((points, first), (_, second)) = (sample(30, 0.1, 6), sample(30, 0.1, 8));
    let slope =
        |at: f64, value: f64| Constraint::derivative_at([at, at], [1.0, 0.0], value..=value);
    let settings = given(0.0).constraint(slope(0.5, 1.0));
    let factored = settings.factor(&Data::new(&points, &first).unwrap()).unwrap();
    assert_same(&factored.solve(&second).unwrap(), &settings.fit(&points, &second).unwrap(), 0.0);
    let direct = given(0.0).constraint(slope(0.5, -2.0)).fit(&points, &second).unwrap();
    assert_same(&factored.solve_with(&second, &[slope(0.5, -2.0)]).unwrap(), &direct, 0.0);
    let moved = factored.solve_with(&second, &[slope(0.6, 1.0)]);
    assert_eq!(moved.unwrap_err(), Error::DifferentNodes);
    assert!(factored.solve(&second[1..]).is_err());
}

#[test]
fn threads_and_row_order_change_no_bit() {
    let (mut points, mut values) = sample(700, 0.05, 7);
    let run = |threads: usize, points: &[[f64; 2]], values: &[f64]| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let fit = pool.install(|| NormalSpline::new().fit(points, values)).unwrap();
        serde_json::to_string(&fit).unwrap()
    };
    let first = run(1, &points, &values);
    points.reverse();
    values.reverse();
    assert!(first == run(3, &points, &values));
}

#[test]
fn points_outside_follow_the_rule_given() {
    let fit = given(0.0).fit(&[0.0, 0.5, 1.0], &[0.0, 1.0, 3.0]).unwrap();
    let at = |rule| fit.predict(&[0.5, 2.0], rule).map(|found| (found.values[1], found.outside));
    assert_eq!(at(None), Ok((fit.value(2.0), 1)));
    assert_eq!(at(Some(Outside::Clamp)), Ok((fit.value(1.0), 1)));
    assert_eq!(at(Some(Outside::Linear)), Ok((fit.value(1.0) + fit.gradient(1.0)[0], 1)));
    assert!(at(Some(Outside::Error)).is_err());
    assert_eq!(fit.predict_gradients(&[2.0], Some(Outside::Clamp)).unwrap().values, [0.0]);
    assert_eq!(fit.value(1e300), fit.value(1e3));
}
