//! `shapefit export`.

use std::path::PathBuf;

use clap::Args;
use shapefit::model::Model;

use super::failure::{Failure, refuse};
use super::{paths, saved};
use crate::output::{CsvWriter, write_to};
use crate::table::Column;

const EXAMPLES: &str = "\
Examples:
  shapefit export network.json -o edges.csv
  shapefit export network.json -o surface.obj --segments 16";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// A model from `shapefit fit --method network -o`, or - for standard input
    model: PathBuf,
    /// A name that ends in .obj gets the surface, and any other the edge curves [default: the
    /// curves, to standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The pieces into which each edge is cut, up to 1000
    #[arg(long, value_name = "N", default_value_t = 8)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1000))]
    segments: u16,
}

pub fn run(options: &Options) -> Result<(), Failure> {
    let path = options.output.as_deref();
    paths::check(&[Some(&options.model)], &[path])?;
    let (Model::Network(network), schema) = saved::load(&options.model)? else {
        refuse!("export takes a model from --method network; for others, use predict --grid");
    };
    if path.and_then(|path| path.extension()).is_some_and(|end| end.eq_ignore_ascii_case("obj")) {
        return Ok(write_to(path, |output| network.write_obj(output, options.segments))?);
    }
    let columns = [vec![Column::number("edge")], schema.x, vec![schema.y]].concat();
    Ok(write_to(path, |output| {
        let mut writer = CsvWriter::new(output, &columns)?;
        for (edge, curve) in (1..).zip(network.edge_curves(options.segments)) {
            for [x, y, value] in curve.points {
                writer.write_row(&[f64::from(edge), x, y, value])?;
            }
        }
        writer.finish().map(drop)
    })?)
}
