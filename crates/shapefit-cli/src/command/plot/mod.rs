//! `shapefit plot`, and the picture of `fit --plot`.

mod curve;
mod network;
mod scatter;
mod view;

use std::path::PathBuf;

use clap::Args;
use shapefit::model::Model;

use super::console::Console;
use super::data::{Origin, Source};
use super::explain::Context;
use super::failure::Failure;
use super::schema::Schema;
use super::{paths, saved, uncertainty};
use crate::picture::{Figure, Format, Panel};
use crate::table::{Reader, TableOptions};
use curve::Curve;
pub use scatter::Scatter;
use view::{Scene, View};

/// With more panels than this, none can be read.
const MAX_PANELS: usize = 36;
/// The values of a table that are read at a time.
const PIECE_VALUES: usize = 1 << 20;

const AFTER_HELP: &str = "\
One input gives a curve, and two give contours. More give slices through the middle of the domain.
A sum gets a panel for each term, and a network its edge curves in perspective.

Examples:
  shapefit plot model.json data.csv -o fit.png
  shapefit plot model.json data.csv --interval 0.9 -o fit.svg";

#[derive(Args)]
#[group(skip)]
#[command(after_help = AFTER_HELP)]
pub struct Options {
    /// A model from `shapefit fit -o`, or - for standard input
    model: PathBuf,
    /// A table whose rows are drawn too, with the columns of the fit
    data: Option<PathBuf>,
    /// The picture: a .png or .svg file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    uncertainty: uncertainty::Options,
    #[command(flatten)]
    tables: TableOptions,
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    Format::of(&options.output)?;
    paths::check(&[Some(&options.model), options.data.as_deref()], &[Some(&options.output)])?;
    let (model, schema) = saved::load(&options.model)?;
    let (mut scatter, inputs) = (Scatter::default(), schema.x.len());
    if let Some(path) = &options.data {
        let reader = Reader::open(path, &options.tables)?;
        let selection = reader.select_like(&[schema.x.clone(), vec![schema.y.clone()]].concat())?;
        let mut source = Source::new(reader, &selection, inputs, console);
        while !source.is_finished() {
            scatter.add(&source.next(PIECE_VALUES / inputs)?, inputs);
        }
    }
    Ok(figure(&model, &schema, &scatter, &options.uncertainty, console)?.save(&options.output)?)
}

pub fn figure(
    model: &Model,
    schema: &Schema,
    scatter: &Scatter,
    uncertainty: &uncertainty::Options,
    console: &Console,
) -> Result<Figure, Failure> {
    let context = Context { schema, origin: &Origin::default(), sources: &[] };
    let intervals = uncertainty.prepare(model, &context, console)?;
    let scene = Scene::new(model, context, scatter, intervals)?;
    if let Model::Network(network) = model {
        return Ok(network::figure(network, &scene, console));
    }
    let mut views = scene.views();
    let mut is_partial = views.len() > MAX_PANELS;
    if let (true, Model::Grid(fit)) = (is_partial, model) {
        // Coefficients rank the terms without the cost of evaluating each.
        let spread = |view: &View| {
            view.term.map_or(0.0, |term| {
                curve::spread(&fit.coefficients()[fit.space().blocks()[term].range()])
            })
        };
        views.sort_by(|a, b| spread(b).total_cmp(&spread(a)));
        views.truncate(MAX_PANELS);
    }
    let (mut curves, mut maps) = (Vec::new(), Vec::new());
    for view in &views {
        match view.inputs.len() {
            2 => maps.push((view, [0, 1])),
            count => {
                for along in 0..count {
                    curves.push(Curve::new(view, along)?);
                }
                if count == 3 && view.term.is_none() {
                    maps.extend([[0, 1], [0, 2], [1, 2]].map(|pair| (view, pair)));
                }
            }
        }
    }
    if curves.len() + maps.len() > MAX_PANELS {
        is_partial = true;
        maps.truncate(MAX_PANELS / 2);
        curves.sort_by(|a, b| b.variation().total_cmp(&a.variation()));
        curves.truncate(MAX_PANELS - maps.len());
    }
    if is_partial {
        let shown = curves.len() + maps.len();
        console.warn(format!("the picture shows only the {shown} panels that vary most"));
    }
    // One scale for all curves shows which of them matter.
    let range = (curves.len() > 1).then(|| curve::common_range(&curves));
    let mut panels: Vec<Panel> =
        curves.into_iter().map(|curve| curve.chart(range).into()).collect();
    for (view, pair) in maps {
        panels.extend(view.maps(pair)?.into_iter().map(Panel::from));
    }
    let title = match &views[..] {
        [View { term: None, inputs, .. }] if inputs.len() > 2 => {
            "Slices through the middle of the domain"
        }
        [View { term: None, .. }] => "",
        _ => "Terms, each less its average",
    };
    Ok(Figure::grid(panels).title(title))
}
