//! A model beside some rows: how it predicts them, their residuals, and whether they have its shape.

use super::{Model, PredictError};
use shapefit_common::{Data, Error, Factor, Link, Observer, Series, Warning, check_length, extent};
use shapefit_engine::bands::{Kriging, Sampler};
use shapefit_engine::check::{Beside, ShapeTest, Target, Trial, jitter, score};
use shapefit_engine::loss::{Check as CheckLoss, Loss};
use shapefit_engine::review::RowLaw;

/// Residuals are compared with those up to this many places before them.
const LAGS: usize = 20;
/// Figures that agree to this share come from the same rows, and an exact fit meets its rows to it.
const SAME: f64 = 1e-6;

/// What [`Model::check`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// Whether the model was fitted to these very rows.
    pub own_rows: bool,
    /// The typical error at a row that the fit has not seen, in the measure of its family. Its own rows are
    /// left out one at a time, which is not possible for every model.
    pub left_out_error: Option<f64>,
    /// That of these rows, under the fit and its noise.
    pub log_likelihood: Option<f64>,
    /// The fit at each row, or that of the middle quantile. NaN if the row has weight 0, or its group no fit.
    pub fitted: Vec<f64>,
    /// Each row's residual, on a scale on which they are independent and standard Gaussian if the model
    /// is right. NaN as well where an exact fit meets its own rows.
    pub residuals: Vec<f64>,
    /// The input along which the residuals follow each other most, and their correlation with those 1, 2
    /// and more places before. Those at one place count as one.
    pub autocorrelation: Option<(usize, Vec<f64>)>,
    /// The p-value of the hypothesis that the truth has all the shapes. `None` without a shape or noise.
    pub shape_p: Option<f64>,
    /// The same for each shape, given the others, with its place among the [constraints](Model::constraints).
    pub shapes: Vec<(usize, f64)>,
    /// The neighbours that the first of those correlations comes from.
    pub(crate) pairs: usize,
    /// The rows that lie outside the domain.
    pub(crate) outside: usize,
}

/// What one group's rows show.
struct Findings<'a> {
    own_rows: bool,
    error: Option<f64>,
    log_likelihood: Option<f64>,
    fitted: Vec<f64>,
    residuals: Vec<f64>,
    outside: usize,
    trials: Vec<Trial<'a>>,
}

fn is_same(found: f64, known: f64) -> bool {
    (found - known).abs() <= SAME * (1.0 + known.abs())
}

impl Model {
    /// Sets the model beside some rows, which are its own or new ones. They need their weights or
    /// deviations, if the fit had any. The test of the shape takes its seed and its callback from the sampler.
    ///
    /// ```
    /// use shapefit::{Data, Model, Smoother, posterior::Sampler};
    ///
    /// let x = Vec::from_iter((0..60).map(f64::from));
    /// let y = Vec::from_iter(x.iter().map(|x| (x / 12.0).sin() + 0.1 * (x * x).sin()));
    /// let model = Model::from(Smoother::new().increasing().fit(&x, &y)?);
    /// let check = model.check(&Data::new(&x, &y)?, &Sampler::new())?;
    /// assert!(check.own_rows && check.shape_p < Some(0.01));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check(&self, data: &Data, sampler: &Sampler) -> Result<Check, PredictError> {
        check_length("inputs", self.inputs(), data.inputs())?;
        self.check_unbinned(data, "a check")?;
        let mut members = vec![(self, Vec::from_iter(data.used()))];
        if let Self::Grouped(groups) = self {
            let (last, mut rows) = (self.own_inputs(), vec![Vec::new(); groups.count()]);
            data.levels(last, usize::MAX)?;
            for row in data.used() {
                rows.get_mut(data.point(row)[last] as usize)
                    .into_iter()
                    .for_each(|own| own.push(row));
            }
            members = groups
                .fitted()
                .map(|(group, model)| (model, std::mem::take(&mut rows[group])))
                .collect();
        }
        members.retain(|member| !member.1.is_empty());
        members.first().ok_or(Error::NoData)?;
        let (mut fitted, mut each) = (vec![f64::NAN; data.values().len()], Vec::new());
        let mut residuals = fitted.clone();
        for ((model, rows), stream) in members.iter().zip(0..) {
            let found = model.findings(&data.part(rows, model.inputs()), stream, &sampler.observer);
            let found = found.map_err(|error| match error {
                PredictError::Points(error) => error.among(rows).into(),
                other => other,
            })?;
            for (k, &row) in rows.iter().enumerate() {
                (fitted[row], residuals[row]) = (found.fitted[k], found.residuals[k]);
            }
            each.push(found);
        }
        let trials = Vec::from_iter(each.iter_mut().flat_map(|own| own.trials.drain(..)));
        let digest = members[0].0.parts()[0].model.spline_fit().map_or(0, |fit| fit.digest());
        let test = (!trials.is_empty())
            .then(|| ShapeTest::of(&trials, sampler.seed_for(digest), &sampler.observer));
        let (shape_p, shapes) = test.transpose()?.map(|own| (own.all, own.each)).unzip();
        let squares = each.iter().map(|own| Some(own.fitted.len() as f64 * own.error?.powi(2)));
        let rows: usize = each.iter().map(|own| own.fitted.len()).sum();
        let serial = self.autocorrelation(data, &residuals);
        Ok(Check {
            own_rows: each.iter().all(|own| own.own_rows),
            left_out_error: squares.sum::<Option<f64>>().map(|sum| (sum / rows as f64).sqrt()),
            log_likelihood: each.iter().map(|own| own.log_likelihood).sum(),
            pairs: serial.as_ref().map_or(0, |own| own.2),
            autocorrelation: serial.map(|own| (own.0, own.1)),
            outside: each.iter().map(|own| own.outside).sum(),
            shapes: shapes.unwrap_or_default(),
            fitted,
            residuals,
            shape_p,
        })
    }

    /// For a model that has no groups, and rows none of which has weight 0.
    fn findings(
        &self,
        rows: &Data,
        stream: u64,
        observer: &Observer,
    ) -> Result<Findings<'_>, PredictError> {
        let (all, outputs) = (self.predict(rows.points(), None)?, self.outputs());
        let column = |k: usize| Vec::from_iter(all.values.iter().skip(k).step_by(outputs).copied());
        let (mut own_rows, mut squares, mut trials) = (true, Some(0.0), Vec::new());
        let (mut fitted, mut scores, mut log_likelihood) = (column(outputs / 2), None, None);
        for (k, part) in self.parts().into_iter().enumerate() {
            let (fit, law) = (part.model.spline_fit(), part.model.law());
            let loss = match (part.quantile, law) {
                (Some(level), _) => Loss::Check(CheckLoss::new(level, &[], 1.0, 1.0)),
                (_, Some(RowLaw::Robust)) => Loss::Robust(1.0),
                _ => Loss::Squares,
            };
            let mut error = Some(loss.typical_error(rows, &column(k), Link::Identity));
            let target = part.quantile.map(Target::Quantile).or(law.map(Target::Mean));
            let noisy = fit.filter(|own| own.parameters().noise > 0.0 && !own.is_through_bars());
            if let Some((fit, target)) = noisy.zip(target) {
                let response =
                    if part.model.is_of_logarithms() { Link::Log } else { Link::Identity };
                let beside = Beside::new(fit, target, response, rows)?;
                (scores, log_likelihood) = (beside.scores()?, beside.log_likelihood()?);
                trials.extend(beside.trial(stream, observer)?);
            }
            own_rows &= part.model.was_fitted_to(rows, error.unwrap_or(0.0), log_likelihood);
            if own_rows {
                error = noisy.and_then(|own| own.record.left_out).map(|own| own.error);
                if let Some(others) = part.model.without_each_run(rows)?.filter(|_| noisy.is_none())
                {
                    (error, fitted) =
                        (Some(loss.typical_error(rows, &others, Link::Identity)), others);
                }
            }
            squares = squares.zip(error).map(|(sum, own)| sum + own * own / outputs as f64);
        }
        let residuals = scores.unwrap_or_else(|| match self.quantiles() {
            [] => scaled_misses(rows, &fitted),
            levels => {
                Vec::from_iter(all.values.chunks_exact(outputs).enumerate().map(|(row, own)| {
                    let under = own.partition_point(|&curve| curve < rows.values()[row]);
                    let level = |k: Option<usize>, end| {
                        k.and_then(|k| levels.get(k)).copied().unwrap_or(end)
                    };
                    score(
                        [level(under.checked_sub(1), 0.0), level(Some(under), 1.0)],
                        jitter(rows, row),
                    )
                }))
            }
        });
        let (error, outside) = (squares.map(f64::sqrt), all.outside);
        Ok(Findings { own_rows, error, log_likelihood, fitted, residuals, outside, trials })
    }

    /// Whether it was fitted to totals or means over bins.
    pub(crate) fn is_binned(&self) -> bool {
        self.parts()[0].model.spline_fit().is_some_and(|fit| fit.kept.is_binned())
    }

    /// The noise of such a model is that of bins, and tells nothing of a value at a point.
    pub(super) fn check_unbinned(&self, data: &Data, what: &'static str) -> Result<(), Error> {
        if self.is_binned() { Err(Error::Binned { what }) } else { data.check_unbinned(what) }
    }

    pub(crate) fn law(&self) -> Option<RowLaw> {
        if let Self::Family(fit) = self {
            RowLaw::named(&fit.family)
        } else {
            Some(RowLaw::Gaussian)
        }
    }

    /// Judged by the count of the rows, and by a figure of theirs that the fit recorded.
    fn was_fitted_to(&self, rows: &Data, error: f64, log_likelihood: Option<f64>) -> bool {
        let [low, high] = rows.value_range();
        let is_met = error <= SAME * (high - low).max(high.abs());
        let (record, noise, misfit) = match (self, self.spline_fit()) {
            (_, Some(fit)) => (&fit.record, fit.parameters().noise, None),
            (Self::Normal(fit), _) => {
                (&fit.parts.record, fit.parameters().noise, Some(fit.objective() - fit.energy()))
            }
            _ => return is_met,
        };
        let residual = misfit.map(|own| (own.max(0.0) * noise / record.total_weight).sqrt());
        let mut warnings = self.spline_fit().into_iter().flat_map(|own| own.warnings());
        let is_stand_in = warnings.any(|own| matches!(own, Warning::AllAtLimit { .. }));
        record.rows == rows.values().len() as u64
            && match (record.log_likelihood.zip(log_likelihood), record.residual.or(residual)) {
                _ if noise == 0.0 || is_met => is_met,
                _ if is_stand_in => true,
                (Some((known, found)), _) => is_same(found, known),
                (_, Some(known)) => is_same(error / known, 1.0),
                _ => true,
            }
    }

    /// For an emulator, what it predicts at each of its runs from the others.
    fn without_each_run(&self, rows: &Data) -> Result<Option<Vec<f64>>, PredictError> {
        let family = if let Self::Family(own) = self { Some(own) } else { None };
        let Some(kriging) =
            self.spline_fit().map(|fit| Kriging::of(fit, family)).transpose()?.flatten()
        else {
            return Ok(None);
        };
        let runs = Vec::from_iter(kriging.left_out());
        Ok(rows
            .used()
            .map(|row| runs.iter().find(|run| run.0 == rows.point(row)).map(|run| run.1))
            .collect())
    }

    /// The input, the correlations along it, and the pairs behind the first.
    fn autocorrelation(&self, data: &Data, residuals: &[f64]) -> Option<(usize, Vec<f64>, usize)> {
        let rows = Vec::from_iter((0..residuals.len()).filter(|&row| residuals[row].is_finite()));
        let fit = self.parts()[0].model.spline_fit();
        let factors = (0..self.inputs()).filter(|&input| self.levels(input).is_some());
        let is_tried = |&input: &usize| match fit.and_then(|own| own.serial()) {
            Some(serial) => input == serial.input,
            None => {
                input < self.own_inputs()
                    && fit.is_none_or(|own| own.record.factors.get(&input) != Some(&Factor::Plain))
            }
        };
        let along = |input: usize| {
            let series = Series::new(data, rows.clone(), input, factors.clone());
            let (correlations, pairs) = correlations(&series, residuals);
            (!correlations.is_empty()).then_some((input, correlations, pairs))
        };
        let strength = |own: &(usize, Vec<f64>, usize)| own.1[0] * (own.2 as f64).sqrt();
        (0..self.inputs())
            .filter(is_tried)
            .filter_map(along)
            .max_by(|a, b| strength(a).total_cmp(&strength(b)))
    }
}

/// For a fit with no law of noise: over their root mean square, unless they are only rounding.
fn scaled_misses(rows: &Data, fitted: &[f64]) -> Vec<f64> {
    let miss = |row: usize| rows.nearest(row, fitted[row]) - fitted[row];
    let (size, [low, high]) = (rows.squares(miss), extent(fitted.iter().copied()));
    let is_rounding = (size / rows.total_weight()).sqrt() <= SAME * (high - low).max(high.abs());
    let unit = if is_rounding { f64::NAN } else { (size / fitted.len() as f64).sqrt() };
    rows.used().map(|row| miss(row) * rows.weight(row).sqrt() / unit).collect()
}

fn correlations(series: &Series, residuals: &[f64]) -> (Vec<f64>, usize) {
    // For each place: its series, and the sum and the count of its residuals.
    let (mut places, mut number) = (Vec::<(usize, f64, f64)>::new(), 0);
    for (&row, &gap) in series.rows.iter().zip(&series.gaps) {
        number += usize::from(gap.is_infinite());
        match places.last_mut().filter(|_| gap == 0.0) {
            Some(last) => *last = (number, last.1 + residuals[row], last.2 + 1.0),
            None => places.push((number, residuals[row], 1.0)),
        }
    }
    let errors = Vec::from_iter(places.iter().map(|own| (own.0, own.1 / own.2.sqrt())));
    let pairs = |lag: usize| {
        errors.iter().zip(&errors[lag.min(errors.len())..]).filter(|(a, b)| a.0 == b.0)
    };
    let at = |lag: usize| {
        let add = |[products, squares]: [f64; 2], (a, b): (&(usize, f64), &(usize, f64))| {
            [products + a.1 * b.1, squares + (a.1 * a.1).midpoint(b.1 * b.1)]
        };
        let [products, squares] = pairs(lag).fold([0.0; 2], add);
        // With few pairs left, a correlation is mostly chance.
        (2 * pairs(lag).count() >= errors.len() && squares > 0.0).then_some(products / squares)
    };
    ((1..=LAGS).map_while(at).collect(), pairs(1).count())
}
