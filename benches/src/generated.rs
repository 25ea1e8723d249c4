//! Seeded data of any size on the unit cube.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shapefit::normal::NormalSpline;
use shapefit::{Data, KernelKind};

/// This many numbers between 0 and 1.
pub fn uniform(count: usize, seed: u64) -> Vec<f64> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| generator.random()).collect()
}

/// A smooth function with no shape.
pub fn hills(point: &[f64]) -> f64 {
    point.iter().zip(3..).map(|(x, frequency)| (f64::from(frequency) * x).sin()).product()
}

/// A strictly convex function.
pub fn bowl(point: &[f64]) -> f64 {
    point.iter().map(|x| (2.0 * x - 0.8).cosh()).sum()
}

/// A function's values at random points.
pub struct Scattered {
    /// The coordinates of each point in turn.
    pub points: Vec<f64>,
    /// One for each point.
    pub values: Vec<f64>,
}

impl Scattered {
    /// The exact values at `count` points.
    pub fn new(count: usize, inputs: usize, function: impl Fn(&[f64]) -> f64) -> Self {
        let points = uniform(count * inputs, 1);
        Self { values: points.chunks(inputs).map(function).collect(), points }
    }

    /// The same with Gaussian noise added.
    pub fn with_noise(mut self, deviation: f64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(2);
        for value in &mut self.values {
            *value += deviation * generator.sample::<f64, _>(StandardNormal);
        }
        self
    }

    /// The number of coordinates of a point.
    pub fn inputs(&self) -> usize {
        self.points.len() / self.values.len()
    }

    /// A copy that the estimators take.
    pub fn data(&self) -> Data {
        Data::from_flat(self.inputs(), self.points.clone(), self.values.clone())
            .expect("generated data are finite")
    }
}

/// A sigmoid in one input, with noise.
pub fn noisy_rise(count: usize) -> Scattered {
    Scattered::new(count, 1, rise).with_noise(0.1)
}

/// A sum of rises, of which the later ones are ever smaller, with noise.
pub fn many_rises(count: usize, inputs: usize) -> Scattered {
    let term = |(x, rank): (&f64, u32)| (5.0 * x / f64::from(rank)).atan();
    Scattered::new(count, inputs, |point| point.iter().zip(1..).map(term).sum()).with_noise(0.1)
}

/// An interpolant that SciPy also has: the Gaussian kernel, with a constant trend.
pub fn scattered_spline(length_scale: f64) -> NormalSpline {
    let spline = NormalSpline::new().interpolate().kernel(KernelKind::Gaussian);
    spline.length_scales([length_scale]).variance(1.0)
}

/// The function behind [`noisy_rise`].
pub fn rise(point: &[f64]) -> f64 {
    (8.0 * (point[0] - 0.4)).tanh()
}
