//! The options of `shapefit fit` that are about files and columns.

use std::path::PathBuf;

use clap::Args;

use super::model_options;
use crate::command::failure::{Failure, refuse};
use crate::command::paths::{self};
use crate::command::uncertainty;
use crate::output::is_standard_output;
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
  shapefit fit plate.csv --x dose --y signal --by compound --decreasing
  shapefit fit boys.csv --x age --y height --increasing --quantiles 0.1,0.5,0.9
  shapefit fit terrain.csv --method network -o surface.json";

const COLUMNS: &str = "Columns (by name, or by number from 1)";

#[derive(Args)]
#[group(skip)]
#[command(after_help = AFTER_HELP, override_usage = "shapefit fit <DATA> [OPTIONS]")]
pub struct Options {
    /// A table (CSV, other text or a workbook), or - for standard input. Optional with --bounds
    #[arg(required_unless_present = "bounds")]
    pub data: Option<PathBuf>,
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
    /// The values; several get a fit each [default: the last column]
    #[arg(long, value_name = "C[,C…]", help_heading = COLUMNS, allow_hyphen_values = true)]
    pub y: Option<String>,
    /// The upper end of each value, whose lower end is then y. An empty end is open. Without this,
    /// cells of y such as <0.1 and >20 say the same
    #[arg(long, value_name = "U", help_heading = COLUMNS, requires = "data")]
    pub y_upper: Option<String>,
    /// y is the curve's integral between these two columns. The input is called x
    #[arg(long, value_name = "FROM,TO", help_heading = COLUMNS, requires = "data")]
    #[arg(conflicts_with_all = ["x", "factors", "ordered"])]
    pub bin_totals: Option<String>,
    /// y is the curve's mean between these two columns
    #[arg(long, value_name = "FROM,TO", help_heading = COLUMNS, requires = "data")]
    #[arg(conflicts_with_all = ["x", "factors", "ordered", "bin_totals"])]
    pub bin_means: Option<String>,
    /// The weights: a row's noise variance is --noise over its weight, and 0 leaves it out
    #[arg(long, value_name = "W", help_heading = COLUMNS)]
    pub weights: Option<String>,
    /// Each row's known standard deviation
    #[arg(long, value_name = "S", help_heading = COLUMNS, conflicts_with = "weights")]
    pub sigma: Option<String>,
    /// With --family binomial: the trials, of which y counts the successes
    #[arg(long, value_name = "N", help_heading = COLUMNS, conflicts_with_all = ["weights", "sigma"])]
    pub trials: Option<String>,
    /// With --family poisson, negative-binomial or tweedie: the exposure, over which y was counted
    #[arg(long, value_name = "E", help_heading = COLUMNS, conflicts_with_all = ["weights", "sigma", "trials"])]
    pub exposure: Option<String>,
    /// Fit each group of rows with the same labels in these columns on its own, all in one model
    #[arg(long, value_name = "G[,G…]", help_heading = COLUMNS)]
    pub by: Option<String>,
    /// Inputs whose values are labels, even if they look like numbers. Text named in --x is too
    #[arg(long, value_name = "A,B", help_heading = COLUMNS)]
    pub factors: Vec<String>,
    /// An input whose labels are in this order, so that it can have a shape
    #[arg(long, value_name = "C=L1,L2,…", help_heading = COLUMNS)]
    pub ordered: Vec<String>,

    #[command(flatten)]
    pub model: model_options::Options,

    #[command(flatten)]
    pub tables: TableOptions,
}

impl Options {
    /// The column that follows the values: the weights, deviations, trials or exposure.
    pub fn weighing(&self) -> Option<&str> {
        [&self.weights, &self.sigma, &self.trials, &self.exposure]
            .into_iter()
            .find_map(Option::as_deref)
    }

    pub fn bins(&self) -> Option<&String> {
        self.bin_totals.as_ref().or(self.bin_means.as_ref())
    }

    /// Finds what is wrong whatever the data.
    pub fn check(&self) -> Result<(), Failure> {
        if let (Some(data), Some(stray)) = (&self.data, self.strays.first()) {
            refuse!(
                "fit takes one table, but got {data:?} and {stray:?}; inputs follow a shape after an \
                 equals sign, as in --increasing=dose, and lists have commas but no spaces"
            );
        }
        if self.json && self.output.as_deref().is_some_and(is_standard_output) {
            refuse!("--json and -o - both write to standard output; save the model to a file");
        }
        if self.band.interval.is_some() && self.plot.is_none() {
            refuse!("--interval adds a band to --plot; for its numbers, use `shapefit predict`");
        }
        self.plot.as_deref().map(Format::of).transpose()?;
        let (model, shape) = (&self.model, &self.model.shape);
        let [bounds, derivatives, knots, triangles] =
            [&shape.bounds, &shape.derivatives, &model.knots_file, &model.triangles]
                .map(Option::as_deref);
        paths::check(
            &[self.data.as_deref(), bounds, derivatives, knots, triangles],
            &[self.output.as_deref(), self.plot.as_deref()],
        )
    }
}
