//! A root L of the coefficients' prior covariance, LLᵀ = Γ.

use crate::grid::prior;
use crate::{Error, Parameters};
use nalgebra::{DMatrix, Matrix3, SMatrix, Vector3};
use shapefit_basis::{Axis, Space};
use shapefit_kernels::Markov;
use shapefit_qp::Covariance;

/// Row k of L, for each coefficient k.
pub(super) fn loadings(space: &Space, parameters: &Parameters) -> Result<Vec<Vec<f64>>, Error> {
    let kernel = parameters.kernel.build()?;
    let mut rows: Vec<Vec<f64>> = Vec::with_capacity(space.size());
    let mut width = 0;
    for (block, product) in space.blocks().iter().zip(prior::kernels(space, parameters)?) {
        let mut root = DMatrix::from_element(1, 1, product.variance().sqrt());
        for (axis, &length) in block.tensor().axes().iter().zip(product.length_scales()) {
            root = root.kronecker(&match kernel.markov() {
                Some(markov) => innovations(markov, axis, length),
                None => prior::gram(&*kernel, &axis.nodes(), length).root(),
            });
        }
        for row in root.row_iter() {
            rows.push(std::iter::repeat_n(0.0, width).chain(row.iter().copied()).collect());
        }
        width += root.ncols();
    }
    let own = if parameters.nugget > 0.0 { rows.len() } else { 0 };
    for (index, row) in rows.iter_mut().enumerate() {
        row.resize(width + own, 0.0);
        if own > 0 {
            row[width + index] = parameters.nugget.sqrt();
        }
    }
    Ok(rows)
}

/// The Cholesky factor along one axis, by a square-root Kalman filter. Factoring the Gram matrix
/// instead would lose whatever varies by under 1e-8 of the deviation, as close knots do.
///
/// With S a root of the state's covariance given the values so far, [F S, G] is rotated to lower
/// triangular form. Its first column is the effect of the next value's innovation, and the others
/// are the next S.
fn innovations(markov: Markov, axis: &Axis, length: f64) -> DMatrix<f64> {
    let matrix = |entries: [[f64; 3]; 3]| Matrix3::from_fn(|i, j| entries[i][j]);
    let mut root = DMatrix::zeros(axis.size(), axis.size());
    let mut effects: Vec<Vector3<f64>> = Vec::with_capacity(axis.size());
    let mut unknown = markov.stationary_root().map_or_else(Matrix3::zeros, matrix);
    for node in 0..axis.size() {
        if node > 0 {
            let step = markov.transition(axis.gap(node - 1) / length);
            let change = matrix(step.change);
            effects.iter_mut().for_each(|effect| *effect += change * *effect);
            let mut array = SMatrix::<f64, 6, 3>::zeros();
            array.fixed_rows_mut::<3>(0).copy_from(&(unknown + change * unknown).transpose());
            array.fixed_rows_mut::<3>(3).copy_from(&matrix(step.noise).transpose());
            unknown = array.qr().r().transpose();
        }
        effects.push(unknown.column(0).into());
        unknown.column_mut(0).fill(0.0);
        for (earlier, effect) in effects.iter().enumerate() {
            root[(node, earlier)] = effect[0];
        }
    }
    root
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{KernelKind, Smoother};
    use shapefit_qp::dense::dot;

    #[test]
    fn the_root_gives_the_covariance_of_the_fit() {
        let base = Smoother::new().knots([vec![1.0, 1.001, 1.5, 2.0, 4.0]]).variances([3.0]);
        let mut cases = vec![(base.clone().kernel(KernelKind::Cubic), 1)];
        for order in [0.5, 0.75, 1.5, 2.5] {
            let smoother = base.clone().kernel(KernelKind::Matern(order));
            cases.push((smoother.clone().nugget(0.1), 1));
            cases.push((smoother.blocks([vec![2, 0]]).length_scales([0.5, 1.0, 2.0]), 3));
        }
        for (smoother, inputs) in cases {
            let frame = smoother.frame(inputs, None).unwrap();
            let space = smoother.fixed_space(&frame).unwrap().unwrap();
            let parameters = smoother.given_parameters(&frame).unwrap().0;
            let all: Vec<usize> = (0..space.size()).collect();
            let expected = prior::covariance(&space, &parameters).unwrap().submatrix(&all, &all);
            let rows = loadings(&space, &parameters).unwrap();
            let found = DMatrix::from_fn(all.len(), all.len(), |i, j| dot(&rows[i], &rows[j]));
            assert!((found - &expected).amax() < 1e-12 * expected.amax(), "{parameters:?}");
        }
    }
}
