//! Version 3 of the format, and the migration to it from version 1, whose unchanged parts it shares.
//! It is version 2 with more optional keys and variants, so it reads that as it is. It may gain more
//! of those, and nothing else.

use super::v1::{
    self, Active, Constraint, NormalReport, Plane, Sample, Space, Spline, Term, Trend,
};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The keys under which [`Model`]'s variants are saved.
pub(super) const KINDS: [&str; 6] = ["grid", "normal", "network", "family", "quantiles", "groups"];

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Model<'a> {
    Grid(Grid),
    Normal(Normal),
    Network(Cow<'a, shapefit_network::Network>),
    Family(Family),
    /// Each level with its curve.
    Quantiles(Vec<(f64, Family)>),
    Groups(Vec<Group<'a>>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Group<'a> {
    Fitted(Box<Model<'a>>),
    /// The reason.
    Failed(String),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Family {
    pub name: String,
    pub link: Link,
    /// On the scale of the values.
    pub constraints: Vec<Constraint>,
    pub deviance: f64,
    /// The lowest and the highest value, if the spline is cut off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cutoff: Option<[Option<f64>; 2]>,
    /// On the scale of the link.
    pub grid: Grid,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Link {
    Identity,
    Log,
    Logit,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Grid {
    pub spline: Spline,
    pub parameters: Parameters,
    pub constraints: Vec<Constraint>,
    pub sample: Sample,
    pub objective: f64,
    pub energy: f64,
    pub active: Vec<Active>,
    pub solver: String,
    pub iterations: usize,
    pub warnings: Vec<GridWarning>,
    /// The share and the parameters of each minimiser that the spline averages.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blend: Vec<(f64, Parameters)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plausible: Vec<Parameters>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noise_law: Option<NoiseLaw>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spread: Option<Spread>,
    #[serde(default)]
    pub record: Option<Record>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Parameters {
    pub kernel: String,
    pub length_scales: Vec<f64>,
    pub variances: Vec<f64>,
    pub noise: f64,
    pub trend: Trend,
    pub nugget: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scales: Vec<Scale>,
    /// For each axis of each block, a Matérn order, or none for the kernel above, and the position of
    /// each coefficient.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub axes: Vec<Vec<(Option<f64>, Vec<f64>)>>,
    /// A factor, and the loadings of its levels' deviations on each coefficient that varies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub levels: Option<(usize, Vec<Vec<f64>>)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Scale {
    pub pole: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub far_pole: Option<f64>,
    /// The centre, width and height of each.
    pub stretches: Vec<[f64; 3]>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Spread {
    pub inputs: Vec<usize>,
    pub spline: Spline,
    pub weighs: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct NoiseLaw {
    pub origin: f64,
    pub power: f64,
    pub reference: f64,
    pub floor: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum GridWarning {
    SolverAbandoned { solver: String, reason: String },
    DigitsLost,
    NoiseRaised { from: f64, to: f64 },
    NotConverged,
    Pattern { input: Option<usize>, size: f64 },
    MissesCleanData { miss: f64 },
    Outlier { row: usize, residual: f64 },
    SumInPlaceOfGrid,
    Contradicted { input: usize, order: usize, sign: f64, between: Option<[f64; 2]> },
    Overdispersed { dispersion: f64 },
    MissesSmallRow { row: usize, value: f64, fit: f64 },
    AllAtLimit { limit: f64 },
    NoCutoff { reason: String },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub rows: u64,
    pub total_weight: f64,
    /// What was not given.
    pub from_data: Vec<FromData>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub maxmod: Option<MaxMod>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub discretisation_error: Option<f64>,
    /// Each input that is a factor, with its count of levels if they are in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub factors: Vec<(usize, Option<usize>)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub term_sizes: Vec<f64>,
    /// The degrees of freedom, and the error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_out: Option<[f64; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum FromData {
    LengthScales,
    Variances,
    Noise,
    Domain,
    Knots,
    Blocks,
    Scales,
    Response,
    Plain,
}

#[derive(Serialize, Deserialize)]
pub(super) struct MaxMod {
    /// Each change, its gain, and the number of knots after it.
    pub steps: Vec<(Change, f64, usize)>,
    pub stop: Stop,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Change {
    Start,
    Knot { input: usize, at: f64 },
    Activate(usize),
    Deactivate(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stop {
    Converged,
    Budget,
    Exhausted,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Normal {
    pub parameters: Parameters,
    pub constraints: Vec<Constraint>,
    pub domain: Vec<[f64; 2]>,
    pub trend: Plane,
    pub terms: Vec<Term>,
    pub nodes: usize,
    pub bounds: usize,
    pub report: NormalReport<NormalWarning>,
    #[serde(default)]
    pub record: Option<Record>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum NormalWarning {
    IllConditioned { condition: f64, digits: f64 },
    Shortened { factor: f64 },
    NotConverged,
}

/// An accumulator that is saved on its own. One without a version is of version 1.
#[derive(Serialize, Deserialize)]
pub(super) struct Accumulator {
    pub space: Space,
    pub rows: u64,
    pub range: [f64; 2],
    pub cells: Vec<f64>,
    #[serde(default)]
    pub version: Option<u64>,
}

impl From<v1::Model> for Model<'_> {
    fn from(old: v1::Model) -> Self {
        match old {
            v1::Model::Grid(grid) => Self::Grid(grid.into()),
            v1::Model::Normal(normal) => Self::Normal(normal.into()),
            v1::Model::Network(network) => Self::Network(Cow::Owned(network)),
        }
    }
}

impl From<v1::Parameters> for Parameters {
    fn from(old: v1::Parameters) -> Self {
        let v1::Parameters { kernel, length_scales, variances, noise, trend, nugget } = old;
        Self {
            kernel,
            length_scales,
            variances,
            noise,
            trend,
            nugget,
            scales: Vec::new(),
            axes: Vec::new(),
            levels: None,
        }
    }
}

impl From<v1::Grid> for Grid {
    fn from(old: v1::Grid) -> Self {
        let warning = |warning| match warning {
            v1::GridWarning::SolverAbandoned { solver, reason } => {
                GridWarning::SolverAbandoned { solver, reason }
            }
            v1::GridWarning::DigitsLost => GridWarning::DigitsLost,
            v1::GridWarning::NoiseRaised { from, to } => GridWarning::NoiseRaised { from, to },
        };
        Self {
            spline: old.spline,
            parameters: old.parameters.into(),
            constraints: old.constraints,
            sample: old.sample,
            objective: old.objective,
            energy: old.energy,
            active: old.active,
            solver: old.solver,
            iterations: old.iterations,
            warnings: old.warnings.into_iter().map(warning).collect(),
            blend: Vec::new(),
            plausible: Vec::new(),
            noise_law: None,
            spread: None,
            record: None,
        }
    }
}

impl From<v1::Normal> for Normal {
    fn from(old: v1::Normal) -> Self {
        let warning = |warning| match warning {
            v1::NormalWarning::IllConditioned { condition, digits } => {
                NormalWarning::IllConditioned { condition, digits }
            }
            v1::NormalWarning::Shortened { factor } => NormalWarning::Shortened { factor },
        };
        let NormalReport {
            objective,
            energy,
            condition,
            digits,
            active,
            solver,
            iterations,
            warnings,
        } = old.report;
        let warnings = warnings.into_iter().map(warning).collect();
        Self {
            parameters: old.parameters.into(),
            constraints: old.constraints,
            domain: old.domain,
            trend: old.trend,
            terms: old.terms,
            nodes: old.nodes,
            bounds: old.bounds,
            report: NormalReport {
                objective,
                energy,
                condition,
                digits,
                active,
                solver,
                iterations,
                warnings,
            },
            record: None,
        }
    }
}
