//! The parts of a design that are a choice among a few things.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How the standard deviation of the noise depends on the level of the function.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoiseModel {
    /// A power of the level if the data clearly show one, and otherwise constant. It is constant
    /// when the noise is given, and under a zero trend.
    #[default]
    Auto,
    /// Not at all.
    Constant,
    /// In proportion to it.
    Proportional,
}

/// Where the knots of a grid lie.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum KnotChoice {
    /// Where the data need them.
    #[default]
    Automatic,
    /// This many on each input, evenly spaced, ends included.
    Even(Vec<usize>),
    /// These on each input, in increasing order. They set the domain.
    Given(Vec<Vec<f64>>),
}

/// Which inputs share a term of the sum.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BlockChoice {
    /// All of them for one or two inputs, and for three if the rows are few or nearly exact.
    /// Otherwise, or with factors, each input has a curve, and pairs and triples that the data show
    /// to interact have surfaces. Stated variances or knots belong to blocks that are known
    /// beforehand: one for up to three inputs, and one for each input beyond.
    #[default]
    Automatic,
    /// None: a term for each input.
    Additive,
    /// These groups. An input in no group is a term of its own, and so is every input if groups
    /// share one.
    Given(Vec<Vec<usize>>),
    /// Those that the data show to interact.
    Searched,
}

/// The settings of `MaxMod`, whose methods of the same names explain them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MaxModSettings {
    /// The most knots, over all active inputs.
    pub max_knots: Option<usize>,
    /// The most coefficients.
    pub max_coefficients: Option<usize>,
    /// The least gain for which a knot is added.
    pub tolerance: Option<f64>,
    /// The least gain for which an input is made active.
    pub relevance: f64,
    /// The bonus for a knot that is far from the others.
    pub reward: f64,
    /// For some inputs, the ranges within which knots may lie.
    pub supports: BTreeMap<usize, Vec<[f64; 2]>>,
    /// One tensor of all the active inputs, in place of the blocks.
    pub tensor: bool,
    /// Solves for every candidate at every step.
    pub exhaustive: bool,
}

impl Default for MaxModSettings {
    fn default() -> Self {
        Self {
            max_knots: None,
            max_coefficients: None,
            tolerance: None,
            relevance: 1e-4,
            reward: 1e-9,
            supports: BTreeMap::new(),
            tensor: false,
            exhaustive: false,
        }
    }
}
