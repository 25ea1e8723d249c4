//! Symmetric matrices in the form of an arrow: a dense corner for some shared unknowns, and many
//! small blocks that touch the corner but not each other. Work grows in proportion to the blocks.

use crate::{Cholesky, add_product, add_scaled, dot, product, view};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// Columns of the edges that one thread takes at a time, about.
const PANEL: usize = 2048;

/// The shared unknowns come first, and then those of each block in turn.
#[derive(Debug, Clone, PartialEq)]
pub struct Arrow {
    /// Among the shared unknowns. Only its lower triangle counts.
    pub corner: DMatrix<f64>,
    /// Between those and each of the others, which has a column.
    pub edges: DMatrix<f64>,
    /// The square blocks side by side. Only their lower triangles count.
    pub blocks: DMatrix<f64>,
}

impl Arrow {
    /// With `count` blocks of `width` unknowns.
    pub fn zeros(shared: usize, width: usize, count: usize) -> Self {
        Self {
            corner: DMatrix::zeros(shared, shared),
            edges: DMatrix::zeros(shared, width * count),
            blocks: DMatrix::zeros(width, width * count),
        }
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.edges.nrows() + self.edges.ncols()
    }

    /// One entry of the diagonal.
    pub fn diagonal(&self, index: usize) -> f64 {
        self.entry(index, index)
    }

    /// Adds to an entry and its mirror image. They must not lie between two blocks.
    #[inline]
    pub fn add(&mut self, [row, column]: [usize; 2], value: f64) {
        let (shared, width) = (self.corner.nrows(), self.blocks.nrows());
        let (later, earlier) = (row.max(column), row.min(column));
        if later < shared {
            self.corner[(later, earlier)] += value;
        } else if earlier < shared {
            self.edges[(earlier, later - shared)] += value;
        } else {
            self.blocks[((later - shared) % width, earlier - shared)] += value;
        }
    }

    /// An entry that does not lie between two blocks.
    #[inline]
    fn entry(&self, later: usize, earlier: usize) -> f64 {
        let (shared, width) = (self.corner.nrows(), self.blocks.nrows());
        if later < shared {
            self.corner[(later, earlier)]
        } else if earlier < shared {
            self.edges[(earlier, later - shared)]
        } else {
            self.blocks[((later - shared) % width, earlier - shared)]
        }
    }

    /// Whether these unknowns lie in one block at most, beside the shared ones.
    pub fn keeps_to_one_block(&self, unknowns: impl Iterator<Item = usize>) -> bool {
        let (shared, width) = (self.corner.nrows(), self.blocks.nrows());
        let mut blocks = unknowns.filter_map(|own| Some(own.checked_sub(shared)? / width));
        blocks.next().is_none_or(|first| blocks.all(|block| block == first))
    }

    /// vᵀAv, for a v whose entries have increasing indices and touch one block at most.
    pub fn form(&self, entries: &[(usize, f64)]) -> f64 {
        let of_column = |(k, &(column, factor)): (usize, &(usize, f64))| {
            let below = entries[k + 1..].iter().map(|&(row, own)| own * self.entry(row, column));
            factor * (factor * self.entry(column, column) + 2.0 * below.sum::<f64>())
        };
        entries.iter().enumerate().map(of_column).sum()
    }

    /// The trace of its product with another of the same form.
    pub fn trace_with(&self, other: &Self) -> f64 {
        let triangle = |own: &DMatrix<f64>, other: &DMatrix<f64>| {
            let size = own.nrows().max(1);
            let columns =
                own.as_slice().chunks_exact(size).zip(other.as_slice().chunks_exact(size));
            let of_column =
                |((a, b), k): ((&[f64], &[f64]), usize)| 2.0 * dot(&a[k..], &b[k..]) - a[k] * b[k];
            columns.zip((0..size).cycle()).map(of_column).sum::<f64>()
        };
        triangle(&self.corner, &other.corner)
            + 2.0 * dot(self.edges.as_slice(), other.edges.as_slice())
            + triangle(&self.blocks, &other.blocks)
    }

    /// Adds weight·vvᵀ, for a v whose entries have increasing indices and touch one block at most.
    pub fn add_square(&mut self, entries: &[(usize, f64)], weight: f64) {
        let (shared, width) = (self.corner.nrows(), self.blocks.nrows());
        let (common, own) = entries.split_at(entries.partition_point(|entry| entry.0 < shared));
        let first = own.first().map_or(0, |entry| entry.0 - (entry.0 - shared) % width);
        for (k, &(column, factor)) in common.iter().enumerate() {
            let out = &mut self.corner.as_mut_slice()[column * shared..];
            common[k..].iter().for_each(|&(row, other)| out[row] += weight * factor * other);
        }
        for (k, &(column, factor)) in own.iter().enumerate() {
            let (column, factor) = (column - shared, weight * factor);
            let out = &mut self.edges.as_mut_slice()[column * shared..];
            common.iter().for_each(|&(row, other)| out[row] += factor * other);
            let out = &mut self.blocks.as_mut_slice()[column * width..];
            own[k..].iter().for_each(|&(row, other)| out[row - first] += factor * other);
        }
    }

    /// Adds to a block and its edges. `rows` has a row of the block's width for each shared unknown,
    /// and then for each of the block's own.
    #[inline]
    pub fn add_to_block(&mut self, block: usize, rows: &[f64]) {
        let (shared, width) = (self.corner.nrows(), self.blocks.nrows());
        let edges = self.edges.as_mut_slice()[block * width * shared..].chunks_exact_mut(shared);
        for (k, edge) in edges.take(width).enumerate() {
            edge.iter_mut()
                .zip(rows[k..].iter().step_by(width))
                .for_each(|(own, added)| *own += added);
        }
        add_scaled(
            &mut self.blocks.as_mut_slice()[block * width * width..],
            1.0,
            &rows[shared * width..],
        );
    }

    /// Multiplies every entry.
    pub fn scale(&mut self, factor: f64) {
        [&mut self.corner, &mut self.edges, &mut self.blocks]
            .into_iter()
            .for_each(|part| *part *= factor);
    }

    /// Adds a number to the diagonal of every block.
    pub fn add_to_blocks(&mut self, value: f64) {
        let width = self.blocks.nrows();
        (0..self.blocks.ncols()).for_each(|column| self.blocks[(column % width, column)] += value);
    }

    /// `None` unless the matrix is positive definite.
    pub fn factor(self) -> Option<ArrowFactor> {
        let Self { mut corner, mut edges, mut blocks } = self;
        let (shared, width) = (corner.nrows(), blocks.nrows().max(1));
        let columns = panel_columns(shared, width, edges.ncols());
        let panels = (edges.as_mut_slice().par_chunks_mut(shared * columns))
            .zip(blocks.as_mut_slice().par_chunks_mut(width * columns));
        let eliminate = |(edges, blocks): (&mut [f64], &mut [f64])| {
            let mut pairs = (edges.chunks_exact_mut(shared * width))
                .zip(blocks.chunks_exact_mut(width * width));
            pairs.try_for_each(|(edges, block)| factor_block(block, edges, width))?;
            let own = faer::MatRef::from_column_major_slice(edges, shared, edges.len() / shared);
            Some(product(own, own.transpose()))
        };
        let taken: Option<Vec<DMatrix<f64>>> = panels.map(eliminate).collect();
        taken?.iter().for_each(|part| corner -= part);
        Some(ArrowFactor { corner: Cholesky::in_parallel(corner)?, edges, blocks })
    }
}

/// Whole blocks, and so many that the panels' squares take less room than the edges.
fn panel_columns(shared: usize, width: usize, total: usize) -> usize {
    PANEL.max(4 * shared).min(total.max(1)).next_multiple_of(width)
}

/// Turns a block into its factor L, and its edges E into E L⁻ᵀ.
fn factor_block(block: &mut [f64], edges: &mut [f64], width: usize) -> Option<()> {
    let shared = edges.len() / width;
    for column in 0..width {
        let (done, rest) = block.split_at_mut(column * width);
        let (done_edges, edge) = edges.split_at_mut(column * shared);
        let (own, edge) = (&mut rest[column..width], &mut edge[..shared]);
        for (earlier, other) in done.chunks_exact(width).zip(done_edges.chunks_exact(shared)) {
            add_scaled(own, -earlier[column], &earlier[column..]);
            add_scaled(edge, -earlier[column], other);
        }
        let inverse = Some(own[0]).filter(|&pivot| pivot > 0.0)?.sqrt().recip();
        own.iter_mut().chain(edge).for_each(|entry| *entry *= inverse);
    }
    Some(())
}

/// v ← L⁻¹v.
fn forward(block: &[f64], vector: &mut [f64]) {
    for (k, column) in block.chunks_exact(vector.len()).enumerate() {
        vector[k] /= column[k];
        let (done, rest) = vector.split_at_mut(k + 1);
        add_scaled(rest, -done[k], &column[k + 1..]);
    }
}

/// v ← L⁻ᵀv.
fn backward(block: &[f64], vector: &mut [f64]) {
    for (k, column) in block.chunks_exact(vector.len()).enumerate().rev() {
        vector[k] = (vector[k] - dot(&column[k + 1..], &vector[k + 1..])) / column[k];
    }
}

/// The factor of an [`Arrow`], with the blocks eliminated first. If the matrix is the precision of
/// some Gaussian unknowns, this gives the law of the shared ones, and that of each block given them.
#[derive(Debug, Clone)]
pub struct ArrowFactor {
    corner: Cholesky,
    edges: DMatrix<f64>,
    blocks: DMatrix<f64>,
}

impl ArrowFactor {
    /// The factor of the shared unknowns' precision, whatever the others are.
    pub fn corner(&self) -> &Cholesky {
        &self.corner
    }

    /// The number of shared unknowns.
    pub fn shared(&self) -> usize {
        self.edges.nrows()
    }

    /// The number of unknowns in a block.
    pub fn width(&self) -> usize {
        self.blocks.nrows()
    }

    fn block(&self, index: usize) -> &[f64] {
        &self.blocks.as_slice()[index * self.width().pow(2)..][..self.width().pow(2)]
    }

    fn edge(&self, column: usize) -> &[f64] {
        &self.edges.as_slice()[column * self.shared()..][..self.shared()]
    }

    /// The logarithm of the matrix's determinant.
    pub fn log_determinant(&self) -> f64 {
        let pivots = (0..self.blocks.ncols()).map(|k| self.blocks[(k % self.width(), k)].ln());
        self.corner.log_determinant() + 2.0 * pivots.sum::<f64>()
    }

    /// The matrix's inverse times a vector.
    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        let (shared, own) = right.split_at_mut(self.shared());
        let width = self.width().max(1);
        own.chunks_exact_mut(width).enumerate().for_each(|(k, own)| forward(self.block(k), own));
        own.iter().enumerate().for_each(|(k, &own)| add_scaled(shared, -own, self.edge(k)));
        let solved = self.corner.solve(DMatrix::from_column_slice(shared.len(), 1, shared));
        shared.copy_from_slice(solved.as_slice());
        own.chunks_exact_mut(width).enumerate().for_each(|(k, own)| self.follow(k, shared, own));
        right
    }

    /// Turns standard normal `shocks` into a block's draw less its mean, given how far the shared
    /// unknowns lie from theirs.
    pub fn follow(&self, block: usize, shared: &[f64], shocks: &mut [f64]) {
        for (k, own) in shocks.iter_mut().enumerate() {
            *own -= dot(self.edge(block * self.width() + k), shared);
        }
        backward(self.block(block), shocks);
    }

    /// A block's covariance given the shared unknowns.
    pub fn given_shared(&self, block: usize) -> DMatrix<f64> {
        self.sandwiched(block, DMatrix::identity(self.width(), self.width()))
    }

    /// L⁻ᵀ M L⁻¹ for a symmetric M.
    fn sandwiched(&self, block: usize, mut middle: DMatrix<f64>) -> DMatrix<f64> {
        for _ in 0..2 {
            let columns = middle.as_mut_slice().chunks_exact_mut(self.width());
            columns.for_each(|column| backward(self.block(block), column));
            middle.transpose_mut();
        }
        middle
    }

    /// The sum of the inverse's blocks.
    pub fn summed_blocks(&self) -> DMatrix<f64> {
        let (width, total) = (self.width(), self.edges.ncols());
        let columns = panel_columns(self.shared(), width.max(1), total);
        let of_panel = |first: usize| {
            let count = columns.min(total - first);
            let whitened = self.corner.forward(self.edges.columns(first, count).into_owned());
            let own = whitened.as_slice().chunks_exact(self.shared() * width);
            own.enumerate().fold(DMatrix::zeros(width, width), |sum, (k, own)| {
                let column = |j: usize| &own[j * self.shared()..][..self.shared()];
                let entry = |i, j| f64::from(i == j) + dot(column(i), column(j));
                sum + self.sandwiched(first / width + k, DMatrix::from_fn(width, width, entry))
            })
        };
        let parts: Vec<_> = (0..total).into_par_iter().step_by(columns).map(of_panel).collect();
        parts.into_iter().fold(DMatrix::zeros(width, width), |sum, part| sum + part)
    }

    /// E D⁻¹, for edges E and blocks D: how each block follows the shared unknowns, negated.
    fn gains(&self, block: usize) -> DMatrix<f64> {
        let mut gains = self.edges.columns(block * self.width(), self.width()).transpose();
        let columns = gains.as_mut_slice().chunks_exact_mut(self.width());
        columns.for_each(|column| backward(self.block(block), column));
        gains.transpose()
    }

    /// The covariance of all the unknowns where an arrow has entries, from that of the shared ones.
    pub fn covariance(&self, corner: DMatrix<f64>) -> Arrow {
        let (width, total) = (self.width(), self.edges.ncols());
        let (mut edges, mut blocks) = (DMatrix::zeros(self.shared(), total), self.blocks.clone());
        let parts = (edges.as_mut_slice().par_chunks_mut((self.shared() * width).max(1)))
            .zip(blocks.as_mut_slice().par_chunks_mut((width * width).max(1)));
        parts.enumerate().for_each(|(block, (edges, own))| {
            let gains = self.gains(block);
            let crossed = -product(view(&corner), view(&gains));
            let mut whole = self.given_shared(block);
            add_product(&mut whole, -1.0, view(&gains).transpose(), view(&crossed));
            edges.copy_from_slice(crossed.as_slice());
            own.copy_from_slice(whole.as_slice());
        });
        Arrow { corner, edges, blocks }
    }

    /// The inverse's entries in these rows and the same columns, which are in increasing order.
    pub fn inverse_among(&self, indices: &[usize]) -> DMatrix<f64> {
        let (shared, width) = (self.shared(), self.width());
        let first = indices.partition_point(|&index| index < shared);
        if first == indices.len() {
            return self.corner.inverse_among(indices);
        }
        let mut loadings = DMatrix::zeros(shared, indices.len());
        indices[..first].iter().enumerate().for_each(|(k, &index)| loadings[(index, k)] = 1.0);
        let (mut out, mut start) = (DMatrix::zeros(indices.len(), indices.len()), first);
        for own in indices[first..].chunk_by(|a, b| (a - shared) / width == (b - shared) / width) {
            let places = Vec::from_iter(own.iter().map(|index| (index - shared) % width));
            let block = (own[0] - shared) / width;
            let among = self.given_shared(block).select_rows(&places).select_columns(&places);
            let gains = -self.gains(block).select_columns(&places);
            loadings.columns_mut(start, own.len()).copy_from(&gains);
            out.view_mut((start, start), among.shape()).copy_from(&among);
            start += own.len();
        }
        let whitened = self.corner.forward(loadings);
        add_product(&mut out, 1.0, view(&whitened).transpose(), view(&whitened));
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DVector;

    #[test]
    fn an_arrow_gives_what_its_dense_matrix_does() {
        let (shared, width, count) = (5, 3, 800);
        let mut arrow = Arrow::zeros(shared, width, count);
        let size = arrow.size();
        let mut dense = DMatrix::<f64>::identity(size, size);
        arrow.corner.fill_diagonal(1.0);
        arrow.add_to_blocks(1.0);
        let row = |k: usize| {
            let own = (0..width).map(move |j| shared + k % count * width + j);
            let indices = [k % 2, 2 + k % 3].into_iter().chain(own);
            Vec::from_iter(indices.map(|index| (index, ((k * 7 + index * 3) as f64).sin())))
        };
        for entries in (0..2 * count).map(row) {
            arrow.add_square(&entries, 2.0);
            for &(i, left) in &entries {
                entries.iter().for_each(|&(j, right)| dense[(i, j)] += 2.0 * left * right);
            }
        }
        assert!(
            (0..size).all(|index| (arrow.diagonal(index) - dense[(index, index)]).abs() < 1e-9)
        );
        let (factor, whole) = (arrow.clone().factor().unwrap(), Cholesky::new(dense).unwrap());
        let inverse = whole.inverse();
        assert!((factor.log_determinant() - whole.log_determinant()).abs() < 1e-8);

        let right = DVector::from_fn(size, |index, _| (index as f64).cos());
        let solved = DVector::from_vec(factor.solve(right.as_slice().to_vec()));
        assert!((solved - &inverse * right).amax() < 1e-11);

        let block = |k: usize| inverse.view((shared + k * width, shared + k * width), (3, 3));
        let sum = (0..count).fold(DMatrix::zeros(width, width), |sum, k| sum + block(k));
        assert!((factor.summed_blocks() - sum).amax() < 1e-9);

        let covariance = factor.covariance(factor.corner().inverse());
        assert!((covariance.trace_with(&arrow) - size as f64).abs() < 1e-7);
        let against = |&(i, left): &(usize, f64)| {
            row(9).iter().map(|&(j, right)| left * inverse[(i, j)] * right).sum::<f64>()
        };
        assert!((covariance.form(&row(9)) - row(9).iter().map(against).sum::<f64>()).abs() < 1e-12);

        let indices = [1, 4, 5, 7, 9, 300, 301];
        let among = inverse.select_rows(&indices).select_columns(&indices);
        assert!((factor.inverse_among(&indices) - among).amax() < 1e-12);
    }
}
