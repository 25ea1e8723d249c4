//! The parameters and the first knots of a grid fit, and the solve under them.

use super::knots;
use super::source::Source;
use crate::choose::likelihood::GridLikelihood;
use crate::choose::search::{Estimate, estimate};
use crate::common::{Error, Parameters, Unknowns, Warning};
use crate::plan::GridPlan;
use crate::problem::grid::observations::{KeptData, Observations};
use crate::problem::grid::{Fit, GridProblem, Solved};
use crate::problem::{Chosen, Record};
use shapefit_basis::{Space, Spline};
use shapefit_qp::{Auto, Error as SolverError};

/// A mean square residual of this many times the estimated noise says that the estimate, which
/// ignores the shape, is too low.
const EXCESS_MISFIT: f64 = 2.0;
/// An estimate of the noise that is too small to solve with is raised by this factor.
const NOISE_STEP: f64 = 1e3;
const MAX_NOISE_REVISIONS: usize = 4;

pub(super) struct Choices {
    estimate: Estimate,
    /// `None` if there was nothing to choose.
    likelihood: Option<GridLikelihood>,
}

/// A solved problem, with the parameters that it was solved under.
pub(super) struct Answer {
    solved: Solved,
    parameters: Parameters,
    warnings: Vec<Warning>,
}

impl Choices {
    /// The choices, and the first basis to try.
    pub(super) fn make(plan: &GridPlan, source: &Source) -> Result<(Self, Space), Error> {
        let space = basis_without_pilot(plan, source)?;
        let likelihood = match (source, &space) {
            (_, Some(_)) if !plan.unknowns.any() => None,
            (Source::Rows { data, .. }, _) => Some(GridLikelihood::of_data(
                space.as_ref().unwrap_or(&plan.frame),
                &plan.given,
                data,
            )?),
            (Source::Statistics(statistics), _) => {
                let observations = Observations::of_statistics(statistics, plan.given.trend)?;
                Some(GridLikelihood::of_observations(&plan.frame, &plan.given, observations)?)
            }
        };
        let estimate = match &likelihood {
            Some(likelihood) => {
                estimate(likelihood, &plan.given, plan.unknowns, plan.settings.observer())?
            }
            None => Estimate { parameters: plan.given.clone(), is_converged: true },
        };
        let space = match (space, &likelihood) {
            (None, Some(likelihood)) => follow_pilot(plan, likelihood, &estimate.parameters)?,
            (space, _) => space.unwrap_or_else(|| plan.frame.clone()),
        };
        Ok((Self { estimate, likelihood }, space))
    }

    /// Solves, and raises an estimated noise variance that the shape shows to be too low.
    pub(super) fn solve(&self, plan: &GridPlan, mut problem: GridProblem) -> Result<Answer, Error> {
        let (settings, first) = (plan.settings, &self.estimate.parameters);
        if let Some((space, rows)) = &settings.hooks.warm_start
            && *space == problem.shape.space
        {
            problem.binding.clone_from(rows);
        }
        let mut parameters = first.clone();
        let mut outcome = problem.solve(&parameters, settings.backend(), settings.observer());
        let revisable = self.likelihood.as_ref().filter(|_| plan.unknowns.noise);
        for likelihood in revisable.into_iter().cycle().take(MAX_NOISE_REVISIONS) {
            let Some(factor) = noise_shortfall(&outcome, problem.observations.count) else { break };
            parameters.noise *= factor;
            let rest = Unknowns { noise: false, ..plan.unknowns };
            parameters = estimate(likelihood, &parameters, rest, settings.observer())?.parameters;
            outcome = problem.solve(&parameters, settings.backend(), settings.observer());
        }
        let (from, to) = (first.noise, parameters.noise);
        let warnings = [
            (!self.estimate.is_converged).then_some(Warning::NotConverged),
            (to > from).then_some(Warning::NoiseRaised { from, to }),
        ];
        Ok(Answer {
            solved: outcome?,
            parameters,
            warnings: warnings.into_iter().flatten().collect(),
        })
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

/// The basis, unless it is that of a smoothing curve, whose knots follow a first fit.
fn basis_without_pilot(plan: &GridPlan, source: &Source) -> Result<Option<Space>, Error> {
    let (GridPlan { frame, settings, .. }, interpolates) = (plan, plan.settings.interpolates());
    let knots = match source {
        Source::Rows { data, .. } if plan.fixed.is_none() && frame.inputs() > 1 => {
            knots::for_several_inputs(frame, data, &settings.constraints, interpolates)?
        }
        Source::Rows { .. } if plan.fixed.is_none() && interpolates => {
            vec![knots::between(&source.exact_conditions(plan).sites(frame, 0)?)?]
        }
        _ => return Ok(plan.fixed.clone()),
    };
    plan.on_knots(knots).map(Some)
}

/// A curve's basis, from a fit without the shape on the polygon that gave the parameters.
fn follow_pilot(
    plan: &GridPlan,
    likelihood: &GridLikelihood,
    parameters: &Parameters,
) -> Result<Space, Error> {
    let GridLikelihood { space, observations, typical_weight, .. } = likelihood;
    let mut problem = GridProblem::new(space, &[], observations.clone())?;
    let solved = problem.solve(parameters, &Auto, plan.settings.observer())?;
    let pilot = Spline::new(space.clone(), solved.coefficients)?;
    let deviation = (parameters.noise / typical_weight).sqrt();
    let positions = knots::following_pilot(&pilot, deviation, observations.scale)?;
    let ends = plan.frame.axis(0).knots();
    plan.on_knots(vec![knots::with_regions(ends, positions, &plan.settings.constraints, 0)?])
}

impl Answer {
    pub(super) fn into_fit(
        self,
        plan: &GridPlan,
        space: &Space,
        kept: KeptData,
        record: Record,
    ) -> Result<Fit, Error> {
        let settings = plan.settings;
        let chosen = Chosen { knots: plan.fixed.is_none(), ..Chosen::left_out_of(settings) };
        let record = Record { estimated: plan.unknowns, chosen, ..record };
        let mut fit =
            Fit::new(space, self.parameters, &settings.constraints, kept, self.solved, record)?;
        fit.warnings.splice(0..0, self.warnings);
        Ok(fit)
    }
}
