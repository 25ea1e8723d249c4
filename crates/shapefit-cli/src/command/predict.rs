//! `shapefit predict`.

use std::path::PathBuf;

use clap::Args;
use shapefit::model::Model;
use shapefit::{Fit, Outside};

use super::console::Console;
use super::data::{Origin, pick};
use super::explain::Context;
use super::failure::{Failure, refuse};
use super::points::{self, Results};
use super::schema::Schema;
use super::uncertainty::{self, Intervals, grid_fit};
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
    #[command(flatten)]
    tables: TableOptions,
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    let (model, schema) = options.points.load(&options.model)?;
    let sum = options.terms.then(|| grid_fit(&model, "--terms")).transpose()?;
    if sum.is_some_and(|fit| fit.space().blocks().len() == 1) {
        refuse!("--terms needs a sum; fit with --additive or --blocks");
    }
    let points = options.points.open(&options.tables, &model, &schema, console)?;
    let context = Context { schema: &schema, origin: &Origin::default(), sources: &[] };
    let intervals = options.uncertainty.prepare(&model, &context, console)?;
    let predictor = Predictor {
        model: &model,
        outside: options.points.outside(),
        gradient: options.gradient,
        intervals,
        sum,
    };
    points
        .tabulate(predictor.columns(&schema), |points, context| predictor.evaluate(points, context))
}

struct Predictor<'a> {
    model: &'a Model,
    outside: Option<Outside>,
    gradient: bool,
    intervals: Option<Intervals<'a>>,
    sum: Option<&'a Fit>,
}

impl Predictor<'_> {
    fn columns(&self, schema: &Schema) -> Vec<Column> {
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
        for block in self.sum.iter().flat_map(|fit| fit.space().blocks()) {
            let term = schema.term(block.inputs());
            columns.extend(parts.iter().map(|part| Column::number(format!("{part}_{term}"))));
        }
        columns
    }

    fn evaluate(&self, points: &[f64], context: &Context) -> Result<Results, Failure> {
        let Self { model, outside, .. } = *self;
        let explain = |error| context.explain_prediction(error);
        let fit = model.predict(points, outside).map_err(explain)?;
        let mut groups = vec![fit.values];
        if self.gradient {
            groups.push(model.predict_gradients(points, outside).map_err(explain)?.values);
        }
        if let Some(intervals) = &self.intervals {
            groups.extend(intervals.band(None, points, outside, context)?);
        }
        if let Some(sum) = self.sum {
            for (term, block) in sum.space().blocks().iter().enumerate() {
                let own = pick(points, model.inputs(), block.inputs());
                let curve = sum.centred_term(term, &own, outside.unwrap_or_default());
                groups.push(curve.map_err(|error| uncertainty::explain(error, context))?.values);
                if let Some(intervals) = &self.intervals {
                    let [_, lower, upper] = intervals.band(Some(term), &own, outside, context)?;
                    groups.extend([lower, upper]);
                }
            }
        }
        Ok(Results { groups, outside: fit.outside })
    }
}
