//! What a fit chooses when nothing is given, and its bands.

mod awkward;
mod bands;
mod centiles;
mod checks;
mod emulators;
mod exact;
mod incomplete;
mod joint;
mod left_out;
mod levels;
mod logarithms;
mod noise;
mod options;
mod outside;
mod passes;
mod plateaus;
mod questions;
mod reading;
mod responses;
mod scales;
mod series;
mod shapes;
mod tables;
mod warnings;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::Value;
use shapefit::{Columns, Constraint, Fit, Model, Settings};

/// Even points from 0 to 1.
fn even(count: usize) -> Vec<f64> {
    (0..count).map(|i| i as f64 / (count - 1) as f64).collect()
}

fn normals(count: usize, seed: u64) -> Vec<f64> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(StandardNormal).take(count).collect()
}

fn uniform<const N: usize>(count: usize, seed: u64) -> Vec<[f64; N]> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| std::array::from_fn(|_| generator.random())).collect()
}

fn noisy<P: Copy>(
    points: &[P],
    function: impl Fn(P) -> f64,
    deviation: f64,
    seed: u64,
) -> Vec<f64> {
    points
        .iter()
        .zip(normals(points.len(), seed))
        .map(|(&x, e)| function(x) + deviation * e)
        .collect()
}

fn worst_error(fit: &Fit, points: &[f64], function: impl Fn(f64) -> f64) -> f64 {
    points.iter().map(|&x| (fit.value(x) - function(x)).abs()).fold(0.0, f64::max)
}

fn reported(fit: &Fit, field: &str) -> Value {
    field_of(&Model::from(fit.clone()), field)
}

fn field_of(model: &Model, field: &str) -> Value {
    model.report(&Columns::unnamed(model.inputs())).unwrap().get(field).unwrap().clone()
}

fn warnings_of(model: &Model) -> Vec<String> {
    model.warnings(&Columns::unnamed(model.inputs()))
}

fn increasing() -> Settings {
    let mut settings = Settings::new();
    settings.constraints.push(Constraint::increasing());
    settings
}

fn values(model: &Model, points: &[f64]) -> Vec<f64> {
    model.predict(points, None).unwrap().values
}
