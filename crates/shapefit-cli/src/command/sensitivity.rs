//! `shapefit sensitivity`.

use std::path::PathBuf;

use clap::Args;
use shapefit::columns::{Column, Kind};

use super::failure::Failure;
use super::{paths, saved, uncertainty};
use crate::output::{CsvWriter, write_to};

const AFTER_HELP: &str = "\
The output is CSV, with a row for each input. first_order is the share of the fit's variance that
the input explains alone, and total includes its interactions. Inputs vary evenly over the domain.
error is the standard error of those two as integrals of the fit.

Example:
  shapefit sensitivity model.json";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Options {
    /// A grid fit or a normal spline from `shapefit fit -o`, or - for standard input
    model: PathBuf,
    /// Write here, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let path = options.output.as_deref();
    paths::check(&[Some(&options.model)], &[path])?;
    let (model, schema) = saved::load(&options.model)?;
    let shares = model.sensitivity().map_err(|error| uncertainty::explain(error, &schema))?;
    let mut columns = ["input", "first_order", "total", "error"].map(Column::number);
    columns[0].kind = Kind::Label;
    Ok(write_to(path, |output| {
        let mut writer = CsvWriter::new(output, &columns)?;
        writer.label(0, &schema.names());
        for (input, own) in shares.iter().enumerate() {
            writer.write_row(&[input as f64, own.first_order, own.total, own.error])?;
        }
        writer.finish().map(drop)
    })?)
}
