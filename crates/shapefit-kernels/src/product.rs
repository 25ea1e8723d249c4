use crate::Kernel;
use crate::error::{Error, positive};
use std::sync::Arc;

/// σ² Πₖ K(sₖ/ℓₖ, tₖ/ℓₖ): a kernel on several inputs, with a variance and length scales.
#[derive(Debug, Clone)]
pub struct Product {
    kernel: Arc<dyn Kernel>,
    length_scales: Vec<f64>,
    variance: f64,
}

impl Product {
    /// One factor of `kernel` for each length scale.
    pub fn new(
        kernel: Arc<dyn Kernel>,
        length_scales: Vec<f64>,
        variance: f64,
    ) -> Result<Self, Error> {
        for &length in &length_scales {
            positive(length, Error::LengthScale)?;
        }
        Ok(Self { kernel, length_scales, variance: positive(variance, Error::Variance)? })
    }

    /// The kernel of each factor.
    pub fn kernel(&self) -> &dyn Kernel {
        self.kernel.as_ref()
    }

    /// ℓₖ.
    pub fn length_scales(&self) -> &[f64] {
        &self.length_scales
    }

    /// σ².
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The covariance of two points, each with a coordinate for each input.
    pub fn covariance(&self, s: &[f64], t: &[f64]) -> f64 {
        let factors = s.iter().zip(t).zip(&self.length_scales);
        factors.fold(self.variance, |product, ((s, t), length)| {
            product * self.kernel.covariance(s / length, t / length)
        })
    }
}
