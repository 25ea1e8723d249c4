//! The path of one fit on a grid.

mod choices;
pub(crate) mod knots;
mod recovery;
mod source;

use crate::common::{Data, Error, Setting};
use crate::plan::GridPlan;
use crate::problem::grid::{Accumulator, Fit, GridProblem};
use crate::settings::Settings;
use choices::Choices;
use recovery::Attempt;
use source::Source;

pub(crate) fn fit(settings: &Settings, data: &Data) -> Result<Fit, Error> {
    let plan = GridPlan::for_rows(settings, data)?;
    fit_planned(&plan, Source::of_rows(data, settings.interpolates())?)
}

pub(crate) fn accumulator(settings: &Settings, inputs: usize) -> Result<Accumulator, Error> {
    let problem = "must be given when the data come in pieces";
    let space = settings.fixed_space(&settings.frame(inputs, None)?)?;
    let space = space.ok_or(Error::Setting { setting: Setting::Knots, problem })?;
    GridPlan::for_statistics(settings, &space)?;
    Accumulator::new(space)
}

pub(crate) fn fit_accumulated(settings: &Settings, statistics: &Accumulator) -> Result<Fit, Error> {
    if statistics.rows() == 0 {
        return Err(Error::NoData);
    }
    let plan = GridPlan::for_statistics(settings, statistics.space())?;
    fit_planned(&plan, Source::Statistics(statistics))
}

/// Chooses what the plan leaves open, and solves. If that fails, it finds out why, and tries other
/// knots as long as they may help.
fn fit_planned(plan: &GridPlan, source: Source) -> Result<Fit, Error> {
    let (choices, space) = Choices::make(plan, &source)?;
    let mut attempt = Attempt::first(space);
    loop {
        let (kept, observations) = source.on_basis(&attempt.space, plan.given.trend)?;
        let problem = GridProblem::new(&attempt.space, &plan.settings.constraints, observations);
        match problem.and_then(|problem| choices.solve(plan, problem)) {
            Ok(answer) => return answer.into_fit(plan, &attempt.space, kept, source.record()),
            Err(failure) => {
                attempt = attempt.after(failure, plan, source.exact_conditions(plan))?
            }
        }
    }
}
