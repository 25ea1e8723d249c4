//! `shapefit invert`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use shapefit::Columns;
use shapefit::model::{Intervals, Model, PredictError};
use shapefit_front::{Context, LabelColumns, Strangers, for_each_quantile, inverse_warnings};

use super::console::Console;
use super::data::{Rows, Source, select_inputs};
use super::failure::{Failure, refuse};
use super::{paths, saved, uncertainty};
use crate::output::{CsvWriter, Destination};
use crate::table::{Column, Reader, TableOptions};

/// The values that are held at a time.
const PIECE_VALUES: usize = 1 << 18;

const AFTER_HELP: &str = "\
The output is CSV: the value, its group if any, then the input. --interval adds lower and upper.
A value that the curve never takes gets empty cells, and a flat stretch gives its middle.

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
    /// The values to look up, in every group of a model from --by
    #[arg(long, value_name = "V[,V…]", group = "values", value_delimiter = ',')]
    #[arg(allow_hyphen_values = true)]
    value: Vec<String>,
    /// A table with the response's column, and the group's if there is one. The others are ignored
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
    /// `asked` has the response, and then the group, as its inputs.
    fn open(
        options: &Options,
        model: &Model,
        asked: &Columns,
        console: &'a Console,
    ) -> Result<Self, Failure> {
        let sigma = asked.sigma.as_deref().filter(|_| options.observation);
        if let Some(path) = &options.at {
            let reader = Reader::open(path, &options.tables)?;
            let selection = select_inputs(&reader, model, asked, sigma.map(Column::number))?;
            return Ok(Self::Table(Box::new(Source::new(
                reader,
                &selection,
                asked.x.len(),
                console,
            ))));
        } else if let Some(sigma) = sigma {
            refuse!(
                "--observation needs each value's {sigma:?}, as the fit had --sigma; give them with --at"
            );
        }
        let kind = asked.x[0].kind;
        let parse = |text: &String| {
            kind.parse(text).or_else(|_| {
                refuse!("--value: {text:?} is not a value such as {}", kind.format(0.5))
            })
        };
        let mut points: Vec<f64> =
            options.value.iter().map(parse).collect::<Result<_, Failure>>()?;
        if let Model::Grouped(groups) = model {
            let with_each = |group| points.iter().flat_map(move |&value| [value, group as f64]);
            points = (0..groups.count()).flat_map(with_each).collect();
        }
        Ok(Self::Listed(Rows { points, ..Rows::default() }))
    }

    /// The next values, of which there are none at the end. `seen` gets their labels.
    fn next(&mut self, seen: &mut Columns) -> Result<Rows, Failure> {
        match self {
            Self::Table(source) => {
                source.next(PIECE_VALUES).inspect(|_| source.update_levels(seen))
            }
            Self::Listed(rows) => Ok(std::mem::take(rows)),
        }
    }
}

struct Inverter<'a> {
    model: &'a Model,
    intervals: Option<(Intervals<'a>, f64)>,
    observation: bool,
    total: usize,
    /// The values that the curve never takes, and the intervals that are cut.
    shortfalls: [usize; 2],
}

impl Inverter<'_> {
    fn columns(&self, x: &Column) -> impl Iterator<Item = Column> {
        let ends = ["lower", "upper"].into_iter().filter(|_| self.intervals.is_some());
        let inputs = match self.model.quantiles() {
            [] => vec![x.name.clone()],
            all => all.iter().map(|level| format!("{}_q{level}", x.name)).collect(),
        };
        let ends = ends.flat_map(|end| for_each_quantile(self.model, &[end]));
        inputs.into_iter().chain(ends).map(|name| Column { name, kind: x.kind })
    }

    /// Groups of columns, each with its cells for one row after another.
    fn invert(&mut self, rows: &Rows) -> Result<Vec<Vec<f64>>, PredictError> {
        let (values, deviations) = (&rows.points, rows.others.first().map(Vec::as_slice));
        let inputs = self.model.invert(values)?;
        self.total += values.len() / self.model.inputs();
        self.shortfalls[0] += inputs.outside;
        let mut results = vec![values.clone(), inputs.values];
        if let Some((intervals, level)) = &self.intervals {
            let band = match self.observation {
                true => intervals.observation_inverse_band(values, deviations, *level)?,
                false => intervals.inverse_band(values, *level)?,
            };
            self.shortfalls[1] += band.outside;
            results.extend([band.lower, band.upper]);
        }
        Ok(results)
    }
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    let path = options.output.as_deref();
    paths::check(&[Some(&options.model), options.at.as_deref()], &[path])?;
    let (model, schema) = saved::load(&options.model)?;
    // A model that has no inverse is refused before its draws are made.
    model.invert(&[]).map_err(|error| uncertainty::explain(error, &schema))?;
    let mut asked = schema.clone();
    asked.x[0] = schema.result(&schema.y.name);
    let mut supply = Supply::open(options, &model, &asked, console)?;
    let intervals = options.uncertainty.prepare(&model, &schema, console)?;
    let observation = options.observation;
    let mut inverter =
        Inverter { model: &model, intervals, observation, total: 0, shortfalls: [0; 2] };
    let columns = Vec::from_iter(asked.x.iter().cloned().chain(inverter.columns(&schema.x[0])));

    let (mut seen, mut strangers) = (asked.clone(), Strangers::default());
    let mut next = |seen: &mut Columns| -> Result<_, Failure> {
        let mut rows = supply.next(seen)?;
        strangers.admit(&model, &asked, &mut rows.points);
        let context = Context { columns: &schema, origin: &rows.origin, sources: &[] };
        Ok(inverter.invert(&rows).map_err(|error| context.explain_prediction(error))?)
    };
    // The first piece comes before the header, so that most failures print nothing.
    let mut pending = next(&mut seen)?;
    let mut output = Destination::create(path)?;
    let failed = output.namer();
    let mut writer = CsvWriter::new(&mut output, &columns).map_err(&failed)?;
    while let count @ 1.. = pending[0].len() / model.inputs() {
        console.clear();
        seen.x.iter().skip(1).for_each(|group| writer.label(1, seen.labels(group)));
        writer.write_groups(count, &pending).map_err(&failed)?;
        pending = next(&mut seen)?;
    }
    writer.finish().map_err(&failed)?;
    output.commit()?;
    console.warn_all(strangers.warnings(&model, &seen));
    console.warn_all(inverse_warnings(&model, &schema, inverter.total, inverter.shortfalls));
    Ok(())
}
