//! `shapefit invert`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use shapefit::Columns;
use shapefit::front::{Context, inverse_warnings};
use shapefit::model::PredictError;

use super::console::Console;
use super::data::{Rows, Source};
use super::failure::{Failure, refuse};
use super::{paths, saved, uncertainty};
use crate::output::{CsvWriter, Destination};
use crate::table::{Column, Reader, TableOptions};

/// The values that are held at a time.
const PIECE_VALUES: usize = 1 << 18;

const AFTER_HELP: &str = "\
The output is CSV: the value, then the input. --interval adds lower and upper. A value that the
curve never takes gets empty cells, and a flat stretch gives its middle.

Examples:
  shapefit invert model.json --value 0.5 --interval 0.9
  shapefit invert model.json --at samples.csv --interval 0.95 --observation";

#[derive(Args)]
#[group(skip)]
#[command(after_help = AFTER_HELP, group = ArgGroup::new("values").required(true))]
#[command(override_usage = "shapefit invert <MODEL> (--value <V[,V…]> | --at <FILE>) [OPTIONS]")]
pub struct Options {
    /// A monotone curve from `shapefit fit -o`, or - for standard input
    model: PathBuf,
    /// The values to look up
    #[arg(long, value_name = "V[,V…]", group = "values", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    value: Vec<String>,
    /// A table with the response's column. The others are ignored
    #[arg(long, value_name = "FILE", group = "values")]
    at: Option<PathBuf>,
    /// Write the table here, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    uncertainty: uncertainty::Options,
    /// Take each value as one measurement, whose noise widens the interval
    #[arg(long, requires = "interval")]
    observation: bool,
    #[command(flatten)]
    tables: TableOptions,
}

enum Supply<'a> {
    Table(Box<Source<'a>>),
    Listed(Rows),
}

impl<'a> Supply<'a> {
    fn open(options: &Options, schema: &Columns, console: &'a Console) -> Result<Self, Failure> {
        let sigma = schema.sigma.as_deref().filter(|_| options.observation);
        if let Some(path) = &options.at {
            let reader = Reader::open(path, &options.tables)?;
            let wanted = [schema.y.clone()].into_iter().chain(sigma.map(Column::number));
            let selection = reader.select_like(&Vec::from_iter(wanted))?;
            return Ok(Self::Table(Box::new(Source::new(reader, &selection, 1, console))));
        } else if let Some(sigma) = sigma {
            refuse!(
                "--observation needs each value's {sigma:?}, as the fit had --sigma; give them with --at"
            );
        }
        let parse = |text: &String| {
            let example = schema.y.kind.format(0.5);
            schema
                .y
                .kind
                .parse(text)
                .or_else(|_| refuse!("--value: {text:?} is not a value such as {example}"))
        };
        let points = options.value.iter().map(parse).collect::<Result<_, Failure>>()?;
        Ok(Self::Listed(Rows { points, ..Rows::default() }))
    }

    /// The next values. There are none at the end.
    fn next(&mut self) -> Result<Rows, Failure> {
        match self {
            Self::Table(source) => source.next(PIECE_VALUES),
            Self::Listed(rows) => Ok(std::mem::take(rows)),
        }
    }
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    let path = options.output.as_deref();
    paths::check(&[Some(&options.model), options.at.as_deref()], &[path])?;
    let (model, schema) = saved::load(&options.model)?;
    // A model that has no inverse is refused before its draws are made.
    model.invert(&[]).map_err(|error| uncertainty::explain(error, &schema))?;
    let mut supply = Supply::open(options, &schema, console)?;
    let intervals = options.uncertainty.prepare(&model, &schema, console)?;

    let (mut total, mut missed, mut open) = (0, 0, 0);
    let mut invert = |rows: &Rows| -> Result<Vec<Vec<f64>>, PredictError> {
        let (values, deviations) = (&rows.points, rows.others.first().map(Vec::as_slice));
        let inputs = model.invert(values)?;
        (total, missed) = (total + values.len(), missed + inputs.outside);
        let mut results = vec![values.clone(), inputs.values];
        if let Some((intervals, level)) = &intervals {
            let band = match options.observation {
                true => intervals.observation_inverse_band(values, deviations, *level)?,
                false => intervals.inverse_band(values, *level)?,
            };
            open += band.outside;
            results.extend([band.lower, band.upper]);
        }
        Ok(results)
    };
    let mut next = || -> Result<_, Failure> {
        let rows = supply.next()?;
        let context = Context { columns: &schema, origin: &rows.origin, sources: &[] };
        Ok(invert(&rows).map_err(|error| context.explain_prediction(error))?)
    };

    let ends = ["lower", "upper"].map(|end| Column { name: end.to_owned(), ..schema.x[0] });
    let mut columns = vec![schema.y.clone(), schema.x[0].clone()];
    columns.extend(ends.into_iter().filter(|_| intervals.is_some()));
    // The first piece comes before the header, so that most failures print nothing.
    let mut pending = next()?;
    let mut output = Destination::create(path)?;
    let failed = output.namer();
    let mut writer = CsvWriter::new(&mut output, &columns).map_err(&failed)?;
    while !pending[0].is_empty() {
        console.clear();
        writer.write_columns(&pending).map_err(&failed)?;
        pending = next()?;
    }
    writer.finish().map_err(&failed)?;
    output.commit()?;
    console.warn_all(inverse_warnings(&model, &schema, total, [missed, open]));
    Ok(())
}
