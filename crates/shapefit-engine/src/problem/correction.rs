//! An emulator's two solves: its process without the shape, and the nearest function with the shape.
//!
//! Under a very smooth prior, a shape that is broken in one corner can only be mended by bending the whole
//! surface. Short length scales mend it where it is broken. The truth has the shape, so in their norm the
//! correction cannot lead away from it.

use super::diagnose::is_numerical;
use super::{GridProblem, Solved, add_level};
use shapefit_basis::Space;
use shapefit_common::{Correction, Error, KernelKind, Observer, Parameters, Trend};
use shapefit_qp::{Rows, Solver};

/// Shares of the variance that may be added to the covariance of exact runs, so that close ones can be
/// told apart. The first that serves is taken. The correction then meets the runs exactly.
pub(crate) const JITTERS: [f64; 4] = [1e-14, 1e-12, 1e-10, 1e-8];
/// The Matérn orders of a correction. A smoother one would cost digits, and spread as the process does.
const ORDERS: [f64; 3] = [2.5, 1.5, 0.5];
/// Between knots that are a share h of the range apart, order ν leaves about h to the 2ν of the variance.
/// With less than this, a solve loses the step between them in rounding.
const LEAST_DETAIL: f64 = 1e-12;
/// With this many times the variance of the noise, a correction keeps to the fitted values where it can.
const OVER_NOISE: f64 = 100.0;
/// A correction acts along about so many inputs at a time, so that few rows hold a whole face of the grid.
const INTERACTING: f64 = 3.0;

/// One of the two solves, and its prior.
pub(super) type Stage = (Parameters, Solved);

/// The highest order that can tell the closest knots apart, on the inputs' own scales.
fn smoothest_order(space: &Space, parameters: &Parameters) -> f64 {
    let closest = |input: usize| {
        let (knots, scale) = (space.axis(input).knots(), parameters.scale(input));
        let at = |knot: f64| scale.at(knot - knots.start()) / scale.at(knots.span());
        knots.as_slice().windows(2).map(|pair| at(pair[1]) - at(pair[0])).fold(1.0, f64::min)
    };
    let gap = (0..space.inputs()).map(closest).fold(1.0, f64::min);
    ORDERS.into_iter().find(|order| gap.powf(2.0 * order) >= LEAST_DETAIL).unwrap_or(ORDERS[2])
}

impl GridProblem {
    /// The process, and then the fit.
    pub(super) fn stages(
        &mut self,
        parameters: &Parameters,
        correction: Correction,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<[Stage; 2], Error> {
        let own = Parameters { correction: None, ..parameters.clone() };
        let weight =
            self.observations.total_weight(&self.shape.space) / self.observations.count as f64;
        let process = self.process(&own, [weight, correction.lost], solver, observer)?;
        let mut local = Parameters {
            interaction: (INTERACTING / own.length_scales.len() as f64).min(1.0),
            trend: Trend::Zero,
            ..own.clone()
        };
        local.length_scales.iter_mut().for_each(|length| *length /= correction.shortening);
        let smoothest = smoothest_order(&self.shape.space, &own);
        local.kernel = match local.kernel {
            KernelKind::Gaussian => KernelKind::Matern(smoothest),
            KernelKind::Matern(order) => KernelKind::Matern(order.min(smoothest)),
            other => other,
        };
        let mut mean = process.coefficients.clone();
        add_level(&self.shape.space, &mut mean, -self.observations.offset);
        let measured = self.observations.clone();
        if own.noise > 0.0 {
            // Noisy rows have had their say, so their fitted values stand for them.
            local.variances.fill(OVER_NOISE * own.noise / weight);
            let values = measured.unknowns(&mean);
            self.observations.rows.iter_mut().for_each(|row| row.value = row.apply(&values));
        }
        let earlier = self.prior_mean.replace(mean);
        let outcome = self.solve(&local, solver, observer);
        (self.prior_mean, self.observations) = (earlier, measured);
        Ok([(own, process), (local, outcome?)])
    }

    /// The fit, with the energy of its process and the misfit of its own values.
    pub(super) fn solve_corrected(
        &mut self,
        parameters: &Parameters,
        correction: Correction,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solved, Error> {
        let [(_, process), (_, mut solved)] =
            self.stages(parameters, correction, solver, observer)?;
        solved.solution.values.clone_from(&solved.coefficients);
        add_level(&self.shape.space, &mut solved.solution.values, -self.observations.offset);
        let values = self.observations.unknowns(&solved.solution.values);
        solved.misfit = self.observations.misfit(&values, parameters.noise);
        solved.solution.energy = process.solution.energy;
        // The process does not feel the shape, so it follows its rows as freely as without one.
        solved.held = Rows::new(self.shape.space.size());
        Ok(solved)
    }

    /// The minimiser under the data alone, of which exact values and slopes at points are a part.
    fn process(
        &self,
        parameters: &Parameters,
        [weight, lost]: [f64; 2],
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Solved, Error> {
        let all = self.shape.system.constraints().iter();
        let exact = all.filter(|own| own.point().is_some() && own.lower() == own.upper());
        let exact = Vec::from_iter(exact.cloned());
        let mut problem = Self::new(&self.shape.space, &exact, self.observations.clone())?;
        problem.prior_mean.clone_from(&self.prior_mean);
        let variance = weight * parameters.variances.iter().sum::<f64>();
        let mut solve = |share: f64| {
            let noise = parameters.noise.max((share + lost) * variance);
            problem.solve(&Parameters { noise, ..parameters.clone() }, solver, observer)
        };
        JITTERS[1..].iter().fold(solve(JITTERS[0]), |outcome, &share| match outcome {
            Err(failure) if is_numerical(&failure) => solve(share),
            other => other,
        })
    }
}
