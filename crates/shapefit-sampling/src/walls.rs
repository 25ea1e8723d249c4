//! The rows of the polytope.

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

use crate::error::{SamplingError, check_finite, check_size};
use crate::linear::{add_scaled, column};

/// lower ≤ a·x ≤ upper, scaled so that Σ|aₖ| = 1 and signed so that `lower` is finite.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// The caller's number for this row.
    pub index: usize,
    /// What the caller's row was divided by.
    pub size: f64,
    pub lower: f64,
    pub upper: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Row {
    /// a·x
    pub fn value(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(k, entry)| entry * point[k]).sum()
    }

    /// The distance to the nearer bound, negative outside.
    pub fn slack(&self, point: &[f64]) -> f64 {
        let value = self.value(point);
        (value - self.lower).min(self.upper - value)
    }

    /// sum += weight·a
    pub fn add_to(&self, sum: &mut [f64], weight: f64) {
        self.terms.iter().for_each(|&(k, entry)| sum[k] += weight * entry);
    }

    /// rootᵀa: the row's normal in whitened coordinates. Its length is the row's deviation.
    pub fn normal(&self, loadings: &DMatrix<f64>) -> Vec<f64> {
        let mut normal = vec![0.0; loadings.nrows()];
        for &(k, entry) in &self.terms {
            add_scaled(&mut normal, entry, column(loadings, k));
        }
        normal
    }
}

/// Checks the caller's rows and keeps those with a bound, the two-sided ones first.
pub(crate) fn read_rows(
    matrix: &CsrMatrix<f64>,
    lower: &[f64],
    upper: &[f64],
) -> Result<Vec<Row>, SamplingError> {
    check_size("lower bounds", matrix.nrows(), lower.len())?;
    check_size("upper bounds", matrix.nrows(), upper.len())?;
    let mut rows = Vec::new();
    for (index, row) in matrix.row_iter().enumerate() {
        let (lower, upper) = (lower[index], upper[index]);
        if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
            return Err(SamplingError::EmptyBounds { row: index, lower, upper });
        }
        let total: f64 = row.values().iter().map(|entry| entry.abs()).sum();
        check_finite("constraints", &[total], 1)
            .map_err(|_| SamplingError::NotFinite { what: "constraints", row: index })?;
        let size = if total > 0.0 { total } else { 1.0 };
        let (sign, lower, upper) = match (lower / size, upper / size) {
            (lower, upper) if lower.is_finite() => (1.0, lower, upper),
            (lower, upper) if upper.is_finite() => (-1.0, -upper, -lower),
            (lower, upper) if lower < upper => continue,
            _ => return Err(SamplingError::NotFinite { what: "bounds", row: index }),
        };
        let entries = row.values().iter().map(|entry| sign * entry / size);
        let terms = row.col_indices().iter().copied().zip(entries).collect();
        rows.push(Row { index, size, lower, upper, terms });
    }
    rows.sort_by_key(|row| row.upper.is_infinite());
    Ok(rows)
}
