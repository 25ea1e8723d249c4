//! Emulators: rows in several inputs that are exact, or few and nearly so.
//!
//! The prior suits a smooth simulator, the knots go to the inputs that need them, and a wide grid is
//! solved in the dual. Evidence chooses the kernel, and one grid or a sum.

mod attempt;
mod cutoff;
mod layout;
mod order;
mod ranking;
mod repair;
mod separate;
mod survey;
mod table;

pub(crate) use cutoff::{Cut, fit_cut_off};
pub(crate) use ranking::fit;
pub(super) use repair::Repair;
pub(crate) use survey::prefers_logarithms;

use crate::likelihood::MAX_ROWS;
use shapefit_common::{Data, Error};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::{GridPlan, MAX_TENSOR_INPUTS};
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::review;
use shapefit_engine::{BlockChoice, Design, Fit, KnotChoice, NoiseModel};
use survey::Verdict;

/// The smallest grid on more inputs than this is too large to solve on.
const MAX_JOINED: usize = 12;
/// Noisy rows may be a simulator's if they are predicted to this share of their deviation,
const NEARLY_EXACT: f64 = 0.35;
/// and their noise is under this share of it.
const FAINT_NOISE: f64 = 0.05;
/// The usual fit searches among many terms, which flatters its left-out error about as much as so many
/// more degrees of freedom would.
const FLATTERY: f64 = 20.0;

/// Whether a design has several inputs, under shapes that act along them or at points, and leaves either the
/// knots open or whether they make a grid or a sum.
fn is_open(design: &Design, inputs: usize) -> bool {
    use Quantity::{Curvature, DerivativeAt, Slope, Value, ValueAt};
    let is_known = |quantity: &Quantity| {
        matches!(quantity, Value | Slope | Curvature | ValueAt(_) | DerivativeAt { .. })
    };
    let is_form_open = design.blocks == BlockChoice::Automatic
        && (MAX_TENSOR_INPUTS + 1..=MAX_JOINED).contains(&inputs)
        && design.variances.is_none()
        && design.maxmod.is_none();
    inputs > 1
        && (design.knots == KnotChoice::Automatic || is_form_open)
        && !design.has_labels()
        && !design.hooks.is_pilot_of_maxmod
        && design.constraints.iter().all(|constraint| is_known(constraint.quantity()))
}

/// Whether it also interpolates, so that no other fit need be tried.
pub(crate) fn applies(design: &Design, inputs: usize) -> bool {
    design.interpolates() && is_open(design, inputs)
}

/// Whether a plan is for such a fit, with all inputs in one block.
pub(super) fn has_one_grid(plan: &GridPlan) -> bool {
    plan.frame.blocks().len() == 1
        && plan.fixed.is_none()
        && applies(plan.design, plan.frame.inputs())
}

/// Whether some noisy rows may be a simulator's, as far as their design and their count tell.
fn may_suit(design: &Design, data: &Data) -> bool {
    is_open(design, data.inputs())
        && !design.interpolates()
        && design.family.is_gaussian()
        && design.blocks == BlockChoice::Automatic
        && design.noise_model != NoiseModel::Proportional
        && (design.maxmod.is_none() && design.length_scales.is_none() && design.variances.is_none())
        && data.inputs() <= MAX_JOINED
        && data.used().nth(MAX_ROWS).is_none()
}

/// Whether such rows are predicted with so small an error, in their own units.
pub(crate) fn is_nearly_exact(design: &Design, data: &Data, error: f64) -> bool {
    may_suit(design, data)
        && error < NEARLY_EXACT * variance(data, |own| design.response().mean(own)).sqrt()
}

/// The weighted variance of a function of the values.
fn variance(data: &Data, of: impl Fn(f64) -> f64) -> f64 {
    let mean = |term: &dyn Fn(f64) -> f64| {
        let terms = data.used().map(|row| data.weight(row) * term(of(data.values()[row])));
        terms.sum::<f64>() / data.total_weight()
    };
    let level = mean(&|value| value);
    mean(&|value| (value - level).powi(2))
}

/// An emulator of noisy rows, if they are nearly exact and the usual fit predicts them no better.
pub(crate) fn in_place_of(usual: &Fit, design: &Design, data: &Data) -> Result<Option<Fit>, Error> {
    let Some(rival) = usual.record.left_out.filter(|_| may_suit(design, data)) else {
        return Ok(None);
    };
    let attempt = || {
        let verdict = survey::verdict(design, data)?;
        let flattery = 1.0 + FLATTERY / data.used().count() as f64;
        let wins = |own: &Verdict| {
            own.noise < FAINT_NOISE.powi(2)
                && own.error < flattery * rival.error
                && is_nearly_exact(design, data, own.error)
        };
        let Some(Verdict { error, .. }) = verdict.filter(wins) else { return Ok(None) };
        let mut fit = fit(design, data)?;
        review::of_squares(&mut fit, data, design.response())?;
        // Leverages know nothing of the correction, and would blow up what it adds to a residual.
        fit.record.left_out.iter_mut().for_each(|own| own.error = error);
        Ok(Some(fit))
    };
    match attempt() {
        Err(Error::TooSmooth | Error::TooLarge { .. }) => Ok(None),
        Err(failure) if is_numerical(&failure) => Ok(None),
        other => other,
    }
}
