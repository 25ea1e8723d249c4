//! `shapefit suggest`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::failure::Failure;
use super::uncertainty::{self, count};
use super::{paths, saved};
use crate::output::{CsvWriter, write_to};

const AFTER_HELP: &str = "\
The output is CSV: a column for each input, and the most useful point first. The points lie in the
model's domain, so give `fit` a --domain if the runs so far do not span it.

Examples:
  shapefit suggest model.json
  shapefit suggest model.json --count 10 -o next.csv";

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Options {
    /// A grid fit or a normal spline from `shapefit fit -o`, or - for standard input
    model: PathBuf,
    /// The number of points, which are chosen to be run together
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = count)]
    count: usize,
    /// Write here, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    let path = options.output.as_deref();
    paths::check(&[Some(&options.model)], &[path])?;
    let (model, schema) = saved::load(&options.model)?;
    let points = model.suggest(options.count, &uncertainty::sampler(None, console));
    console.clear();
    let points = points.map_err(|error| uncertainty::explain(error, &schema))?;
    Ok(write_to(path, |output| {
        let mut writer = CsvWriter::new(output, &schema.x)?;
        schema.x.iter().enumerate().for_each(|(input, x)| writer.label(input, schema.labels(x)));
        writer.write_groups(options.count, &[&points])?;
        writer.finish().map(drop)
    })?)
}
