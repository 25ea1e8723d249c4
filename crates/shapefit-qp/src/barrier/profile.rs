//! The Cholesky factor UᵀU of a matrix whose rows may end before the last column, as a band's do.

use crate::dense::{add_scaled, dot, vectorised, view, view_mut};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Par};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// Rows that are stored together: enough for fast matrix products, few enough to stay in cache.
pub(super) const PANEL: usize = 64;
/// Panels narrower than this take less time to update than a thread takes to wake.
const PARALLEL_WIDTH: usize = 512;

/// The upper triangle, in panels of rows. Each panel starts at its diagonal.
#[derive(Clone)]
pub(super) struct Profile {
    pub panels: Vec<DMatrix<f64>>,
}

impl Profile {
    /// Zeros, for a matrix whose row i ends before column `ends[i]`.
    pub(super) fn new(ends: &[usize]) -> Self {
        let panels = Self::shapes(ends).map(|(height, width)| DMatrix::zeros(height, width));
        Self { panels: panels.collect() }
    }

    /// The factor fills in, so no panel ends before the one above it.
    fn shapes(ends: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        ends.chunks(PANEL).enumerate().scan(0, |end, (index, rows)| {
            *end = rows.iter().copied().fold(index * PANEL + rows.len(), usize::max).max(*end);
            Some((rows.len(), *end - index * PANEL))
        })
    }

    /// The operations of one factorisation.
    pub(super) fn work(ends: &[usize]) -> f64 {
        Self::shapes(ends).map(|(height, width)| height as f64 * (width as f64).powi(2)).sum()
    }

    /// Adds to an entry with row ≤ column.
    #[inline]
    pub(super) fn add(&mut self, row: usize, column: usize, value: f64) {
        self.panels[row / PANEL][(row % PANEL, column - row / PANEL * PANEL)] += value;
    }

    /// Replaces the matrix by U, after raising its diagonal by the share `shift`. False unless it
    /// is then positive definite.
    pub(super) fn factor(&mut self, shift: f64) -> bool {
        for panel in &mut self.panels {
            (0..panel.nrows()).for_each(|i| panel[(i, i)] *= 1.0 + shift);
        }
        let scratch = cholesky_in_place_scratch::<f64>(PANEL, Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(scratch);
        let mut rest = &mut self.panels[..];
        while let Some((panel, below)) = rest.split_first_mut() {
            let height = panel.nrows();
            let (corner, mut right) = view_mut(panel).split_at_col_mut(height);
            let (mut lower, stack) = (corner.transpose_mut(), MemStack::new(&mut buffer));
            let (exact, usual) = (Default::default(), Default::default());
            if cholesky_in_place(lower.rb_mut(), exact, Par::Seq, stack, usual).is_err() {
                return false;
            }
            solve_lower_triangular_in_place(lower.rb(), right.rb_mut(), Par::Seq);
            let right = right.rb();
            let update = |(index, target): (usize, &mut DMatrix<f64>)| {
                let part = right.get(.., index * PANEL..);
                let own = part.get(.., ..target.nrows().min(part.ncols()));
                let target = view_mut(target).get_mut(..own.ncols(), ..part.ncols());
                matmul(target, Accum::Add, own.transpose(), part, -1.0, Par::Seq);
            };
            let reached = &mut below[..right.ncols().div_ceil(PANEL)];
            if right.ncols() < PARALLEL_WIDTH {
                reached.iter_mut().enumerate().for_each(update);
            } else {
                reached.par_iter_mut().enumerate().for_each(update);
            }
            rest = below;
        }
        true
    }

    /// U⁻ᵀb.
    pub(super) fn forward(&self, mut right: Vec<f64>) -> Vec<f64> {
        vectorised(
            #[inline(always)]
            || {
                for (index, panel) in self.panels.iter().enumerate() {
                    let (own, later) = right[index * PANEL..].split_at_mut(panel.nrows());
                    let (corner, others) = panel.as_slice().split_at(own.len() * own.len());
                    for (j, column) in corner.chunks_exact(own.len()).enumerate() {
                        own[j] = (own[j] - dot(&column[..j], &own[..j])) / column[j];
                    }
                    for (entry, column) in later.iter_mut().zip(others.chunks_exact(own.len())) {
                        *entry -= dot(column, own);
                    }
                }
            },
        );
        right
    }

    /// U⁻¹b.
    pub(super) fn backward(&self, mut right: Vec<f64>) -> Vec<f64> {
        vectorised(
            #[inline(always)]
            || {
                for (index, panel) in self.panels.iter().enumerate().rev() {
                    let (own, later) = right[index * PANEL..].split_at_mut(panel.nrows());
                    let (corner, others) = panel.as_slice().split_at(own.len() * own.len());
                    for (entry, column) in later.iter().zip(others.chunks_exact(own.len())) {
                        add_scaled(own, -entry, column);
                    }
                    for (j, column) in corner.chunks_exact(own.len()).enumerate().rev() {
                        own[j] /= column[j];
                        let known = own[j];
                        add_scaled(&mut own[..j], -known, column);
                    }
                }
            },
        );
        right
    }

    /// U⁻ᵀKU⁻¹, for a factor with no band and a symmetric K. `times` gives XK for some rows X.
    pub(super) fn reduced(&self, times: &(dyn Fn(&DMatrix<f64>) -> DMatrix<f64> + Sync)) -> Self {
        let size = self.panels.first().map_or(0, DMatrix::ncols);
        let strip = |last: usize| {
            let (first, height) = (last * PANEL, self.panels[last].nrows());
            let parts = |index: usize| {
                let panel = view(&self.panels[index]).get(.., ..first + height - index * PANEL);
                panel.split_at_col(panel.nrows())
            };
            let mut rows = DMatrix::from_fn(height, size, |i, j| f64::from(j == first + i));
            for index in (0..=last).rev() {
                let (corner, right) = parts(index);
                let all = view_mut(&mut rows).get_mut(.., index * PANEL..first + height);
                let (mut own, later) = all.split_at_col_mut(corner.ncols());
                matmul(own.rb_mut(), Accum::Add, later.rb(), right.transpose(), -1.0, Par::Seq);
                solve_upper_triangular_in_place(corner, own.transpose_mut(), Par::Seq);
            }
            let mut rows = times(&rows);
            for index in 0..=last {
                let (corner, right) = parts(index);
                let all = view_mut(&mut rows).get_mut(.., index * PANEL..first + height);
                let (mut own, later) = all.split_at_col_mut(corner.ncols());
                solve_lower_triangular_in_place(
                    corner.transpose(),
                    own.rb_mut().transpose_mut(),
                    Par::Seq,
                );
                matmul(later, Accum::Add, own.rb(), right, -1.0, Par::Seq);
            }
            rows.columns(0, first + height).into_owned()
        };
        let strips: Vec<DMatrix<f64>> = (0..self.panels.len()).into_par_iter().map(strip).collect();
        let panel = |(index, like): (usize, &DMatrix<f64>)| {
            let entry =
                |i: usize, j: usize| strips[index + j / PANEL][(j % PANEL, index * PANEL + i)];
            DMatrix::from_fn(like.nrows(), like.ncols(), entry)
        };
        Self { panels: self.panels.iter().enumerate().map(panel).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_bands_of_any_width() {
        const SIZE: usize = 210;
        for width in [1, 7, 90, SIZE] {
            let entry = |i: usize, j: usize| match i.abs_diff(j) {
                0 => 2.0 * width as f64,
                apart if apart < width => ((i * j) as f64).sin(),
                _ => 0.0,
            };
            let ends: Vec<usize> = (0..SIZE).map(|i| (i + width).min(SIZE)).collect();
            let mut profile = Profile::new(&ends);
            (0..SIZE).for_each(|i| (i..ends[i]).for_each(|j| profile.add(i, j, entry(i, j))));
            assert!(profile.factor(0.0));
            let expected = DMatrix::from_fn(SIZE, 1, |i, _| (i as f64).cos());
            let right = DMatrix::from_fn(SIZE, SIZE, entry) * &expected;
            let found =
                DMatrix::from_vec(SIZE, 1, profile.backward(profile.forward(right.data.into())));
            assert!((found - expected).amax() < 1e-13, "{width}");
            if width == SIZE {
                let mut identity =
                    profile.reduced(&|rows| rows * DMatrix::from_fn(SIZE, SIZE, entry));
                assert!(identity.factor(0.0));
                assert!(identity.forward(vec![1.0; SIZE]).iter().all(|x| (x - 1.0).abs() < 1e-12));
            }
        }
    }
}
