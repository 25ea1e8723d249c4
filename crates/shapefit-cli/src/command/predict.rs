//! `shapefit predict`.

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::explain::Context;
use super::failure::Failure;
use super::points::{self, Points, Rule};
use super::words::counted;
use super::{paths, saved};
use crate::output::{CsvWriter, Destination};
use crate::table::{Column, TableOptions};

#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// A model from `shapefit fit -o`, or - for standard input
    model: PathBuf,
    #[command(flatten)]
    points: points::Options,
    /// Add the derivative along each input, as d_<input>
    #[arg(long)]
    gradient: bool,
    /// Outside the domain: take the nearest point's value, follow its tangent, or fail
    #[arg(long, value_name = "RULE")]
    outside: Option<Rule>,
    /// Write the table here, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    tables: TableOptions,
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    paths::check(
        &[Some(&options.model), options.points.at.as_deref()],
        &[options.output.as_deref()],
    )?;
    let (model, schema) = saved::load(&options.model)?;
    let mut points = Points::open(&options.points, &options.tables, &model, &schema, console)?;
    let (rule, inputs) = (options.outside.unwrap_or(Rule::Clamp), schema.x.len());
    let mut columns = schema.x.clone();
    columns.push(Column { name: "fit".to_owned(), kind: schema.y.kind });
    if options.gradient {
        columns.extend(schema.x.iter().map(|x| Column::number(format!("d_{}", x.name))));
    }
    let mut output = Destination::create(options.output.as_deref())?;
    let mut writer = CsvWriter::new(&mut output, &columns).map_err(Failure::failed)?;
    let mut outside = 0;
    while let Some(rows) = points.next(1 << 16)? {
        let context = Context { schema: &schema, origin: &rows.origin, sources: &[] };
        let explain = |error| context.explain_prediction(error);
        let fit = model.predict(&rows.points, rule.into()).map_err(explain)?;
        outside += fit.outside;
        let slopes = options.gradient.then(|| model.predict_gradients(&rows.points, rule.into()));
        let slopes = slopes.transpose().map_err(explain)?;
        for (index, point) in rows.points.chunks(inputs).enumerate() {
            let mut row = point.to_vec();
            row.push(fit.values[index]);
            row.extend(slopes.iter().flat_map(|all| &all.values[index * inputs..][..inputs]));
            writer.write_row(&row).map_err(Failure::failed)?;
        }
    }
    writer.finish().map_err(Failure::failed)?;
    if outside > 0 {
        console.warn(format!("{} outside the domain", counted(outside, "point")));
    }
    Ok(output.commit()?)
}
