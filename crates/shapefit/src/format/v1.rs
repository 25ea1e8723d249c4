//! Version 1 of the format. Nothing here may change.

use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Model {
    Grid(Grid),
    Normal(Normal),
    /// A network has a saved form and a version of its own.
    Network(shapefit_network::Network),
}

#[derive(Deserialize)]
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
}

#[derive(Serialize, Deserialize)]
pub(super) struct Spline {
    pub space: Space,
    pub coefficients: Vec<f64>,
}

/// The inputs and the axes of each block.
pub(super) type Space = Vec<(Vec<usize>, Vec<Axis>)>;

#[derive(Serialize, Deserialize)]
pub(super) struct Axis {
    pub knots: Vec<f64>,
    pub degree: usize,
}

#[derive(Deserialize)]
pub(super) struct Parameters {
    pub kernel: String,
    pub length_scales: Vec<f64>,
    pub variances: Vec<f64>,
    pub noise: f64,
    pub trend: Trend,
    pub nugget: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Trend {
    Zero,
    Constant,
    Linear,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Constraint {
    pub quantity: Quantity,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub input: Option<usize>,
    pub region: Vec<(usize, Option<f64>, Option<f64>)>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Quantity {
    Value,
    Slope,
    Curvature,
    ValueAt(Vec<f64>),
    DerivativeAt { point: Vec<f64>, direction: Vec<f64> },
    Coefficients(Vec<(usize, f64)>),
    // Only later versions write the rest.
    JointCurvature(Vec<usize>),
    Integral,
    Periodic,
    Peak,
    Valley,
    Course(Vec<[f64; 2]>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Sample {
    Points(Points),
    Statistics(Statistics),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Points {
    pub inputs: usize,
    pub points: Vec<f64>,
    pub values: Vec<f64>,
    pub weights: Option<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Statistics {
    pub space: Space,
    pub rows: u64,
    pub range: [f64; 2],
    pub cells: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Active {
    pub constraint: usize,
    pub coefficients: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum GridWarning {
    SolverAbandoned { solver: String, reason: String },
    DigitsLost,
    NoiseRaised { from: f64, to: f64 },
}

#[derive(Deserialize)]
pub(super) struct Normal {
    pub parameters: Parameters,
    pub constraints: Vec<Constraint>,
    pub domain: Vec<[f64; 2]>,
    pub trend: Plane,
    pub terms: Vec<Term>,
    pub nodes: usize,
    pub bounds: usize,
    pub report: NormalReport<NormalWarning>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Plane {
    pub centre: Vec<f64>,
    pub height: f64,
    pub slopes: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Term {
    pub point: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub direction: Option<Vec<f64>>,
    pub coefficient: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct NormalReport<Warning> {
    pub objective: f64,
    pub energy: f64,
    pub condition: f64,
    pub digits: f64,
    pub active: Vec<usize>,
    pub solver: String,
    pub iterations: usize,
    pub warnings: Vec<Warning>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum NormalWarning {
    IllConditioned { condition: f64, digits: f64 },
    Shortened { factor: f64 },
}
