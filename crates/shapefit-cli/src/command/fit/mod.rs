//! `shapefit fit`.

mod dataset;
mod grid;
mod network;
mod normal;
mod options;
mod pointwise;
mod refine;
mod report;
mod shape;

use std::io::Write;
use std::time::Instant;

use shapefit::model::{Model, Saved};

use super::console::Console;
use super::data::Origin;
use super::explain::Context;
use super::failure::Failure;
use super::paths::is_standard;
use super::plot;
use super::schema::Schema;
use crate::output::{Destination, write_to};
use crate::table::Reader;
use dataset::Dataset;
pub use options::Options;
use options::{Method, spelled};
use report::Report;
use shape::Shape;

/// One fit, as it proceeds.
struct Job<'a> {
    options: &'a Options,
    console: &'a Console,
    dataset: Dataset<'a>,
    shape: Shape,
    report: Report,
    is_streamed: bool,
    /// The time spent fitting, without reading or writing.
    seconds: f64,
}

pub fn run(options: &Options, console: &Console) -> Result<(), Failure> {
    options.check()?;
    let mut job = Job::new(options, console)?;
    let model: Model = match options.method {
        Method::Grid => grid::fit(&mut job)?.into(),
        Method::Normal => normal::fit(&mut job)?.into(),
        Method::Network => network::fit(&mut job)?.into(),
    };
    job.finish(model)
}

impl<'a> Job<'a> {
    fn new(options: &'a Options, console: &'a Console) -> Result<Self, Failure> {
        let dataset = Dataset::open(options, console)?;
        let (schema, tables) = (&dataset.schema, &options.tables);
        let mut shape = options.shape.resolve(schema)?;
        if let Some(path) = &options.shape.bounds {
            pointwise::add_bounds(&mut shape, Reader::open(path, tables)?, schema, console)?;
        }
        if let Some(path) = &options.shape.derivatives {
            pointwise::add_derivatives(&mut shape, Reader::open(path, tables)?, schema, console)?;
        }
        let report = Report::default();
        Ok(Self { options, console, dataset, shape, report, is_streamed: false, seconds: 0.0 })
    }

    fn schema(&self) -> &Schema {
        &self.dataset.schema
    }

    fn context<'b>(&'b self, origin: &'b Origin) -> Context<'b> {
        Context { schema: self.schema(), origin, sources: &self.shape.sources }
    }

    fn timed<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = work();
        self.seconds += start.elapsed().as_secs_f64();
        outcome
    }

    fn report_rows(&mut self) {
        self.report.columns(&self.dataset.schema);
        let note = if self.is_streamed { ", read in pieces" } else { "" };
        self.report.rows(self.dataset.used, note);
        self.report.field("streamed", self.is_streamed);
        self.report.field("method", spelled(self.options.method));
    }

    fn report_data(&mut self) {
        self.report_rows();
        self.report.shape(&self.shape.constraints, &self.dataset.schema);
    }

    /// The model takes its place last, so that no run that fails leaves one.
    fn finish(self, model: Model) -> Result<(), Failure> {
        let Self { options, console, dataset, mut report, .. } = self;
        console.clear();
        let saved = Saved::new(model, &dataset.schema);
        let path = options.output.as_deref();
        let mut file = path.map(|path| Destination::create(Some(path))).transpose()?;
        if let Some(file) = &mut file {
            let written = saved.write_json(&mut *file).and_then(|()| file.flush());
            written.map_err(|cause| file.error(cause))?;
        }
        if let (Some(path), Some(scatter)) = (&options.plot, &dataset.scatter) {
            plot::figure(&saved.model, &dataset.schema, scatter, &options.band, console)?
                .save(path)?;
            report.line("picture", path.display());
        }
        match path {
            Some(path) => report.line("model", path.display()),
            None => report.line("model", "not saved; -o MODEL.json saves it"),
        }
        report.field("warnings", console.warnings());
        let text = if options.json { report.json() } else { report.summary() };
        if path.is_some_and(is_standard) {
            console.say(&text);
        } else {
            write_to(None, |output| output.write_all(text.as_bytes()))?;
        }
        Ok(file.map_or(Ok(()), Destination::commit)?)
    }
}
