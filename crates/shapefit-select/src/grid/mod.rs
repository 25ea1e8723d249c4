//! The path of one fit on a grid.

mod answer;
pub(super) mod bars;
mod choices;
mod correlated;
pub(crate) mod emulator;
mod guard;
mod joint;
pub(crate) mod knots;
mod limits;
mod recovery;
mod source;

pub(crate) use answer::EXCESS_MISFIT;
pub(crate) use emulator::{Cut, fit_cut_off};

use answer::Answer;
use choices::Choices;
use recovery::Attempt;
use shapefit_basis::Space;
use shapefit_common::{Data, Error, Setting};
use shapefit_engine::Design;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::{Accumulator, Fit, GridProblem, contrary};
use shapefit_engine::review::residuals;
use source::Source;

pub(crate) fn fit(design: &Design, data: &Data) -> Result<Fit, Error> {
    if bars::are_all(design, data) {
        return bars::fit(design, data);
    }
    if emulator::applies(design, data.inputs()) {
        return emulator::fit(design, data);
    }
    let plan = GridPlan::for_rows(design, data)?;
    if let Some(series) = design.series(data) {
        return correlated::fit(&plan, data, &series, |known, rows| {
            let plan = GridPlan::for_rows(known, rows)?;
            fit_planned(&plan, Source::of_rows(&plan, rows)?)
        });
    }
    match &plan.fixed {
        Some(space) if plan.treats_as_pieces(data) => {
            let mut statistics = Accumulator::new(space.clone())?;
            statistics.add(data)?;
            let mut fit = fit_planned(&plan, Source::Statistics(&statistics))?;
            fit.warnings.extend(residuals::warning(&fit, &*data.effective(false)?));
            Ok(fit)
        }
        _ => fit_planned(&plan, Source::of_rows(&plan, data)?),
    }
}

/// An empty accumulator on the design's own knots.
pub fn accumulator(design: &Design, inputs: usize) -> Result<Accumulator, Error> {
    let problem = "must be given when the data come in pieces";
    let space = design.fixed_space(&design.frame(inputs, None)?)?;
    let space = space.ok_or(Error::Setting { setting: Setting::Knots, problem })?;
    GridPlan::for_statistics(design, &space)?;
    Accumulator::new(space)
}

/// Smooths accumulated data on their own basis.
pub fn fit_accumulated(design: &Design, statistics: &Accumulator) -> Result<Fit, Error> {
    if statistics.rows() == 0 {
        return Err(Error::NoData);
    }
    let plan = GridPlan::for_statistics(design, statistics.space())?;
    let mut fit = fit_planned(&plan, Source::Statistics(statistics))?;
    shapefit_engine::review::of_statistics(&mut fit)?;
    Ok(fit)
}

/// Chooses what the plan leaves open, and solves. Choices that adapt to the data must hold their own
/// against plainer ones.
fn fit_planned(plan: &GridPlan, source: Source) -> Result<Fit, Error> {
    if let Some((data, rows)) = source.exact_conditions(plan).data {
        contrary::check(&plan.frame, &plan.design.constraints, data, rows, plan.design.observer())?;
    }
    limits::check(plan, &source)?;
    if plan.adapts() && plan.frame.inputs() == 1 {
        // From outside the pool, each of a curve's short parallel steps would have to wake it again.
        return rayon::scope(|_| choose_and_solve(plan, &source));
    }
    choose_and_solve(plan, &source)
}

fn choose_and_solve(plan: &GridPlan, source: &Source) -> Result<Fit, Error> {
    let all = Choices::make(plan, source)?;
    let solve = |choices: &Choices| {
        solve(plan, choices, &source.under(choices.weighted.as_ref()), choices.space.clone())
    };
    match source.rows() {
        Some(rows) if all.len() > 1 => {
            guard::first_sound(&all, rows, plan.design.response(), solve)
        }
        _ => solve(&all[0]),
    }
}

/// If a solve fails, it finds out why, and tries other knots as long as they may help.
fn solve(plan: &GridPlan, choices: &Choices, source: &Source, first: Space) -> Result<Fit, Error> {
    if joint::applies(plan) {
        return joint::fit(plan, choices, source, &first);
    }
    let mut attempt = Attempt::first(first);
    loop {
        match solve_once(plan, choices, source, &attempt.space) {
            Err(failure) => {
                attempt = attempt.after(failure, plan, source.exact_conditions(plan))?
            }
            fit => return fit,
        }
    }
}

fn solve_once(
    plan: &GridPlan,
    choices: &Choices,
    source: &Source,
    space: &Space,
) -> Result<Fit, Error> {
    let (kept, observations) = source.on_basis(space, plan.given.trend)?;
    let problem = GridProblem::new(space, &plan.design.constraints, observations)?;
    Answer::find(plan, choices, problem)?.into_fit(plan, space, kept, source)
}
