//! What to try after a solve has failed.

use super::emulator::{Repair, has_one_grid};
use super::knots::fewest_between;
use shapefit_basis::Space;
use shapefit_common::{Error, KernelKind};
use shapefit_engine::plan::{GridPlan, knots};
use shapefit_engine::problem::diagnose;
use shapefit_engine::problem::diagnose::{ExactConditions, is_numerical};
use shapefit_qp::Error as SolverError;

/// Automatic knots on several inputs are refined this often, up to this many coefficients.
const MAX_REFINEMENTS: usize = 3;
const MAX_REFINED_GRID: usize = 100_000;
/// A sum that cannot meet exact data on this many is of the wrong form, and each attempt takes long.
const MAX_REFINED_SUM: usize = 4000;
/// A curve that lost precision is tried on few knots, and then without those between data that are closer
/// than these shares of the domain. Such data may well lie on one piece of the spline.
const LAST_GAPS: [f64; 3] = [0.0, 1e-3, 1e-2];

/// A basis to solve on, and how it was reached.
pub(super) struct Attempt {
    pub space: Space,
    stage: Stage,
}

enum Stage {
    /// The first knots, refined this many times.
    Refined(usize),
    /// A curve lost precision with this error, and has had so many of the `LAST_GAPS`.
    FewerKnots(Error, usize),
}

impl Attempt {
    pub(super) fn first(space: Space) -> Self {
        Self { space, stage: Stage::Refined(0) }
    }

    /// The next attempt, or the error that ends the fit.
    pub(super) fn after(
        self,
        failure: Error,
        plan: &GridPlan,
        exact: ExactConditions,
    ) -> Result<Self, Error> {
        let Self { space, stage } = self;
        let refinements = match stage {
            _ if !is_numerical(&failure) => return Err(failure),
            Stage::FewerKnots(cause, tried) => return Self::fewer(cause, tried, plan, exact),
            Stage::Refined(count) => count,
        };
        if has_one_grid(plan) {
            let space = repaired(plan, &space, exact, refinements, failure)?;
            return Ok(Self { space, stage: Stage::Refined(refinements + 1) });
        }
        if refinements == 0
            && let Some(conflict) = diagnose::conflict(&space, exact, &failure)?
        {
            return Err(conflict);
        }
        if plan.fixed.is_some() || !exact.can_conflict() {
            return Err(cause_of(failure, plan, &space, exact));
        }
        if let Some(space) = refined(plan, &space, exact, refinements) {
            return Ok(Self { space, stage: Stage::Refined(refinements + 1) });
        }
        let cause = cause_of(failure, plan, &space, exact);
        if space.inputs() > 1 || !is_numerical(&cause) {
            return Err(cause);
        }
        // There are enough knots, so the solve lost precision.
        Self::fewer(cause, 0, plan, exact)
    }

    fn fewer(
        cause: Error,
        tried: usize,
        plan: &GridPlan,
        exact: ExactConditions,
    ) -> Result<Self, Error> {
        let Some(share) = LAST_GAPS.get(tried) else { return Err(cause) };
        let sites = exact.sites(&plan.frame, 0)?;
        let apart = knots::spaced(&sites, sites.as_slice().to_vec(), share * sites.span())?;
        let knots = fewest_between(&apart, plan.design.spline_degree())?;
        Ok(Self { space: plan.on_knots(vec![knots])?, stage: Stage::FewerKnots(cause, tried + 1) })
    }
}

/// One grid through exact data, with the knots that it lacked. If it lacked none, the solve lost
/// precision, as it does where a grid can only just meet the data.
fn repaired(
    plan: &GridPlan,
    space: &Space,
    exact: ExactConditions,
    refinements: usize,
    failure: Error,
) -> Result<Space, Error> {
    let (repair, cause) = (Repair::new(plan, exact)?, by_kernel(failure, plan));
    let mut next = repair.able(space)?;
    if next == *space && cause != Error::TooSmooth && refinements < MAX_REFINEMENTS {
        next = repair.eased(space)?;
    }
    if next == *space { Err(cause) } else { Ok(next) }
}

/// Finer knots, after so many refinements; `None` if there are none worth trying.
fn refined(
    plan: &GridPlan,
    space: &Space,
    exact: ExactConditions,
    refinements: usize,
) -> Option<Space> {
    if space.inputs() > 1 {
        let doubled = space.axes().map(|axis| axis.knots().subdivided(2).ok());
        let finer = plan.on_knots(doubled.collect::<Option<_>>()?).ok()?;
        let is_exact_sum = exact.data.is_some() && space.blocks().len() > 1;
        let limit = if is_exact_sum { MAX_REFINED_SUM } else { MAX_REFINED_GRID };
        return (refinements < MAX_REFINEMENTS && finer.size() <= limit).then_some(finer);
    }
    let knots = match refinements {
        0 => space.axis(0).knots().subdivided(4).ok()?,
        1 => {
            let corners = knots::near_corners(&exact.sites(space, 0).ok()?).ok()?;
            corners.subdivided(if exact.data.is_some() { 2 } else { 8 }).ok()?
        }
        _ => return None,
    };
    plan.on_knots(vec![knots]).ok()
}

/// The cause of a numerical failure that is no conflict: the knots, the degree, the kernel or the
/// solver.
fn cause_of(failure: Error, plan: &GridPlan, space: &Space, exact: ExactConditions) -> Error {
    diagnose::basis(space, exact).unwrap_or_else(|| by_kernel(failure, plan))
}

/// The failure, or the Gaussian kernel if that is its cause.
fn by_kernel(failure: Error, plan: &GridPlan) -> Error {
    let lost_precision = matches!(
        failure,
        Error::Constraint(_)
            | Error::Solver(
                SolverError::Precision | SolverError::Infeasible | SolverError::Rejected { .. }
            )
    );
    let is_analytic = matches!(plan.given.kernel, KernelKind::Gaussian) && plan.given.nugget == 0.0;
    if is_analytic && lost_precision { Error::TooSmooth } else { failure }
}
