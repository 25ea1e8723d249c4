//! The options that ask for a shape.

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

#[derive(Args, Serialize)]
#[group(skip)]
#[command(next_help_heading = "Shape (they combine, and may be repeated)")]
pub struct Options {
    /// Never falling along these inputs, or along all
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    increasing: Vec<String>,
    /// Never rising
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    decreasing: Vec<String>,
    /// Convex along each of these inputs, or of all; a network, along its edges
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    convex: Vec<String>,
    /// Concave
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    concave: Vec<String>,
    /// Convex in every direction among these inputs, or among all
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    jointly_convex: Vec<String>,
    /// Concave in every direction
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    jointly_concave: Vec<String>,
    /// Rising to one peak and then falling; its place is estimated
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    unimodal: Vec<String>,
    /// Falling to one valley and then rising
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    valley: Vec<String>,
    /// The ends of the domain join smoothly, and points outside it wrap around
    #[arg(long, value_name = "A,B", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "")]
    periodic: Vec<String>,
    /// With --interpolate: monotone between neighbouring rows, so that it never overshoots them
    #[arg(long)]
    follow_data: bool,
    /// A lower bound on the values
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = bound)]
    min: Vec<String>,
    /// An upper bound on the values
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = bound)]
    max: Vec<String>,
    /// A lower bound on the first derivative along these inputs, or along all
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    min_slope: Vec<String>,
    /// An upper bound on the first derivative
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    max_slope: Vec<String>,
    /// A lower bound on the second derivative
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    min_curvature: Vec<String>,
    /// An upper bound on the second derivative
    #[arg(long, value_name = "[A,B=]V", allow_hyphen_values = true, value_parser = bound)]
    max_curvature: Vec<String>,
    /// The integral over the domain, or over a region
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = bound)]
    integral: Vec<String>,
    /// Bounds at points: a table of the inputs, lower and upper. An empty cell is no bound
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub bounds: Option<PathBuf>,
    /// Derivatives at points: a table of the inputs, dir_<input> for each, and value (or lower
    /// and upper)
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub derivatives: Option<PathBuf>,
}

/// A bound may start with a minus, so the next option would otherwise pass for one.
fn bound(text: &str) -> Result<String, &'static str> {
    if text.starts_with("--") { Err("the bound is missing") } else { Ok(text.to_owned()) }
}
