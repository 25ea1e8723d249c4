//! The options of `shapefit fit` that say what to fit. The library reads them by their names.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Serialize;
use serde_json::Value;
use shapefit::{FamilyKind, KernelKind};

use super::shape;
use crate::command::uncertainty;

const PRIOR: &str = "Smoothness";
const BASIS: &str = "Knots and terms";
const METHOD: &str = "Method";

#[derive(Args, Serialize)]
#[group(skip)]
pub struct Options {
    #[command(flatten)]
    #[serde(flatten)]
    pub shape: shape::Options,

    /// How the values scatter about the fit: gaussian, robust, binomial, poisson, gamma,
    /// negative-binomial[:THETA] or tweedie[:POWER] [default: gaussian]
    #[allow(rustdoc::broken_intra_doc_links, reason = "it is the option's help")]
    #[arg(long, value_name = "F", help_heading = PRIOR)]
    family: Option<FamilyKind>,
    /// With own, the empty cells of each input have an effect of their own [default: drop their rows]
    #[arg(long, value_name = "RULE", help_heading = PRIOR, value_parser = ["drop", "own"])]
    missing: Option<String>,
    /// Codes in an input that each have an effect of their own, outside its shape
    #[arg(long, value_name = "INPUT=V[,V…]", help_heading = PRIOR)]
    special: Vec<String>,
    /// Fit these quantiles, which never cross, in place of the mean
    #[arg(long, value_name = "Q[,Q…]", help_heading = PRIOR, value_delimiter = ',')]
    #[arg(allow_hyphen_values = true, value_parser = not_negative)]
    quantiles: Vec<f64>,
    /// The noise variance (not deviation); 0 interpolates [default: estimated]
    #[arg(long, value_name = "T", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    noise: Option<f64>,
    /// Pass through the data: the same as --noise 0
    #[arg(long, help_heading = PRIOR)]
    interpolate: bool,
    /// How the noise's deviation depends on the level [default: auto, which is constant if the
    /// noise is given]
    #[arg(long, value_name = "LAW", help_heading = PRIOR)]
    noise_model: Option<NoiseModel>,
    /// Errors that follow each other along an input, at any spacing, within each group or level
    #[arg(long, value_name = "ar1[=INPUT]", help_heading = PRIOR)]
    correlation: Option<String>,
    /// The scale of each input for the kernel, its length scale and even knots [default: auto,
    /// which is linear if a length scale is given]
    #[arg(long, value_name = "SCALE[,…]", help_heading = PRIOR, value_delimiter = ',')]
    x_scale: Vec<Scale>,
    /// With log, fit ln y: the noise is relative and the fit is the median [default: auto, which
    /// is log for nearly exact values it suits]
    #[arg(long, value_name = "SCALE", help_heading = PRIOR)]
    y_scale: Option<Scale>,
    /// gaussian, matern:NU or cubic [default: matern:2.5; cubic to interpolate one input]
    #[arg(long, value_name = "K", help_heading = PRIOR)]
    kernel: Option<KernelKind>,
    /// The kernel's length scale along each input [default: estimated]
    #[arg(long, value_name = "L[,L…]", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_delimiter = ',', value_parser = positive)]
    length_scale: Vec<f64>,
    /// The kernel's variance, or in a sum each term's [default: estimated]
    #[arg(long, value_name = "S[,S…]", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_delimiter = ',', value_parser = positive)]
    variance: Vec<f64>,
    /// The trend that carries no penalty [default: constant]
    #[arg(long, value_name = "TREND", help_heading = PRIOR)]
    mean: Option<Mean>,
    /// Add this variance to the Gram matrix's diagonal, which changes the answer [default: 0]
    #[arg(long, value_name = "V", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    nugget: Option<f64>,

    /// Where the shape is imposed; the ends may be dates [default: the data's range]
    #[arg(long, value_name = "A:B[,A:B…]", help_heading = BASIS, allow_hyphen_values = true)]
    #[arg(value_delimiter = ',')]
    domain: Vec<String>,
    /// This many even knots, ends included, or maxmod to choose them one at a time [default:
    /// chosen from the data]
    #[arg(long, value_name = "N[,N…]|maxmod", help_heading = BASIS, value_parser = knots)]
    knots: Option<Value>,
    /// A table of knots, with a column for each input. They set the domain
    #[arg(long, value_name = "FILE", help_heading = BASIS, conflicts_with = "knots")]
    #[serde(skip)]
    pub knots_file: Option<PathBuf>,
    /// With maxmod: the most knots, over all inputs [default: 250 more than it starts with]
    #[arg(long, value_name = "N", help_heading = BASIS, value_parser = uncertainty::count)]
    max_knots: Option<usize>,
    /// With maxmod: stop when no knot changes the fit by this share of its variance [default: 1e-4
    /// or less]
    #[arg(long, value_name = "G", help_heading = BASIS, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    min_gain: Option<f64>,
    /// With maxmod: keep the knots within these ranges
    #[arg(long, value_name = "[INPUT=]A:B,…", help_heading = BASIS, allow_hyphen_values = true)]
    support: Vec<String>,
    /// Add knots until the estimated discretisation error is at most this, in the units of y
    #[arg(long, value_name = "E", help_heading = BASIS, allow_hyphen_values = true)]
    #[arg(value_parser = positive, conflicts_with = "support")]
    tolerance: Option<f64>,
    /// Estimate the discretisation error: how far finer knots would move the fit
    #[arg(long, help_heading = BASIS)]
    estimate_error: bool,
    /// 1 is piecewise linear; 2 and 3 are smooth [default: 3]
    #[arg(long, value_name = "1|2|3", help_heading = BASIS)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=3))]
    degree: Option<u8>,
    /// Fit a sum with a term for each input [default beyond three inputs]
    #[arg(long, help_heading = BASIS)]
    additive: bool,
    /// Fit a sum of terms on these groups of inputs, or choose the groups with auto
    #[arg(long, value_name = "A+B,C|auto", help_heading = BASIS, conflicts_with = "additive")]
    blocks: Option<String>,

    /// Splines on a grid of knots, normal splines on scattered data, or a curve network
    #[arg(long, value_name = "M", help_heading = METHOD, default_value = "grid")]
    method: Method,
    /// The backend for the quadratic program [default: auto]
    #[arg(long, value_name = "S", help_heading = METHOD)]
    solver: Option<Solver>,
    /// A network's triangles: three row numbers a line [default: Delaunay's, or the convex ones]
    #[arg(long, value_name = "FILE", help_heading = METHOD)]
    #[serde(skip)]
    pub triangles: Option<PathBuf>,
    /// How far rounded values may miss a network's shape [default: 1e-9 of their range]
    #[arg(long, value_name = "E", help_heading = METHOD, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    rounding: Option<f64>,
    /// For a network: measure each input in units of its range
    #[arg(long, help_heading = METHOD)]
    rescale: bool,
}

#[derive(Clone, Copy, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Method {
    Grid,
    Normal,
    Network,
}

#[derive(Clone, Copy, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Mean {
    Zero,
    Constant,
    Linear,
}

#[derive(Clone, Copy, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Solver {
    Auto,
    ActiveSet,
    InteriorPoint,
    Chain,
    #[cfg(feature = "clarabel")]
    Clarabel,
}

#[derive(Clone, Copy, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum NoiseModel {
    Auto,
    Constant,
    Proportional,
}

#[derive(Clone, Copy, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Scale {
    Auto,
    Linear,
    Log,
}

fn knots(text: &str) -> Result<Value, &'static str> {
    if text.eq_ignore_ascii_case("maxmod") {
        return Ok(text.into());
    }
    let count = |text: &str| text.trim().parse::<usize>().ok().filter(|&count| count >= 2);
    text.split(',')
        .map(count)
        .collect::<Option<_>>()
        .ok_or("give whole numbers of 2 or more, or maxmod")
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    let value = text.trim().parse().ok().filter(|value| (0.0..f64::INFINITY).contains(value));
    value.map(f64::abs).ok_or("give a finite number of 0 or more")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    not_negative(text).ok().filter(|&value| value > 0.0).ok_or("give a finite number over 0")
}

impl Options {
    pub fn keeps_missing(&self) -> bool {
        self.missing.as_deref() == Some("own")
    }

    pub fn is_binomial(&self) -> bool {
        matches!(self.family, Some(FamilyKind::Binomial))
    }
}
