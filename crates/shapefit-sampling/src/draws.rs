//! The result of a run.

use nalgebra::{DMatrix, DVector};

use crate::diagnostics::Diagnostics;

/// Draws of x, chain after chain.
#[derive(Clone, Debug, PartialEq)]
pub struct Draws {
    pub(crate) values: DMatrix<f64>,
    pub(crate) diagnostics: Diagnostics,
}

impl Draws {
    /// A column for each draw.
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.values
    }

    /// [`Self::matrix`], without a copy.
    pub fn into_matrix(self) -> DMatrix<f64> {
        self.values
    }

    /// Each draw in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.as_slice().chunks_exact(self.values.nrows())
    }

    /// The average draw.
    pub fn mean(&self) -> DVector<f64> {
        self.values.column_mean()
    }

    /// How well the chains mixed.
    pub fn diagnostics(&self) -> Diagnostics {
        self.diagnostics
    }
}
