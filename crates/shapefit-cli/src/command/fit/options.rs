//! The options of `shapefit fit`, and which method honours which.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use shapefit::{KernelKind, Trend};

use super::shape;
use crate::command::failure::{Failure, refuse};
use crate::command::paths::{self, is_standard};
use crate::command::uncertainty;
use crate::picture::Format;
use crate::table::TableOptions;

const AFTER_HELP: &str = "\
Regions:
  A shape or bound holds on part of the domain if it ends in @A:B, or with several inputs in
  @INPUT=A:B[,INPUT=A:B…]. An end that is left out is open.

Whatever is omitted is estimated or chosen, and then reported. Everything is in the data's units,
and one value where a list is allowed applies to every input.

Examples:
  shapefit fit data.csv --increasing -o model.json
  shapefit fit data.csv --x dose --y response --increasing --min 0 --max 1 --plot fit.png
  shapefit fit table.csv --interpolate --decreasing --convex
  shapefit fit plant.csv --y power --decreasing=temperature --increasing=pressure
  shapefit fit growth.csv --convex=@:3 --concave=@5: --max-slope 2.5
  shapefit fit terrain.csv --method network -o surface.json";

const COLUMNS: &str = "Columns (by name, or by number from 1)";
const PRIOR: &str = "Smoothness";
const BASIS: &str = "Knots and terms";
const METHOD: &str = "Method";

#[derive(Args)]
#[group(skip)]
#[command(after_help = AFTER_HELP, override_usage = "shapefit fit <DATA> [OPTIONS]")]
pub struct Options {
    /// A table (CSV, other text or a workbook), or - for standard input
    pub data: PathBuf,
    /// Catches `--increasing dose`, to say how it is spelled.
    #[arg(hide = true)]
    strays: Vec<String>,
    /// Save the model, for predict, sample and plot
    #[arg(short, long, value_name = "MODEL.json")]
    pub output: Option<PathBuf>,
    /// Print the report as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Draw the fit and the data, to a .png or .svg file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub band: uncertainty::Options,

    /// The inputs [default: the other columns of numbers or dates]
    #[arg(long, value_name = "A,B", help_heading = COLUMNS, allow_hyphen_values = true)]
    pub x: Vec<String>,
    /// The values [default: the last column]
    #[arg(long, value_name = "C", help_heading = COLUMNS, allow_hyphen_values = true)]
    pub y: Option<String>,
    /// The weights: a row's noise variance is --noise over its weight, and 0 leaves it out
    #[arg(long, value_name = "W", help_heading = COLUMNS)]
    pub weights: Option<String>,

    #[command(flatten)]
    pub shape: shape::Options,

    /// The noise variance (not deviation); 0 interpolates [default: estimated]
    #[arg(long, value_name = "T", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    noise: Option<f64>,
    /// Pass through the data: the same as --noise 0
    #[arg(long, help_heading = PRIOR)]
    interpolate: bool,
    /// gaussian, matern:NU or cubic [default: matern:2.5; cubic to interpolate one input]
    #[arg(long, value_name = "K", help_heading = PRIOR)]
    pub kernel: Option<KernelKind>,
    /// The kernel's length scale along each input [default: estimated]
    #[arg(long, value_name = "L[,L…]", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_delimiter = ',', value_parser = positive)]
    pub length_scale: Vec<f64>,
    /// The kernel's variance, or in a sum each term's [default: estimated]
    #[arg(long, value_name = "S[,S…]", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_delimiter = ',', value_parser = positive)]
    pub variance: Vec<f64>,
    /// The trend that carries no penalty [default: constant]
    #[arg(long, value_name = "TREND", help_heading = PRIOR)]
    pub mean: Option<Mean>,
    /// Add this variance to the Gram matrix's diagonal, which changes the answer [default: 0]
    #[arg(long, value_name = "V", help_heading = PRIOR, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    pub nugget: Option<f64>,

    /// Where the shape is imposed; the ends may be dates [default: the data's range]
    #[arg(long, value_name = "A:B[,A:B…]", help_heading = BASIS, allow_hyphen_values = true)]
    #[arg(value_delimiter = ',')]
    pub domain: Vec<String>,
    /// This many even knots, ends included, or maxmod to choose them one at a time [default:
    /// chosen from the data]
    #[arg(long, value_name = "N[,N…]|maxmod", help_heading = BASIS, value_parser = knots)]
    pub knots: Option<Knots>,
    /// A table of knots, with a column for each input. They set the domain
    #[arg(long, value_name = "FILE", help_heading = BASIS, conflicts_with = "knots")]
    pub knots_file: Option<PathBuf>,
    /// With maxmod: the most knots, over all inputs [default: 250 more than it starts with]
    #[arg(long, value_name = "N", help_heading = BASIS, value_parser = uncertainty::count)]
    pub max_knots: Option<usize>,
    /// With maxmod: stop when no knot changes the fit by this share of its variance [default: 1e-4
    /// or less]
    #[arg(long, value_name = "G", help_heading = BASIS, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    pub min_gain: Option<f64>,
    /// With maxmod: keep the knots within these ranges
    #[arg(long, value_name = "[INPUT=]A:B,…", help_heading = BASIS, allow_hyphen_values = true)]
    pub support: Vec<String>,
    /// Add knots until the estimated discretisation error is at most this, in the units of y
    #[arg(long, value_name = "E", help_heading = BASIS, allow_hyphen_values = true)]
    #[arg(value_parser = positive, conflicts_with = "support")]
    pub tolerance: Option<f64>,
    /// Estimate the discretisation error: how far finer knots would move the fit
    #[arg(long, help_heading = BASIS)]
    pub estimate_error: bool,
    /// 1 is piecewise linear; 2 and 3 are smooth [default: 3]
    #[arg(long, value_name = "1|2|3", help_heading = BASIS)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=3))]
    pub degree: Option<u8>,
    /// Fit a sum with a term for each input [default beyond three inputs]
    #[arg(long, help_heading = BASIS)]
    pub additive: bool,
    /// Fit a sum of terms on these groups of inputs, or choose the groups with auto
    #[arg(long, value_name = "A+B,C|auto", help_heading = BASIS, conflicts_with = "additive")]
    pub blocks: Option<String>,

    /// Splines on a grid of knots, normal splines on scattered data, or a curve network
    #[arg(long, value_name = "M", help_heading = METHOD, default_value = "grid")]
    pub method: Method,
    /// The backend for the quadratic program [default: auto]
    #[arg(long, value_name = "S", help_heading = METHOD)]
    pub solver: Option<Solver>,
    /// A network's triangles: three row numbers a line [default: Delaunay's, or the convex ones]
    #[arg(long, value_name = "FILE", help_heading = METHOD)]
    pub triangles: Option<PathBuf>,
    /// How far rounded values may miss a network's shape [default: 1e-9 of their range]
    #[arg(long, value_name = "E", help_heading = METHOD, allow_hyphen_values = true)]
    #[arg(value_parser = not_negative)]
    pub rounding: Option<f64>,

    #[command(flatten)]
    pub tables: TableOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Method {
    Grid,
    Normal,
    Network,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Mean {
    Zero,
    Constant,
    Linear,
}

impl From<Mean> for Trend {
    fn from(mean: Mean) -> Self {
        match mean {
            Mean::Zero => Self::Zero,
            Mean::Constant => Self::Constant,
            Mean::Linear => Self::Linear,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    Auto,
    ActiveSet,
    Chain,
    #[cfg(feature = "clarabel")]
    Clarabel,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Knots {
    Even(Vec<usize>),
    MaxMod,
}

fn knots(text: &str) -> Result<Knots, &'static str> {
    if text.eq_ignore_ascii_case("maxmod") {
        return Ok(Knots::MaxMod);
    }
    let count = |text: &str| text.trim().parse().ok().filter(|&count| count >= 2);
    let counts: Option<_> = text.split(',').map(count).collect();
    counts.map(Knots::Even).ok_or("give whole numbers of 2 or more, or maxmod")
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    let value = text.trim().parse().ok().filter(|value| (0.0..f64::INFINITY).contains(value));
    value.map(f64::abs).ok_or("give a finite number of 0 or more")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    not_negative(text).ok().filter(|&value| value > 0.0).ok_or("give a finite number over 0")
}

/// The name by which a choice is given on the command line.
pub fn spelled(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl Options {
    pub fn noise(&self) -> Option<f64> {
        if self.interpolate { Some(0.0) } else { self.noise }
    }

    pub fn chooses_blocks(&self) -> bool {
        self.blocks.as_deref() == Some("auto")
    }

    /// Finds what is wrong whatever the data.
    pub fn check(&self) -> Result<(), Failure> {
        if let Some(stray) = self.strays.first() {
            refuse!(
                "fit takes one table, but got {:?} and {stray:?}; inputs follow a shape after an \
                 equals sign, as in --increasing=dose, and lists have commas but no spaces",
                self.data
            );
        }
        if self.interpolate && self.noise.is_some_and(|noise| noise > 0.0) {
            refuse!("--interpolate means --noise 0; give one or the other");
        }
        if self.json && self.output.as_deref().is_some_and(is_standard) {
            refuse!("--json and -o - both write to standard output; save the model to a file");
        }
        if self.band.interval.is_some() && self.plot.is_none() {
            refuse!("--interval adds a band to --plot; for its numbers, use `shapefit predict`");
        }
        let searches =
            self.max_knots.is_some() || self.min_gain.is_some() || !self.support.is_empty();
        if searches && self.knots != Some(Knots::MaxMod) {
            refuse!("--max-knots, --min-gain and --support go with --knots maxmod");
        }
        if self.max_knots.is_some() && self.tolerance.is_some() {
            refuse!("--tolerance may need more than --max-knots; give one or the other");
        }
        self.check_method()?;
        self.plot.as_deref().map(Format::of).transpose()?;
        let shape = &self.shape;
        let [bounds, derivatives, knots, triangles] =
            [&shape.bounds, &shape.derivatives, &self.knots_file, &self.triangles]
                .map(Option::as_deref);
        paths::check(
            &[Some(&self.data), bounds, derivatives, knots, triangles],
            &[self.output.as_deref(), self.plot.as_deref()],
        )
    }

    fn check_method(&self) -> Result<(), Failure> {
        use Method::{Grid, Network, Normal};
        let (grid, kernel, network) = (&[Grid][..], &[Grid, Normal][..], &[Network][..]);
        let shapes = self.shape.flags().map(|flag| {
            let bends = ["--convex", "--concave"].contains(&flag.name);
            (flag.name, !flag.texts.is_empty(), if bends { &[Grid, Network][..] } else { grid })
        });
        let others = [
            ("--weights", self.weights.is_some(), kernel),
            ("--bounds", self.shape.bounds.is_some(), kernel),
            ("--derivatives", self.shape.derivatives.is_some(), kernel),
            ("--noise", self.noise.is_some_and(|noise| noise > 0.0), kernel),
            ("--kernel", self.kernel.is_some(), kernel),
            ("--length-scale", !self.length_scale.is_empty(), kernel),
            ("--variance", !self.variance.is_empty(), kernel),
            ("--mean", self.mean.is_some(), kernel),
            ("--nugget", self.nugget.is_some(), kernel),
            ("--interval", self.band.interval.is_some(), kernel),
            ("--domain", !self.domain.is_empty(), grid),
            ("--knots", self.knots.is_some(), grid),
            ("--knots-file", self.knots_file.is_some(), grid),
            ("--tolerance", self.tolerance.is_some(), grid),
            ("--estimate-error", self.estimate_error, grid),
            ("--degree", self.degree.is_some(), grid),
            ("--additive", self.additive, grid),
            ("--blocks", self.blocks.is_some(), grid),
            ("--solver", self.solver.is_some_and(|solver| solver != Solver::Auto), kernel),
            ("--triangles", self.triangles.is_some(), network),
            ("--rounding", self.rounding.is_some(), network),
        ];
        let mut all = shapes.into_iter().chain(others);
        if let Some((option, _, methods)) = all.find(|o| o.1 && !o.2.contains(&self.method)) {
            let methods: Vec<_> = methods.iter().copied().map(spelled).collect();
            refuse!(
                "--method {} cannot honour {option}; leave it out, or use --method {}",
                spelled(self.method),
                methods.join(" or ")
            );
        }
        Ok(())
    }
}
