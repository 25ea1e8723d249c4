//! Grammont, Maatouk and Bay (2021). The paper has no experiment, so these show its two theorems on
//! a problem of our own.

pub mod limit;
pub mod mode_and_mean;

use super::curves::piecewise_linear;
use crate::numbers::even;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::{KernelKind, Smoother};

const NOISE_VARIANCE: f64 = 0.01;
const LENGTH_SCALE: f64 = 0.3;
const BOUNDS: [f64; 2] = [0.0, 1.0];

/// Twenty noisy values of a logistic step, whose plateaus press on the shape.
fn observations() -> (Vec<f64>, Vec<f64>) {
    let mut rng = ChaCha8Rng::seed_from_u64(2021);
    let x = even(0.0, 1.0, 19);
    let observe = |x: &f64| {
        let noise = NOISE_VARIANCE.sqrt() * rng.sample::<f64, _>(StandardNormal);
        1.0 / (1.0 + (-20.0 * (x - 0.5)).exp()) + noise
    };
    let y = x.iter().map(observe).collect();
    (x, y)
}

fn shapeless(knots: usize) -> Smoother {
    let smoother = piecewise_linear(KernelKind::Matern(2.5), LENGTH_SCALE);
    smoother.noise(NOISE_VARIANCE).even_knots([knots])
}

fn shaped(knots: usize) -> Smoother {
    shapeless(knots).increasing().bounded(BOUNDS[0]..=BOUNDS[1])
}
