//! Products with a Kronecker product that is never formed.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

/// (F₁ ⊗ … ⊗ F_d) v, for a grid of values whose last index runs fastest.
///
/// Each product acts on the fastest index and, by transposing, makes it the slowest. So if the
/// values are the columns of a matrix V, the result is the columns of the transpose of that product.
pub fn kronecker_times<'a>(
    factors: impl DoubleEndedIterator<Item = MatRef<'a, f64>>,
    mut values: Vec<f64>,
) -> Vec<f64> {
    let mut next = Vec::new();
    for factor in factors.rev() {
        let rest = values.len() / factor.ncols();
        next.resize(rest * factor.nrows(), 0.0);
        let source = MatRef::from_column_major_slice(&values, factor.ncols(), rest).transpose();
        let target = MatMut::from_column_major_slice_mut(&mut next, rest, factor.nrows());
        matmul(target, Accum::Replace, source, factor.transpose(), 1.0, Par::Seq);
        std::mem::swap(&mut values, &mut next);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::view;
    use nalgebra::DMatrix;

    #[test]
    fn it_agrees_with_the_formed_product() {
        let filled =
            |rows, columns| DMatrix::from_fn(rows, columns, |i, j| ((3 * i + j * j) as f64).sin());
        let (first, second, values) = (filled(2, 3), filled(5, 4), filled(12, 2));
        let found =
            kronecker_times([view(&first), view(&second)].into_iter(), values.as_slice().to_vec());
        let expected = (first.kronecker(&second) * values).transpose();
        assert!((DMatrix::from_vec(2, 10, found) - expected).amax() < 1e-12);
    }
}
