//! The solve under the choices, and the fit that it gives.

use super::choices::{Choice, Choices};
use super::source::Source;
use crate::likelihood::chain;
use rayon::prelude::*;
use shapefit_basis::Space;
use shapefit_common::{Chosen, Constraint, Error, Parameters, Record, Warning};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::observations::KeptData;
use shapefit_engine::problem::{Ensemble, Fit, GridProblem, Solved};
use shapefit_engine::review::residuals;
use shapefit_qp::Error as SolverError;
use shapefit_qp::{ActiveSet, Solver};

/// A mean square residual of this many times the estimated noise says that the estimate, which
/// ignores the shape, is too low.
pub(crate) const EXCESS_MISFIT: f64 = 2.0;
/// An estimate of the noise that is too small to solve with is raised by this factor.
const NOISE_STEP: f64 = 1e3;
const MAX_NOISE_REVISIONS: usize = 4;

pub(super) struct Answer {
    solved: Solved,
    choice: Choice,
    /// The first estimate of the noise variance, if it had to be raised.
    raised_from: Option<f64>,
}

impl Answer {
    /// Solves, and raises an estimated noise variance that the shape shows to be too low.
    pub(super) fn find(
        plan: &GridPlan,
        choices: &Choices,
        mut problem: GridProblem,
    ) -> Result<Self, Error> {
        let (design, rows) = (plan.design, problem.observations.count);
        if let Some((space, binding)) = &design.hooks.warm_start
            && *space == problem.shape.space
        {
            problem.binding.clone_from(binding);
        }
        let (mut choice, mut raised_from) = (choices.first.clone(), None);
        let mut outcome = solve(plan, &mut problem, &mut choice, design.noise);
        for _ in (0..MAX_NOISE_REVISIONS).filter(|_| plan.unknowns.noise) {
            let Some(factor) = noise_shortfall(&outcome, rows) else { break };
            let noise = factor * choice.parameters.noise;
            raised_from.get_or_insert(choice.parameters.noise);
            choice = choices.with_noise(plan, noise)?;
            outcome = solve(plan, &mut problem, &mut choice, Some(noise));
        }
        Ok(Self { solved: outcome?, choice, raised_from })
    }

    pub(super) fn into_fit(
        self,
        plan: &GridPlan,
        space: &Space,
        kept: KeptData,
        source: &Source,
    ) -> Result<Fit, Error> {
        let (design, Choice { parameters, ensemble, is_converged, .. }) =
            (plan.design, self.choice);
        let to = parameters.noise;
        let chosen = Chosen {
            knots: plan.fixed.is_none(),
            scales: plan.open_scales.contains(&true) && source.rows().is_some(),
            ..design.left_to_choose()
        };
        let record = Record { estimated: plan.unknowns, chosen, ..source.record() };
        let mut fit = Fit::new(
            space,
            (parameters, ensemble),
            &design.constraints,
            kept,
            self.solved,
            record,
        )?;
        let warnings = [
            (!is_converged).then_some(Warning::NotConverged),
            self.raised_from.map(|from| Warning::NoiseRaised { from, to }),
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

/// Solves under a choice. If that came from a survey, its scales are first weighed with the shape.
fn solve(
    plan: &GridPlan,
    problem: &mut GridProblem,
    choice: &mut Choice,
    known_noise: Option<f64>,
) -> Result<Solved, Error> {
    let (design, mut known) = (plan.design, Vec::new());
    let (solver, observer) = (design.backend(), design.observer());
    let is_bin = |c: &Constraint| *c.quantity() == Quantity::Integral && c.region().len() > 0;
    problem.shape.reopen_turns()?;
    if design.constraints.iter().any(is_bin) {
        // Other parameters were weighed without the integrals of bins, which may rule them out.
        choice.ensemble = Ensemble { law: choice.ensemble.law, ..Ensemble::default() };
    } else if let Some(survey) = &choice.survey
        && !design.constraints.is_empty()
    {
        let strain = |problem: &mut GridProblem, parameters: Parameters| {
            let mut solved = problem.solve_one_of_many(&parameters, solver, observer)?;
            if solved.solution.is_blurred {
                solved = problem.solve(&parameters, solver, observer)?;
            }
            // An interior-point method leaves a multiplier on every row, which is no use as a hint.
            if solved.solution.solver != ActiveSet.name() {
                problem.binding.clear();
            }
            let GridProblem { observations, shape, .. } = &*problem;
            let by_chain = || {
                let free = chain::parts(&shape.space, observations, &parameters)?.quadratic;
                Some(
                    (solved.objective() - free - observations.unexplained(parameters.noise))
                        .max(0.0),
                )
            };
            let strain = survey
                .has_several_scales()
                .then(|| solved.solution.strain.or_else(by_chain))
                .flatten();
            Ok((strain, (parameters, solved)))
        };
        // The first solve places any peak, and finds the rows from which the others start.
        let strains = |batch: Vec<Parameters>| {
            let outcomes: Vec<Result<_, Error>> = if known.is_empty() {
                batch.into_iter().map(|own| strain(problem, own)).collect()
            } else {
                batch.into_par_iter().map(|own| strain(&mut problem.clone(), own)).collect()
            };
            let keep = |outcome: Result<_, Error>| match outcome {
                Err(failure) if is_numerical(&failure) && !known.is_empty() => Ok(None),
                other => other.map(|(strain, answer)| {
                    known.push(answer);
                    strain
                }),
            };
            outcomes.into_iter().map(keep).collect::<Result<Vec<_>, _>>()
        };
        let shaped = survey.under_shape(&plan.given, known_noise, strains)?;
        *choice = Choice::surveyed(plan, shaped, known_noise);
    }
    choice.ensemble.solve(problem, &choice.parameters, known, solver, observer)
}

/// The factor by which the noise is too low, if a solve shows that it is.
fn noise_shortfall(outcome: &Result<Solved, Error>, rows: u64) -> Option<f64> {
    match outcome {
        Ok(solved) => Some(solved.misfit / rows as f64).filter(|&factor| factor > EXCESS_MISFIT),
        Err(Error::Solver(SolverError::Precision)) => Some(NOISE_STEP),
        Err(_) => None,
    }
}
