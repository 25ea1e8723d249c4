//! Choices that take many fits: blocks, MaxMod's knots, and knots that meet a tolerance.

pub(crate) mod blocks;
pub(crate) mod maxmod;
mod memo;

pub use maxmod::{Selection, Step};

use shapefit_common::Data;
use shapefit_engine::accuracy::{self, Error};
use shapefit_engine::problem::Fit;
use shapefit_engine::{BlockChoice, Design};

/// A grid fit with every choice that the settings ask for: first the blocks, then MaxMod's knots
/// within them, and last the knots that the tolerance needs.
pub(crate) fn fit(design: &Design, data: &Data) -> Result<Fit, Error> {
    if design.blocks == BlockChoice::Searched {
        let blocks = BlockChoice::Given(blocks::choose(design, data)?);
        let mut fit = fit(&Design { blocks, ..design.clone() }, data)?;
        fit.record.chosen.blocks = true;
        return Ok(fit);
    }
    design.tolerance.map(accuracy::check_tolerance).transpose()?;
    let fit = match &design.maxmod {
        Some(options) => maxmod::select(design, options, data)?.fit,
        None => super::grid::fit(design, data)?,
    };
    accuracy::as_asked(design, fit, data)
}
