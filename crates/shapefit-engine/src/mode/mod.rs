//! The minimiser of ‖u‖² + deviance/τ under the shape.

mod bins;
mod levels;
mod steps;

pub use steps::{IMMATERIAL, InMemory, Source, about, approach, find, step};

use crate::loss::Loss;
use crate::plan::GridPlan;
use crate::problem::observations::KeptData;
use crate::problem::sum::values_at;
use crate::problem::{Cutoff, Ensemble, FamilyFit, Fit, GridProblem, through_link};
use crate::{Design, NoiseModel, YScale};
use shapefit_common::{Data, Error, Record, Setting};

/// The fit of a design that leaves nothing to the data: its knots, length scales, variances and noise are
/// given. Its scales are linear unless it says otherwise.
pub fn mode(design: &Design, data: &Data) -> Result<FamilyFit, Error> {
    let problem = "must be given, or left to shapefit-select";
    check_values(design, data)?;
    let GridPlan { fixed, given, unknowns, .. } =
        GridPlan::for_rows(design, &data.with_rows(|row| (data.values()[row], data.weight(row)))?)?;
    let is_final = design.maxmod.is_none() && design.tolerance.is_none();
    let space =
        fixed.filter(|_| is_final).ok_or(Error::Setting { setting: Setting::Knots, problem })?;
    Setting::LengthScale.require(!unknowns.length_scales, problem)?;
    Setting::Variance.require(!unknowns.variances, problem)?;
    Setting::Noise.require(!unknowns.noise, problem)?;
    Setting::Factors.require(!design.has_labels(), "get their priors from shapefit-select")?;
    Setting::Correlation
        .require(design.correlation.is_none(), "gets its range from shapefit-select")?;
    Setting::Family.require(design.y_scale != YScale::Log, "takes the values as they are here")?;
    Setting::Family.require(!design.family.is_open(), "needs its parameter, or shapefit-select")?;

    let (rows, loss) = (
        data.effective(design.interpolates())?,
        Loss::of(&design.family, given.noise).for_rows(data, given.noise),
    );
    let (constraints, start) =
        (through_link(&design.constraints, loss.link())?, loss.first_guess(&rows)?);
    let working = loss.working(&rows, &start)?;
    let (kept, observations) =
        KeptData::take(&working, &space, given.trend, design.interpolates())?;
    let solved = GridProblem::new(&space, &constraints, observations)?.solve(
        &given,
        design.backend(),
        design.observer(),
    )?;
    let prior = (given, Ensemble::default());
    let mut spline = Fit::new(&space, prior, &constraints, kept, solved, Record::of_rows(data))?;
    let linked = values_at(spline.spline(), &rows);
    let mut deviance = loss.deviance(&rows, &linked);
    if !matches!(loss, Loss::Squares) {
        (spline, deviance) = find(design, loss, &mut InMemory(&rows, linked), spline)?;
    }
    let (family, constraints) = (design.family.to_string(), design.constraints.clone());
    Ok(FamilyFit { spline, family, link: loss.link(), constraints, deviance, cutoff: Cutoff::NONE })
}

/// Finds every fault while rows still count as the caller counts them.
pub fn check_values(design: &Design, data: &Data) -> Result<(), Error> {
    if design.family.is_gaussian() {
        return Ok(());
    }
    design.family.check()?;
    if design.family.law().is_some() {
        data.check_uncensored("a family other than gaussian or robust")?;
    }
    Setting::Family.require(!design.interpolates(), "must be gaussian to interpolate")?;
    Setting::NoiseModel.require(
        design.noise_model != NoiseModel::Proportional,
        "belongs to the gaussian family",
    )?;
    let is_refused =
        |&row: &usize| design.family.law().is_some_and(|law| !law.admits(data.values()[row]));
    data.used().find(is_refused).map_or(Ok(()), |row| {
        Err(Error::NotAdmitted {
            row,
            value: data.values()[row],
            wanted: design.family.requirement(),
        })
    })
}

/// Completes a sum's fit of these rows by least squares.
pub fn finish_sum(fit: &mut Fit, rows: &Data) -> Result<(), Error> {
    levels::fill_empty_levels(fit)?;
    let squares = Loss::Squares.deviance(rows, &values_at(fit.spline(), rows));
    fit.outcome.objective = fit.energy() + squares / fit.parameters().noise;
    Ok(())
}
