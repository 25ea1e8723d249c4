//! Bands and draws.

use crate::tabulate::{Piece, Table, explain, outside_rule, pick};
use crate::work::Watch;
use serde::Deserialize;
use shapefit::Columns;
use shapefit::model::{Intervals, Model, Samples, Saved};
use shapefit::posterior::{Band, BandKind, Draws, MAX_VALUES, Sampler};
use shapefit_front::{Failure, Positions, Reading, as_keywords, inverse_warnings, mixing_warning};
use std::sync::Arc;

/// Fewer draws than this are for looking at, and are too few to be judged as an estimate.
const JUDGED_DRAWS: usize = 400;

/// The keywords of the methods of `Fit` that draw.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Query {
    pub level: Option<f64>,
    band: Option<BandKind>,
    draws: Option<usize>,
    seed: Option<u64>,
    outside: Option<String>,
    prior: bool,
    /// With it, a model that had `sigma` takes each point's deviation after its coordinates.
    observation: bool,
    term: Option<usize>,
    of: Option<Reading>,
}

/// The results for one point after another, and the warnings.
pub type Answer = Result<(Vec<f64>, Vec<String>), Failure>;

fn warnings(draws: Option<&Draws>) -> Vec<String> {
    Vec::from_iter(draws.and_then(mixing_warning).as_deref().map(as_keywords))
}

/// The lower end, the upper end and the mean of each interval, and the band's count of `outside`.
fn in_threes(band: &Band) -> (Vec<f64>, usize) {
    let rows = (0..band.mean.len()).map(|k| [band.lower[k], band.upper[k], band.mean[k]]);
    (rows.flatten().collect(), band.outside)
}

impl Query {
    fn sampler(&self, watch: &Arc<Watch>) -> Sampler {
        let sampler = Sampler::new().progress(watch.observer());
        let sampler = self.band.into_iter().fold(sampler, Sampler::band);
        let sampler = self.draws.into_iter().fold(sampler, Sampler::draws);
        self.seed.into_iter().fold(sampler, Sampler::seed)
    }

    pub fn intervals<'a>(
        &self,
        model: &'a Model,
        columns: &Columns,
        watch: &Arc<Watch>,
    ) -> Result<(Intervals<'a>, Vec<String>), Failure> {
        let intervals = model.intervals(&self.sampler(watch));
        let intervals =
            intervals.map_err(|error| explain(error, columns, &Positions::default()))?;
        let warnings = warnings(intervals.drawn());
        Ok((intervals, warnings))
    }

    /// The lower end, the upper end and the mean at each point.
    pub fn band(&self, saved: &Saved<Columns>, points: &[f64], watch: &Arc<Watch>) -> Answer {
        let Saved { model, metadata: columns, .. } = saved;
        let (outside, level) = (outside_rule(self.outside.as_deref())?, self.level.unwrap_or(0.0));
        let (inputs, has_sigma) = (model.inputs(), self.observation && columns.sigma.is_some());
        let width = inputs + usize::from(has_sigma);
        let picked = self.term.and_then(|term| model.terms().into_iter().nth(term));
        let picked = picked.unwrap_or_else(|| (0..inputs).collect());
        let (intervals, mut warnings) = self.intervals(model, columns, watch)?;
        let evaluate = |cells: &[f64]| -> Piece {
            let points = pick(cells, width, &picked);
            let deviations = has_sigma.then(|| pick(cells, width, &[inputs]));
            let band = match (self.of, self.term) {
                (Some(reading), _) => reading.band((model, &intervals), &points, level, outside),
                (_, Some(term)) => intervals.term_band(term, &points, level, outside),
                _ if self.observation => {
                    intervals.observation_band(&points, deviations.as_deref(), level, outside)
                }
                _ => intervals.band(&points, level, outside),
            }?;
            Ok(in_threes(&band))
        };
        let given =
            3 * self.of.map_or(model.outputs(), |reading| reading.names(model, columns).len());
        let mut results = vec![0.0; points.len() / width * given];
        let table = Table { model, columns, points, widths: [width, given], outside };
        warnings.extend(table.fill(&mut results, watch, evaluate)?);
        Ok((results, warnings))
    }

    /// The input at each value, or with a level the three numbers of its interval.
    pub fn inverse(&self, saved: &Saved<Columns>, points: &[f64], watch: &Arc<Watch>) -> Answer {
        let Saved { model, metadata: columns, .. } = saved;
        let (inputs, outputs) = (model.inputs(), model.outputs());
        model.invert(&[]).map_err(|error| explain(error, columns, &Positions::default()))?;
        let width = inputs + usize::from(self.observation && columns.sigma.is_some());
        let asked = |cells: &[f64]| pick(cells, width, &[0, 1][..inputs]);
        let table =
            |each| Table { model, columns, points, widths: [width, each * outputs], outside: None };
        let (total, mut warnings, mut open) = (points.len() / width, Vec::new(), 0);
        let mut results = vec![0.0; total * outputs];
        let missed = table(1).fill_piece(0, points, &mut results, |cells| {
            let found =
                if width == inputs { model.invert(cells) } else { model.invert(&asked(cells)) }?;
            Ok((found.values, found.outside))
        })?;
        if let Some(level) = self.level {
            let intervals;
            (intervals, warnings) = self.intervals(model, columns, watch)?;
            results = vec![0.0; 3 * total * outputs];
            open = table(3).fill_piece(0, points, &mut results, |cells| {
                let values = asked(cells);
                let deviations = (width > inputs).then(|| pick(cells, width, &[inputs]));
                Ok(in_threes(&match self.observation {
                    true => {
                        intervals.observation_inverse_band(&values, deviations.as_deref(), level)?
                    }
                    false => intervals.inverse_band(&values, level)?,
                }))
            })?;
        }
        warnings.extend(inverse_warnings(model, columns, total, [missed, open]));
        Ok((results, warnings))
    }

    /// Every draw's value at each point.
    pub fn sample(&self, saved: &Saved<Columns>, points: &[f64], watch: &Arc<Watch>) -> Answer {
        let Saved { model, metadata: columns, .. } = saved;
        let (outside, sampler) = (outside_rule(self.outside.as_deref())?, self.sampler(watch));
        let draws = Samples::new(model, &sampler, self.prior);
        let draws = draws.map_err(|error| explain(error, columns, &Positions::default()))?;
        let (count, rows) = (draws.first().count(), points.len() / model.inputs());
        if rows > MAX_VALUES / count {
            return Err(Failure::input(format!(
                "{count} draws at {rows} points are over {MAX_VALUES} values; pass the points in \
                 pieces, with the same --seed"
            )));
        }
        let (mut results, mut warnings) = (
            vec![0.0; rows * count],
            warnings(Some(draws.first()).filter(|_| count >= JUDGED_DRAWS)),
        );
        let table = Table { model, columns, points, widths: [model.inputs(), count], outside };
        warnings.extend(table.fill(&mut results, watch, |points| {
            let values = draws.values(points, outside.unwrap_or_default())?;
            Ok((values.values, values.outside))
        })?);
        Ok((results, warnings))
    }
}
