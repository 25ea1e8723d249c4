//! Eliminating a trend that carries no penalty.

use crate::{Cholesky, add_product, product, view};
use nalgebra::DMatrix;

/// Generalised least squares for a trend Tβ under a covariance LLᵀ. It works on *whitened*
/// quantities, those multiplied by L⁻¹, and holds G = L⁻¹T and a factor RRᵀ = GᵀG.
#[derive(Debug, Clone)]
pub struct FreeTrend {
    whitened: DMatrix<f64>,
    factor: Cholesky,
}

impl FreeTrend {
    /// From G; `None` if its columns depend on one another.
    pub fn new(whitened: DMatrix<f64>) -> Option<Self> {
        let factor = Cholesky::new(product(view(&whitened).transpose(), view(&whitened)))?;
        Some(Self { whitened, factor })
    }

    /// ln det GᵀG.
    pub fn log_determinant(&self) -> f64 {
        self.factor.log_determinant()
    }

    /// β = (GᵀG)⁻¹(Gᵀv + pull) for whitened values v, and the rest v − Gβ. `pull` is the force
    /// on the trend from elsewhere.
    pub fn split(
        &self,
        values: DMatrix<f64>,
        pull: Option<DMatrix<f64>>,
    ) -> (DMatrix<f64>, DMatrix<f64>) {
        let projected = pull.into_iter().fold(self.whitened.tr_mul(&values), |sum, p| sum + p);
        let coefficients = self.factor.solve(projected);
        let rest = values - &self.whitened * &coefficients;
        (coefficients, rest)
    }

    /// R⁻¹(t − Gᵀv) for each column t of `trend` and v of the whitened `covariances`. Its squared
    /// length is the variance that not knowing β adds to a prediction.
    pub fn uncertainty(&self, mut trend: DMatrix<f64>, covariances: &DMatrix<f64>) -> DMatrix<f64> {
        add_product(&mut trend, -1.0, view(&self.whitened).transpose(), view(covariances));
        self.factor.forward(trend)
    }

    /// GR⁻ᵀ, an orthonormal basis of the whitened trend.
    pub fn basis(&self) -> DMatrix<f64> {
        self.factor.forward(self.whitened.transpose()).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_recovers_a_line_and_leaves_what_is_orthogonal() {
        let columns = DMatrix::from_fn(3, 2, |i, j| (i as f64).powi(j as i32));
        let trend = FreeTrend::new(columns).unwrap();
        let (line, rest) = trend.split(DMatrix::from_vec(3, 1, vec![3.0, 3.0, 9.0]), None);
        assert!((line - DMatrix::from_vec(2, 1, vec![2.0, 3.0])).amax() < 1e-12);
        assert!(trend.basis().tr_mul(&rest).amax() < 1e-12);
        assert!(FreeTrend::new(DMatrix::zeros(3, 1)).is_none());
    }
}
