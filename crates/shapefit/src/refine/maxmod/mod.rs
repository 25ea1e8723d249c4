//! MaxMod (Bachoc, López-Lopera and Roustant 2022): its settings and its result.

mod candidates;
mod rules;
mod search;
mod start;
mod trial;

use super::Error;
use crate::{Data, Fit, Smoother};
use shapefit_basis::{Spline, Support};
use std::collections::BTreeMap;

/// Adds, one at a time, the knot or the input that modifies the fit most.
///
/// A change's *gain* is ∫(f_new − f_old)² over ∫(f − mean)², so no setting depends on units or
/// offsets. Parameters that the [`Smoother`] leaves out are estimated once, with all inputs. Knots
/// that it gives are the first ones. An input that does not matter keeps
/// [a constant basis](shapefit_basis::Axis::constant).
///
/// | setting | default |
/// |---|---|
/// | [`max_knots`](Self::max_knots) | 250 more than at the start, plus the rows to interpolate |
/// | [`max_coefficients`](Self::max_coefficients) | 2,000 more, or 8 for each row to interpolate |
/// | [`tolerance`](Self::tolerance) | 10⁻⁴, or less for data that can show less |
/// | [`relevance`](Self::relevance) | 10⁻⁴ |
/// | [`reward`](Self::reward) | 10⁻⁹ |
/// | [`support`](Self::support) | the domain |
#[derive(Debug, Clone)]
#[must_use]
pub struct MaxMod {
    smoother: Smoother,
    max_knots: Option<usize>,
    max_coefficients: Option<usize>,
    tolerance: Option<f64>,
    relevance: f64,
    reward: f64,
    supports: BTreeMap<usize, Support>,
    is_tensor: bool,
    is_exhaustive: bool,
}

impl MaxMod {
    /// For fits with these settings.
    pub fn new(smoother: Smoother) -> Self {
        Self {
            smoother,
            max_knots: None,
            max_coefficients: None,
            tolerance: None,
            relevance: 1e-4,
            reward: 1e-9,
            supports: BTreeMap::new(),
            is_tensor: false,
            is_exhaustive: false,
        }
    }

    /// The most knots, summed over the active inputs, ends included.
    pub fn max_knots(mut self, count: usize) -> Self {
        self.max_knots = Some(count);
        self
    }

    /// The most coefficients.
    pub fn max_coefficients(mut self, count: usize) -> Self {
        self.max_coefficients = Some(count);
        self
    }

    /// Stops when no knot gains this much. With 0, only the budget stops the search.
    pub fn tolerance(mut self, gain: f64) -> Self {
        self.tolerance = Some(gain);
        self
    }

    /// An input matters if it gains this much, and more than noise would. With 0, any input may
    /// be activated.
    pub fn relevance(mut self, gain: f64) -> Self {
        self.relevance = gain;
        self
    }

    /// Adds this, times a knot's distance from the nearest one as a share of the domain, to its
    /// gain when choosing. It makes the knots dense in the end.
    pub fn reward(mut self, gain: f64) -> Self {
        self.reward = gain;
        self
    }

    /// Keeps the knots of an input to a set, which must hold the ends of the domain.
    pub fn support(mut self, input: usize, support: Support) -> Self {
        self.supports.insert(input, support);
        self
    }

    /// One tensor of all the active inputs, in place of the smoother's blocks.
    pub fn tensor(mut self) -> Self {
        self.is_tensor = true;
        self
    }

    /// Solves for every candidate at every step, not only for those that promise most.
    pub fn exhaustive(mut self) -> Self {
        self.is_exhaustive = true;
        self
    }

    /// Chooses the knots, and fits on them.
    pub fn fit(&self, data: &Data) -> Result<Selection, Error> {
        let tolerance = self.tolerance.unwrap_or(0.0);
        for (setting, value) in
            [("tolerance", tolerance), ("relevance", self.relevance), ("reward", self.reward)]
        {
            if !(0.0..f64::INFINITY).contains(&value) {
                return Err(Error::Share { setting, value });
            }
        }
        search::run(self, data)
    }
}

/// What [`MaxMod`] chose.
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

/// A change of the basis.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// The first knots.
    Start,
    /// A new knot.
    Knot {
        /// Its input.
        input: usize,
        /// Its position.
        at: f64,
    },
    /// This input became active.
    Activate(usize),
    /// This input was dropped again: with the later knots, it no longer matters.
    Deactivate(usize),
}

/// Why MaxMod ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// No change gains as much as the tolerance.
    Converged,
    /// A change that might gain more would pass the budget of knots or of coefficients.
    Budget,
    /// The support has no room for another knot, or double precision has none.
    Exhausted,
}
