//! MaxMod, the error estimate and chosen blocks, through the public interface.

mod accuracy;
mod blocks;
mod curves;
mod inputs;

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use shapefit::{Data, KernelKind, Smoother, Trend};

/// A function at random points of the unit cube, with noise of this deviation.
fn sample(seed: u64, [rows, inputs]: [usize; 2], noise: f64, f: impl Fn(&[f64]) -> f64) -> Data {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let points: Vec<f64> = (0..rows * inputs).map(|_| rng.random()).collect();
    let mut normal = || (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0;
    let values = points.chunks(inputs).map(|x| f(x) + noise * normal()).collect();
    Data::from_flat(inputs, points, values).unwrap()
}

/// Settings like those of Grammont, Bachoc and López-Lopera (2024), with nothing to estimate.
fn given(order: f64, degree: usize) -> Smoother {
    let settings = Smoother::new().kernel(KernelKind::Matern(order)).degree(degree);
    settings
        .length_scales([0.4])
        .variances([1.0])
        .noise(0.05)
        .trend(Trend::Zero)
        .domain([0.0..=1.0])
}

fn wave(x: &[f64]) -> f64 {
    (0.5 + 0.7 * (7.0 * x[0]).sin()).clamp(0.0, 1.0)
}

/// The largest difference of two curves on [0, 1].
fn distance(a: impl Fn(f64) -> f64, b: impl Fn(f64) -> f64) -> f64 {
    (0..=8192).map(|i| f64::from(i) / 8192.0).map(|x| (a(x) - b(x)).abs()).fold(0.0, f64::max)
}
