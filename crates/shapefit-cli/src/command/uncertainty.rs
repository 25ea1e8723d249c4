//! Draws and intervals: their options.

use clap::{Args, ValueEnum};
use shapefit::Columns;
use shapefit::model::{Intervals, Model, PredictError};
use shapefit::posterior::{BandKind, Sampler};
use shapefit_front::{Context, mixing_warning};

use super::console::Console;
use super::data::Origin;
use super::failure::Failure;

#[derive(Args)]
#[group(skip)]
pub struct Options {
    /// Add the interval of the function, without noise, at a level such as 0.9 or 90%
    #[arg(long, value_name = "LEVEL", value_parser = level)]
    pub interval: Option<f64>,
    /// What the interval means [default: calibrated, or posterior if nothing was estimated]
    #[arg(long, value_name = "KIND", requires = "interval")]
    band: Option<Band>,
    /// The draws from which the interval is taken [default: 1000, or fewer for a large model; 2000
    /// from the posterior]
    #[arg(long, value_name = "K", requires = "interval", value_parser = count)]
    draws: Option<usize>,
    /// The seed of the draws [default: one of the model's own]
    #[arg(long, value_name = "S", requires = "interval")]
    seed: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Band {
    /// Allows for all that was estimated, and holds the fit
    Calibrated,
    /// The Gaussian posterior truncated to the shape, with the parameters taken as known
    Posterior,
}

pub fn sampler(band: Option<Band>, console: &Console) -> Sampler {
    let sampler = Sampler::new().progress(console.progress());
    match band {
        Some(Band::Calibrated) => sampler.band(BandKind::Calibrated),
        Some(Band::Posterior) => sampler.band(BandKind::Posterior),
        None => sampler,
    }
}

fn level(text: &str) -> Result<f64, &'static str> {
    let (digits, whole) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
    let level = digits.parse::<f64>().ok().map(|level| level / whole);
    level
        .filter(|&level| 0.0 < level && level < 1.0)
        .ok_or("give a level between 0 and 1, or a percentage such as 90%")
}

pub fn count(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count > 0).ok_or("give a whole number of 1 or more")
}

impl Options {
    /// The source of the intervals and their level, if they were asked for.
    pub fn prepare<'a>(
        &self,
        model: &'a Model,
        columns: &Columns,
        console: &Console,
    ) -> Result<Option<(Intervals<'a>, f64)>, Failure> {
        let Some(level) = self.interval else { return Ok(None) };
        let sampler = self.draws.into_iter().fold(sampler(self.band, console), Sampler::draws);
        let intervals = model.intervals(&self.seed.into_iter().fold(sampler, Sampler::seed));
        console.clear();
        let intervals = intervals.map_err(|error| explain(error, columns))?;
        console.warn_all(intervals.drawn().and_then(mixing_warning));
        Ok(Some((intervals, level)))
    }
}

/// Explains a failure that concerns no row of a table.
pub fn explain(error: PredictError, columns: &Columns) -> Failure {
    Context { columns, origin: &Origin::default(), sources: &[] }.explain_prediction(error).into()
}
