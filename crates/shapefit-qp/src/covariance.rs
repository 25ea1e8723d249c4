use crate::MarkovForm;
use crate::dense::{add_scaled, pivoted_root, vectorised};
use nalgebra::DMatrix;

/// What is left of a variance under this share is rounding; a column for it would be noise.
const ROOT_TOLERANCE: f64 = 8.0 * f64::EPSILON;

/// A positive semi-definite matrix Γ, which need never be formed.
pub trait Covariance: Sync {
    /// The number of rows and of columns.
    fn size(&self) -> usize;

    /// The entries in these rows and columns. Each list is increasing.
    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64>;

    /// Adds Γv to `out`. Most entries of v are often zero.
    fn add_product(&self, vector: &[f64], out: &mut [f64]) {
        let all: Vec<usize> = (0..self.size()).collect();
        for (column, &factor) in vector.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            add_scaled(out, factor, self.submatrix(&all, &[column]).as_slice());
        }
    }

    /// A matrix L with LLᵀ = Γ to rounding, and no more columns than rows.
    fn root(&self) -> DMatrix<f64> {
        if let Some(form) = self.markov() {
            return crate::chain::root(form, self.size());
        }
        let all: Vec<usize> = (0..self.size()).collect();
        let diagonal: Vec<f64> = all.iter().map(|&i| self.submatrix(&[i], &[i])[0]).collect();
        pivoted_root(&diagonal, |j| self.submatrix(&all, &[j]).data.into(), ROOT_TOLERANCE).1
    }

    /// The same matrix as a Markov chain, which the [`Chain`](crate::Chain) backend needs.
    fn markov(&self) -> Option<&dyn MarkovForm> {
        None
    }

    /// The same matrix as blocks along the diagonal, each the Kronecker product of its factors.
    #[doc(hidden)]
    fn blocks(&self) -> Option<Vec<Vec<&dyn Covariance>>> {
        None
    }
}

impl Covariance for DMatrix<f64> {
    /// A matrix that is not square stands for its leading square block.
    fn size(&self) -> usize {
        self.nrows().min(self.ncols())
    }

    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        DMatrix::from_fn(rows.len(), columns.len(), |i, j| self[(rows[i], columns[j])])
    }

    fn add_product(&self, vector: &[f64], out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (column, &factor) in
                    self.as_slice().chunks_exact(self.nrows().max(1)).zip(vector)
                {
                    if factor != 0.0 {
                        add_scaled(out, factor, column);
                    }
                }
            },
        );
    }
}
