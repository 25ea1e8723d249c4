//! Covariances of grids and of sums, held as their factors.

use crate::Covariance;
use crate::dense::view;
use crate::error::{Error, check_limit, check_size};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

/// A stored factor of this order takes 128 MB.
const MAX_FACTOR: usize = 4096;

/// The diagonal blocks of Γ, each as its Kronecker factors.
pub(crate) fn blocks_of(covariance: &dyn Covariance) -> Vec<Vec<&dyn Covariance>> {
    covariance.blocks().unwrap_or_else(|| vec![vec![covariance]])
}

/// Γ₁ ⊗ … ⊗ Γ_d: the covariance of a grid whose last index runs fastest.
pub struct Kronecker {
    factors: Vec<Box<dyn Covariance + Send>>,
    /// The entries of each factor.
    stored: Vec<DMatrix<f64>>,
}

impl Kronecker {
    /// The product of these factors, each of which it stores in full.
    pub fn new(factors: Vec<Box<dyn Covariance + Send>>) -> Result<Self, Error> {
        let store = |factor: &dyn Covariance| {
            check_size(factor.size().max(1), factor.size())?;
            check_limit("unknowns along one axis of a grid", factor.size(), MAX_FACTOR)?;
            let all: Vec<usize> = (0..factor.size()).collect();
            Ok(factor.submatrix(&all, &all))
        };
        Ok(Self {
            stored: factors.iter().map(|factor| store(&**factor)).collect::<Result<_, Error>>()?,
            factors,
        })
    }
}

impl Covariance for Kronecker {
    fn size(&self) -> usize {
        self.stored.iter().map(DMatrix::nrows).product()
    }

    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        let mut out = DMatrix::from_element(rows.len(), columns.len(), 1.0);
        let mut stride = self.size();
        for factor in &self.stored {
            let size = factor.nrows();
            stride /= size;
            let positions: Vec<usize> = rows.iter().map(|row| row / stride % size).collect();
            for (out, column) in out.as_mut_slice().chunks_exact_mut(rows.len().max(1)).zip(columns)
            {
                let entries = &factor.as_slice()[column / stride % size * size..][..size];
                for (out, &position) in out.iter_mut().zip(&positions) {
                    *out *= entries[position];
                }
            }
        }
        out
    }

    /// Each product acts on the fastest index and, by transposing, makes it the slowest.
    fn add_product(&self, vector: &[f64], out: &mut [f64]) {
        let (mut current, mut next) = (vector.to_vec(), vec![0.0; vector.len()]);
        for factor in self.stored.iter().rev() {
            let (size, rest) = (factor.nrows(), vector.len() / factor.nrows());
            let source = MatRef::from_column_major_slice(&current, size, rest).transpose();
            let target = MatMut::from_column_major_slice_mut(&mut next, rest, size);
            matmul(target, Accum::Replace, source, view(factor), 1.0, Par::Seq);
            std::mem::swap(&mut current, &mut next);
        }
        out.iter_mut().zip(current).for_each(|(out, value)| *out += value);
    }

    fn root(&self) -> DMatrix<f64> {
        let one = DMatrix::from_element(1, 1, 1.0);
        self.factors.iter().fold(one, |root, factor| root.kronecker(&factor.root()))
    }

    fn blocks(&self) -> Option<Vec<Vec<&dyn Covariance>>> {
        let factors: Vec<_> = self.factors.iter().map(|factor| &**factor as _).collect();
        (!factors.is_empty()).then(|| vec![factors])
    }
}

/// Independent blocks along the diagonal: the covariance of a sum of terms.
pub struct BlockDiagonal {
    blocks: Vec<Box<dyn Covariance + Send>>,
    /// Where each block starts, then the size.
    offsets: Vec<usize>,
}

impl BlockDiagonal {
    /// These blocks, in order.
    pub fn new(blocks: Vec<Box<dyn Covariance + Send>>) -> Self {
        let mut offsets = vec![0];
        for block in &blocks {
            offsets.push(offsets[offsets.len() - 1] + block.size());
        }
        Self { blocks, offsets }
    }
}

impl Covariance for BlockDiagonal {
    fn size(&self) -> usize {
        self.offsets[self.blocks.len()]
    }

    fn submatrix(&self, rows: &[usize], columns: &[usize]) -> DMatrix<f64> {
        let mut out = DMatrix::zeros(rows.len(), columns.len());
        for (block, ends) in self.blocks.iter().zip(self.offsets.windows(2)) {
            let within = |indices: &[usize]| {
                let first = indices.partition_point(|&index| index < ends[0]);
                let inside = indices[first..].iter().take_while(|&&index| index < ends[1]);
                (first, inside.map(|index| index - ends[0]).collect::<Vec<_>>())
            };
            let ((top, rows), (left, columns)) = (within(rows), within(columns));
            if !rows.is_empty() && !columns.is_empty() {
                let part = block.submatrix(&rows, &columns);
                out.view_mut((top, left), part.shape()).copy_from(&part);
            }
        }
        out
    }

    fn add_product(&self, vector: &[f64], out: &mut [f64]) {
        for (block, ends) in self.blocks.iter().zip(self.offsets.windows(2)) {
            block.add_product(&vector[ends[0]..ends[1]], &mut out[ends[0]..ends[1]]);
        }
    }

    fn root(&self) -> DMatrix<f64> {
        let roots: Vec<DMatrix<f64>> = self.blocks.iter().map(|block| block.root()).collect();
        let mut out = DMatrix::zeros(self.size(), roots.iter().map(DMatrix::ncols).sum());
        let mut left = 0;
        for (root, &top) in roots.iter().zip(&self.offsets) {
            out.view_mut((top, left), root.shape()).copy_from(root);
            left += root.ncols();
        }
        out
    }

    fn blocks(&self) -> Option<Vec<Vec<&dyn Covariance>>> {
        Some(self.blocks.iter().flat_map(|block| blocks_of(&**block)).collect())
    }
}
