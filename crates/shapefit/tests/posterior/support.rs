use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use shapefit::posterior::{Distribution, Draws, Sampler};
use shapefit::{Data, KernelKind, Smoother, Trend};

pub fn generator(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// A standard normal, by the transform of Box and Muller.
pub fn normal(rng: &mut ChaCha8Rng) -> f64 {
    let radius = (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
    radius * (std::f64::consts::TAU * rng.random::<f64>()).cos()
}

/// A function at random points of the unit cube, with noise of this deviation.
pub fn data(inputs: usize, rows: usize, noise: f64, function: impl Fn(&[f64]) -> f64) -> Data {
    let mut rng = generator(1);
    let points: Vec<f64> = (0..inputs * rows).map(|_| rng.random()).collect();
    let values = points.chunks(inputs).map(|x| function(x) + noise * normal(&mut rng)).collect();
    Data::from_flat(inputs, points, values).unwrap()
}

/// Settings on the unit cube that leave only the noise to estimate.
pub fn given(knots: usize, length: f64) -> Smoother {
    let smoother = Smoother::new().kernel(KernelKind::Matern(2.5)).trend(Trend::Zero).degree(1);
    smoother.domain([0.0..=1.0]).even_knots([knots]).length_scales([length]).variances([1.0])
}

pub fn draw(distribution: &Distribution, count: usize) -> Draws {
    distribution.sample(&Sampler::new().draws(count).seed(1)).unwrap()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let error = found.iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    println!("off by {error:e} of {tolerance:e}");
    assert!(error <= tolerance, "{found:?} is not {expected:?}");
}
