//! The fitted spline.

use crate::expansion::{Expansion, Plane, Term};
use crate::functional::{Prototype, length};
use crate::patches::Patchwork;
use crate::system::System;
use crate::{Error, MAX_NODES, Warning};
use shapefit_common::{Constraint, Parameters, Record, Scale, search};
use std::sync::{Arc, OnceLock};

/// A saved direction whose length is further from 1 was not written by a fit.
const UNIT_TOLERANCE: f64 = 1e-9;

/// How the solve went. Its fields are saved by name.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[doc(hidden)]
pub struct Outcome {
    pub objective: f64,
    pub energy: f64,
    pub condition: f64,
    pub digits: f64,
    pub active: Vec<usize>,
    pub solver: String,
    pub iterations: usize,
    pub warnings: Vec<Warning>,
}

/// The spline is the trend plus the terms and any patches, all in the data's units.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Parts {
    pub parameters: Parameters,
    pub constraints: Vec<Constraint>,
    pub domain: Vec<[f64; 2]>,
    pub trend: Plane,
    /// One for each node, then one for each bound that presses.
    pub terms: Vec<Term>,
    pub nodes: usize,
    pub bounds: usize,
    pub outcome: Outcome,
    pub record: Record,
    /// Whether the function is the exponential of the spline.
    pub is_of_logarithms: bool,
    pub patchwork: Option<Patchwork>,
}

#[doc(hidden)]
impl Parts {
    fn validate(&self) -> Result<(), shapefit_common::Error> {
        let inputs = self.domain.len();
        self.parameters.validate(inputs, 1)?;
        let require =
            |holds: bool, fault| holds.then_some(()).ok_or(shapefit_common::Error::Damaged(fault));
        let is_point = |x: &[f64]| x.len() == inputs && x.iter().all(|x| x.is_finite());
        let is_range = |&[low, high]: &[f64; 2]| low <= high && low.is_finite() && high.is_finite();
        require(inputs > 0 && self.domain.iter().all(is_range), "the domain is no box")?;
        let is_plain = |(scale, [start, end]): (&Scale, &[f64; 2])| {
            scale.is_linear()
                || scale.far_pole.is_none()
                    && scale.stretches.is_empty()
                    && scale.is_valid(end - start)
        };
        let scales = &self.parameters.scales;
        require(
            [0, inputs].contains(&scales.len()) && scales.iter().zip(&self.domain).all(is_plain),
            "a scale is malformed",
        )?;
        let Plane { centre, height, slopes } = &self.trend;
        require(
            is_point(centre) && is_point(slopes) && height.is_finite(),
            "the trend is no plane",
        )?;
        let most = self.nodes.saturating_add(self.bounds);
        require(
            self.nodes > 0 && most <= MAX_NODES && (self.nodes..=most).contains(&self.terms.len()),
            "the terms do not match the counts of nodes and bounds",
        )?;
        let is_unit = |d: &[f64]| is_point(d) && (length(d) - 1.0).abs() <= UNIT_TOLERANCE;
        let is_sound = |term: &Term| {
            is_point(&term.functional.point)
                && term.functional.direction.as_deref().is_none_or(is_unit)
                && term.coefficient.is_finite()
                && term.weight.is_none_or(|weight| weight > 0.0)
        };
        require(self.terms.iter().all(is_sound), "a term is malformed")?;
        let is_placed = |constraint: &Constraint| constraint.point().is_some_and(is_point);
        require(self.constraints.iter().all(is_placed), "a constraint has no point")?;
        let is_known = self.outcome.active.iter().all(|&index| index < self.constraints.len());
        require(is_known, "an active constraint does not exist")
    }
}

/// A fitted normal spline. It is defined everywhere, and returns to its trend far from its nodes.
#[derive(Debug, Clone)]
pub struct NormalFit {
    #[doc(hidden)]
    pub parts: Parts,
    pub(crate) expansion: Expansion,
    #[doc(hidden)]
    pub prototype: Option<Prototype>,
    /// A loaded fit factors again when a variance is first asked for.
    pub(crate) system: OnceLock<Arc<System>>,
}

impl NormalFit {
    pub(crate) fn new(
        parts: Parts,
        expansion: Expansion,
        prototype: Option<Prototype>,
        system: Arc<System>,
    ) -> Self {
        Self { parts, expansion, prototype, system: system.into() }
    }

    /// From saved parts, which it checks.
    #[doc(hidden)]
    pub fn load(parts: Parts) -> Result<Self, Error> {
        parts.validate()?;
        let expansion =
            Expansion::new(&parts.parameters, &parts.trend.centre, &parts.domain, &parts.terms)?;
        Ok(Self { parts, expansion, prototype: None, system: OnceLock::new() })
    }

    pub(crate) fn is_ill_conditioned(&self) -> bool {
        self.warnings().iter().any(|warning| matches!(warning, Warning::IllConditioned { .. }))
    }

    /// The factor on its posterior deviations that allows for their having been estimated.
    #[doc(hidden)]
    pub fn widening(&self) -> f64 {
        let Parts { parameters, record, nodes, outcome, patchwork, .. } = &self.parts;
        if !record.estimated.variances || patchwork.is_some() {
            return 1.0;
        }
        let shapes = parameters.length_scales.len() + parameters.scales.len();
        let fitted = 1 + usize::from(record.estimated.length_scales) * shapes;
        // The estimate takes what rounding hides for noise, which an interpolant has to follow.
        let strain = outcome.objective / (*nodes).max(record.rows as usize) as f64;
        strain.max(1.0).sqrt() * search::flattery(fitted, *nodes)
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.parts.domain.len()
    }

    /// The range of each input: as stated, or over the data and the constraints.
    pub fn domain(&self) -> &[[f64; 2]] {
        &self.parts.domain
    }

    /// The number of values and exact derivatives, after repeats were merged.
    pub fn nodes(&self) -> usize {
        self.parts.patchwork.as_ref().map_or(self.parts.nodes, |own| own.nodes)
    }

    /// Whether it was fitted to the logarithms of the values. Its parameters are then on that scale.
    pub fn is_of_logarithms(&self) -> bool {
        self.parts.is_of_logarithms
    }

    /// The parameters that were used. There is one variance.
    pub fn parameters(&self) -> &Parameters {
        &self.parts.parameters
    }

    /// The constraints, in the order in which they were given.
    pub fn constraints(&self) -> &[Constraint] {
        &self.parts.constraints
    }

    /// The bounds that bind, as indices into [`constraints`](Self::constraints).
    pub fn active_constraints(&self) -> &[usize] {
        &self.parts.outcome.active
    }

    /// ‖u − z‖² + Σ wᵢ(u(xᵢ) − yᵢ)²/τ; the norm alone when interpolating.
    pub fn objective(&self) -> f64 {
        self.parts.outcome.objective
    }

    /// ‖u − z‖², without the trend.
    pub fn energy(&self) -> f64 {
        self.parts.outcome.energy
    }

    /// An estimate of the condition number of the nodes' Gram matrix with its noise, scaled to a
    /// unit diagonal.
    pub fn condition(&self) -> f64 {
        self.parts.outcome.condition
    }

    /// The decimal digits to which the spline meets its nodes, relative to the size of the values.
    /// With noise, those to which it meets its smoothing equations.
    pub fn digits(&self) -> f64 {
        self.parts.outcome.digits
    }

    /// The backend that met the bounds, or `cholesky` if there are none.
    pub fn solver(&self) -> &str {
        &self.parts.outcome.solver
    }

    /// That backend's count of steps.
    pub fn iterations(&self) -> usize {
        self.parts.outcome.iterations
    }

    /// What the fit's user should know.
    pub fn warnings(&self) -> &[Warning] {
        &self.parts.outcome.warnings
    }
}
