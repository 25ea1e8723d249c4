//! Factors of order a thousand or more, with the work shared in panels of a fixed width.

use crate::{Cholesky, product, view, view_mut};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;
use rayon::prelude::*;

const PANEL: usize = 192;

impl Cholesky {
    /// [`new`](Self::new), on several threads.
    pub fn in_parallel(mut matrix: DMatrix<f64>) -> Option<Self> {
        let size = matrix.nrows();
        for first in (0..size).step_by(PANEL) {
            let (width, end) = (PANEL.min(size - first), size.min(first + PANEL));
            let corner = Self::new(matrix.view((first, first), (width, width)).into_owned())?.0;
            matrix.view_mut((first, first), (width, width)).copy_from(&corner);
            let below = view_mut(&mut matrix).submatrix_mut(end, first, size - end, width);
            solve_lower_triangular_in_place(view(&corner), below.transpose_mut(), Par::Seq);
            let (done, rest) = matrix.as_mut_slice().split_at_mut(end * size);
            let panel = MatRef::from_column_major_slice(&done[first * size..], size, width);
            rest.par_chunks_mut(PANEL * size).enumerate().for_each(|(index, columns)| {
                let (top, count) = (end + index * PANEL, columns.len() / size);
                let own = MatMut::from_column_major_slice_mut(columns, size, count);
                let (left, right) = (panel.subrows(top, size - top), panel.subrows(top, count));
                matmul(
                    own.subrows_mut(top, size - top),
                    Accum::Add,
                    left,
                    right.transpose(),
                    -1.0,
                    Par::Seq,
                );
            });
        }
        Some(Self(matrix))
    }

    /// These columns of L⁻¹, which are in increasing order, without the zeros above the first.
    fn inverse_columns(&self, columns: &[usize]) -> DMatrix<f64> {
        let (top, height) = (columns[0], self.0.nrows() - columns[0]);
        let mut out = DMatrix::zeros(height, columns.len());
        columns.iter().enumerate().for_each(|(k, column)| out[(column - top, k)] = 1.0);
        let lower = view(&self.0).submatrix(top, top, height, height);
        solve_lower_triangular_in_place(lower, view_mut(&mut out), Par::Seq);
        out
    }

    /// The entries of (LLᵀ)⁻¹ in these rows and the same columns, which are in increasing order.
    pub fn inverse_among(&self, indices: &[usize]) -> DMatrix<f64> {
        let panels: Vec<_> =
            indices.par_chunks(PANEL).map(|own| self.inverse_columns(own)).collect();
        let size = indices.len();
        let mut out = DMatrix::zeros(size, size);
        out.as_mut_slice().par_chunks_mut((PANEL * size).max(1)).enumerate().for_each(
            |(j, columns)| {
                for (i, later) in panels.iter().enumerate().skip(j) {
                    let shared =
                        view(&panels[j]).subrows(panels[j].nrows() - later.nrows(), later.nrows());
                    let part = product(view(later).transpose(), shared);
                    for (column, own) in columns
                        .chunks_exact_mut(size)
                        .zip(part.as_slice().chunks_exact(later.ncols()))
                    {
                        column[i * PANEL..][..own.len()].copy_from_slice(own);
                    }
                }
            },
        );
        out.fill_upper_triangle_with_lower_triangle();
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn panels_give_the_factor_and_the_inverse_of_the_whole() {
        let size = 2 * PANEL + 31;
        let matrix = DMatrix::from_fn(size, size, |i, j| 1.0 / (1 + i.abs_diff(j)) as f64);
        let inverse = Cholesky::new(matrix.clone()).unwrap().inverse();
        let indices: Vec<usize> = (7..size).filter(|i| i % 3 > 0).collect();
        let found = Cholesky::in_parallel(matrix.lower_triangle()).unwrap().inverse_among(&indices);
        assert!((found - inverse.select_rows(&indices).select_columns(&indices)).amax() < 1e-11);
        assert!(Cholesky::in_parallel(-matrix).is_none());
    }
}
