//! The search among an emulator's candidates, which always takes the next step of the best so far.
//!
//! A candidate's cost is −2 ln L: first of the process itself, then on its knots, and last with its shape.
//! Each step tends to raise it, so a candidate that is still the best when it is solved is the fit.

use super::layout::{Layout, MAX_SIZE, QUICK_SIZE};
use super::repair::Repair;
use super::survey::{Candidate, ladders};
use super::table::lengthen;
use crate::grid::choices::Choices;
use crate::grid::source::Source;
use crate::grid::{knots, limits, solve, solve_once};
use crate::likelihood::Sample;
use rayon::prelude::*;
use shapefit_common::search::Estimate;
use shapefit_common::{Data, Error, Setting, Warning};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::{Fit, contrary};
use shapefit_engine::{BlockChoice, Design};
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The operations that a solve may take, about a second's, if there is another way to a fit.
const ALLOWANCE: u64 = 30_000_000_000;
/// A grid that needs more is divided by this.
const SHRINKING: usize = 4;
/// The shape seldom overturns the order, so the search ends with so many fits.
const MAX_FITS: usize = 2;

#[allow(clippy::large_enum_variant, reason = "there are a few at a time")]
enum Stage {
    /// Its neighbours among the kernels are yet to be surveyed.
    Surveyed,
    /// It needs knots, within this budget.
    Open(usize),
    LaidOut(Choices),
    Solved(Fit),
}

struct Entry {
    form: usize,
    rung: usize,
    survey: Estimate,
    cost: f64,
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
        Ok(Entry { form, rung, cost: survey.cost(), survey, stage: Stage::Surveyed })
    };
    let mut seen = Vec::from_iter((0..ladders.len()).map(|form| (form, first)));
    let mut queue: Vec<Entry> =
        seen.par_iter().map(|&own| survey(own, None)).collect::<Result<_, Error>>()?;
    let (mut failure, mut fits, mut has_grid_failed) = (None::<Error>, 0, false);
    let clock = std::time::Instant::now();
    while let Some(best) = (0..queue.len()).min_by(|&a, &b| queue[a].cost.total_cmp(&queue[b].cost))
    {
        let Entry { form, rung, survey: found, cost, stage } = queue.swap_remove(best);
        let candidate = &ladders[form][rung];
        if std::env::var("TRACE").is_ok() {
            eprintln!(
                "{:.2} {form} {rung} {cost:.1} {}",
                clock.elapsed().as_secs_f64(),
                match &stage {
                    Stage::Surveyed => format!("surveyed {:.1e}", found.parameters.interaction),
                    Stage::Open(b) => format!("open {b}"),
                    Stage::LaidOut(c) => format!(
                        "laid {:?} {}",
                        Vec::from_iter(c.space.axes().map(|a| a.size())),
                        c.space.size()
                    ),
                    Stage::Solved(f) => format!(
                        "solved {} {} {} {}",
                        f.space().size(),
                        f.solver(),
                        f.iterations(),
                        f.outcome.binding.len()
                    ),
                }
            );
        }
        let next = match stage {
            Stage::Surveyed => {
                let beside = [rung.wrapping_sub(1), rung + 1].map(|own| (form, own));
                let new = Vec::from_iter(
                    beside
                        .into_iter()
                        .filter(|own| own.1 < ladders[form].len() && !seen.contains(own)),
                );
                queue.extend(
                    new.par_iter()
                        .map(|&own| survey(own, Some(&found)))
                        .collect::<Result<Vec<_>, Error>>()?,
                );
                seen.extend(new);
                Ok((cost, Stage::Open(MAX_SIZE)))
            }
            Stage::Open(budget) => lay_out(candidate, &source, &found, budget),
            Stage::LaidOut(choices) => attempt(candidate, &source, (cost, &choices), fits > 0),
            Stage::Solved(mut fit) => {
                fit.record.chosen.blocks = design.blocks == BlockChoice::Automatic;
                fit.warnings
                    .extend((has_grid_failed && form > 0).then_some(Warning::SumInPlaceOfGrid));
                return Ok(fit);
            }
        };
        if std::env::var("TRACE").is_ok() {
            if let Err(e) = &next {
                eprintln!("  {e}");
            }
        }
        match next {
            Ok((cost, stage)) => {
                fits += usize::from(matches!(stage, Stage::Solved(_)));
                queue.push(Entry { form, rung, survey: found, cost, stage });
            }
            Err(Error::Infeasible(conflict))
                if conflict.is_sum && design.blocks == BlockChoice::Automatic =>
            {
                queue.retain(|own| own.form != form);
            }
            // Another kernel would have the same splines to choose from.
            Err(error @ (Error::TooFewKnots | Error::TooLarge { .. })) => {
                queue.retain(|own| own.form != form || matches!(own.stage, Stage::Solved(_)));
                has_grid_failed |= form == 0;
                failure =
                    failure.filter(|first| matches!(first, Error::TooLarge { .. })).or(Some(error));
            }
            Err(error) if is_numerical(&error) || error == Error::TooSmooth => {
                has_grid_failed |= form == 0 && fits == 0;
                failure.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
        if fits >= MAX_FITS {
            queue.retain(|own| matches!(own.stage, Stage::Solved(_)));
        }
    }
    let problem =
        "must be given: no sum of curves meets these data, and one grid cannot hold all the inputs";
    Err(failure.unwrap_or(Error::Setting { setting: Setting::Blocks, problem }))
}

/// Knots for a candidate, and its parameters on them.
fn lay_out(
    candidate: &Candidate,
    source: &Source,
    survey: &Estimate,
    budget: usize,
) -> Result<(f64, Stage), Error> {
    let rows = source.rows().ok_or(Error::NoData)?;
    let (plan, mut parameters) = (candidate.plan(rows)?, survey.parameters.clone());
    let (design, sample) = (plan.design, Sample::new(&plan, rows)?);
    let is_grid = plan.frame.blocks().len() == 1;
    let space = if is_grid {
        let errors = candidate.left_out(rows, &parameters)?.map_or_else(Vec::new, |own| own.1);
        // More rows than the sample leave smaller errors.
        let square = errors.iter().map(|own| own * own).sum::<f64>() / rows.values().len() as f64;
        lengthen(&mut parameters, &plan, rows);
        Layout::new(&plan, &parameters, rows, &candidate.degrees).first(square, budget)?
    } else {
        plan.on_knots(knots::for_several_inputs(
            &plan.frame,
            &parameters,
            rows,
            &design.constraints,
            true,
        )?)?
    };
    // Knots that part close rows come later, and without them a rough function would seem far rougher.
    let is_final = is_grid && candidate.degrees.iter().all(|&degree| degree == 3);
    let likelihood = sample.likelihood(&plan.given, is_final.then_some(&space))?;
    let mut estimate = match is_final {
        true => survey.again(&likelihood, &plan.given, plan.unknowns, design.observer())?,
        false => survey.clone(),
    };
    lengthen(&mut estimate.parameters, &plan, rows);
    Ok((estimate.cost(), Stage::LaidOut(Choices::estimated(space, likelihood, estimate))))
}

/// Solves for a candidate. A large grid gives way to a smaller one if it fails or takes long, and any
/// candidate that takes long gives way to a fit that is at hand.
fn attempt(
    candidate: &Candidate,
    source: &Source,
    (cost, choices): (f64, &Choices),
    has_fit: bool,
) -> Result<(f64, Stage), Error> {
    let rows = source.rows().ok_or(Error::NoData)?;
    let (mut candidate, spent) = (candidate.clone(), Arc::new(AtomicU64::new(0)));
    let (size, least) = (choices.space.size(), Layout::least_budget(&candidate.plan(rows)?, rows));
    let can_shrink = choices.space.blocks().len() == 1 && size > 2 * least.max(QUICK_SIZE);
    if can_shrink || has_fit {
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
    let is_spent = spent.load(Ordering::Relaxed) > ALLOWANCE;
    match outcome {
        Ok(fit) => {
            // A function that the prior expects has an objective of 1 for each row.
            let count = rows.values().len()
                + plan.design.constraints.iter().filter_map(crate::likelihood::exact_slope).count();
            let strain = (fit.objective() / (count as f64 - 1.0).max(1.0)).max(1.0).ln();
            Ok((cost + Sample::new(&plan, rows)?.count() as f64 * strain, Stage::Solved(fit)))
        }
        Err(Error::Cancelled) if is_spent && can_shrink => {
            Ok((cost, Stage::Open(size / SHRINKING)))
        }
        Err(Error::Cancelled) if is_spent => Err(shapefit_qp::Error::Stalled(0).into()),
        Err(failure) if can_shrink && is_numerical(&failure) => Ok((cost, Stage::Open(0))),
        Err(failure) => Err(failure),
    }
}
