//! Values, bands and draws at many points.

use super::Watch;
use super::table::{Piece, Table, explain, outside_rule, pick};
use crate::{
    Failure, Positions, Reading, as_keywords, centiles, contrast_warning, curvature_warning,
    inverse_warnings, mixing_warning,
};
use serde::Deserialize;
use shapefit::Columns;
use shapefit::model::{self, Contrast, Intervals, Inversion, Measure, Model, Samples, Saved};
use shapefit::posterior::{Band, BandKind, Draws, MAX_VALUES, Sampler};
use std::borrow::Cow;
use std::sync::Arc;

/// Fewer draws than this are for looking at, and are too few to be judged as an estimate.
const JUDGED_DRAWS: usize = 400;

/// The keywords of a question.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Query {
    pub level: Option<f64>,
    band: Option<BandKind>,
    draws: Option<usize>,
    seed: Option<u64>,
    outside: Option<String>,
    prior: bool,
    /// With it, a model that had `sigma`, `trials` or `exposure` takes each point's own after its coordinates.
    pub observation: bool,
    /// Whether rows for centiles end in a weight, where the model had none of those three.
    has_weights: bool,
    term: Option<usize>,
    pub of: Option<Reading>,
    contrast: Option<Contrast>,
    simultaneous: bool,
    pub inversion: Inversion,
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

/// The points, and the deviations that follow their coordinates if there are `width` numbers for each.
fn parted(cells: &[f64], inputs: usize, width: usize) -> (Cow<'_, [f64]>, Option<Vec<f64>>) {
    if width == inputs {
        return (cells.into(), None);
    }
    (pick(cells, width, &Vec::from_iter(0..inputs)).into(), Some(pick(cells, width, &[inputs])))
}

impl Query {
    pub fn sampler(&self, watch: &Arc<Watch>) -> Sampler {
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

    fn of_model(&self) -> Result<model::Query, Failure> {
        let mut query = model::Query::default();
        (query.outside, query.contrast) = (outside_rule(self.outside.as_deref())?, self.contrast);
        query.simultaneous = self.simultaneous;
        query.measure = self.term.map_or(Measure::Value, Measure::Term);
        Ok(query)
    }

    /// The number of results at each point.
    pub fn width(&self, Saved { model, metadata, .. }: &Saved<Columns>) -> usize {
        self.of.map_or(model.outputs(), |reading| reading.names(model, metadata).len())
    }

    /// Fills in those results, and returns the warnings.
    pub fn read(
        &self,
        saved: &Saved<Columns>,
        points: &[f64],
        results: &mut [f64],
        watch: &Watch,
    ) -> Result<Vec<String>, Failure> {
        let (model, query) = (&saved.model, self.of_model()?);
        let table = Table::new(saved, points, [model.inputs(), self.width(saved)], query.outside);
        let mut warnings = table.fill(results, watch, |points| {
            let all = self
                .of
                .map_or_else(|| model.read(&query, points), |own| own.of(model, points, &query))?;
            Ok((all.values, all.outside))
        })?;
        if self.of == Some(Reading::Curvature) {
            warnings.extend(curvature_warning(model).as_deref().map(as_keywords));
        }
        Ok(warnings)
    }

    /// The lower end, the upper end and the mean at each point.
    pub fn band(&self, saved: &Saved<Columns>, points: &[f64], watch: &Arc<Watch>) -> Answer {
        let Saved { model, metadata: columns, .. } = saved;
        let query = self.of_model()?;
        let (outside, level) = (query.outside, self.level.unwrap_or(0.0));
        let (inputs, has_amounts) =
            (model.inputs(), columns.sigma.is_some() || columns.per.is_some());
        let width = inputs + usize::from(self.observation && has_amounts);
        let (intervals, mut warnings) = self.intervals(model, columns, watch)?;
        warnings
            .extend(contrast_warning(model, columns, self.contrast).as_deref().map(as_keywords));
        let evaluate = |cells: &[f64]| -> Piece {
            let (points, deviations) = parted(cells, inputs, width);
            let band = match self.of {
                Some(reading) => reading.band((model, &intervals), &points, level, &query),
                None if self.observation => {
                    intervals.observation_band(&points, deviations.as_deref(), level, outside)
                }
                None => intervals.read(&query, &points, level),
            }?;
            Ok(in_threes(&band))
        };
        let given = 3 * self.width(saved);
        let mut results = vec![0.0; points.len() / width * given];
        let table = Table {
            is_whole: self.simultaneous,
            ..Table::new(saved, points, [width, given], outside)
        };
        warnings.extend(table.fill(&mut results, watch, evaluate)?);
        Ok((results, warnings))
    }

    /// The input at each value, or with a level the three numbers of its interval.
    pub fn inverse(&self, saved: &Saved<Columns>, points: &[f64], watch: &Arc<Watch>) -> Answer {
        let (Saved { model, metadata: columns, .. }, inversion) = (saved, &self.inversion);
        let (inputs, outputs, sought) =
            (model.inputs(), model.outputs(), inversion.input_of(model).ok());
        let width = inputs + usize::from(inversion.readings > 0 && columns.sigma.is_some());
        let table =
            |each| Table { sought, ..Table::new(saved, points, [width, each * outputs], None) };
        let (total, mut warnings, mut open) = (points.len() / width, Vec::new(), 0);
        let mut results = vec![0.0; total * outputs];
        let missed = table(1).fill_piece(watch.first_row, points, &mut results, |cells| {
            let found = model.solve(inversion, &parted(cells, inputs, width).0)?;
            Ok((found.values, found.outside))
        })?;
        if let Some(level) = self.level {
            let intervals;
            (intervals, warnings) = self.intervals(model, columns, watch)?;
            results = vec![0.0; 3 * total * outputs];
            open = table(3).fill_piece(watch.first_row, points, &mut results, |cells| {
                let (points, deviations) = parted(cells, inputs, width);
                Ok(in_threes(&intervals.solve(inversion, &points, deviations.as_deref(), level)?))
            })?;
        }
        let own = inverse_warnings((model, columns), inversion, total, [missed, open]);
        warnings.extend(own.iter().map(|own| as_keywords(own)));
        Ok((results, warnings))
    }

    /// The centile and the z-score of each point, whose value follows its coordinates, before any amount.
    pub fn centiles(&self, saved: &Saved<Columns>, rows: &[f64], watch: &Arc<Watch>) -> Answer {
        let Saved { model, metadata: columns, .. } = saved;
        let (inputs, has_amounts) =
            (model.inputs(), self.has_weights || columns.sigma.is_some() || columns.per.is_some());
        let (outside, width) =
            (outside_rule(self.outside.as_deref())?, inputs + 1 + usize::from(has_amounts));
        let mut results = vec![0.0; rows.len() / width * 2];
        let warnings =
            Table::new(saved, rows, [width, 2], outside).fill(&mut results, watch, |cells| {
                let (points, values) = parted(cells, inputs, width);
                let amounts = has_amounts.then(|| pick(cells, width, &[inputs + 1]));
                centiles(
                    (model, columns),
                    [&points, &values.unwrap_or_default()],
                    amounts.as_deref(),
                    outside,
                )
            })?;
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
        let table = Table::new(saved, points, [model.inputs(), count], outside);
        warnings.extend(table.fill(&mut results, watch, |points| {
            let values = draws.values(points, outside.unwrap_or_default())?;
            Ok((values.values, values.outside))
        })?);
        Ok((results, warnings))
    }
}
