//! The constants and bounds of Theorems 5.1 and 5.2.

use super::approximation::stretches;
use super::projection::distance_to_shape;
use super::regularity::evenly;
use super::{Error, holder};
use shapefit_basis::{Knots, Space, Support};
use shapefit_common::{Constraint, Data, Observer, Trend};
use shapefit_constraints::Quantity;
use shapefit_engine::accuracy::refit::Refit;
use shapefit_engine::plan::knots::{on_knots, thinned};
use shapefit_engine::problem::{Fit, prior};
use shapefit_kernels::Holder;
use shapefit_qp::Auto;

/// The finer grid has about this many intervals, as the paper's stand-in for the limit does,
const FINE_INTERVALS: f64 = 1000.0;
/// and splits each of the fit's into at least this many, to see between its knots.
const LEAST_PARTS: usize = 4;

/// What bounds sup |û_N − û_F| over the support F, where û_N is a fit and û_F its limit as the
/// knots fill F. ‖û_F‖ and α_N are taken on a finer grid; the rest is exact.
///
/// With weights, n is their sum.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ErrorBound {
    /// β and c_K.
    pub holder: Holder,
    /// δ_N.
    pub grid_size: f64,
    /// c = sup √K(t, t), with which ‖h‖_∞ ≤ c‖h‖.
    pub embedding: f64,
    /// ‖û_F‖.
    pub limit_norm: f64,
    /// α_N, the distance from the kernel interpolant ρ_N(û_N) to the functions with the shape.
    pub alpha: f64,
    /// √(8c_K) ‖û_F‖.
    pub d1: f64,
    /// 6c_K.
    pub d2: f64,
    /// (2n d₁/τ)(c‖û_F‖ + max |yᵢ|).
    pub d3: f64,
    /// (2n √d₂/τ) ‖û_N‖ (c‖û_N‖ + max |yᵢ|).
    pub d4: f64,
    /// d₃ + d₄.
    pub d5: f64,
    /// d₇ + nc d₆/τ, where d₇ = 2‖û_N‖ + α_N and d₆ = c d₇ + 2 max |yᵢ| are the bounds that the
    /// proof of Theorem 5.2 asks for.
    pub d8: f64,
}

impl ErrorBound {
    /// For a fit, the data that it was made from, and F, which is the domain if `None`.
    ///
    /// The theorems hold for one input, degree 1, positive noise, [`Trend::Zero`], no nugget, and
    /// shapes on the whole domain. Any other fit gives [`Error::Assumption`].
    pub fn new(fit: &Fit, data: &Data, support: Option<&Support>) -> Result<Self, Error> {
        check_assumptions(fit)?;
        let (knots, parameters) = (fit.space().axis(0).knots(), fit.parameters());
        let domain = Support::new(vec![[knots.start(), knots.end()]])
            .map_err(shapefit_common::Error::from)?;
        let support = support.unwrap_or(&domain);
        let kernel = prior::kernels(fit.space(), parameters)?.remove(0);
        let holder = holder(&kernel)?;

        let fine = finer(fit.space(), knots, support)?;
        let limit =
            Refit::of(fit, fit.constraints(), data)?.fit(&fine, &Auto, &Observer::default())?;
        let deviation = |&x: &f64| kernel.covariance(&[x], &[x]).sqrt();
        let c = fine.axis(0).nodes().iter().map(deviation).fold(0.0, f64::max);
        let largest = data.value_range().map(f64::abs).into_iter().fold(0.0, f64::max);
        let (norm, limit_norm) = (fit.energy().sqrt(), limit.energy().sqrt());
        let alpha = distance_to_shape(fit, &fine, fit.observations()?.scale)?;

        let precision = data.total_weight() / parameters.noise;
        let d1 = (8.0 * holder.constant).sqrt() * limit_norm;
        let d2 = 6.0 * holder.constant;
        let d3 = 2.0 * precision * d1 * (c * limit_norm + largest);
        let d4 = 2.0 * precision * d2.sqrt() * norm * (c * norm + largest);
        let d7 = 2.0 * norm + alpha;
        let d8 = d7 + precision * c * (c * d7 + 2.0 * largest);
        let (grid_size, d5) = (support.grid_size(knots), d3 + d4);
        Ok(Self { holder, grid_size, embedding: c, limit_norm, alpha, d1, d2, d3, d4, d5, d8 })
    }

    /// c √(d₅ δ_N^(β/2)) + d₁ δ_N^(β/2), a bound when α_N is 0.
    pub fn theorem_5_1(&self) -> f64 {
        Self { alpha: 0.0, ..*self }.theorem_5_2()
    }

    /// c √(d₈ α_N + d₅ δ_N^(β/2)) + d₁ δ_N^(β/2), a bound in any case.
    pub fn theorem_5_2(&self) -> f64 {
        let rate = self.grid_size.powf(0.5 * self.holder.exponent);
        self.embedding * (self.d8 * self.alpha + self.d5 * rate).sqrt() + self.d1 * rate
    }
}

fn check_assumptions(fit: &Fit) -> Result<(), Error> {
    // Condition 3.2: the polygon through a function with the shape has the shape too.
    let survives_projection = |constraint: &Constraint| {
        let is_sign = |bound: f64| bound == 0.0 || bound.is_infinite();
        constraint.region().len() == 0
            && match constraint.quantity() {
                Quantity::Value | Quantity::Slope => true,
                Quantity::Curvature => is_sign(constraint.lower()) && is_sign(constraint.upper()),
                _ => false,
            }
    };
    let (space, parameters) = (fit.space(), fit.parameters());
    let assumptions = [
        (space.inputs() == 1, "one input"),
        (space.axis(0).degree() == 1, "degree 1"),
        (parameters.noise > 0.0, "positive noise"),
        (parameters.trend == Trend::Zero, "a fit without a trend"),
        (
            parameters.scales.is_empty() && fit.ensemble.law.is_none(),
            "a linear scale and constant noise",
        ),
        (parameters.nugget == 0.0, "a fit without a nugget"),
        (
            fit.constraints().iter().all(survives_projection),
            "bounds, slopes or convexity on the whole domain, and no other constraint",
        ),
    ];
    assumptions
        .iter()
        .find(|entry| !entry.0)
        .map_or(Ok(()), |entry| Err(Error::Assumption(entry.1)))
}

/// Hats on the knots, the support's edges, and many more points of the support.
fn finer(space: &Space, knots: &Knots, support: &Support) -> Result<Space, Error> {
    let fill = |[[start, end], _]: [[f64; 2]; 2]| {
        let parts = (FINE_INTERVALS * (end - start) / knots.span()).round() as usize;
        evenly([start, end], parts.max(LEAST_PARTS))
    };
    let positions = stretches(knots, support)?.into_iter().flat_map(fill);
    Ok(on_knots(space, vec![thinned(knots, positions)?], 1)?)
}
