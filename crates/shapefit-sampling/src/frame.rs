//! The coordinates that the particle moves in.
//!
//! In whitened coordinates z, a polytope of width δ costs 1/δ bounces for each unit of time. So the
//! particle moves in w, with z = z₀ + S w, where S shrinks the thin directions: SᵀS + KᵀK = I, and
//! row j of K is the normal of row j in w times a stiffness bⱼ. The law of w is not a standard
//! normal, but given u = K w + ξ, with ξ standard normal, it is one, centred on Kᵀu − Sᵀz₀ and
//! truncated. Drawing u and then flying exactly is thus a Gibbs step that keeps the target, whatever
//! the stiffness. With no stiffness it is the method of Pakman and Paninski (2014).

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::envelope::Envelope;
use crate::linear::{add_scaled, column, dot, dot_columns, norm};
use crate::target::TruncatedGaussian;
use crate::walls::Row;

/// The most entries of the rows' Gram matrix that are stored (512 MB). The columns of the rows
/// farthest from the start are computed at each bounce instead.
const MAX_GRAM_ENTRIES: usize = 1 << 26;
/// Gram columns for each matrix product. It is fixed, so that rounding is the same on any threads.
const GRAM_BLOCK: usize = 128;

pub(crate) struct Frame<'a> {
    pub rows: &'a [Row],
    pub envelopes: &'a [Envelope],
    /// That of x for a standard normal w; empty unless there are envelopes.
    pub covariance: DMatrix<f64>,
    /// x at w = 0, strictly inside the polytope.
    pub origin: Vec<f64>,
    /// z₀
    whitened_origin: Vec<f64>,
    /// Sᵀ, unless it is the identity.
    shrink: Option<DMatrix<f64>>,
    /// Column k says how xₖ depends on w.
    pub loadings: DMatrix<f64>,
    /// −Sᵀz₀
    pub pull: Vec<f64>,
    pub stiffness: Vec<f64>,
    /// The length of each row's normal in w.
    pub deviations: Vec<f64>,
    gram: Vec<Option<Vec<f64>>>,
}

impl<'a> Frame<'a> {
    /// Whitened coordinates, moved to an interior point.
    pub fn new(target: &'a TruncatedGaussian, whitened_origin: Vec<f64>) -> Self {
        let mut frame = Self {
            rows: &target.rows,
            envelopes: &target.envelopes,
            covariance: DMatrix::zeros(0, 0),
            origin: target.gaussian.point(&whitened_origin),
            pull: whitened_origin.iter().map(|value| -value).collect(),
            whitened_origin,
            shrink: None,
            loadings: target.gaussian.loadings.clone(),
            stiffness: vec![0.0; target.rows.len()],
            deviations: Vec::new(),
            gram: Vec::new(),
        };
        frame.measure_rows(MAX_GRAM_ENTRIES);
        frame
    }

    /// Changes the stiffness, and rewrites `position` in the new coordinates. Returns false, with
    /// nothing changed, if rounding defeats the factorisation.
    pub fn stiffen(&mut self, stiffness: Vec<f64>, position: &mut Vec<f64>) -> bool {
        let width = position.len();
        let stiff: Vec<usize> = (0..self.rows.len()).filter(|&j| stiffness[j] > 0.0).collect();
        let mut springs = self.normals(&stiff);
        for (mut spring, &j) in springs.column_iter_mut().zip(&stiff) {
            spring *= stiffness[j];
        }
        // L Lᵀ = SᵀS + KᵀK, formed in the present coordinates, where it is well conditioned.
        let mut precision = match &self.shrink {
            Some(shrink) => shrink * shrink.transpose(),
            None => DMatrix::identity(width, width),
        };
        precision += &springs * springs.transpose();
        let Some(cholesky) = precision.cholesky() else { return false };
        let factor = cholesky.unpack();
        let inverse = invert_lower(&factor);
        self.gram.clear();
        *position = dot_columns(&factor, position);
        self.loadings = &inverse * &self.loadings;
        let shrink = match &self.shrink {
            Some(shrink) => inverse * shrink,
            None => inverse,
        };
        self.pull.fill(0.0);
        for (index, value) in self.whitened_origin.iter().enumerate() {
            add_scaled(&mut self.pull, -value, column(&shrink, index));
        }
        self.shrink = Some(shrink);
        self.stiffness = stiffness;
        self.measure_rows(MAX_GRAM_ENTRIES);
        true
    }

    /// x − origin at w.
    pub fn displacement(&self, position: &[f64]) -> Vec<f64> {
        dot_columns(&self.loadings, position)
    }

    /// Two displacements in one pass over the loadings, which outgrow the cache.
    pub fn displacements(&self, first: &[f64], second: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let columns = (0..self.loadings.ncols()).map(|k| column(&self.loadings, k));
        columns.map(|column| (dot(column, first), dot(column, second))).unzip()
    }

    /// x, from its displacement.
    pub fn point(&self, displacement: &[f64]) -> Vec<f64> {
        self.origin.iter().zip(displacement).map(|(origin, step)| origin + step).collect()
    }

    /// Every row's value at a displacement.
    pub fn row_values(&self, displacement: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| row.value(displacement)).collect()
    }

    /// Adds to the rows' velocities the effect of an impulse along one row's normal.
    pub fn kick(&self, velocities: &mut [f64], row: usize, impulse: f64) {
        match &self.gram[row] {
            Some(stored) => add_scaled(velocities, impulse, stored),
            None => {
                let displacement = self.displacement(&self.rows[row].normal(&self.loadings));
                add_scaled(velocities, impulse, &self.row_values(&displacement));
            }
        }
    }

    fn normals(&self, rows: &[usize]) -> DMatrix<f64> {
        let entries = rows.iter().flat_map(|&j| self.rows[j].normal(&self.loadings));
        DMatrix::from_iterator(self.loadings.nrows(), rows.len(), entries)
    }

    /// The Gram matrix comes from the normals, as differences of a covariance would lose digits.
    fn measure_rows(&mut self, max_entries: usize) {
        let count = self.rows.len();
        self.deviations = self.rows.iter().map(|row| norm(&row.normal(&self.loadings))).collect();
        let distance = |j: usize| self.rows[j].slack(&self.origin) / self.deviations[j];
        let mut nearest: Vec<usize> = (0..count).collect();
        nearest.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        nearest.truncate(max_entries / count.max(1));
        let root = self.loadings.transpose();
        if !self.envelopes.is_empty() {
            self.covariance = &root * &self.loadings;
        }
        let columns: Vec<Vec<f64>> = (nearest.par_chunks(GRAM_BLOCK))
            .flat_map_iter(|block| {
                let moves = &root * self.normals(block);
                (0..block.len()).map(|k| self.row_values(column(&moves, k))).collect::<Vec<_>>()
            })
            .collect();
        self.gram = vec![None; count];
        for (row, stored) in nearest.into_iter().zip(columns) {
            self.gram[row] = Some(stored);
        }
    }
}

/// Forward substitution on each column of the identity, skipping its leading zeros.
fn invert_lower(factor: &DMatrix<f64>) -> DMatrix<f64> {
    let size = factor.nrows();
    let mut inverse = DMatrix::identity(size, size);
    inverse.as_mut_slice().par_chunks_mut(size).enumerate().for_each(|(first, solution)| {
        for k in first..size {
            solution[k] /= factor[(k, k)];
            let value = solution[k];
            add_scaled(&mut solution[k + 1..], -value, &column(factor, k)[k + 1..]);
        }
    });
    inverse
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;
    use nalgebra_sparse::CsrMatrix;

    use super::*;
    use crate::Gaussian;

    #[test]
    fn columns_past_the_memory_limit_equal_the_stored_ones() {
        let root = DMatrix::from_fn(6, 6, |i, j| 1.0 / (1.0 + i.abs_diff(j) as f64));
        let gaussian = Gaussian::from_root(DVector::zeros(6), root).unwrap();
        let rows = CsrMatrix::identity(6);
        let target = TruncatedGaussian::new(gaussian, &rows, &[-1.0; 6], &[2.0; 6]).unwrap();
        let [full, mut partial] = [(); 2].map(|()| Frame::new(&target, vec![0.0; 6]));
        partial.measure_rows(12);
        assert_eq!(partial.gram.iter().flatten().count(), 2);
        for row in 0..6 {
            let mut difference = [0.0; 6];
            full.kick(&mut difference, row, 1.0);
            partial.kick(&mut difference, row, -1.0);
            assert!(norm(&difference) < 1e-14);
        }
    }
}
