//! Exact data in several inputs: the blocks, the kernel, the degree and the knots that suit them.

mod candidates;
mod cutoff;
mod layout;
mod order;
mod repair;
mod reserve;
mod separate;
mod table;

pub(crate) use cutoff::{Cut, fit_cut_off};
pub(super) use layout::{first_space, pilot_space};
pub(super) use repair::Repair;
pub(super) use table::lengthen;

use super::source::Source;
use reserve::Reserve;
use shapefit_common::{Data, Error, Setting};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::Fit;
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::{BlockChoice, Design, KnotChoice};
use std::sync::Arc;

/// Whether these settings interpolate several inputs on automatic knots, under shapes that act along
/// the inputs or at points.
pub(super) fn applies(design: &Design, inputs: usize) -> bool {
    use Quantity::{Curvature, DerivativeAt, Slope, Value, ValueAt};
    let is_known = |quantity: &Quantity| {
        matches!(quantity, Value | Slope | Curvature | ValueAt(_) | DerivativeAt { .. })
    };
    inputs > 1
        && design.interpolates()
        && design.knots == KnotChoice::Automatic
        && design.factors.is_empty()
        && !design.hooks.is_pilot_of_maxmod
        && design.constraints.iter().all(|constraint| is_known(constraint.quantity()))
}

/// Whether a plan is for such a fit, with all inputs in one block.
pub(super) fn has_one_grid(plan: &GridPlan) -> bool {
    plan.frame.blocks().len() == 1 && applies(plan.design, plan.frame.inputs())
}

/// The fit under the best of the candidates that can meet the data.
pub(super) fn fit(design: &Design, data: &Data) -> Result<Fit, Error> {
    let plan = GridPlan::for_rows(design, data)?;
    let source = Source::of_rows(&plan, data)?;
    if let Some(conflict) = source.exact_conditions(&plan).plain_conflict() {
        return Err(conflict);
    }
    let is_form_open = design.blocks == BlockChoice::Automatic;
    let distinct = source.rows().unwrap_or(data);
    let (mut failure, mut hopeless, mut reserve) = (None::<Error>, Vec::new(), None);
    for mut candidate in candidates::ranked(design, distinct)? {
        if hopeless.contains(&candidate.design.blocks) {
            continue;
        }
        let is_grid = candidate.design.blocks != BlockChoice::Additive;
        if is_form_open && is_grid && !hopeless.contains(&BlockChoice::Additive) {
            let plan = candidate.plan(data)?;
            let size = pilot_space(&plan, &plan.given, distinct)?.size();
            let new = || Arc::new(Reserve::new(design, data, distinct, size));
            let shared = Arc::clone(reserve.get_or_insert_with(new));
            candidate.design.hooks.observer.set_meter(move |work| shared.spend(work));
        }
        match super::fit_planned(&candidate.plan(data)?, Source::of_rows(&plan, data)?) {
            Ok(mut fit) => {
                fit.record.chosen.blocks = is_form_open;
                return Ok(fit);
            }
            // Another kernel would have the same splines to choose from.
            Err(Error::Infeasible(conflict)) if conflict.is_sum && is_form_open => {
                hopeless.push(candidate.design.blocks);
            }
            Err(error @ (Error::TooFewKnots | Error::TooLarge { .. })) => {
                hopeless.push(candidate.design.blocks);
                failure =
                    failure.filter(|first| matches!(first, Error::TooLarge { .. })).or(Some(error));
            }
            Err(error) if is_numerical(&error) || error == Error::TooSmooth => {
                failure.get_or_insert(error);
            }
            Err(Error::Cancelled) => {
                failure = Some(Error::Cancelled);
                break;
            }
            Err(error) => return Err(error),
        }
    }
    let problem =
        "must be given: no sum of curves meets these data, and one grid cannot hold all the inputs";
    let failure = failure.unwrap_or(Error::Setting { setting: Setting::Blocks, problem });
    match reserve {
        Some(reserve) => reserve.after(failure),
        None => Err(failure),
    }
}
