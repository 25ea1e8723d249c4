use crate::error::{Error, check_limit, check_size};
use crate::{Problem, Solution};
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// The whitened rows are dense; past this many entries a general solver would take hours.
pub const MAX_DENSE_ENTRIES: usize = 20_000_000;

pub(crate) fn check_entries(entries: usize) -> Result<(), Error> {
    check_limit("entries of a dense matrix", entries, MAX_DENSE_ENTRIES)
}

/// A problem as general solvers take it: minimise ½xᵀPx + qᵀx subject to l ≤ Ax ≤ u.
///
/// It is whitened: c = Lz + Tβ with LLᵀ = Γ, and x holds z, β and the noisy rows' standardised
/// residuals. So P is diagonal, Γ is never inverted, and A has the problem's rows in their order.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Plain {
    /// P.
    pub quadratic: CscMatrix<f64>,
    /// q.
    pub linear: DVector<f64>,
    /// A.
    pub matrix: CscMatrix<f64>,
    /// l, which may hold −∞.
    pub lower: DVector<f64>,
    /// u, which may hold ∞.
    pub upper: DVector<f64>,
    /// L and T side by side.
    basis: DMatrix<f64>,
    rank: usize,
    /// What each row was divided by.
    row_scales: Vec<f64>,
    scale: f64,
}

impl Plain {
    /// The plain view of a problem, with rows of unit length and an answer of about unit size.
    pub fn new(problem: &Problem<'_>) -> Result<Self, Error> {
        let (rows, trend, scale) = (problem.rows(), problem.trend(), problem.scale());
        let entries = rows.len().max(rows.unknowns()).saturating_mul(rows.unknowns());
        check_entries(entries)?;
        let root = problem.covariance().root();
        let rank = root.ncols();
        let mut basis = root.resize_horizontally(rank + trend.ncols(), 0.0);
        basis.columns_mut(rank, trend.ncols()).copy_from(&(trend * problem.variance().sqrt()));
        let whitened = rows.times(&Vec::from_iter(0..rows.len()), &basis);

        let noisy: Vec<usize> = (0..rows.len()).filter(|&row| rows.noise(row) > 0.0).collect();
        let size = basis.ncols() + noisy.len();
        let length = |row: usize| whitened.row(row).norm().hypot(rows.noise(row).sqrt());
        let row_scales: Vec<f64> = (0..rows.len())
            .map(|row| Some(length(row)).filter(|&l| l > 0.0).unwrap_or(1.0))
            .collect();
        let mut matrix = CooMatrix::new(rows.len(), size);
        for (column, entries) in whitened.column_iter().enumerate() {
            for (row, &entry) in entries.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                matrix.push(row, column, entry / row_scales[row]);
            }
        }
        for (k, &row) in noisy.iter().enumerate() {
            matrix.push(row, basis.ncols() + k, rows.noise(row).sqrt() / row_scales[row]);
        }
        let mut quadratic = CooMatrix::new(size, size);
        (0..rank).chain(basis.ncols()..size).for_each(|k| quadratic.push(k, k, 1.0));
        let scale = scale / problem.variance().sqrt();
        let bounds = |side: usize| {
            DVector::from_fn(rows.len(), |row, _| {
                rows.bounds(row)[side] / (scale * row_scales[row])
            })
        };
        Ok(Self {
            quadratic: CscMatrix::from(&quadratic),
            linear: DVector::zeros(size),
            matrix: CscMatrix::from(&matrix),
            lower: bounds(0),
            upper: bounds(1),
            basis,
            rank,
            row_scales,
            scale,
        })
    }

    /// The problem's solution, from the plain one: x, and duals y with Px + q + Aᵀy = 0.
    pub fn solution(
        &self,
        primal: &[f64],
        duals: &[f64],
        iterations: usize,
    ) -> Result<Solution, Error> {
        check_size(self.linear.len(), primal.len())?;
        check_size(self.lower.len(), duals.len())?;
        let kept = DVector::from_column_slice(&primal[..self.basis.ncols()]) * self.scale;
        let multipliers = duals
            .iter()
            .zip(&self.row_scales)
            .map(|(dual, row_scale)| -dual * self.scale / row_scale);
        let energy = kept.rows(0, self.rank).norm_squared();
        Ok(Solution::new(
            (&self.basis * kept).data.into(),
            multipliers.collect(),
            energy,
            iterations,
        ))
    }
}
