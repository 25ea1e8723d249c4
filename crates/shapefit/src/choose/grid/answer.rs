//! The solve under the choices, and the fit that it gives.

use super::choices::{Choice, Choices};
use super::residuals;
use super::source::Source;
use crate::common::{Constraint, Error, Warning};
use crate::plan::GridPlan;
use crate::problem::grid::observations::KeptData;
use crate::problem::grid::{Ensemble, Fit, GridProblem, Solved};
use crate::problem::{Chosen, Record};
use shapefit_basis::Space;
use shapefit_constraints::Quantity;
use shapefit_qp::Error as SolverError;

/// A mean square residual of this many times the estimated noise says that the estimate, which
/// ignores the shape, is too low.
const EXCESS_MISFIT: f64 = 2.0;
/// An estimate of the noise that is too small to solve with is raised by this factor.
const NOISE_STEP: f64 = 1e3;
const MAX_NOISE_REVISIONS: usize = 4;

pub(super) struct Answer {
    solved: Solved,
    choice: Choice,
    first_noise: f64,
}

impl Answer {
    /// Solves, and raises an estimated noise variance that the shape shows to be too low.
    pub(super) fn find(
        plan: &GridPlan,
        choices: &Choices,
        mut problem: GridProblem,
    ) -> Result<Self, Error> {
        let (settings, rows) = (plan.settings, problem.observations.count);
        if let Some((space, binding)) = &settings.hooks.warm_start
            && *space == problem.shape.space
        {
            problem.binding.clone_from(binding);
        }
        // Other parameters were weighed without the integrals of bins, which may rule them out.
        let is_bin = |c: &Constraint| *c.quantity() == Quantity::Integral && c.region().len() > 0;
        let has_bins = settings.constraints.iter().any(is_bin);
        let mut solve = |Choice { parameters, ensemble, .. }: &mut Choice| {
            if has_bins {
                *ensemble = Ensemble { law: ensemble.law, ..Ensemble::default() };
            }
            problem.shape.reopen_turns()?;
            ensemble.solve(&mut problem, parameters, settings.backend(), settings.observer())
        };
        let mut choice = choices.first.clone();
        let mut outcome = solve(&mut choice);
        for _ in (0..MAX_NOISE_REVISIONS).filter(|_| plan.unknowns.noise) {
            let Some(factor) = noise_shortfall(&outcome, rows) else { break };
            choice = choices.with_noise(plan, factor * choice.parameters.noise)?;
            outcome = solve(&mut choice);
        }
        Ok(Self { solved: outcome?, choice, first_noise: choices.first.parameters.noise })
    }

    pub(super) fn into_fit(
        self,
        plan: &GridPlan,
        space: &Space,
        kept: KeptData,
        source: &Source,
    ) -> Result<Fit, Error> {
        let (settings, Choice { parameters, ensemble, is_converged }) =
            (plan.settings, self.choice);
        let (from, to) = (self.first_noise, parameters.noise);
        let chosen = Chosen {
            knots: plan.fixed.is_none(),
            scales: plan.open_scales.contains(&true) && source.rows().is_some(),
            ..Chosen::left_out_of(settings)
        };
        let record = Record { estimated: plan.unknowns, chosen, ..source.record() };
        let mut fit = Fit::new(
            space,
            (parameters, ensemble),
            &settings.constraints,
            kept,
            self.solved,
            record,
        )?;
        let warnings = [
            (!is_converged).then_some(Warning::NotConverged),
            (to > from).then_some(Warning::NoiseRaised { from, to }),
        ];
        let of_residuals = match source {
            Source::Rows { data, original, .. } if to > 0.0 => {
                residuals::warnings(&fit, data, plan.unknowns.any().then_some(original))
            }
            _ => Vec::new(),
        };
        fit.warnings.splice(0..0, warnings.into_iter().flatten().chain(of_residuals));
        Ok(fit)
    }
}

/// The factor by which the noise is too low, if a solve shows that it is.
fn noise_shortfall(outcome: &Result<Solved, Error>, rows: u64) -> Option<f64> {
    match outcome {
        Ok(solved) => Some(solved.misfit / rows as f64).filter(|&factor| factor > EXCESS_MISFIT),
        Err(Error::Solver(SolverError::Precision)) => Some(NOISE_STEP),
        Err(_) => None,
    }
}
