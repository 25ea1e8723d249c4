//! Conditioning on many noisy observations at once, by matrix products.
//!
//! With A = W^½ Φ L / σ and I + AᵀA = CCᵀ, the root L becomes L C⁻ᵀ. That is several times faster
//! than a reflection for each observation, but it squares the condition number.

use crate::problem::observations::BasisRow;
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_qp::dense::{Cholesky, add_scaled, product, view};

/// Columns that a thread takes at a time. The count is fixed, so threads change no digit.
const PANEL: usize = 96;
/// With |A|² under this, rounding moves a draw by about 10⁻⁴ of its deviation at most.
const MAX_INFORMATION: f64 = 1e12;

/// The matrix whose panels `make` gives, from their first column and their width.
fn by_panels(
    (rows, columns): (usize, usize),
    make: impl Fn(usize, usize) -> DMatrix<f64> + Sync,
) -> DMatrix<f64> {
    let mut whole = DMatrix::zeros(rows, columns);
    let panels = whole.as_mut_slice().par_chunks_mut((rows * PANEL).max(1)).enumerate();
    panels.for_each(|(index, panel)| {
        panel.copy_from_slice(make(index * PANEL, panel.len() / rows).as_slice());
    });
    whole
}

/// The lower triangle of BBᵀ, with the rest of the panels that it crosses.
fn lower_square(b: &DMatrix<f64>) -> DMatrix<f64> {
    let size = b.nrows();
    by_panels((size, size), |first, width| {
        let (below, panel) = (view(b).subrows(first, size - first), view(b).subrows(first, width));
        product(below, panel.transpose()).insert_rows(0, first, 0.0)
    })
}

/// LLᵀ.
pub fn covariance(root: &DMatrix<f64>) -> DMatrix<f64> {
    let mut covariance = lower_square(root);
    covariance.fill_upper_triangle_with_lower_triangle();
    covariance
}

/// The new mean and L from the old mean and Lᵀ, or `None` if too many digits would be lost.
pub fn condition(
    mean: &[f64],
    transposed: &DMatrix<f64>,
    observations: &[&BasisRow],
    noise: f64,
) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let (width, size) = transposed.shape();
    let precision = |observation: &BasisRow| (observation.weight / noise).sqrt();
    let normals = by_panels((width, observations.len()), |first, count| {
        let panel = &observations[first..first + count];
        // Reduced observations are triangular, so half of each product would be with zeros.
        let indices = panel.iter().flat_map(|row| &row.entries).map(|entry| entry.0);
        let least = indices.min().unwrap_or(0);
        let mut design = DMatrix::zeros(size - least, count);
        for (column, observation) in panel.iter().enumerate() {
            for &(index, weight) in &observation.entries {
                design[(index - least, column)] += weight * precision(observation);
            }
        }
        product(view(transposed).subcols(least, size - least), view(&design))
    });
    let normals = Some(normals).filter(|normals| normals.norm_squared() < MAX_INFORMATION)?;
    let factor = Cholesky::new(lower_square(&normals) + DMatrix::identity(width, width))?;
    let solved = |first, count| factor.forward(transposed.columns(first, count).into_owned());
    let root = by_panels((width, size), solved).transpose();
    let residuals = DMatrix::from_fn(observations.len(), 1, |index, _| {
        let observation = observations[index];
        (observation.value - observation.apply(mean)) * precision(observation)
    });
    let step = factor.forward(product(view(&normals), view(&residuals)));
    let mut mean = mean.to_vec();
    add_scaled(&mut mean, 1.0, product(view(&root), view(&step)).as_slice());
    Some((mean, root))
}
