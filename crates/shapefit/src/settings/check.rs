//! Which settings go with which method, and with each other.

use super::{Backend, BlockChoice, KnotChoice, Method, NoiseModel, Settings, XScale};
use crate::common::Constraint;
use shapefit_constraints::Quantity;
use shapefit_network::Shape;

const GRID: &[Method] = &[Method::Grid];
const WITH_KERNEL: &[Method] = &[Method::Grid, Method::Normal];
const NETWORK: &[Method] = &[Method::Network];

/// Settings that cannot all be honoured, whatever the values of the data. Options are named as on
/// the command line.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum OptionError {
    /// `able` lists the methods that can.
    #[error("the {method} method cannot honour {option}")]
    Method { method: Method, option: &'static str, able: &'static [Method] },
    #[error("{0}, as given, needs all the rows at once")]
    NeedsRows(&'static str),
    #[error("a tolerance may need more knots than MaxMod's budget or support allows")]
    ToleranceBeyondMaxMod,
    #[error("a normal spline has one variance")]
    NormalVariances,
    #[error("without bounds, a normal spline needs no solver")]
    IdleSolver,
    #[error("a network takes two inputs, not {0}")]
    NetworkInputs(usize),
    #[error("a network is convex or concave along all its edges, so name no input or region")]
    PartlyShapedNetwork,
    #[error("a network is convex or concave, not both")]
    ConvexAndConcaveNetwork,
    #[error("rounding has a meaning only for a convex or concave network")]
    IdleRounding,
}

/// The option that asks for a constraint, and the methods that honour it.
fn option_of(constraint: &Constraint) -> (&'static str, &'static [Method]) {
    let (lower, upper) = (constraint.lower(), constraint.upper());
    let side = |names: [&'static str; 2]| names[usize::from(!lower.is_finite())];
    let is_sign = (lower == 0.0 && upper.is_infinite()) || (upper == 0.0 && lower.is_infinite());
    match constraint.quantity() {
        Quantity::ValueAt(_) => ("bounds", WITH_KERNEL),
        Quantity::DerivativeAt { .. } => ("derivatives", WITH_KERNEL),
        Quantity::Value => (side(["min", "max"]), GRID),
        Quantity::Slope if is_sign => (side(["increasing", "decreasing"]), GRID),
        Quantity::Slope => (side(["min-slope", "max-slope"]), GRID),
        Quantity::Curvature if is_sign => {
            (side(["convex", "concave"]), &[Method::Grid, Method::Network])
        }
        Quantity::Curvature => (side(["min-curvature", "max-curvature"]), GRID),
        Quantity::JointCurvature(_) => (side(["jointly-convex", "jointly-concave"]), GRID),
        Quantity::Peak => ("unimodal", GRID),
        Quantity::Valley => ("valley", GRID),
        Quantity::Periodic => ("periodic", GRID),
        Quantity::Integral => ("integral", GRID),
        Quantity::Course(_) => ("follow-data", GRID),
        _ => ("constraints", GRID),
    }
}

impl Settings {
    /// Finds what cannot be honoured for data with this many inputs, before any work.
    pub(crate) fn check(&self, inputs: usize, has_weights: bool) -> Result<(), OptionError> {
        self.check_method(has_weights)?;
        let is_limited =
            |m: &super::MaxModSettings| m.max_knots.is_some() || !m.supports.is_empty();
        let has_bounds = self.constraints.iter().any(|c| c.lower() < c.upper());
        let fault = match self.method {
            Method::Grid
                if self.tolerance.is_some() && self.maxmod.as_ref().is_some_and(is_limited) =>
            {
                OptionError::ToleranceBeyondMaxMod
            }
            Method::Normal if self.variances.as_ref().is_some_and(|all| all.len() != 1) => {
                OptionError::NormalVariances
            }
            Method::Normal if self.solver != Backend::Auto && !has_bounds => {
                OptionError::IdleSolver
            }
            Method::Network if inputs != 2 => OptionError::NetworkInputs(inputs),
            Method::Network if self.network_shape()? == Shape::Free && self.rounding.is_some() => {
                OptionError::IdleRounding
            }
            _ => return Ok(()),
        };
        Err(fault)
    }

    fn check_method(&self, has_weights: bool) -> Result<(), OptionError> {
        let options = [
            ("weights", has_weights, WITH_KERNEL),
            ("noise", self.noise.is_some_and(|noise| noise != 0.0), WITH_KERNEL),
            ("kernel", self.kernel.is_some(), WITH_KERNEL),
            ("length-scale", self.length_scales.is_some(), WITH_KERNEL),
            ("variance", self.variances.is_some(), WITH_KERNEL),
            ("mean", self.trend.is_some(), WITH_KERNEL),
            ("nugget", self.nugget.is_some(), WITH_KERNEL),
            ("family", !self.family.is_gaussian(), GRID),
            ("noise-model", self.noise_model == NoiseModel::Proportional, GRID),
            ("x-scale", self.x_scales.contains(&XScale::Log), GRID),
            ("domain", self.domain.is_some(), GRID),
            ("knots", self.knots != KnotChoice::Automatic || self.maxmod.is_some(), GRID),
            ("tolerance", self.tolerance.is_some(), GRID),
            ("estimate-error", self.estimate_error, GRID),
            ("degree", self.degree.is_some(), GRID),
            ("additive", self.blocks == BlockChoice::Additive, GRID),
            ("blocks", self.blocks != BlockChoice::Automatic, GRID),
            ("solver", self.solver != Backend::Auto, WITH_KERNEL),
            ("triangles", self.triangles.is_some(), NETWORK),
            ("rescale", self.rescale, NETWORK),
            ("rounding", self.rounding.is_some(), NETWORK),
        ];
        let given =
            options.into_iter().filter(|option| option.1).map(|(name, _, able)| (name, able));
        let mut all = self.constraints.iter().map(option_of).chain(given);
        match all.find(|(_, able)| !able.contains(&self.method)) {
            Some((option, able)) => Err(OptionError::Method { method: self.method, option, able }),
            None => Ok(()),
        }
    }

    /// The shape that the constraints ask of a network.
    pub(crate) fn network_shape(&self) -> Result<Shape, OptionError> {
        if self.constraints.iter().any(|c| c.input().is_some() || c.region().len() > 0) {
            return Err(OptionError::PartlyShapedNetwork);
        }
        match [Constraint::convex(), Constraint::concave()].map(|c| self.constraints.contains(&c)) {
            [false, false] => Ok(Shape::Free),
            [true, false] => Ok(Shape::Convex),
            [false, true] => Ok(Shape::Concave),
            [true, true] => Err(OptionError::ConvexAndConcaveNetwork),
        }
    }
}
