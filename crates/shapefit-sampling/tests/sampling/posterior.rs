//! Posteriors of shape-constrained curves. The bands come from a million draws by plain rejection.

use shapefit_sampling::Sampler;

use crate::problem::{Problem, matern52, squared_exponential};

/// `expected` holds each knot's mean and its 5% and 95% quantiles.
fn assert_band(problem: &Problem, expected: &[[f64; 3]], tolerance: f64) {
    let draws = problem.draw(Sampler::new().draws(100_000).seed(1));
    for (row, expected) in draws.matrix().row_iter().zip(expected) {
        let mut values: Vec<f64> = row.iter().copied().collect();
        values.sort_by(f64::total_cmp);
        for (found, expected) in [row.mean(), values[5_000], values[95_000]].iter().zip(expected) {
            assert!((found - expected).abs() < tolerance, "{found} for {expected}");
        }
    }
}

#[test]
fn bounded_interpolation() {
    let data = [(0.0, 0.1), (0.5, 0.9), (1.0, 0.5)];
    let expected = [
        [0.1, 0.1, 0.1],
        [0.27378, 0.03915, 0.55714],
        [0.45614, 0.11036, 0.82202],
        [0.63914, 0.2929, 0.93269],
        [0.81525, 0.59952, 0.97815],
        [0.9, 0.9, 0.9],
        [0.811, 0.59252, 0.97657],
        [0.65731, 0.29017, 0.94379],
        [0.55402, 0.14139, 0.9118],
        [0.51596, 0.21229, 0.80349],
        [0.5, 0.5, 0.5],
    ];
    let problem = Problem::prior(11, matern52, 0.4).observe(&data, 0.0).bounded(0.0, 1.0);
    assert_band(&problem, &expected, 0.014);
}

#[test]
fn increasing_smoothing() {
    let data = [
        (0.0567, -0.1358),
        (0.0781, -0.2238),
        (0.1893, 0.3048),
        (0.2232, 0.3795),
        (0.3089, 0.4418),
        (0.3498, 0.3068),
        (0.5617, 0.5544),
        (0.6824, 0.6532),
        (0.7209, 0.8577),
        (0.8063, 0.8935),
        (0.9667, 0.9726),
        (0.9855, 1.0563),
    ];
    let expected = [
        [-0.21334, -0.51374, 0.06397],
        [0.03732, -0.14713, 0.2171],
        [0.26792, 0.10256, 0.43093],
        [0.42369, 0.24133, 0.60196],
        [0.54132, 0.35299, 0.72813],
        [0.66435, 0.49145, 0.83836],
        [0.8039, 0.63863, 0.97042],
        [0.95097, 0.77014, 1.13952],
        [1.07654, 0.86847, 1.30122],
    ];
    let problem = Problem::prior(9, matern52, 0.6).observe(&data, 0.05).increasing();
    assert_band(&problem, &expected, 0.011);
}

#[test]
fn data_against_the_shape_still_mix_and_stay_under_the_mode() {
    let data: Vec<_> = (0..60).map(|i| f64::from(i) / 59.0).map(|x| (x, (6.0 * x).sin())).collect();
    for kernel in [matern52, squared_exponential] {
        let problem = Problem::prior(60, kernel, 0.2).observe(&data, 1e-3).increasing();
        let target = problem.target().unwrap();
        let highest = target.log_density(&target.mode()).unwrap();
        for x in problem.draw(Sampler::new()).iter() {
            let density = target.log_density(x).unwrap();
            assert!(density.is_finite() && density <= highest);
        }
    }
}
