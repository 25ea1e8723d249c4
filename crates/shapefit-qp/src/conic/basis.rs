//! Unknowns in which the prior is a plain sum of squares.
//!
//! The coefficients are c = U S z + Tβ, where U holds the eigenvectors of Γ and S the roots of its
//! eigenvalues, so the energy is |z|². Smooth and rough parts then have unknowns of their own, and
//! a factorisation keeps the digits of both. In a block, U is a Kronecker product.

use super::Cones;
use crate::dense::{add_scaled, kronecker_times, largest, product, view};
use crate::{Error, Problem};
use nalgebra::DMatrix;
use std::ops::Range;

/// In units of the problem's scale.
pub(super) struct Basis {
    /// Each block's coefficients, and the eigenvectors along each of its axes.
    blocks: Vec<(Range<usize>, Vec<DMatrix<f64>>)>,
    deviations: Vec<f64>,
    trend: DMatrix<f64>,
}

impl Basis {
    pub(super) fn new(problem: &Problem, cones: &Cones) -> Result<Self, Error> {
        let covariance = |line: &[usize]| {
            problem.covariance().submatrix(line, line)
                - DMatrix::identity(line.len(), line.len()) * cones.nugget
        };
        let (mut blocks, mut deviations) = (Vec::new(), Vec::new());
        for sizes in &cones.blocks {
            let (first, mut stride) = (deviations.len(), sizes.iter().product::<usize>());
            let variance = covariance(&[first])[0];
            let (mut variances, mut vectors) = (vec![variance], Vec::new());
            for &size in sizes {
                stride /= size;
                let line = Vec::from_iter((0..size).map(|k| first + k * stride));
                let correlation = covariance(&line) / variance;
                let eigen = view(&correlation)
                    .self_adjoint_eigen(faer::Side::Lower)
                    .map_err(|_| Error::Precision)?;
                let values: Vec<f64> = eigen.S().column_vector().iter().copied().collect();
                // An eigenvalue under the rounding of the largest is known no better than that.
                let least = f64::EPSILON * largest(values.iter().copied());
                variances = variances
                    .iter()
                    .flat_map(|outer| values.iter().map(move |value| outer * value.max(least)))
                    .collect();
                vectors.push(DMatrix::from_fn(line.len(), line.len(), |i, j| eigen.U()[(i, j)]));
            }
            deviations
                .extend(variances.iter().map(|v| (v + cones.nugget).sqrt() / problem.scale()));
            blocks.push((first..deviations.len(), vectors));
        }
        Ok(Self { blocks, deviations, trend: problem.trend().clone() })
    }

    /// The count of coefficients, which is that of the z.
    pub(super) fn size(&self) -> usize {
        self.deviations.len()
    }

    /// The variance of a typical coefficient.
    pub(super) fn variance(&self) -> f64 {
        self.deviations.iter().map(|deviation| deviation * deviation).sum::<f64>()
            / self.size() as f64
    }

    /// The coefficients Bx, for x = (z, β).
    pub(super) fn times(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut coefficients = Vec::with_capacity(self.size());
        for (range, vectors) in &self.blocks {
            let scaled = range.clone().map(|k| self.deviations[k] * unknowns[k]).collect();
            coefficients.extend(kronecker_times(vectors.iter().map(view), scaled));
        }
        for (term, &factor) in self.trend.column_iter().zip(&unknowns[self.size()..]) {
            add_scaled(&mut coefficients, factor, term.as_slice());
        }
        coefficients
    }

    /// MᵀB: the columns of M, which act on the coefficients, as rows that act on the unknowns.
    pub(super) fn rows_of(&self, columns: DMatrix<f64>) -> DMatrix<f64> {
        let (count, width) = (columns.ncols(), self.size() + self.trend.ncols());
        let on_trend = product(view(&columns).transpose(), view(&self.trend));
        let turned = |vectors: &[DMatrix<f64>], own: DMatrix<f64>| {
            kronecker_times(vectors.iter().map(|u| view(u).transpose()), own.data.into())
        };
        let mut entries = match &self.blocks[..] {
            [(_, vectors)] => turned(vectors, columns),
            blocks => blocks
                .iter()
                .flat_map(|(range, vectors)| {
                    turned(vectors, columns.rows_range(range.clone()).into_owned())
                })
                .collect(),
        };
        entries.reserve_exact(on_trend.len());
        entries.extend_from_slice(on_trend.as_slice());
        let mut rows = DMatrix::from_vec(count, width, entries);
        rows.column_iter_mut()
            .zip(&self.deviations)
            .for_each(|(mut column, &deviation)| column *= deviation);
        rows
    }
}
