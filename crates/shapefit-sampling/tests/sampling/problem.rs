//! Problems to sample, and plain rejection as the reference.

use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use shapefit_sampling::{Draws, Gaussian, Sampler, SamplingError, TruncatedGaussian};

pub const INF: f64 = f64::INFINITY;

pub fn matern52(distance: f64) -> f64 {
    let scaled = 5f64.sqrt() * distance.abs();
    (1.0 + scaled + scaled * scaled / 3.0) * (-scaled).exp()
}

pub fn squared_exponential(distance: f64) -> f64 {
    (-distance * distance / 2.0).exp()
}

#[derive(Clone)]
pub struct Problem {
    pub mean: DVector<f64>,
    pub root: DMatrix<f64>,
    entries: Vec<(usize, usize, f64)>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Problem {
    pub fn new(mean: DVector<f64>, root: DMatrix<f64>) -> Self {
        Self { mean, root, entries: Vec::new(), lower: Vec::new(), upper: Vec::new() }
    }

    pub fn independent(mean: &[f64]) -> Self {
        Self::new(DVector::from_column_slice(mean), DMatrix::identity(mean.len(), mean.len()))
    }

    /// A process at even knots on [0, 1].
    pub fn prior(knots: usize, kernel: fn(f64) -> f64, length: f64) -> Self {
        let step = 1.0 / (knots - 1) as f64 / length;
        let gram = DMatrix::from_fn(knots, knots, |i, j| kernel(i.abs_diff(j) as f64 * step));
        let eigen = gram.symmetric_eigen();
        let deviations = eigen.eigenvalues.map(|value| value.max(0.0).sqrt());
        Self::new(DVector::zeros(knots), eigen.eigenvectors * DMatrix::from_diagonal(&deviations))
    }

    /// Conditions on values of the piecewise linear function, by Potter's update of the root.
    pub fn observe(mut self, data: &[(f64, f64)], noise: f64) -> Self {
        let last = self.mean.len() - 1;
        for &(x, y) in data {
            let cell = ((x * last as f64) as usize).min(last - 1);
            let share = x * last as f64 - cell as f64;
            let normal = (1.0 - share) * self.root.row(cell) + share * self.root.row(cell + 1);
            let residual = y - (1.0 - share) * self.mean[cell] - share * self.mean[cell + 1];
            let variance = normal.norm_squared() + noise;
            let gain = &self.root * normal.transpose() / variance;
            self.mean += residual * &gain;
            self.root -= gain * normal / (1.0 + (noise / variance).sqrt());
        }
        self
    }

    pub fn row(mut self, terms: &[(usize, f64)], lower: f64, upper: f64) -> Self {
        self.entries.extend(terms.iter().map(|&(k, entry)| (self.lower.len(), k, entry)));
        self.lower.push(lower);
        self.upper.push(upper);
        self
    }

    fn stencil(self, weights: &[f64], lower: f64, upper: f64) -> Self {
        (0..=self.mean.len() - weights.len()).fold(self, |problem, first| {
            problem.row(&(first..).zip(weights.iter().copied()).collect::<Vec<_>>(), lower, upper)
        })
    }

    pub fn bounded(self, lower: f64, upper: f64) -> Self {
        self.stencil(&[1.0], lower, upper)
    }

    pub fn increasing(self) -> Self {
        self.stencil(&[-1.0, 1.0], 0.0, INF)
    }

    pub fn convex(self) -> Self {
        self.stencil(&[1.0, -2.0, 1.0], 0.0, INF)
    }

    pub fn target(&self) -> Result<TruncatedGaussian, SamplingError> {
        self.truncate(Gaussian::from_root(self.mean.clone(), self.root.clone())?)
    }

    pub fn target_from_covariance(&self) -> Result<TruncatedGaussian, SamplingError> {
        let covariance = &self.root * self.root.transpose();
        self.truncate(Gaussian::from_covariance(self.mean.clone(), &covariance)?)
    }

    fn truncate(&self, gaussian: Gaussian) -> Result<TruncatedGaussian, SamplingError> {
        let mut matrix = CooMatrix::new(self.lower.len(), self.mean.len());
        self.entries.iter().for_each(|&(row, k, entry)| matrix.push(row, k, entry));
        TruncatedGaussian::new(gaussian, &CsrMatrix::from(&matrix), &self.lower, &self.upper)
    }

    pub fn violation(&self, x: &[f64]) -> f64 {
        let mut values = vec![0.0; self.lower.len()];
        self.entries.iter().for_each(|&(row, k, entry)| values[row] += entry * x[k]);
        let bounds = self.lower.iter().zip(&self.upper);
        values.iter().zip(bounds).map(|(v, (l, u))| (l - v).max(v - u)).fold(0.0, f64::max)
    }

    /// Draws that are checked to be inside the rows and to have mixed.
    pub fn draw(&self, sampler: Sampler) -> Draws {
        let target = self.target().unwrap();
        let draws = sampler.sample(&target).unwrap();
        let allowed = if target.pinned_rows().is_empty() { 0.0 } else { target.tolerance() };
        assert!(draws.iter().all(|x| self.violation(x) <= allowed));
        assert!(!draws.diagnostics().is_poor(), "{:?}", draws.diagnostics());
        draws
    }

    pub fn plain_rejection(&self, count: usize) -> DMatrix<f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(99);
        let propose = || {
            let z = DVector::from_fn(self.root.ncols(), |_, _| StandardNormal.sample(&mut rng));
            &self.mean + &self.root * z
        };
        let inside =
            std::iter::repeat_with(propose).filter(|x| self.violation(x.as_slice()) == 0.0);
        DMatrix::from_columns(&inside.take(count).collect::<Vec<_>>())
    }
}

/// Asserts that a coordinate's mean and deviation are right to five standard errors.
pub fn assert_moments(draws: &Draws, k: usize, mean: f64, deviation: f64) {
    let values = draws.matrix().row(k);
    let found = values.mean();
    let spread = values.add_scalar(-found).norm() / (values.len() as f64).sqrt();
    let error = 5.0 * deviation / draws.diagnostics().effective_sample_size.sqrt();
    assert!((found - mean).abs() < error, "mean of {k}: {found} for {mean}");
    // The deviation of an exponential law is √2 times as uncertain as its mean.
    assert!((spread - deviation).abs() < 1.5 * error, "deviation of {k}: {spread} for {deviation}");
}
