//! Sizes that are past a limit are refused before the search for parameters takes time and memory.

use super::joint;
use super::source::Source;
use crate::common::Error;
use crate::plan::GridPlan;
use crate::problem::grid::check_joint_size;
use crate::problem::grid::observations::KeptData;
use crate::settings::{Backend, Settings};
use shapefit_qp::MAX_INTERIOR_UNKNOWNS;

pub(super) fn check(plan: &GridPlan, source: &Source) -> Result<(), Error> {
    if let Some(space) = &plan.fixed {
        check_solver(plan.settings, space.size())?;
        if joint::applies(plan) {
            check_joint_size(space)?;
        }
    }
    match (source.rows(), &plan.fixed) {
        (Some(data), _) if plan.settings.interpolates() => {
            KeptData::check_size(data, &plan.frame, true)
        }
        (Some(data), Some(space)) => KeptData::check_size(data, space, false),
        _ => Ok(()),
    }
}

fn check_solver(settings: &Settings, unknowns: usize) -> Result<(), shapefit_qp::Error> {
    let (what, found, limit) = match settings.solver {
        _ if settings.hooks.own_solver.is_some() => return Ok(()),
        Backend::InteriorPoint => ("unknowns", unknowns, MAX_INTERIOR_UNKNOWNS),
        #[cfg(feature = "clarabel")]
        Backend::Clarabel => {
            let entries = unknowns.saturating_mul(unknowns);
            ("entries of a dense matrix", entries, shapefit_qp::MAX_DENSE_ENTRIES)
        }
        _ => return Ok(()),
    };
    if found <= limit { Ok(()) } else { Err(shapefit_qp::Error::TooLarge { what, found, limit }) }
}
