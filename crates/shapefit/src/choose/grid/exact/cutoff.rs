//! Plateaus at the top or the bottom of the values, as a smooth function that is cut off there.
//!
//! A grid can be flat only on whole cells, so the edge of a plateau that runs across many inputs takes more
//! knots than it can hold. A function that is cut off may cross the plateau's level anywhere. It has to
//! meet the other rows, and to lie beyond that level at the plateau's own, as in Tobin (1958).

use super::order::Order;
use super::repair::is_plain;
use super::table::Table;
use crate::common::{Constraint, Data, Error};
use crate::plan::{GridPlan, domain_of};
use crate::problem::grid::diagnose::ExactConditions;
use crate::problem::{Cutoff, FamilyFit, Record};
use crate::settings::{BlockChoice, Settings};
use shapefit_constraints::Quantity;

/// In fewer inputs a grid has room for any edge, and keeps it smooth.
const LEAST_INPUTS: usize = 3;
/// The rows that make a plateau, if the shape keeps the function flat at one of them, and if it is only
/// monotone. In many inputs few rows lie above or below each other, but a few may tie by symmetry.
const LEAST_TIES: [usize; 2] = [3, 7];
/// The other rows choose the kernel, so there must be this many for each input.
const LEAST_ROWS_PER_INPUT: usize = 3;

/// Whether the settings say nothing that speaks of a plain spline.
fn is_open(settings: &Settings, inputs: usize) -> bool {
    let is_kept = |c: &Constraint| {
        is_plain(c) || (*c.quantity() == Quantity::Curvature && c.region().len() == 0)
    };
    inputs >= LEAST_INPUTS
        && super::applies(settings, inputs)
        && settings.family.is_gaussian()
        && settings.blocks == BlockChoice::Automatic
        && settings.degree.is_none()
        && settings.kernel.is_none()
        && settings.length_scales.is_none()
        && settings.variances.is_none()
        && settings.maxmod.is_none()
        && settings.tolerance.is_none()
        && !settings.estimate_error
        && settings.constraints.iter().all(is_kept)
}

/// Whether the corner of a cut at the bottom, or at the top, bends as every curvature may.
fn allows_corner(constraints: &[Constraint], is_top: bool) -> bool {
    let bends = if is_top { [f64::NEG_INFINITY, 0.0] } else { [0.0, f64::INFINITY] };
    let mut curvatures = constraints.iter().filter(|c| *c.quantity() == Quantity::Curvature);
    curvatures.all(|c| c.lower() <= bends[0] && bends[1] <= c.upper())
}

/// `None` if the data have no such plateau, or if they are better left to a plain spline. That also
/// finds the cause of any failure, in terms of the caller's own rows.
pub(crate) fn fit_cut_off(settings: &Settings, data: &Data) -> Result<Option<FamilyFit>, Error> {
    if !is_open(settings, data.inputs()) {
        return Ok(None);
    }
    let (plan, rows) = (GridPlan::for_rows(settings, data)?, data.distinct()?);
    super::super::limits::check(&plan, &super::Source::of_rows(&plan, data)?)?;
    let (distinct, constraints) = (data.select(&rows), &settings.constraints[..]);
    let flat = Order::new(&plan.frame, &distinct, constraints).flat_rows();
    let (values, ends) = (distinct.values(), distinct.value_range());
    let is_monotone = constraints.iter().any(|c| *c.quantity() == Quantity::Slope);
    let level = |side: usize| {
        let is_on = |&row: &usize| values[row] == ends[side];
        let least = if flat.iter().any(is_on) {
            LEAST_TIES[0]
        } else if is_monotone {
            LEAST_TIES[1]
        } else {
            usize::MAX
        };
        let is_plateau = (0..values.len()).filter(is_on).count() >= least;
        (is_plateau && allows_corner(constraints, side == 1)).then_some(ends[side])
    };
    let cutoff = Cutoff([level(0).unwrap_or(f64::NEG_INFINITY), level(1).unwrap_or(f64::INFINITY)]);
    let (on_plateau, others): (Vec<usize>, Vec<usize>) =
        (0..values.len()).partition(|&row| cutoff.0.contains(&values[row]));
    if on_plateau.is_empty()
        || others.len() < LEAST_ROWS_PER_INPUT * data.inputs()
        || Table::of(&distinct).is_some()
        || (ExactConditions { data: Some((data, &rows)), constraints }).plain_conflict().is_some()
    {
        return Ok(None);
    }
    let beyond = |&row: &usize| match (distinct.point(row).to_vec(), values[row]) {
        (point, value) if value == ends[0] => Constraint::at(point, ..=value),
        (point, value) => Constraint::at(point, value..),
    };
    let inner = Settings {
        constraints: cutoff.before(constraints).chain(on_plateau.iter().map(beyond)).collect(),
        domain: Some(domain_of(&plan.frame)),
        ..settings.clone()
    };
    let mut spline = match super::fit(&inner, &distinct.select(&others)) {
        Err(Error::Cancelled) => return Err(Error::Cancelled),
        Err(_) => return Ok(None),
        Ok(spline) => spline,
    };
    let Record { rows, total_weight, .. } = Record::of_rows(data);
    spline.record = Record { rows, total_weight, ..spline.record };
    spline.record.chosen.domain = settings.domain.is_none();
    Ok(Some(FamilyFit::cut_off(spline, constraints.to_vec(), cutoff)))
}
