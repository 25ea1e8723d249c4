//! Cholesky's factorisation on panels of columns. Their width is fixed, so the factor does not
//! depend on the number of threads, and they hold the lower triangle alone.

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
use shapefit_common::{Observer, Task};
use shapefit_qp::dense::{add_product, add_scaled, dot, largest, view, view_mut};
use std::ops::Range;

const WIDTH: usize = 192;
/// A row that keeps under this share of its diagonal, given those before it, keeps only rounding.
const LEAST_PIVOT: f64 = 16.0 * f64::EPSILON;
/// Steps of inverse iteration: enough to find the least eigenvalue within a small factor.
const CONDITION_STEPS: usize = 3;

/// Some columns of L, from their diagonal down.
#[derive(Debug)]
struct Panel {
    start: usize,
    entries: DMatrix<f64>,
}

impl Panel {
    /// Takes away what an earlier, finished panel explains.
    fn update(&mut self, earlier: &Self) {
        let (height, width) = self.entries.shape();
        let below = view(&earlier.entries).subrows(self.start - earlier.start, height);
        add_product(&mut self.entries, -1.0, below, below.subrows(0, width).transpose());
    }

    /// Factors the panel, whose updates are complete; `None` if a pivot is lost in rounding.
    fn finish(&mut self, diagonal: &[f64]) -> Option<()> {
        let width = self.entries.ncols();
        let (mut top, below) = view_mut(&mut self.entries).split_at_row_mut(width);
        let scratch = cholesky_in_place_scratch::<f64>(width, Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(scratch);
        let (exact, stack) = (Default::default(), MemStack::new(&mut buffer));
        cholesky_in_place(top.rb_mut(), exact, Par::Seq, stack, Default::default()).ok()?;
        let is_kept = |i: usize| top[(i, i)].powi(2) > LEAST_PIVOT * diagonal[self.start + i];
        (0..width).all(is_kept).then_some(())?;
        solve_lower_triangular_in_place(top.rb(), below.transpose_mut(), Par::Seq);
        Some(())
    }

    /// Adds the magnitudes of the symmetric matrix's entries, times `scales`, to each row's sum.
    fn add_row_sums(&self, scales: &[f64], sums: &mut [f64]) {
        let height = self.entries.nrows();
        for (j, column) in self.entries.as_slice().chunks_exact(height).enumerate() {
            let (at, sizes) = (self.start + j, column[j..].iter().map(|entry| entry.abs()));
            let sizes: Vec<f64> = sizes.collect();
            sums[at] += dot(&sizes, &scales[at..]);
            add_scaled(&mut sums[at + 1..], scales[at], &sizes[1..]);
        }
    }
}

/// The factor L of a positive definite matrix A = LLᵀ.
#[derive(Debug)]
pub(crate) struct Panels {
    panels: Vec<Panel>,
    diagonal: Vec<f64>,
    /// The 1-norm of A, scaled to a unit diagonal.
    norm: f64,
}

impl Panels {
    /// `columns` gives a range of A's columns, from the range's first row down. `None` if A is
    /// singular to rounding.
    pub fn factor(
        size: usize,
        columns: impl Fn(Range<usize>) -> DMatrix<f64> + Sync,
        observer: &Observer,
    ) -> Result<Option<Self>, shapefit_common::Error> {
        let panel =
            |start: usize| Panel { start, entries: columns(start..size.min(start + WIDTH)) };
        let mut panels: Vec<Panel> = (0..size).into_par_iter().step_by(WIDTH).map(panel).collect();
        let diagonal: Vec<f64> = (0..size)
            .map(|index| panels[index / WIDTH].entries[(index % WIDTH, index % WIDTH)])
            .collect();
        let scales: Vec<f64> = diagonal.iter().map(|entry| entry.sqrt().recip()).collect();
        let mut sums = vec![0.0; size];
        panels.iter().for_each(|panel| panel.add_row_sums(&scales, &mut sums));
        let norm = largest(sums.iter().zip(&scales).map(|(sum, scale)| sum * scale));

        let count = panels.len();
        let mut is_regular = panels[0].finish(&diagonal).is_some();
        for done in 1..=count {
            if !is_regular {
                return Ok(None);
            }
            observer.report(Task::Solving, done, Some(count))?;
            let (finished, open) = panels.split_at_mut(done);
            // The next panel is finished while the others are still being updated.
            is_regular = open.iter_mut().enumerate().par_bridge().all(|(index, panel)| {
                panel.update(&finished[done - 1]);
                index > 0 || panel.finish(&diagonal).is_some()
            });
        }
        Ok(Some(Self { panels, diagonal, norm }))
    }

    /// L⁻¹B.
    pub fn forward(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        for Panel { start, entries } in &self.panels {
            let (top, below) = view(entries).split_at_row(entries.ncols());
            let rows = view_mut(&mut right).subrows_mut(*start, entries.nrows());
            let (mut own, rest) = rows.split_at_row_mut(entries.ncols());
            solve_lower_triangular_in_place(top, own.rb_mut(), Par::Seq);
            matmul(rest, Accum::Add, below, own.rb(), -1.0, Par::Seq);
        }
        right
    }

    /// L⁻ᵀB.
    pub fn backward(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        for Panel { start, entries } in self.panels.iter().rev() {
            let (top, below) = view(entries).split_at_row(entries.ncols());
            let rows = view_mut(&mut right).subrows_mut(*start, entries.nrows());
            let (mut own, rest) = rows.split_at_row_mut(entries.ncols());
            matmul(own.rb_mut(), Accum::Add, below.transpose(), rest.rb(), -1.0, Par::Seq);
            solve_upper_triangular_in_place(top.transpose(), own, Par::Seq);
        }
        right
    }

    /// ln det A.
    pub fn log_determinant(&self) -> f64 {
        let pivot = |i: usize| self.panels[i / WIDTH].entries[(i % WIDTH, i % WIDTH)];
        2.0 * (0..self.diagonal.len()).map(|index| pivot(index).ln()).sum::<f64>()
    }

    /// About the ratio of the extreme eigenvalues of A, scaled to a unit diagonal.
    pub fn condition(&self) -> f64 {
        let roots = DMatrix::from_fn(self.diagonal.len(), 1, |i, _| self.diagonal[i].sqrt());
        // A chirp has a part along every eigenvector, whatever pattern the nodes have.
        let mut vector = DMatrix::from_fn(roots.nrows(), 1, |i, _| ((i * i + 1) as f64).sin());
        for _ in 0..CONDITION_STEPS {
            let scaled = vector.normalize().component_mul(&roots);
            vector = self.backward(self.forward(scaled)).component_mul(&roots);
        }
        (self.norm * vector.norm()).max(1.0)
    }
}
