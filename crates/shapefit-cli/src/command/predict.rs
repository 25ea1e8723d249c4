//! `shapefit predict`.

use std::path::PathBuf;

use clap::Args;
use shapefit::model::{Intervals, Model, PredictError};
use shapefit::{Columns, Outside};

use super::console::Console;
use super::data::pick;
use super::failure::{Failure, refuse};
use super::points::{self, Results};
use super::uncertainty;
use crate::table::{Column, TableOptions};

const AFTER_HELP: &str = "\
The output is CSV: the inputs, then fit. --interval adds mean, lower and upper.

Examples:
  shapefit predict model.json --at new.csv
  shapefit predict model.json --grid 200 --gradient -o curve.csv
  shapefit predict model.json --grid 50,20 --interval 0.9";

#[derive(Args)]
#[group(skip)]
#[command(after_help = AFTER_HELP)]
#[command(override_usage = "shapefit predict <MODEL> (--at <FILE> | --grid <N[,N…]>) [OPTIONS]")]
pub struct Options {
    /// A model from `shapefit fit -o`, or - for standard input
    model: PathBuf,
    #[command(flatten)]
    points: points::Options,
    /// Add the derivative along each input, as d_<input>
    #[arg(long)]
    gradient: bool,
    /// Add each term of a sum less its average over the data, as term_INPUTS
    #[arg(long)]
    terms: bool,
    #[command(flatten)]
    uncertainty: uncertainty::Options,
    /// Make the interval that of a new observation, noise included
    #[arg(long, requires = "interval")]
    observation: bool,
    #[command(flatten)]
    tables: TableOptions,
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    let (model, schema) = options.points.load(&options.model)?;
    let terms = if options.terms { model.terms() } else { Vec::new() };
    if terms.len() == 1 {
        refuse!("--terms needs a sum; fit with --additive or --blocks");
    }
    let sigma = schema.sigma.as_deref().filter(|_| options.observation);
    let points = options.points.open(&options.tables, &model, &schema, sigma, console)?;
    let predictor = Predictor {
        model: &model,
        outside: options.points.outside(),
        gradient: options.gradient,
        observation: options.observation,
        intervals: options.uncertainty.prepare(&model, &schema, console)?,
        terms,
    };
    points.tabulate(predictor.columns(&schema), |points, deviations| {
        predictor.evaluate(points, deviations)
    })
}

struct Predictor<'a> {
    model: &'a Model,
    outside: Option<Outside>,
    gradient: bool,
    observation: bool,
    intervals: Option<(Intervals<'a>, f64)>,
    /// The inputs of each term that is to be shown.
    terms: Vec<Vec<usize>>,
}

impl Predictor<'_> {
    fn columns(&self, schema: &Columns) -> Vec<Column> {
        let value = |name: &str| Column { name: name.to_owned(), kind: schema.y.kind };
        let mut columns = vec![value("fit")];
        if self.gradient {
            columns.extend(schema.x.iter().map(|x| Column::number(format!("d_{}", x.name))));
        }
        let mut parts = vec!["term"];
        if self.intervals.is_some() {
            columns.extend(["mean", "lower", "upper"].map(value));
            parts.extend(["lower", "upper"]);
        }
        for term in self.terms.iter().map(|inputs| schema.term(inputs)) {
            columns.extend(parts.iter().map(|part| Column::number(format!("{part}_{term}"))));
        }
        columns
    }

    fn evaluate(
        &self,
        points: &[f64],
        deviations: Option<&[f64]>,
    ) -> Result<Results, PredictError> {
        let Self { model, outside, .. } = *self;
        let fit = model.predict(points, outside)?;
        let mut groups = vec![fit.values];
        if self.gradient {
            groups.push(model.predict_gradients(points, outside)?.values);
        }
        if let Some((intervals, level)) = &self.intervals {
            let band = match self.observation {
                true => intervals.observation_band(points, deviations, *level, outside)?,
                false => intervals.band(points, *level, outside)?,
            };
            groups.extend([band.mean, band.lower, band.upper]);
        }
        for (term, inputs) in self.terms.iter().enumerate() {
            let own = pick(points, model.inputs(), inputs);
            groups.push(model.predict_term(term, &own, outside)?.values);
            if let Some((intervals, level)) = &self.intervals {
                let band = intervals.term_band(term, &own, *level, outside)?;
                groups.extend([band.lower, band.upper]);
            }
        }
        Ok(Results { groups, outside: fit.outside })
    }
}
