//! Emulators: rows in several inputs that are exact, or few and nearly so.
//!
//! The prior suits a smooth simulator, the knots go to the inputs that need them, and a wide grid is
//! solved in the dual. Evidence chooses the kernel, and one grid or a sum.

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
use shapefit_common::Data;
use shapefit_constraints::Quantity;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::{BlockChoice, Design, Fit, KnotChoice, NoiseModel};

/// The smallest grid on more inputs than this is too large to solve on.
const MAX_JOINED: usize = 12;
/// Noisy rows may be a simulator's if an ordinary fit predicts them to this share of their deviation.
const NEARLY_EXACT: f64 = 0.35;

/// Whether a design has several inputs on automatic knots, under shapes that act along them or at points.
fn is_open(design: &Design, inputs: usize) -> bool {
    use Quantity::{Curvature, DerivativeAt, Slope, Value, ValueAt};
    let is_known = |quantity: &Quantity| {
        matches!(quantity, Value | Slope | Curvature | ValueAt(_) | DerivativeAt { .. })
    };
    inputs > 1
        && design.knots == KnotChoice::Automatic
        && design.factors.is_empty()
        && !design.hooks.is_pilot_of_maxmod
        && design.constraints.iter().all(|constraint| is_known(constraint.quantity()))
}

/// Whether it also interpolates, so that no other fit need be tried.
pub(crate) fn applies(design: &Design, inputs: usize) -> bool {
    design.interpolates() && is_open(design, inputs)
}

/// Whether a plan is for such a fit, with all inputs in one block.
pub(super) fn has_one_grid(plan: &GridPlan) -> bool {
    plan.frame.blocks().len() == 1 && applies(plan.design, plan.frame.inputs())
}

/// Whether an emulator may do better on some noisy rows than this fit of them.
pub(crate) fn may_beat(design: &Design, data: &Data, fit: &Fit) -> bool {
    let mean = |of: &dyn Fn(f64) -> f64| {
        data.used().map(|row| data.weight(row) * of(data.values()[row])).sum::<f64>()
            / data.total_weight()
    };
    let deviation = || {
        let level = mean(&|value| design.response().mean(value));
        mean(&|value| (design.response().mean(value) - level).powi(2)).sqrt()
    };
    is_open(design, data.inputs())
        && !design.interpolates()
        && design.family.is_gaussian()
        && design.blocks == BlockChoice::Automatic
        && design.noise_model != NoiseModel::Proportional
        && (design.maxmod.is_none() && design.length_scales.is_none() && design.variances.is_none())
        && data.inputs() <= MAX_JOINED
        && data.used().nth(MAX_ROWS).is_none()
        && fit.record.left_out.is_some_and(|own| own.error < NEARLY_EXACT * deviation())
}
