//! How well hats on some knots approximate a function and a kernel (§4).

use super::Error;
use super::regularity::evenly;
use shapefit_basis::{Knots, Support};
use shapefit_kernels::Product;

/// Suprema are taken over this many parts of each stretch of the support between two knots. A
/// smooth peak is then missed by under a thousandth.
const PROBES: usize = 64;

/// The stretches of a support between neighbouring knots, each with those two knots.
pub(super) fn stretches(knots: &Knots, support: &Support) -> Result<Vec<[[f64; 2]; 2]>, Error> {
    let positions = knots.as_slice();
    if let Some(&knot) = positions.iter().find(|&&knot| !support.contains(knot)) {
        return Err(Error::StrayKnot(knot));
    }
    let mut edges = support.intervals().iter().flatten();
    if let Some(&edge) = edges.find(|&&edge| edge < knots.start() || edge > knots.end()) {
        return Err(Error::StraySupport(edge));
    }
    let cut = |&[start, end]: &[f64; 2]| {
        let pairs = positions[knots.locate(start)..=knots.locate(end) + 1].windows(2);
        pairs.map(move |pair| [[start.max(pair[0]), end.min(pair[1])], [pair[0], pair[1]]])
    };
    Ok(support.intervals().iter().flat_map(cut).collect())
}

/// sup over t in the support of `error(t, [t⁻, t⁺], [w₋, w₊])`, with the knots and weights of (16).
fn supremum(
    knots: &Knots,
    support: &Support,
    error: impl Fn(f64, [f64; 2], [f64; 2]) -> f64,
) -> Result<f64, Error> {
    let mut worst: f64 = 0.0;
    for [stretch, [left, right]] in stretches(knots, support)? {
        for t in evenly(stretch, PROBES) {
            let value = error(t, [left, right], [right - t, t - left].map(|d| d / (right - left)));
            if !value.is_finite() {
                return Err(Error::NotFinite(t));
            }
            worst = worst.max(value);
        }
    }
    Ok(worst)
}

/// F_N(f) = sup |π_N(f) − f| over the support; equation (12). Proposition 4.1 bounds it by
/// 2[Ψ_f](super::Sampled::psi)([δ_N](Support::grid_size)).
pub fn interpolation_error(
    function: impl Fn(f64) -> f64,
    knots: &Knots,
    support: &Support,
) -> Result<f64, Error> {
    supremum(knots, support, |t, [left, right], [before, after]| {
        (before * function(left) + after * function(right) - function(t)).abs()
    })
}

/// G_N = sup ‖ρ_N(K_N(·, t)) − K(·, t)‖² = sup K_N(t, t) + K(t, t) − 2Σφᵢ(t)K(t, tᵢ) over the
/// support; equation (13). Proposition 4.2 bounds it by 6 [c_K δ_N^β](super::holder).
pub fn kernel_error(kernel: &Product, knots: &Knots, support: &Support) -> Result<f64, Error> {
    if kernel.length_scales().len() != 1 {
        return Err(Error::Assumption("one input"));
    }
    let k = |s: f64, t: f64| kernel.covariance(&[s - knots.start()], &[t - knots.start()]);
    supremum(knots, support, |t, [left, right], [before, after]| {
        let discrete = before * before * k(left, left)
            + 2.0 * before * after * k(left, right)
            + after * after * k(right, right);
        discrete + k(t, t) - 2.0 * (before * k(t, left) + after * k(t, right))
    })
}
