//! Which settings go with which method, and with each other.

use super::{Backend, Method, Settings};
use shapefit_common::{Constraint, Factor, MISSING};
use shapefit_constraints::Quantity;
use shapefit_engine::{BlockChoice, KnotChoice, NoiseModel, XScale, YScale};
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
    #[error("{0} does not go with {1}")]
    Clash(&'static str, &'static str),
    #[error("quantiles must lie between 0 and 1, each once and in increasing order")]
    Quantiles,
    /// `constraint` is its index.
    #[error("constraint {constraint} needs an order, which the levels of input {input} lack")]
    Unordered { constraint: usize, input: usize },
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

/// The first of some options that is given.
pub(crate) fn first_given<const N: usize>(
    options: [(&'static str, bool); N],
) -> Option<&'static str> {
    options.into_iter().find(|option| option.1).map(|option| option.0)
}

impl Settings {
    /// Finds what cannot be honoured for data with this many inputs, before any work.
    pub(crate) fn check(&self, inputs: usize, has_weights: bool) -> Result<(), OptionError> {
        self.check_method(has_weights)?;
        self.check_quantiles()?;
        self.check_factors()?;
        let is_limited =
            |m: &super::MaxModSettings| m.max_knots.is_some() || !m.supports.is_empty();
        let has_bounds = self.constraints.iter().any(|c| c.lower() < c.upper());
        let fault = match self.method {
            Method::Grid
                if self.tolerance.is_some() && self.maxmod.as_ref().is_some_and(is_limited) =>
            {
                OptionError::ToleranceBeyondMaxMod
            }
            Method::Grid if self.y_scale != YScale::Auto && self.family.law().is_some() => {
                OptionError::Clash("family", "y-scale")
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
            ("quantiles", !self.quantiles.is_empty(), GRID),
            ("factors", !self.factors.is_empty(), GRID),
            (self.option_of_codes(), !self.special.is_empty(), GRID),
            ("by", self.grouped, WITH_KERNEL),
            ("noise-model", self.noise_model == NoiseModel::Proportional, GRID),
            ("correlation", self.correlation.is_some(), GRID),
            ("x-scale", self.x_scales.contains(&XScale::Log), WITH_KERNEL),
            ("y-scale", self.y_scale == YScale::Log, WITH_KERNEL),
            ("domain", self.domain.is_some(), WITH_KERNEL),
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

    fn check_quantiles(&self) -> Result<(), OptionError> {
        let levels = &self.quantiles;
        if levels.iter().any(|&level| !(level > 0.0 && level < 1.0))
            || !levels.is_sorted_by(|a, b| a < b)
        {
            return Err(OptionError::Quantiles);
        }
        let clashing = [
            ("family", !self.family.is_gaussian()),
            ("interpolate", self.interpolates()),
            ("noise", self.noise.is_some()),
            ("noise-model", self.noise_model != NoiseModel::Auto),
            ("correlation", self.correlation.is_some()),
            ("integral", self.constraints.iter().any(|c| *c.quantity() == Quantity::Integral)),
            ("tolerance", self.tolerance.is_some()),
            ("estimate-error", self.estimate_error),
        ];
        let clash = first_given(clashing).filter(|_| !levels.is_empty());
        clash.map_or(Ok(()), |option| Err(OptionError::Clash("quantiles", option)))
    }

    pub(crate) fn option_of_codes(&self) -> &'static str {
        if self.special.values().flatten().all(|&code| code == MISSING) {
            "missing"
        } else {
            "special"
        }
    }

    fn check_factors(&self) -> Result<(), OptionError> {
        if self.factors.is_empty() && self.special.is_empty() {
            return Ok(());
        }
        let design = self.design();
        let shape = design.shape_for_one_grid().map(|constraint| option_of(constraint).0);
        if let Some(option) = shape.or(design.option_for_one_grid()) {
            let own = if self.factors.is_empty() { self.option_of_codes() } else { "factors" };
            return Err(OptionError::Clash(own, option));
        }
        for (&input, _) in self.factors.iter().filter(|factor| *factor.1 == Factor::Plain) {
            let needs_order = |c: &Constraint| match c.quantity() {
                _ if c.region().any(|range| range.0 == input) => true,
                Quantity::Slope | Quantity::Curvature | Quantity::Periodic => {
                    c.input().is_none_or(|own| own == input)
                }
                Quantity::DerivativeAt { direction, .. } => {
                    direction.get(input).is_some_and(|&step| step != 0.0)
                }
                _ => false,
            };
            if let Some(constraint) = self.constraints.iter().position(needs_order) {
                return Err(OptionError::Unordered { constraint, input });
            }
        }
        Ok(())
    }

    /// The shape that the constraints ask of a network.
    #[doc(hidden)]
    pub fn network_shape(&self) -> Result<Shape, OptionError> {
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
