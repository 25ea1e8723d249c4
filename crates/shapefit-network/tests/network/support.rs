//! Data and checks that the tests share.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use shapefit_network::{Interpolator, Network, Outside, Sample, Shape};

pub type Point = [f64; 2];
pub type Function = fn(Point) -> f64;

pub fn scattered(count: usize, seed: u64) -> Vec<Point> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| [rng.random(), rng.random()]).collect()
}

/// A grid on the unit square.
pub fn grid(side: usize) -> Vec<Point> {
    (0..side * side).map(|i| [i % side, i / side].map(|k| k as f64 / (side - 1) as f64)).collect()
}

/// A turn that leaves straight lines bent by rounding.
pub fn turned(points: &[Point]) -> Vec<Point> {
    points.iter().map(|&[x, y]| [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y]).collect()
}

pub fn sampled(points: &[Point], function: impl Fn(Point) -> f64) -> Vec<f64> {
    points.iter().copied().map(function).collect()
}

pub fn wave([x, y]: Point) -> f64 {
    (5.0 * x).sin() * (3.0 * y).cos()
}

/// Convex, and far enough from a paraboloid that many constraints are active.
pub fn valley([x, y]: Point) -> f64 {
    30.0 * (x - y).powi(4) + (x + y).exp()
}

pub fn fit(shape: Shape, points: &[Point], function: impl Fn(Point) -> f64) -> Network {
    Interpolator::new().shape(shape).fit(points, &sampled(points, function)).unwrap()
}

/// A free and a convex network on the same scattered points.
pub fn both_networks(count: usize) -> [Network; 2] {
    let points = scattered(count, 7);
    [fit(Shape::Free, &points, wave), fit(Shape::Convex, &points, valley)]
}

/// The surface at a point that must count as inside the hull.
pub fn at(network: &Network, point: Point) -> Sample {
    network.evaluate(point, Outside::Error).unwrap()
}

pub fn between(from: Point, to: Point, t: f64) -> Point {
    [0, 1].map(|axis| from[axis] + t * (to[axis] - from[axis]))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance:e} of {expected}"
    );
}

#[track_caller]
pub fn assert_edge_convex(network: &Network, tolerance: f64) {
    assert!(network.shape_defect() <= tolerance, "defect {:e}", network.shape_defect());
    for curve in network.edge_curves(16) {
        for three in curve.points.windows(3) {
            let bend = three[0][2] - 2.0 * three[1][2] + three[2][2];
            assert!(bend >= -tolerance, "edge {:?} bends by {bend:e}", curve.vertices);
        }
    }
}
