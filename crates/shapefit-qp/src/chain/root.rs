//! The Cholesky factor of a chain's covariance, by its innovations.

use crate::MarkovForm;
use nalgebra::{DMatrix, Matrix3, SMatrix, Vector3};

fn matrix(rows: [[f64; 3]; 3]) -> Matrix3<f64> {
    Matrix3::from_fn(|i, j| rows[i][j])
}

/// A square lower triangular root. No variance is ever subtracted, so it resolves close knots
/// that a factorisation of the entries would take for one.
pub(crate) fn root(form: &dyn MarkovForm, size: usize) -> DMatrix<f64> {
    let mut out = DMatrix::zeros(size, size);
    // A lower triangular root of the state's covariance given the earlier unknowns. Its first
    // column is the innovation, whose effect on the state is carried along from there.
    let mut unexplained = matrix(form.start().unwrap_or_default());
    let mut carried: Vec<Vector3<f64>> = Vec::with_capacity(size);
    for index in 0..size {
        carried.push(unexplained.column(0).into());
        carried.iter().enumerate().for_each(|(column, effect)| out[(index, column)] = effect[0]);
        if index + 1 < size {
            let step = form.step(index);
            let change = matrix(step.change);
            carried.iter_mut().for_each(|effect| *effect += change * *effect);
            let mut sources = SMatrix::<f64, 3, 5>::zeros();
            sources
                .fixed_columns_mut::<2>(0)
                .copy_from(&(unexplained + change * unexplained).fixed_columns::<2>(1));
            sources.fixed_columns_mut::<3>(2).copy_from(&matrix(step.noise));
            unexplained = sources.transpose().qr().r().transpose();
        }
    }
    out
}
