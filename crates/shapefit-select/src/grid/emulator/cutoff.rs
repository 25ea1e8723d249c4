//! Plateaus at the top or the bottom of the values, as a smooth function that is cut off there.
//!
//! A grid can be flat only on whole cells, so the edge of a plateau that runs across many inputs takes more
//! knots than it can hold. A function that is cut off may cross the plateau's level anywhere. It has to
//! meet the other rows, and to lie beyond that level at the plateau's own, as in Tobin (1958).

use super::order::Order;
use super::repair::is_plain;
use super::table::Table;
use crate::grid;
use crate::grid::joint::is_joint;
use crate::grid::limits;
use crate::grid::source::Source;
use shapefit_common::{Constraint, Data, Error, Record, Warning};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::{GridPlan, MAX_TENSOR_INPUTS, domain_of};
use shapefit_engine::problem::diagnose::ExactConditions;
use shapefit_engine::problem::{Cutoff, FamilyFit, global_bounds};
use shapefit_engine::{BlockChoice, Design, KnotChoice, YScale};

/// In fewer inputs a grid has room for any edge, and keeps it smooth.
const LEAST_INPUTS: usize = 3;
/// The rows that make a plateau, if the shape keeps the function flat at one of them, and if it is only
/// monotone. In many inputs few rows lie above or below each other, but a few may tie by symmetry.
const LEAST_TIES: [usize; 2] = [3, 7];

fn is_curvature(constraint: &Constraint) -> bool {
    *constraint.quantity() == Quantity::Curvature || is_joint(constraint)
}

/// Whether the settings say nothing that speaks of a plain spline.
fn is_open(design: &Design) -> bool {
    let is_kept = |c: &Constraint| is_plain(c) || (is_curvature(c) && c.region().len() == 0);
    design.interpolates()
        && design.knots == KnotChoice::Automatic
        && !design.has_labels()
        && design.family.is_gaussian()
        && design.y_scale != YScale::Log
        && design.blocks == BlockChoice::Automatic
        && design.degree.is_none()
        && design.kernel.is_none()
        && design.length_scales.is_none()
        && design.variances.is_none()
        && design.maxmod.is_none()
        && design.tolerance.is_none()
        && !design.estimate_error
        && design.constraints.iter().all(is_kept)
}

/// Whether the corner of a cut at the bottom (0) or at the top (1) bends as every curvature may.
fn allows_corner(constraints: &[Constraint], side: usize) -> bool {
    let bends = [[0.0, f64::INFINITY], [f64::NEG_INFINITY, 0.0]][side];
    let mut curvatures = constraints.iter().filter(|c| is_curvature(c));
    curvatures.all(|c| c.lower() <= bends[0] && bends[1] <= c.upper())
}

/// The levels at which to cut off a fit through these distinct rows, if there is cause to.
fn levels(plan: &GridPlan, data: &Data) -> Option<Cutoff> {
    let (constraints, values, ends) = (&plan.design.constraints, data.values(), data.value_range());
    let (flat, bounds) =
        (Order::new(&plan.frame, data, constraints).flat_rows(), global_bounds(constraints));
    let is_plateau = |side: usize| {
        let is_on = |&row: &usize| values[row] == ends[side];
        let least = if ends[side] == bounds[side] && data.inputs() > MAX_TENSOR_INPUTS {
            // A sum that touches its bound at a row has every term at its extreme there.
            1
        } else if flat.iter().any(is_on) {
            LEAST_TIES[0]
        } else if constraints.iter().any(is_joint) {
            // The corners of a box can tie around the bottom of a bowl.
            LEAST_TIES[1].max(2usize.saturating_pow(data.inputs() as u32).saturating_add(1))
        } else if constraints.iter().any(|c| *c.quantity() == Quantity::Slope) {
            LEAST_TIES[1]
        } else {
            return false;
        };
        (0..values.len()).filter(is_on).count() >= least && allows_corner(constraints, side)
    };
    // A cut also keeps a bound without a plateau, and far more cheaply than the spline can.
    let level = |side: usize| match is_plateau(side) {
        true => ends[side],
        false if allows_corner(constraints, side) => bounds[side],
        false => Cutoff::NONE.0[side],
    };
    (is_plateau(0) || is_plateau(1)).then(|| Cutoff([level(0), level(1)]))
}

/// What came of cutting a fit off.
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(crate) enum Cut {
    Fitted(FamilyFit),
    /// The data have no such plateau, or are better left to a plain spline.
    Needless,
    /// A plain spline must be tried, which then either gets this warning or finds the cause in terms
    /// of the caller's own rows.
    Failed(Warning),
}

pub(crate) fn fit_cut_off(design: &Design, data: &Data) -> Result<Cut, Error> {
    // A jointly convex spline can be flat only on a box, so no knots would do for any other plateau.
    let has_joint = design.constraints.iter().any(is_joint);
    if !is_open(design) || data.inputs() < if has_joint { 2 } else { LEAST_INPUTS } {
        return Ok(Cut::Needless);
    }
    let (plan, rows) = (GridPlan::for_rows(design, data)?, data.distinct()?);
    limits::check(&plan, &Source::of_rows(&plan, data)?)?;
    let (distinct, constraints) = (data.select(&rows), &design.constraints[..]);
    let Some(cutoff) = levels(&plan, &distinct) else { return Ok(Cut::Needless) };
    let values = distinct.values();
    let (on_plateau, others): (Vec<usize>, Vec<usize>) =
        (0..values.len()).partition(|&row| cutoff.flattens(values[row]));
    // The other rows choose the kernel, so they must be more than a plane needs.
    if others.len() <= data.inputs() + 1
        || (Table::of(&distinct).is_some() && !has_joint)
        || (ExactConditions { data: Some((data, &rows)), constraints }).plain_conflict().is_some()
    {
        return Ok(Cut::Needless);
    }
    let beyond = |&row: &usize| match (distinct.point(row).to_vec(), values[row]) {
        (point, value) if value == cutoff.0[0] => Constraint::at(point, ..=value),
        (point, value) => Constraint::at(point, value..),
    };
    let inner = Design {
        constraints: cutoff.before(constraints).chain(on_plateau.iter().map(beyond)).collect(),
        domain: Some(domain_of(&plan.frame)),
        ..design.clone()
    };
    let failed = |reason| Ok(Cut::Failed(Warning::NoCutoff { reason }));
    let mut spline = match grid::fit(&inner, &distinct.select(&others)) {
        Err(Error::Cancelled) => return Err(Error::Cancelled),
        Err(Error::Infeasible(_)) => return failed("none meets the rows".to_owned()),
        Err(error) => return failed(error.to_string()),
        Ok(spline) => spline,
    };
    let Record { rows, total_weight, .. } = Record::of_rows(data);
    spline.record = Record { rows, total_weight, ..spline.record };
    spline.record.chosen.domain = design.domain.is_none();
    Ok(Cut::Fitted(FamilyFit::cut_off(spline, constraints.to_vec(), cutoff)))
}
