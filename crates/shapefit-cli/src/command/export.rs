//! `shapefit export`.

use std::path::PathBuf;

use clap::Args;
use shapefit_front::Export;

use super::console::Console;
use super::failure::Failure;
use super::{paths, saved};
use crate::output::write_to;

const AFTER_HELP: &str = "\
A row of a curve's CSV holds c0 + c1 t + c2 t² + c3 t³, where t = x − start, from start to end.

Examples:
  shapefit export curve.json -o polynomials.csv
  shapefit export surface.json -o splines.json
  shapefit export model.json -o model.c
  shapefit export model.json -o model.sql
  shapefit export network.json -o surface.obj --segments 16";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Options {
    /// A grid fit or a network from `shapefit fit -o`, or - for standard input
    model: PathBuf,
    /// Write here, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// csv for a curve's polynomials or a network's edges, json for knots and coefficients, obj for
    /// a network's surface, c for a function, sql for a query [default: as the file's name ends; else csv, or json for a surface]
    #[arg(long, value_name = "FORMAT")]
    format: Option<String>,
    /// The pieces into which each edge of a network is cut, up to 1000 [default: 8]
    #[arg(long, value_name = "N")]
    segments: Option<u64>,
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    let path = options.output.as_deref();
    paths::check(&[Some(&options.model)], &[path])?;
    let (model, schema) = saved::load(&options.model)?;
    let export = Export::new((&model, &schema), options.format.as_deref(), path, options.segments)?;
    console.warn_all(export.warning());
    Ok(write_to(path, |output| export.write(output))?)
}
