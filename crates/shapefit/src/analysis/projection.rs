//! α_N, the distance from a fit's kernel interpolant to the shape; equation (28).

use shapefit_basis::Space;
use shapefit_common::Error;
use shapefit_constraints::System;
use shapefit_engine::problem::{Fit, prior};
use shapefit_qp::{Auto, Problem, Rows};

/// A row that the interpolant breaks by less than this share of the fit's size is rounding.
const ROUNDING: f64 = 1e-8;

/// The least ‖g‖ for which ρ_N(fit) + g has the shape at the knots of `fine`. Fewer points ask
/// for less, so this rises to α_N as they fill the support.
pub(super) fn distance_to_shape(fit: &Fit, fine: &Space, size: f64) -> Result<f64, Error> {
    let interpolant = fit.kernel_interpolant()?;
    let values = fine.blocks()[0].tensor().project(|point| interpolant.value(point));
    let system = System::new(fine, fit.constraints())?;
    let (mut rows, mut is_broken) = (Rows::new(fine.size()), false);
    for (index, row) in system.matrix().row_iter().enumerate() {
        let entries = row.col_indices().iter().copied().zip(row.values().iter().copied());
        let reached: f64 = entries.clone().map(|(column, weight)| weight * values[column]).sum();
        let [lower, upper] = system.bounds(index).map(|bound| bound - reached);
        is_broken |= lower.max(-upper) > ROUNDING * size;
        rows.bound(entries, lower, upper);
    }
    if !is_broken {
        return Ok(0.0);
    }
    let covariance = prior::covariance(fine, fit.parameters())?;
    Ok(Problem::new(&*covariance, rows)?.with_scale(size)?.solve(&Auto)?.energy.sqrt())
}
