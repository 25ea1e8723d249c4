//! One candidate's knots, and its solve within an allowance of work.

use super::layout::{Layout, MAX_SIZE, USUAL_SIZE, is_curved};
use super::repair::Repair;
use super::survey::{Candidate, surveyed};
use super::table::lengthen;
use crate::grid::choices::Choices;
use crate::grid::source::Source;
use crate::grid::{knots, solve, solve_once};
use crate::likelihood::{MAX_ROWS, NOISE_FLOOR, Sample, is_corrected};
use shapefit_basis::Space;
use shapefit_common::search::Estimate;
use shapefit_common::{Correction, Data, Error, Parameters, check_limit};
use shapefit_engine::plan::{GridPlan, MAX_TENSOR_INPUTS};
use shapefit_engine::problem::Fit;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::{Design, KnotChoice};
use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The operations that a solve may take, about two seconds', if there is another way to a fit.
const ALLOWANCE: u64 = 60_000_000_000;
/// A large grid may take up to so many doublings of that, before the smallest is tried.
const MAX_DOUBLINGS: usize = 5;
/// The shortest length scale of the correction to the shape, as a share of its input's range.
const CORRECTION_LENGTH: f64 = 0.15;

#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Ending {
    Fitted(Fit),
    /// The grid failed or took long, and these sizes are next.
    Resize(Range<usize>),
    /// A small one took long.
    Slow,
}

/// Knots for a candidate and its parameters on them, after what they add to its cost if that is known.
pub(super) fn lay_out(
    candidate: &Candidate,
    source: &Source,
    survey: &Estimate,
    sizes: Range<usize>,
) -> Result<(Option<f64>, Choices), Error> {
    let rows = source.rows().ok_or(Error::NoData)?;
    let (plan, mut parameters) = (candidate.plan(rows)?, survey.parameters.clone());
    let (design, is_grid) = (plan.design, plan.frame.blocks().len() == 1);
    let process = candidate.process(rows, &parameters, MAX_ROWS)?;
    lengthen(&mut parameters, &plan, rows);
    let stated = candidate.stated(rows)?.and_then(|own| own.fixed);
    if let Some(space) = stated.as_ref().filter(|_| is_grid) {
        check_limit("coefficients of an emulator's grid", space.size(), MAX_SIZE)?;
    }
    let (space, lost) = if is_grid {
        let layout = Layout::new(&plan, &parameters, rows, &candidate.degrees)?.following(&process);
        let space = stated.map_or_else(|| layout.first(sizes), Ok)?;
        (space.clone(), layout.lost(&space) / parameters.variances[0])
    } else if let Some(space) = stated {
        (space, 0.0)
    } else {
        let (frame, shape) = (&plan.frame, &design.constraints);
        (plan.on_knots(knots::for_several_inputs(frame, &parameters, rows, shape, true)?)?, 0.0)
    };
    // Knots that part close rows come later, and without them a rough function would seem far rougher.
    let is_final = is_grid && candidate.degrees.iter().all(|&degree| degree == 3);
    let is_lost = is_final && is_corrected(&plan) && design.interpolates();
    let lost = if is_lost { lost } else { 0.0 }.max(NOISE_FLOOR);
    let on_knots = |most: usize| {
        Sample::new(&plan, rows, most)?.likelihood(&plan.given, is_final.then_some((&space, lost)))
    };
    let likelihood = on_knots(MAX_ROWS)?;
    let mut estimate = survey.again(&likelihood, &plan.given, plan.unknowns, design.observer())?;
    let loss =
        estimate.cost_under(&on_knots(surveyed(rows))?, &plan.given, plan.unknowns) - survey.cost();
    lengthen(&mut estimate.parameters, &plan, rows);
    let shortening = shortening(&plan, &estimate.parameters);
    estimate.parameters.correction = is_corrected(&plan).then_some(Correction { shortening, lost });
    Ok((is_final.then_some(loss.max(0.0)), Choices::estimated(space, likelihood, estimate)))
}

/// How many times shorter the length scales of the correction are.
fn shortening(plan: &GridPlan, parameters: &Parameters) -> f64 {
    let share = |(input, length): (usize, &f64)| {
        length / parameters.scale(input).at(plan.frame.axis(input).knots().span())
    };
    let shortest = parameters.length_scales.iter().enumerate().map(share).reduce(f64::min);
    (shortest.unwrap_or(0.0) / CORRECTION_LENGTH).max(1.0)
}

/// The sizes to try if a grid fails, after the `last` ones. Without a shape nothing binds, so it
/// can only lack knots. With one it shrinks, at last to the least that the rows need.
pub(super) fn next_sizes(
    candidate: &Candidate,
    rows: &Data,
    space: &Space,
    last: &Range<usize>,
) -> Result<Option<Range<usize>>, Error> {
    let (design, size) = (&candidate.design, space.size());
    if design.knots != KnotChoice::Automatic || space.blocks().len() > 1 {
        return Ok(None);
    } else if design.constraints.is_empty() {
        let least = 2 * size.max(last.start);
        return Ok((least <= MAX_SIZE).then(|| least..MAX_SIZE.min(2 * least)));
    }
    let least = Layout::least_budget(&candidate.plan(rows)?, rows);
    let most = if size.min(last.end) > USUAL_SIZE.max(least) { USUAL_SIZE } else { 0 };
    Ok((last.end > 0 && size > 2 * least).then_some(0..most))
}

/// The allowances that a grid gets before the smallest is tried. That one lacks knots, the more so with
/// each further input. For exact rows under a curvature, each round of finding them tries every input.
pub(super) fn reluctance(design: &Design, rows: &Data) -> u64 {
    let doublings = rows.inputs().saturating_sub(MAX_TENSOR_INPUTS).min(MAX_DOUBLINGS);
    let trials = if is_curved(design) && design.interpolates() { rows.inputs() as u64 } else { 1 };
    trials << doublings
}

/// Solves under a candidate. If a shape may bind, `patience` limits the work, in allowances.
pub(super) fn attempt(
    candidate: &Candidate,
    (source, choices): (&Source, &Choices),
    next: Option<Range<usize>>,
    patience: Option<u64>,
    is_hard: bool,
) -> Result<Ending, Error> {
    let rows = source.rows().ok_or(Error::NoData)?;
    let (mut candidate, spent) = (candidate.clone(), Arc::new(AtomicU64::new(0)));
    let patience = patience.filter(|_| !candidate.design.constraints.is_empty());
    let allowance = ALLOWANCE.saturating_mul(patience.unwrap_or(u64::MAX));
    if patience.is_some() {
        let spent = spent.clone();
        candidate.design.hooks.observer.set_meter(move |work| {
            let total = spent.fetch_add(work as u64, Ordering::Relaxed);
            if total <= allowance { Continue(()) } else { Break(()) }
        });
    }
    let plan = candidate.stated(rows)?.map_or_else(|| candidate.plan(rows), Ok)?;
    let outcome = if next.is_some() {
        solve_once(&plan, choices, source, &choices.space)
    } else if super::has_one_grid(&plan) {
        let repair = Repair::new(&plan, source.exact_conditions(&plan))?;
        let space = repair.first(choices.space.clone(), is_hard);
        space.and_then(|space| solve(&plan, choices, source, space))
    } else {
        solve(&plan, choices, source, choices.space.clone())
    };
    match (outcome, next) {
        (Err(Error::Cancelled), next) if spent.load(Ordering::Relaxed) > allowance => {
            Ok(next.map_or(Ending::Slow, Ending::Resize))
        }
        (Err(failure), Some(next)) if is_numerical(&failure) => Ok(Ending::Resize(next)),
        (other, _) => other.map(Ending::Fitted),
    }
}
