//! A matrix B = [L T] with LLᵀ = Γ and the trend T, held as the roots of Γ's Kronecker factors.

use crate::Problem;
use crate::dense::{vectorised, view};
use crate::structured::blocks_of;
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;
use std::ops::Range;

/// One diagonal block of B, or the trend: the Kronecker product of some factors.
struct Block {
    factors: Vec<DMatrix<f64>>,
    rows: Range<usize>,
    columns: Range<usize>,
}

pub(super) struct Root {
    blocks: Vec<Block>,
    pub rows: usize,
    /// The columns of L.
    pub rank: usize,
    pub columns: usize,
}

/// Memory that products reuse.
#[derive(Default)]
pub(super) struct Scratch([Vec<f64>; 2]);

impl Root {
    pub(super) fn new(problem: &Problem) -> Self {
        let (mut blocks, mut rows, mut rank) = (Vec::new(), 0, 0);
        for factors in blocks_of(problem.covariance()) {
            let factors: Vec<DMatrix<f64>> = factors.iter().map(|factor| factor.root()).collect();
            let (top, left) = (rows, rank);
            rows += factors.iter().map(DMatrix::nrows).product::<usize>();
            rank += factors.iter().map(DMatrix::ncols).product::<usize>();
            blocks.push(Block { factors, rows: top..rows, columns: left..rank });
        }
        let columns = rank + problem.trend().ncols();
        let factors = vec![problem.trend().clone()];
        blocks.push(Block { factors, rows: 0..rows, columns: rank..columns });
        blocks.retain(|block| !block.columns.is_empty());
        Self { blocks, rows, rank, columns }
    }

    /// XBᵀ, for a matrix X that is stored by columns. For one row x that is Bx.
    pub(super) fn times(&self, left: &[f64]) -> Vec<f64> {
        let height = left.len() / self.columns;
        let (mut out, mut scratch) = (vec![0.0; self.rows * height], Scratch::default());
        for block in &self.blocks {
            let factors = block.factors.iter().map(|factor| view(factor).transpose());
            let own = &left[block.columns.start * height..block.columns.end * height];
            let part = contract(own, factors, &mut scratch);
            out[block.rows.start * height..]
                .iter_mut()
                .zip(part)
                .for_each(|(out, part)| *out += part);
        }
        out
    }

    /// Adds the columns of YB from `first` on to `out`. Both Y and `out` are stored by columns.
    pub(super) fn add_product(
        &self,
        left: &[f64],
        first: usize,
        out: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let height = left.len() / self.rows;
        for block in self.blocks.iter().filter(|block| block.columns.end > first) {
            let unwanted = first.saturating_sub(block.columns.start);
            let skipped = unwanted / (block.columns.len() / block.factors[0].ncols());
            let factors = (block.factors.iter().enumerate())
                .map(|(k, factor)| view(factor).get(.., if k == 0 { skipped } else { 0 }..));
            let own = &left[block.rows.start * height..block.rows.end * height];
            let part = contract(own, factors, scratch);
            let out = &mut out[(block.columns.start.max(first) - first) * height..];
            let wanted = &part[part.len() - (block.columns.len() - unwanted) * height..];
            out.iter_mut().zip(wanted).for_each(|(out, part)| *out += part);
        }
    }

    /// Sets `out` to the transpose of these columns of B.
    pub(super) fn transposed_columns(&self, columns: Range<usize>, out: &mut Vec<f64>) {
        let height = columns.len();
        out.clear();
        out.resize(height * self.rows, 0.0);
        let overlaps = |b: &&Block| b.columns.start < columns.end && columns.start < b.columns.end;
        for block in self.blocks.iter().filter(overlaps) {
            let mut products: Vec<f64> =
                columns.clone().map(|column| f64::from(block.columns.contains(&column))).collect();
            let mut stride = block.columns.len();
            for (k, factor) in block.factors.iter().enumerate() {
                stride /= factor.ncols();
                let own = |i: usize| (columns.start + i).saturating_sub(block.columns.start);
                let entries = DMatrix::from_fn(height, factor.nrows(), |i, row| {
                    factor[(row, own(i) / stride % factor.ncols())]
                });
                if k + 1 < block.factors.len() {
                    let mut next = vec![0.0; products.len() * factor.nrows()];
                    add_pairs(&products, &entries, &mut next);
                    products = next;
                } else {
                    add_pairs(&products, &entries, &mut out[block.rows.start * height..]);
                }
            }
        }
    }
}

/// Adds to `out` the entrywise product of each column of `slow` with each column of `fast`.
fn add_pairs(slow: &[f64], fast: &DMatrix<f64>, out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            let height = fast.nrows();
            for (slow, out) in slow.chunks_exact(height).zip(out.chunks_exact_mut(fast.len())) {
                let columns = fast.as_slice().chunks_exact(height);
                for (fast, out) in columns.zip(out.chunks_exact_mut(height)) {
                    out.iter_mut().zip(slow).zip(fast).for_each(|((out, a), b)| *out += a * b);
                }
            }
        },
    );
}

/// A matrix, stored by columns, times the Kronecker product of some factors.
fn contract<'a, 'b>(
    matrix: &[f64],
    factors: impl Iterator<Item = MatRef<'b, f64>>,
    Scratch([current, next]): &'a mut Scratch,
) -> &'a [f64] {
    let (mut outer, mut inner) = (1, matrix.len());
    for (k, factor) in factors.enumerate() {
        let (from, to) = factor.shape();
        inner /= from;
        if next.len() < outer * to * inner {
            next.resize(outer * to * inner, 0.0);
        }
        let sources = if k == 0 { matrix } else { &current[..] }.chunks_exact(inner * from);
        for (source, target) in sources.zip(next.chunks_exact_mut(inner * to)).take(outer) {
            let source = MatRef::from_column_major_slice(source, inner, from);
            let target = MatMut::from_column_major_slice_mut(target, inner, to);
            matmul(target, Accum::Replace, source, factor, 1.0, Par::Seq);
        }
        outer *= to;
        std::mem::swap(current, next);
    }
    &current[..outer * inner]
}
