//! Data that are only error bars: bounds at points, with one exact row or none.
//!
//! Bounds alone leave the trend and the parameters open. So the middles of the bars stand in for
//! data. With the bars' widths as their noise, they give the parameters. In the fit itself their
//! noise is so large that they only choose among functions that are equally smooth.

use super::knots;
use shapefit_common::{Constraint, Data, Error, Record, Setting, Warning, extent};
use shapefit_constraints::{Quantity, System};
use shapefit_engine::plan::domain_of;
use shapefit_engine::problem::Fit;
use shapefit_engine::{Design, KnotChoice, NoiseModel, XScale, plan};

/// The noise of the middles in the fit, over the prior's variance. They move the fit by about the
/// inverse of this. It costs a dense solver as many digits, so only a curve that can be solved along
/// a chain gets the second.
const WEAKNESS: [f64; 2] = [1e4, 1e7];
/// For the parameters, no bar counts as narrower than this share of the values' range.
const LEAST_WIDTH: f64 = 1e-3;

fn bars(constraints: &[Constraint]) -> impl Iterator<Item = &Constraint> {
    let is_bounded = |c: &Constraint| c.lower().is_finite() || c.upper().is_finite();
    constraints
        .iter()
        .filter(move |c| matches!(c.quantity(), Quantity::ValueAt(_)) && is_bounded(c))
}

/// Whether there are bars, and too few rows beside them to fit in the usual way.
pub(crate) fn are_all(design: &Design, data: &Data) -> bool {
    let are_few = match data.used().next() {
        Some(first) => {
            design.interpolates() && data.used().all(|row| data.point(row) == data.point(first))
        }
        None => design.noise.is_none_or(|noise| noise == 0.0),
    };
    are_few
        && design.family.is_gaussian()
        && !design.has_labels()
        && bars(&design.constraints).next().is_some()
}

pub(super) fn fit(asked: &Design, data: &Data) -> Result<Fit, Error> {
    Setting::Knots.require(
        asked.maxmod.is_none() && asked.tolerance.is_none() && !asked.estimate_error,
        "cannot be refined or checked when the data are only error bars",
    )?;
    let exact = data.distinct()?.first().map(|&row| data.observation(row));
    let mut design =
        Design { noise: Some(0.0), noise_model: NoiseModel::Constant, ..asked.clone() };
    let frame = design.frame(data.inputs(), Some(data))?;
    plan::check_inside(&frame, data.points(), data.used())?;
    design
        .constraints
        .extend(exact.iter().map(|row| Constraint::at(&*row.point, row.value..=row.value)));
    System::validate(&frame, &design.constraints)?;

    // What interpolation would choose holds for the fits of the middles too.
    let given = design.given_parameters(&frame)?.0;
    (design.kernel, design.trend) = (Some(given.kernel.clone()), Some(given.trend));
    design.domain = Some(domain_of(&frame));
    design.x_scales.resize(design.x_scales.len().max(1), XScale::Auto);
    design
        .x_scales
        .iter_mut()
        .filter(|scale| **scale == XScale::Auto)
        .for_each(|scale| *scale = XScale::Linear);
    if data.inputs() == 1 && design.knots == KnotChoice::Automatic {
        let sites = plan::knots::sites(&frame, 0, None, &design.constraints)?;
        design.knots =
            KnotChoice::Given(vec![knots::between(&sites, given.scale(0))?.as_slice().to_vec()]);
    }

    let (middles, deviations) = middles(&design.constraints)?;
    let free = Design { noise: Some(1.0), constraints: Vec::new(), ..design.clone() };
    let parameters = super::fit(&free, &middles.clone().with_deviations(&deviations)?)?.parameters;
    let span = given.scale(0).at(frame.axis(0).knots().span());
    let variance = parameters.variances.iter().sum::<f64>()
        * if given.kernel.is_cubic() { span.powi(3) } else { 1.0 };
    let is_chain = data.inputs() == 1 && given.kernel.build()?.markov().is_some();
    design.noise = Some(WEAKNESS[usize::from(is_chain)] * variance);
    design.length_scales = Some(parameters.length_scales).filter(|lengths| !lengths.is_empty());
    design.variances = Some(parameters.variances);

    let mut fit = super::fit(&design, &middles).map_err(|failure| match failure {
        Error::Infeasible(conflict) => {
            let (own, constraints): (Vec<_>, _) =
                conflict.constraints.into_iter().partition(|c| c.0 == asked.constraints.len());
            let observations = Vec::from_iter(exact.clone().filter(|_| !own.is_empty()));
            Error::infeasible(observations, constraints, conflict.is_sum)
        }
        other => other,
    })?;
    fit.warnings
        .retain(|warning| matches!(warning, Warning::DigitsLost | Warning::SolverAbandoned { .. }));
    fit.record =
        Record { rows: exact.iter().len() as u64, chosen: asked.left_to_choose(), ..fit.record };
    Ok(fit)
}

/// The middle of each bar, and the deviation of a value that is anywhere on it. A bar that is open
/// on one side has its one end, and the deviation of the whole range.
fn middles(constraints: &[Constraint]) -> Result<(Data, Vec<f64>), Error> {
    let ends = |bar: &Constraint| {
        extent([bar.lower(), bar.upper()].into_iter().filter(|end| end.is_finite()))
    };
    let [low, high] = extent(bars(constraints).flat_map(ends));
    let range = [high - low, high.abs()].into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
    let points: Vec<&[f64]> = bars(constraints).filter_map(Constraint::point).collect();
    let values: Vec<f64> =
        bars(constraints).map(ends).map(|[lower, upper]| lower.midpoint(upper)).collect();
    let deviation = |bar: &Constraint| {
        (bar.upper() - bar.lower()).clamp(LEAST_WIDTH * range, range) / 12f64.sqrt()
    };
    Ok((Data::new(&points, &values)?, bars(constraints).map(deviation).collect()))
}
