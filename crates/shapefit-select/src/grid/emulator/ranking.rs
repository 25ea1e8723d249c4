//! The search among an emulator's candidates, which always takes the next step of the best so far.
//!
//! A candidate's cost is −2 ln L of the process itself, plus what its form loses on knots. The best is the
//! fit, unless it cannot meet the data.

use super::layout::{Layout, MAX_SIZE, QUICK_SIZE, USUAL_SIZE};
use super::repair::Repair;
use super::survey::{Candidate, ladders, surveyed};
use super::table::lengthen;
use crate::grid::choices::Choices;
use crate::grid::source::Source;
use crate::grid::{knots, limits, solve, solve_once};
use crate::likelihood::{MAX_ROWS, NOISE_FLOOR, Sample, is_corrected};
use rayon::prelude::*;
use shapefit_common::search::Estimate;
use shapefit_common::{Correction, Data, Error, Parameters, Setting, Warning, check_limit};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::{Fit, contrary};
use shapefit_engine::{BlockChoice, Design};
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The operations that a solve may take, about two seconds', if there is another way to a fit.
const ALLOWANCE: u64 = 60_000_000_000;
/// The shortest length scale of the correction to the shape, as a share of its input's range.
const CORRECTION_LENGTH: f64 = 0.15;

#[allow(clippy::large_enum_variant, reason = "there are a few at a time")]
enum Stage {
    /// Its neighbours among the kernels are yet to be surveyed.
    Surveyed,
    /// It needs knots, for a number of coefficients in this range.
    Open(Range<usize>),
    LaidOut(Choices),
}

struct Entry {
    form: usize,
    rung: usize,
    survey: Estimate,
    stage: Stage,
}

/// The fit under the best of the candidates that can meet the data.
pub(crate) fn fit(design: &Design, data: &Data) -> Result<Fit, Error> {
    let plan = GridPlan::for_rows(design, data)?;
    let source = Source::of_rows(&plan, data)?;
    limits::check(&plan, &source)?;
    let exact = source.exact_conditions(&plan);
    if let Some(conflict) = exact.plain_conflict() {
        return Err(conflict);
    }
    let rows = source.rows().unwrap_or(data);
    let (ladders, first) = ladders(&plan, rows);
    if let (Some((data, rows)), [_]) = (exact.data, &ladders[..]) {
        let frame = ladders[0][first].plan(data)?.frame;
        contrary::check(&frame, &design.constraints, data, rows, design.observer())?;
    }
    let survey = |(form, rung): (usize, usize), from: Option<&Estimate>| {
        let survey = ladders[form][rung].survey(rows, from)?;
        Ok(Entry { form, rung, survey, stage: Stage::Surveyed })
    };
    let mut seen = Vec::from_iter((0..ladders.len()).map(|form| (form, first)));
    let mut queue: Vec<Entry> =
        seen.par_iter().map(|&own| survey(own, None)).collect::<Result<_, Error>>()?;
    let (mut failure, mut losses) = (None::<Error>, vec![0.0; ladders.len()]);
    loop {
        let cost = |&place: &usize| queue[place].survey.cost() + losses[queue[place].form];
        let Some(best) = (0..queue.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))) else { break };
        let Entry { form, rung, survey: found, stage } = queue.swap_remove(best);
        let candidate = &ladders[form][rung];
        let next = match stage {
            Stage::Surveyed => {
                let beside = [rung.wrapping_sub(1), rung + 1].map(|own| (form, own));
                let is_new =
                    |own: &(usize, usize)| own.1 < ladders[form].len() && !seen.contains(own);
                let new = Vec::from_iter(beside.into_iter().filter(is_new));
                let surveys = new.par_iter().map(|&own| survey(own, Some(&found)));
                queue.extend(surveys.collect::<Result<Vec<_>, Error>>()?);
                seen.extend(new);
                Ok(Stage::Open(Layout::usual_sizes(&plan)))
            }
            Stage::Open(sizes) => {
                lay_out(candidate, &source, &found, sizes).map(|(loss, choices)| {
                    losses[form] = loss.unwrap_or(losses[form]);
                    Stage::LaidOut(choices)
                })
            }
            Stage::LaidOut(choices) => match attempt(candidate, &source, &choices) {
                Ok(Break(mut fit)) => {
                    fit.record.chosen.blocks = design.blocks == BlockChoice::Automatic;
                    let is_second_best = failure.is_some() && form > 0;
                    fit.warnings.extend(is_second_best.then_some(Warning::SumInPlaceOfGrid));
                    return Ok(fit);
                }
                Ok(Continue(sizes)) => Ok(Stage::Open(sizes)),
                Err(error) => Err(error),
            },
        };
        match next {
            Ok(stage) => queue.push(Entry { form, rung, survey: found, stage }),
            Err(Error::Infeasible(conflict))
                if conflict.is_sum && design.blocks == BlockChoice::Automatic =>
            {
                queue.retain(|own| own.form != form);
            }
            // Another kernel would have the same splines to choose from.
            Err(error @ (Error::TooFewKnots | Error::TooLarge { .. })) => {
                queue.retain(|own| own.form != form);
                failure =
                    failure.filter(|first| matches!(first, Error::TooLarge { .. })).or(Some(error));
            }
            Err(error) if is_numerical(&error) || error == Error::TooSmooth => {
                failure.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
    }
    let problem =
        "must be given: no sum of curves meets these data, and one grid cannot hold all the inputs";
    Err(failure.unwrap_or(Error::Setting { setting: Setting::Blocks, problem }))
}

/// Knots for a candidate and its parameters on them, after what they add to its cost if that is known.
fn lay_out(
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
    Ok((is_final.then_some(loss), Choices::estimated(space, likelihood, estimate)))
}

/// How many times shorter the length scales of the correction are.
fn shortening(plan: &GridPlan, parameters: &Parameters) -> f64 {
    let share = |(input, length): (usize, &f64)| {
        length / parameters.scale(input).at(plan.frame.axis(input).knots().span())
    };
    let shortest = parameters.length_scales.iter().enumerate().map(share).reduce(f64::min);
    (shortest.unwrap_or(0.0) / CORRECTION_LENGTH).max(1.0)
}

/// The fit of a candidate, or the sizes to try next if a large grid fails or takes long.
fn attempt(
    candidate: &Candidate,
    source: &Source,
    choices: &Choices,
) -> Result<ControlFlow<Fit, Range<usize>>, Error> {
    let rows = source.rows().ok_or(Error::NoData)?;
    if let Some(plan) = candidate.stated(rows)? {
        return solve(&plan, choices, source, choices.space.clone()).map(Break);
    }
    let (mut candidate, spent) = (candidate.clone(), Arc::new(AtomicU64::new(0)));
    let (size, least) = (choices.space.size(), Layout::least_budget(&candidate.plan(rows)?, rows));
    let can_shrink = choices.space.blocks().len() == 1 && size > 2 * least.max(QUICK_SIZE);
    if can_shrink && size > USUAL_SIZE.max(least) {
        let spent = spent.clone();
        candidate.design.hooks.observer.set_meter(move |work| {
            match spent.fetch_add(work as u64, Ordering::Relaxed) {
                0..=ALLOWANCE => Continue(()),
                _ => Break(()),
            }
        });
    }
    let plan = candidate.plan(rows)?;
    let outcome = if can_shrink {
        solve_once(&plan, choices, source, &choices.space)
    } else if super::has_one_grid(&plan) {
        let repair = Repair::new(&plan, source.exact_conditions(&plan))?;
        repair.first(choices.space.clone()).and_then(|space| solve(&plan, choices, source, space))
    } else {
        solve(&plan, choices, source, choices.space.clone())
    };
    match outcome {
        Err(Error::Cancelled) if spent.load(Ordering::Relaxed) > ALLOWANCE => {
            Ok(Continue(0..USUAL_SIZE))
        }
        Err(failure) if can_shrink && is_numerical(&failure) => {
            Ok(Continue(0..if size > USUAL_SIZE.max(least) { USUAL_SIZE } else { 0 }))
        }
        other => other.map(Break),
    }
}
