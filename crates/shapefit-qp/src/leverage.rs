//! How far the answer follows each of its observations.

use crate::chain::{self, Layout};
use crate::dense::{Cholesky, pivoted_root_of};
use crate::error::check_limit;
use crate::gram::gram;
use crate::{Error, Problem};

/// Without a chain, the work is the cube of the rows, and their product with the unknowns.
const MAX_ROWS: usize = 4000;
const MAX_ENTRIES: usize = 1 << 24;
/// A row that must hold gets this share of its terms' variance as noise, as it may follow from
/// others. It serves these leverages alone, and is no part of any answer.
const JITTER: f64 = 1e-11;
/// A term of the trend that keeps under this share of its information is fixed by the others.
const DEPENDENT: f64 = 1e-12;

/// For a problem whose rows are all observations: the derivative of each row's fitted value in its
/// observed one. That is 1 for a row without noise.
pub fn leverages(problem: &Problem) -> Result<Vec<f64>, Error> {
    let mut all = match Layout::of(problem) {
        Ok(_) => chain::leverages(problem)?,
        Err(_) => dense(problem)?,
    };
    for (row, leverage) in all.iter_mut().enumerate() {
        *leverage = if problem.rows().noise(row) == 0.0 { 1.0 } else { leverage.clamp(0.0, 1.0) };
    }
    if all.iter().all(|leverage| leverage.is_finite()) { Ok(all) } else { Err(Error::Precision) }
}

/// With K the rows' covariance, noise included, and H the trend at them, the leverage of row i is
/// 1 − τᵢPᵢᵢ for P = K⁻¹ − K⁻¹H(HᵀK⁻¹H)⁻¹HᵀK⁻¹ (Dubrule 1983).
fn dense(problem: &Problem) -> Result<Vec<f64>, Error> {
    let (rows, prior) = (problem.rows(), problem.covariance());
    let (count, size) = (rows.len(), rows.unknowns());
    check_limit("rows for leverages", count, MAX_ROWS.min(MAX_ENTRIES / size))?;
    let all = Vec::from_iter(0..count);
    let mut covariance = gram(prior, rows, &all, &all);
    for row in 0..count {
        let variance = |(k, weight): (usize, f64)| weight * weight * prior.submatrix(&[k], &[k])[0];
        covariance[(row, row)] += match rows.noise(row) {
            0.0 => JITTER * rows.entries(row).map(variance).sum::<f64>(),
            noise => noise,
        };
    }
    let inverse = Cholesky::in_parallel(covariance).ok_or(Error::Precision)?.inverse();
    let trend = rows.times(&all, problem.trend());
    let gains = &inverse * &trend;
    let (terms, root) = pivoted_root_of(&trend.tr_mul(&gains), DEPENDENT);
    let spent = Cholesky::from_lower(root.select_rows(&terms))
        .forward(gains.select_columns(&terms).transpose());
    let precision = |row: usize| inverse[(row, row)] - spent.column(row).norm_squared();
    Ok((0..count).map(|row| 1.0 - rows.noise(row) * precision(row)).collect())
}
