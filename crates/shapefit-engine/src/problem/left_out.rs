//! Predicting each exact row from all the others, without the shape.

use super::observations::Observations;
use super::prior;
use crate::plan::knots::spread;
use nalgebra::DMatrix;
use shapefit_basis::Space;
use shapefit_common::{Error, Parameters};
use shapefit_qp::dense::Cholesky;

/// The most rows that are judged on a grid.
const MAX_ROWS: usize = 1000;
/// The share of the variance that keeps the matrix of close rows positive definite. It serves these
/// predictions alone, and is no part of any fit.
const JITTER: f64 = 1e-12;
/// A band cannot do without these predictions, so it raises that share by these factors if need be.
const RAISES: [f64; 3] = [1.0, 1e2, 1e4];

/// Each row's error, and the deviation that its covariance with the others promises, under a free level.
/// With P for the inverse covariance, those are (Py)ᵢ/Pᵢᵢ and 1/√Pᵢᵢ (Dubrule 1983).
pub fn errors(
    mut covariance: DMatrix<f64>,
    variance: f64,
    values: &[f64],
) -> Option<Vec<[f64; 2]>> {
    let count = values.len();
    (0..count).for_each(|i| covariance[(i, i)] += JITTER * variance);
    let inverse = Cholesky::new(covariance)?.inverse();
    let sums = inverse.column_sum();
    let precision = inverse - &sums * sums.transpose() / sums.sum();
    let pulls = &precision * DMatrix::from_fn(count, 1, |i, _| values[i] - values[0]);
    Some(
        (0..count)
            .map(|i| [pulls[i] / precision[(i, i)], precision[(i, i)].sqrt().recip()])
            .collect(),
    )
}

/// The same under the prior on a grid's coefficients.
pub(crate) fn on_grid(
    space: &Space,
    parameters: &Parameters,
    observations: &Observations,
) -> Result<Vec<[f64; 2]>, Error> {
    let (prior, rows) =
        (prior::covariance(space, parameters)?, observations.for_solver(space.size(), 0.0));
    let chosen = spread(&Vec::from_iter(0..rows.len()), MAX_ROWS);
    let column = |&row: &usize| {
        let (mut weights, mut product) = (vec![0.0; space.size()], vec![0.0; space.size()]);
        rows.entries(row).for_each(|(column, weight)| weights[column] = weight);
        prior.add_product(&weights, &mut product);
        Vec::from_iter(chosen.iter().map(|&other| rows.apply(other, &product)))
    };
    let covariance =
        DMatrix::from_iterator(chosen.len(), chosen.len(), chosen.iter().flat_map(column));
    let values = Vec::from_iter(chosen.iter().map(|&row| rows.bounds(row)[0]));
    let variance: f64 = parameters.variances.iter().sum();
    let found =
        RAISES.iter().find_map(|raise| errors(covariance.clone(), raise * variance, &values));
    Ok(found.ok_or(shapefit_qp::Error::Precision)?)
}
