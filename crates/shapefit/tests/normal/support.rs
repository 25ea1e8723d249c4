use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use shapefit::normal::{NormalFit, NormalSpline};

/// Uniform points in the unit cube.
pub fn scatter<const N: usize>(count: usize, seed: u64) -> Vec<[f64; N]> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| std::array::from_fn(|_| random.random())).collect()
}

pub fn wave(point: &[f64; 2]) -> f64 {
    (5.0 * point[0]).sin() + (2.0 * point[1]).cos() * point[0]
}

/// The wave at scattered points, with uniform noise of this deviation.
pub fn sample(count: usize, deviation: f64, seed: u64) -> (Vec<[f64; 2]>, Vec<f64>) {
    let points = scatter(count, seed);
    let errors = scatter(count, seed + 1).into_iter().map(|[u]| (u - 0.5) * 12_f64.sqrt());
    let values = points.iter().zip(errors).map(|(p, error)| wave(p) + deviation * error).collect();
    (points, values)
}

/// Settings that leave nothing to estimate.
pub fn given(noise: f64) -> NormalSpline {
    NormalSpline::new().length_scales([0.4]).variance(2.0).noise(noise)
}

/// The root mean square distance from the wave.
pub fn error(fit: &NormalFit) -> f64 {
    let squares = scatter(500, 99).into_iter().map(|p| (fit.value(p) - wave(&p)).powi(2));
    (squares.sum::<f64>() / 500.0).sqrt()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected}");
}

#[track_caller]
pub fn assert_same(first: &NormalFit, second: &NormalFit, tolerance: f64) {
    for point in scatter::<2>(40, 98) {
        assert_close(first.value(point), second.value(point), tolerance);
    }
}
