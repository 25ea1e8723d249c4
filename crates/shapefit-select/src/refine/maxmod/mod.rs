//! MaxMod (Bachoc, López-Lopera and Roustant 2022).

mod candidates;
mod rules;
mod search;
mod start;
mod trial;

use shapefit_basis::{Spline, Support};
use shapefit_common::{Change, Data, MaxModRecord, Stop};
use shapefit_engine::accuracy::Error;
use shapefit_engine::problem::Fit;
use shapefit_engine::{Design, MaxModSettings};
use std::collections::BTreeMap;

/// A fit's settings, with MaxMod's own checked.
struct MaxModPlan<'a> {
    fit: &'a Design,
    own: &'a MaxModSettings,
    supports: BTreeMap<usize, Support>,
}

/// Chooses the knots, and fits on them.
pub fn select(fit: &Design, own: &MaxModSettings, data: &Data) -> Result<Selection, Error> {
    shapefit_common::Setting::Correlation
        .require(fit.correlation.is_none(), "does not go with MaxMod")?;
    let tolerance = own.tolerance.unwrap_or(0.0);
    for (setting, value) in
        [("tolerance", tolerance), ("relevance", own.relevance), ("reward", own.reward)]
    {
        if !(0.0..f64::INFINITY).contains(&value) {
            return Err(Error::Share { setting, value });
        }
    }
    let support =
        |(&input, ranges): (&usize, &Vec<[f64; 2]>)| Ok((input, Support::new(ranges.clone())?));
    let supports = own.supports.iter().map(support).collect::<Result<_, Error>>()?;
    let mut selection = search::run(&MaxModPlan { fit, own, supports }, data)?;
    let steps = selection.history.iter().map(|step| (step.change, step.gain, step.knots));
    selection.fit.record.maxmod =
        Some(MaxModRecord { steps: steps.collect(), stop: selection.stop });
    Ok(selection)
}

/// What `MaxMod` chose.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Selection {
    /// The fit on the last knots. It takes all inputs, active or not.
    pub fit: Fit,
    /// The start, then each step.
    pub history: Vec<Step>,
    /// Why it ended.
    pub stop: Stop,
}

impl Selection {
    /// The inputs on which the fit depends, in increasing order.
    pub fn active_inputs(&self) -> Vec<usize> {
        let space = self.fit.space();
        (0..space.inputs()).filter(|&input| space.axis(input).degree() > 0).collect()
    }
}

/// One entry of MaxMod's history.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Step {
    /// What was done.
    pub change: Change,
    /// ∫(f_new − f_old)² over the larger of their ∫(f − mean)²; 0 at the start.
    pub gain: f64,
    /// The knots after it, summed over the active inputs.
    pub knots: usize,
    /// The fit after it, with its knots. It has the shape.
    pub spline: Spline,
    /// Whether the knots were still too few to interpolate, so that `spline` only comes close.
    pub is_relaxed: bool,
}
