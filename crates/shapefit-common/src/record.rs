//! How a fit came about, which its report tells.

use crate::{Data, Unknowns};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Default)]
#[doc(hidden)]
pub struct Record {
    /// The rows of weight over 0, and the sum of their weights.
    pub rows: u64,
    pub total_weight: f64,
    pub estimated: Unknowns,
    pub chosen: Chosen,
    pub maxmod: Option<MaxModRecord>,
    pub discretisation_error: Option<f64>,
    /// The inputs whose values are levels.
    pub factors: BTreeMap<usize, Factor>,
    /// The standard deviation of each term of a sum over the rows, if they were at hand.
    pub term_sizes: Vec<f64>,
    pub left_out: Option<LeftOut>,
    /// For a fit of logarithms, of correlated errors or of a sum that weighed its rows, the root mean
    /// square residual of the values themselves. For a quantile, their mean check loss.
    pub residual: Option<f64>,
    /// Of the values in their own units, under the fit and its noise.
    pub log_likelihood: Option<f64>,
    /// The rows under a limit, over one, and between two.
    pub censored: [u64; 3],
}

/// An input whose values are levels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Factor {
    /// Levels in no order. Each has an effect of its own, which shrinks if it has few rows, and may
    /// differ from the common curves as far as the data show. A level with no rows, or past the last,
    /// gets the average effect, and the band of a new subject.
    Plain,
    /// This many levels in order. Neighbours have similar effects, which may have a shape.
    Ordered(usize),
}

/// How a fit predicts rows that it has not seen.
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub struct LeftOut {
    /// The effective degrees of freedom.
    pub freedom: f64,
    /// The typical error at a row of the fit without it, in the measure of the fit's family.
    pub error: f64,
}

#[doc(hidden)]
impl Record {
    /// One that holds only the count and the weight of the rows.
    pub fn of_rows(data: &Data) -> Self {
        Self {
            rows: data.used().count() as u64,
            total_weight: data.total_weight(),
            ..Self::default()
        }
    }
}

/// What the data decided, as the caller did not.
#[derive(Debug, Clone, Copy, Default)]
#[doc(hidden)]
pub struct Chosen {
    pub domain: bool,
    pub knots: bool,
    pub blocks: bool,
    pub scales: bool,
    /// The logarithm of the response.
    pub response: bool,
    /// The plain fit, as the adapted one predicted left-out rows worse.
    pub plain: bool,
    /// The parameter of the family.
    pub family: bool,
}

#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct MaxModRecord {
    /// Each change, its gain, and the number of knots after it.
    pub steps: Vec<(Change, f64, usize)>,
    pub stop: Stop,
}

/// A change of the basis.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// No change gains as much as the tolerance.
    Converged,
    /// A change that might gain more would pass the budget of knots or of coefficients.
    Budget,
    /// The support has no room for another knot, or double precision has none.
    Exhausted,
}
