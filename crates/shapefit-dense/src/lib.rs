//! Dense kernels that the workspace's crates share. Not part of the stable interface.
//!
//! Each runs on one thread, or splits its work in fixed pieces, so that results do not depend on
//! the number of threads.

mod arrow;
mod free_trend;
mod hessians;
mod kronecker;
mod large;

pub use arrow::{Arrow, ArrowFactor};
pub use free_trend::FreeTrend;
pub use hessians::Hessians;
pub use kronecker::kronecker_times;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::cholesky::llt::inverse::{inverse, inverse_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

/// Independent partial sums, enough to fill the vector units.
const LANES: usize = 16;

/// A sum that cancels to this share of its terms is zero but for their rounding.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

/// Runs `work` with the widest vector instructions that the processor has.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Whether `mul_add` is one instruction within [`vectorised`], and no slow call.
#[inline(always)]
pub fn can_fuse() -> bool {
    !matches!(pulp::Arch::new(), pulp::Arch::Scalar)
}

/// Σ aᵢbᵢ over two slices of one length.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let quarters: [f64; 4] =
        std::array::from_fn(|k| sums[k] + sums[k + 4] + sums[k + 8] + sums[k + 12]);
    quarters.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// out += factor · values.
#[inline(always)]
pub fn add_scaled(out: &mut [f64], factor: f64, values: &[f64]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out += factor * value;
    }
}

/// The sum, or exactly 0 if it is no more than the rounding of its terms.
pub fn cancelling_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, size) =
        terms.fold((0.0, 0.0), |(sum, size), term: f64| (sum + term, size + term.abs()));
    if sum.abs() <= CANCELLED * size { 0.0 } else { sum }
}

/// The greatest magnitude, or NaN if there is one.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |most: f64, v| if v.abs() > most || v.is_nan() { v.abs() } else { most })
}

/// faer's view of nalgebra's memory.
pub fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

/// faer's mutable view of nalgebra's memory.
pub fn view_mut(matrix: &mut DMatrix<f64>) -> MatMut<'_, f64> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

/// out += factor · left · right.
pub fn add_product(out: &mut DMatrix<f64>, factor: f64, left: MatRef<f64>, right: MatRef<f64>) {
    matmul(view_mut(out), Accum::Add, left, right, factor, Par::Seq);
}

/// left · right.
pub fn product(left: MatRef<f64>, right: MatRef<f64>) -> DMatrix<f64> {
    let mut out = DMatrix::zeros(left.nrows(), right.ncols());
    add_product(&mut out, 1.0, left, right);
    out
}

/// A lower triangular factor L of a positive definite matrix LLᵀ.
#[derive(Debug, Clone)]
pub struct Cholesky(DMatrix<f64>);

impl Cholesky {
    /// Factors the lower triangle; `None` unless it is positive definite.
    pub fn new(mut matrix: DMatrix<f64>) -> Option<Self> {
        let scratch =
            cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(scratch);
        let (exact, stack) = (Default::default(), MemStack::new(&mut buffer));
        cholesky_in_place(view_mut(&mut matrix), exact, Par::Seq, stack, Default::default())
            .ok()?;
        Some(Self(matrix))
    }

    /// Takes the lower triangle as L.
    pub fn from_lower(lower: DMatrix<f64>) -> Self {
        Self(lower)
    }

    /// The diagonal of L.
    pub fn pivots(&self) -> impl Iterator<Item = f64> {
        (0..self.0.nrows()).map(|i| self.0[(i, i)])
    }

    /// ln det LLᵀ.
    pub fn log_determinant(&self) -> f64 {
        2.0 * self.pivots().map(f64::ln).sum::<f64>()
    }

    /// L⁻¹B.
    pub fn forward(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        solve_lower_triangular_in_place(view(&self.0), view_mut(&mut right), Par::Seq);
        right
    }

    /// L⁻ᵀB.
    pub fn backward(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        solve_upper_triangular_in_place(view(&self.0).transpose(), view_mut(&mut right), Par::Seq);
        right
    }

    /// (LLᵀ)⁻¹.
    pub fn inverse(&self) -> DMatrix<f64> {
        let size = self.0.nrows();
        let mut buffer = MemBuffer::new(inverse_scratch::<f64>(size, Par::Seq));
        let mut out = DMatrix::zeros(size, size);
        inverse(view_mut(&mut out), view(&self.0), Par::Seq, MemStack::new(&mut buffer));
        out.fill_upper_triangle_with_lower_triangle();
        out
    }

    /// (LLᵀ)⁻¹B.
    pub fn solve(&self, right: DMatrix<f64>) -> DMatrix<f64> {
        self.backward(self.forward(right))
    }
}

/// Cholesky with diagonal pivoting, for a positive semi-definite matrix given by its diagonal and
/// its columns. Returns the pivots in order and a root with a column for each. It stops when what
/// is left of each diagonal entry is under `tolerance` times that entry.
pub fn pivoted_root(
    diagonal: &[f64],
    column: impl FnMut(usize) -> Vec<f64>,
    tolerance: f64,
) -> (Vec<usize>, DMatrix<f64>) {
    pivoted_root_in_units(diagonal, diagonal, column, tolerance)
}

/// [`pivoted_root`], with what is left of each diagonal entry measured in a unit of its own.
pub fn pivoted_root_in_units(
    diagonal: &[f64],
    units: &[f64],
    mut column: impl FnMut(usize) -> Vec<f64>,
    tolerance: f64,
) -> (Vec<usize>, DMatrix<f64>) {
    let size = diagonal.len();
    let (mut pivots, mut root, mut left) = (Vec::<usize>::new(), Vec::new(), diagonal.to_vec());
    loop {
        let open = (0..size).filter(|&i| left[i] > tolerance * units[i]);
        let share = |i: usize| left[i] / units[i];
        let Some(pivot) = open.reduce(|best, i| if share(i) > share(best) { i } else { best })
        else {
            let rank = pivots.len();
            return (pivots, DMatrix::from_vec(size, rank, root));
        };
        let mut next = column(pivot);
        vectorised(
            #[inline(always)]
            || {
                for earlier in root.chunks_exact(size) {
                    add_scaled(&mut next, -earlier[pivot], earlier);
                }
            },
        );
        let length = left[pivot].sqrt();
        pivots.iter().for_each(|&done| next[done] = 0.0);
        for (entry, left) in next.iter_mut().zip(&mut left) {
            *entry /= length;
            *left -= *entry * *entry;
        }
        (next[pivot], left[pivot]) = (length, 0.0);
        pivots.push(pivot);
        root.extend(next);
    }
}

/// [`pivoted_root`] of a stored matrix.
pub fn pivoted_root_of(matrix: &DMatrix<f64>, tolerance: f64) -> (Vec<usize>, DMatrix<f64>) {
    pivoted_root(matrix.diagonal().as_slice(), |j| matrix.column(j).as_slice().to_vec(), tolerance)
}
