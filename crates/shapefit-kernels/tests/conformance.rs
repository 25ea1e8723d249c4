//! What every kernel must satisfy.

use approx::assert_abs_diff_eq;
use shapefit_kernels::{Cubic, Gaussian, Kernel, Matern, Radial};

const ORDERS: [f64; 11] = [0.25, 0.375, 0.5, 0.75, 1.0, 1.5, 2.0, 2.5, 3.5, 6.2, 900.0];

fn materns() -> impl Iterator<Item = Matern> {
    ORDERS.into_iter().map(|order| Matern::new(order).unwrap())
}

fn kernels() -> Vec<Box<dyn Kernel>> {
    let mut all: Vec<Box<dyn Kernel>> = vec![Box::new(Gaussian), Box::new(Cubic)];
    all.extend(materns().map(|matern| Box::new(matern) as _));
    all
}

#[test]
fn columns_are_symmetric_covariances_within_the_holder_bound() {
    let positions: Vec<f64> = (0..=40).map(|i| (f64::from(i) / 40.0).powi(3)).collect();
    for kernel in kernels() {
        let holder = kernel.holder().unwrap();
        let mut column = vec![0.0; positions.len()];
        for &u in &positions {
            kernel.column(u, &positions, &mut column);
            for (i, &s) in positions.iter().enumerate() {
                assert_eq!(column[i], kernel.covariance(s, u), "{kernel:?}");
                for (j, &t) in positions.iter().enumerate() {
                    let bound = holder.constant * (s - t).abs().powf(holder.exponent);
                    assert!((column[i] - column[j]).abs() <= bound + 1e-13, "{kernel:?}");
                }
            }
        }
    }
}

#[test]
fn matern_of_order_one_is_x_times_bessel_k1() {
    let bessel_k1_at_1 = 0.601_907_230_197_234_6;
    let value = Matern::new(1.0).unwrap().value(f64::sqrt(0.5));
    assert_abs_diff_eq!(value, bessel_k1_at_1, epsilon = 1e-14);
}

#[test]
fn far_points_are_uncorrelated() {
    for matern in materns() {
        assert_eq!(matern.value(1e200), 0.0, "{matern:?}");
    }
}

#[test]
fn radial_derivatives_match_finite_differences() {
    let mut radials: Vec<Box<dyn Radial>> = vec![Box::new(Gaussian)];
    radials.extend(materns().map(|matern| Box::new(matern) as _));
    let step = 1e-4;
    for radial in radials {
        for r in [0.2, 0.9, 2.3] {
            let [left, middle, right] = [r - step, r, r + step].map(|r| radial.value(r));
            let slope = (right - left) / (2.0 * step);
            assert_abs_diff_eq!(radial.slope_ratio(r) * r, slope, epsilon = 1e-6);
            if radial.is_differentiable() {
                let curvature = (right - 2.0 * middle + left) / (step * step);
                assert_abs_diff_eq!(radial.bend(r), curvature - slope / r, epsilon = 1e-5);
            }
            let mut squares = [r * r; 9];
            radial.values_from_squares(&mut squares);
            assert_abs_diff_eq!(squares[3], middle, epsilon = 1e-15);
        }
    }
}

#[test]
fn markov_forms_reproduce_their_kernels() {
    let positions = [0.0, 1e-7, 0.01, 0.3, 0.3001, 1.7, 40.0, 40.5];
    for kernel in kernels() {
        let Some(markov) = kernel.markov() else { continue };
        // Each state as a combination of all the independent shocks so far.
        let start = markov.stationary_root().unwrap_or_default();
        let mut state = start.map(|row| row.to_vec());
        let mut values = vec![state[0].clone()];
        for pair in positions.windows(2) {
            let step = markov.transition(pair[1] - pair[0]);
            state = std::array::from_fn(|i| {
                let moved = |shock: usize| {
                    let change: f64 = (0..3).map(|k| step.change[i][k] * state[k][shock]).sum();
                    state[i][shock] + change
                };
                (0..state[0].len()).map(moved).chain(step.noise[i]).collect()
            });
            values.push(state[0].clone());
        }
        for (s, first) in positions.iter().zip(&values) {
            for (t, second) in positions.iter().zip(&values) {
                let covariance: f64 = first.iter().zip(second).map(|(a, b)| a * b).sum();
                let exact = kernel.covariance(*s, *t);
                assert_abs_diff_eq!(covariance, exact, epsilon = 1e-13 * exact.max(1.0));
            }
        }
    }
}

#[test]
fn bad_orders_are_refused() {
    for order in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(Matern::new(order).is_err());
    }
}
