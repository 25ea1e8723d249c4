//! The identities of Bay, Grammont and Maatouk (2017) and the convergence theorems.

use nalgebra::{DMatrix, DVector};
use shapefit::basis::{Axis, Knots, Spline, Tensor};
use shapefit::kernels::{Kernel, Matern};
use shapefit::{Constraint, Fit, KernelKind, Smoother, Trend};

const LENGTH: f64 = 0.3;
const KNOTS: [f64; 7] = [0.0, 0.1, 0.25, 0.5, 0.6, 0.85, 1.0];
const X: [f64; 6] = [0.05, 0.2, 0.35, 0.55, 0.75, 0.95];
const Y: [f64; 6] = [0.0, 0.05, 0.1, 0.85, 0.9, 1.0];

fn gram(left: &[f64], right: &[f64]) -> DMatrix<f64> {
    let kernel = Matern::new(1.5).unwrap();
    DMatrix::from_fn(left.len(), right.len(), |i, j| {
        kernel.covariance(left[i] / LENGTH, right[j] / LENGTH)
    })
}

fn hats() -> Tensor {
    Tensor::new(vec![Axis::new(Knots::new(KNOTS.to_vec()).unwrap(), 1).unwrap()]).unwrap()
}

/// Each hat at each point, a row for each point.
fn design(points: &[f64]) -> DMatrix<f64> {
    DMatrix::from_fn(points.len(), KNOTS.len(), |i, j| {
        let unit = hats().project(|x| f64::from(x[0] == KNOTS[j]));
        Spline::new(hats().into(), unit).unwrap().value(&[points[i]])
    })
}

/// ⟨u, v⟩_N = uᵀΓ⁻¹v, the slow and obvious way.
fn inner(u: &[f64], v: &[f64]) -> f64 {
    DVector::from_row_slice(u)
        .dot(&gram(&KNOTS, &KNOTS).cholesky().unwrap().solve(&DVector::from_row_slice(v)))
}

fn settings() -> Smoother {
    let smoother = Smoother::new().kernel(KernelKind::Matern(1.5)).trend(Trend::Zero).degree(1);
    smoother.length_scales([LENGTH]).variances([1.0]).domain([0.0..=1.0]).interpolate()
}

fn on_knots() -> Smoother {
    settings().knots([KNOTS.to_vec()])
}

fn distance(first: &Fit, second: &Fit) -> f64 {
    let points = (0..=997).map(|i| f64::from(i) / 997.0);
    points.map(|x| (first.value(x) - second.value(x)).abs()).fold(0.0, f64::max)
}

#[test]
fn the_discrete_kernel_reproduces_values() {
    let function = on_knots().increasing().noise(0.01).fit(&X, &Y).unwrap();
    for x in [0.03, 0.5, 0.77] {
        // The interpolant of one datum is K_N(·, x) / K_N(x, x), whose energy is 1 / K_N(x, x).
        let bump = on_knots().fit(&[x], &[1.0]).unwrap();
        let reproduced = inner(function.coefficients(), bump.coefficients()) / bump.energy();
        assert!((reproduced - function.value(x)).abs() < 1e-10);
    }
}

#[test]
fn the_kernel_interpolant_is_an_isometry() {
    let fit = on_knots().increasing().bounded(0.0..=0.9).noise(0.01).fit(&X, &Y).unwrap();
    assert!(!fit.active_constraints().is_empty());
    let interpolant = fit.kernel_interpolant().unwrap();
    let weights = DVector::from_row_slice(interpolant.weights());
    assert!((weights.dot(&(gram(&KNOTS, &KNOTS) * &weights)) - fit.energy()).abs() < 1e-9);
    assert!((inner(fit.coefficients(), fit.coefficients()) - fit.energy()).abs() < 1e-9);
    assert!((interpolant.value(0.4) - (gram(&[0.4], &KNOTS) * weights)[0]).abs() < 1e-12);
}

#[test]
fn the_kernel_interpolant_meets_the_fit_at_the_knots_whatever_the_trend() {
    let cubic = Smoother::new().degree(1).interpolate().even_knots([21]);
    for smoother in [cubic, settings().even_knots([21]).trend(Trend::Linear)] {
        let fit = smoother.increasing().fit(&X, &Y).unwrap();
        let interpolant = fit.kernel_interpolant().unwrap();
        for &knot in fit.space().axis(0).knots().as_slice() {
            assert!((interpolant.value(knot) - fit.value(knot)).abs() < 1e-8);
        }
    }
}

#[test]
fn projection_does_not_raise_the_norm() {
    let weights = DVector::from_row_slice(&[1.0, -2.0, 0.5, 3.0, -1.0, 0.7]);
    let projected = hats().project(|x| (gram(x, &X) * &weights)[0]);
    let (norm, projected_norm) = (
        weights.dot(&(gram(&X, &X) * &weights)),
        on_knots().fit(&KNOTS, &projected).unwrap().energy(),
    );
    assert!((projected_norm - inner(&projected, &projected)).abs() < 1e-9);
    assert!(0.5 * norm < projected_norm && projected_norm <= norm);
}

#[test]
fn without_active_constraints_the_fit_has_the_closed_form() {
    for noise in [0.0, 0.05] {
        let fit = on_knots().noise(noise).bounded(-9.0..=9.0).fit(&X, &Y).unwrap();
        let cross = gram(&KNOTS, &KNOTS) * design(&X).transpose();
        let observed = design(&X) * &cross + DMatrix::identity(6, 6) * noise;
        let weights = observed.cholesky().unwrap().solve(&DVector::from_row_slice(&Y));
        assert!(fit.active_constraints().is_empty());
        assert!((cross * &weights - DVector::from_row_slice(fit.coefficients())).amax() < 1e-9);
        assert!((weights.dot(&DVector::from_row_slice(&Y)) / fit.objective() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn fits_converge_as_knots_are_refined() {
    for (noise, degree) in [(0.0, 1), (0.01, 1), (0.0, 3), (0.01, 2)] {
        let smoother = settings()
            .noise(noise)
            .degree(degree)
            .increasing()
            .constraint(Constraint::bounded(..=1.0));
        let fit =
            |intervals: usize| smoother.clone().even_knots([intervals + 1]).fit(&X, &Y).unwrap();
        let limit = fit(20_480);
        let errors = [20, 80, 320, 1280].map(|intervals| distance(&fit(intervals), &limit));
        assert!(errors.windows(2).all(|pair| pair[1] < pair[0] / 3.0), "{errors:?}");
        assert!(errors[3] < 1e-3 && (fit(320).objective() / limit.objective() - 1.0).abs() < 1e-2);
    }
}

#[test]
fn the_cubic_energy_reaches_its_limit_on_the_data_of_fritsch_and_carlson() {
    let x = [7.99, 8.09, 8.19, 8.7, 9.2, 10.0, 12.0, 15.0, 20.0];
    let y =
        [0.0, 2.76429e-5, 4.37498e-2, 0.169183, 0.469428, 0.94374, 0.998636, 0.999919, 0.999994];
    let smoother = Smoother::new().interpolate().increasing().degree(1).variances([1.0]);
    assert!((smoother.even_knots([12_011]).fit(&x, &y).unwrap().energy() - 7.627094).abs() < 1e-6);
}
