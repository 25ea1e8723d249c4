//! Choices that take many fits: blocks, MaxMod's knots, and knots that meet a tolerance.

pub(crate) mod accuracy;
pub(crate) mod blocks;
mod error;
pub(crate) mod maxmod;
mod memo;
pub(crate) mod refit;
mod sums;
mod tensors;

pub use accuracy::Refined;
pub use error::Error;
pub use maxmod::{Selection, Step};

use crate::common::Data;
use crate::problem::grid::Fit;
use crate::settings::{BlockChoice, Settings};

/// A grid fit with every choice that the settings ask for: first the blocks, then MaxMod's knots
/// within them, and last the knots that the tolerance needs.
pub(crate) fn fit(settings: &Settings, data: &Data) -> Result<Fit, Error> {
    if settings.blocks == BlockChoice::Searched {
        let blocks = BlockChoice::Given(blocks::choose(settings, data)?);
        let mut fit = fit(&Settings { blocks, ..settings.clone() }, data)?;
        fit.record.chosen.blocks = true;
        return Ok(fit);
    }
    settings.tolerance.map(accuracy::check_tolerance).transpose()?;
    let fit = match &settings.maxmod {
        Some(options) => maxmod::select(settings, options, data)?.fit,
        None => super::grid::fit(settings, data)?,
    };
    accuracy::as_asked(settings, fit, data)
}
