//! Sizes that are past a limit are refused before the search for parameters takes time and memory.

use super::joint;
use super::source::Source;
use shapefit_common::Error;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::problem::check_joint_size;
use shapefit_engine::problem::observations::KeptData;

pub(super) fn check(plan: &GridPlan, source: &Source) -> Result<(), Error> {
    if let Some(space) = &plan.fixed {
        plan.design.backend().check_size(space.size())?;
        if joint::applies(plan) {
            check_joint_size(space)?;
        }
    }
    match (source.rows(), &plan.fixed) {
        (Some(data), _) if plan.design.interpolates() => {
            KeptData::check_size(data, &plan.frame, true)
        }
        (Some(data), Some(space)) => KeptData::check_size(data, space, false),
        _ => Ok(()),
    }
}
