//! When a change is worth making, and what the budget allows.

use super::{Change, MaxModPlan};
use shapefit_basis::Space;
use shapefit_engine::accuracy::Error;
use shapefit_engine::accuracy::refit::Refit;

/// The default tolerance is at most this gain, a change of 1% in the root mean square.
const COARSEST_GAIN: f64 = 1e-4;
/// It is at least this for a curve, and this for several inputs, where a knot costs far more.
const FINEST_GAINS: [f64; 2] = [1e-9, 1e-6];
/// Between them it is this share of τ/Σw, the modification that noise causes in one coefficient.
const NOISE_SHARE: f64 = 0.1;
/// An input must modify the fit by this many times τ/Σw, plus 2 ln(inputs) for the largest of
/// that many chances. Noise alone seldom does.
const SIGNIFICANCE: f64 = 10.0;
/// A fit that varies by less than this share of the data's size is a constant, up to rounding.
const FLAT: f64 = 1e-6;
const DEFAULT_KNOTS: usize = 250;
const DEFAULT_COEFFICIENTS: usize = 2000;
const COEFFICIENTS_PER_DATUM: usize = 8;

/// The knots of the active inputs.
pub(super) fn count_knots(space: &Space) -> usize {
    space.axes().filter(|axis| axis.degree() > 0).map(|axis| axis.knots().intervals() + 1).sum()
}

pub(super) struct Rules<'a> {
    design: &'a MaxModPlan<'a>,
    pub max_knots: usize,
    max_coefficients: usize,
    /// τ/Σw.
    noise: f64,
    rows: usize,
    inputs: usize,
    pub least_variance: f64,
}

impl<'a> Rules<'a> {
    /// `scale` is the size of the values.
    pub(super) fn new(
        design: &'a MaxModPlan<'a>,
        refit: &Refit,
        first: &Space,
        scale: f64,
    ) -> Result<Self, Error> {
        let exact_rows = if refit.parameters.noise == 0.0 { refit.data.values().len() } else { 0 };
        let usual = (DEFAULT_COEFFICIENTS + first.size()).max(COEFFICIENTS_PER_DATUM * exact_rows);
        let rules = Self {
            design,
            max_knots: design
                .own
                .max_knots
                .unwrap_or(count_knots(first) + DEFAULT_KNOTS + exact_rows),
            max_coefficients: design.own.max_coefficients.unwrap_or(usual),
            noise: refit.parameters.noise / refit.data.total_weight(),
            rows: refit.data.used().count(),
            inputs: first.inputs(),
            least_variance: (FLAT * scale).powi(2),
        };
        rules.afford(count_knots(first), first.size()).map(|()| rules)
    }

    pub(super) fn afford(&self, knots: usize, coefficients: usize) -> Result<(), Error> {
        if knots > self.max_knots {
            Err(Error::Budget { what: "knots", budget: self.max_knots })
        } else if coefficients > self.max_coefficients {
            Err(Error::Budget { what: "coefficients", budget: self.max_coefficients })
        } else {
            Ok(())
        }
    }

    /// The least ∫(f_new − f_old)² for which a change is made, when the fit has this variance.
    pub(super) fn threshold(&self, change: Change, variance: f64) -> f64 {
        let (tolerance, relevance) = (self.design.own.tolerance, self.design.own.relevance);
        match (change, tolerance) {
            (Change::Knot { .. }, Some(tolerance)) => tolerance * variance,
            (Change::Knot { .. }, None) => {
                let finest = FINEST_GAINS[usize::from(self.inputs > 1)];
                (NOISE_SHARE * self.noise).clamp(finest * variance, COARSEST_GAIN * variance)
            }
            _ if relevance == 0.0 => 0.0,
            _ => (self.chance() * self.noise).max(relevance * variance),
        }
    }

    /// Whether an input may only be fitting noise, from the objective with it and without. Unlike
    /// the modification, that leaves out the corners of the domain where there are no data. An
    /// objective above 1 for each row shows that the noise is larger than its parameter.
    pub(super) fn is_chance(&self, with: f64, without: f64) -> bool {
        let by_chance = self.chance() * (with / self.rows as f64).max(1.0);
        self.design.own.relevance > 0.0 && self.noise > 0.0 && without - with < by_chance
    }

    fn chance(&self) -> f64 {
        SIGNIFICANCE + 2.0 * (self.inputs as f64).ln()
    }
}
