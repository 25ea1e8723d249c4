//! Rows that are never all at hand, but can be passed over again and again.
//!
//! A sample of them chooses the terms, the knots and the priors, as it does for a long table in
//! memory. Each step towards the optimum for all the rows is then one pass.

mod question;

pub use question::{Answer, Question};

use super::family::optimum::{self, Source};
use super::family::{Check, Loss};
use super::quantiles::Scales;
use super::table;
use crate::common::{Data, Error, FamilyKind};
use crate::problem::grid::observations::KeptData;
use crate::problem::grid::{Accumulator, Fit};
use crate::settings::Settings;
use question::{Asked, Measure};
use shapefit_basis::Spline;

/// One pass: the answers of all the pieces to a question, merged in their order.
pub(crate) type Ask<'a> = &'a mut dyn FnMut(&Question) -> Result<Answer, Error>;

pub(crate) struct Passes<'a> {
    ask: Ask<'a>,
    survey: Answer,
}

impl<'a> Passes<'a> {
    /// Takes the first pass.
    pub(crate) fn new(settings: &Settings, ask: Ask<'a>) -> Result<Self, Error> {
        let survey = ask(&Question(Asked::Survey(Box::new(settings.clone()))))?;
        if survey.extents.is_empty() { Err(Error::NoData) } else { Ok(Self { ask, survey }) }
    }

    pub(crate) fn rows(&self) -> u64 {
        self.survey.counts.iter().sum()
    }

    pub(crate) fn mean_weight(&self) -> f64 {
        self.survey.weight / self.rows() as f64
    }

    /// Two rows that span the inputs as all the rows do.
    pub(crate) fn corners(&self) -> Result<Data, Error> {
        let extents = &self.survey.extents;
        let points = [0, 1].into_iter().flat_map(|side| extents.iter().map(move |own| own[side]));
        Data::from_flat(extents.len(), points.collect(), vec![0.0; 2])
    }

    fn ask(&mut self, asked: Asked) -> Result<Answer, Error> {
        let answer = (self.ask)(&Question(asked))?;
        let is_same = answer.counts == self.survey.counts;
        let (first, later) = (self.rows(), answer.counts.iter().sum());
        if is_same { Ok(answer) } else { Err(Error::RowsChanged { first, later }) }
    }

    pub(crate) fn sample(&mut self) -> Result<Data, Error> {
        let parts = self.ask(Asked::Sample(self.survey.counts.clone()))?.sample;
        let all = |of: &dyn Fn(&Data) -> Vec<f64>| Vec::from_iter(parts.iter().flat_map(of));
        let (points, values) =
            (all(&|own| own.points().to_vec()), all(&|own| own.values().to_vec()));
        let rows = Data::from_flat(self.survey.extents.len(), points, values)?;
        if parts.iter().all(|own| own.weights().is_none()) {
            return Ok(rows);
        }
        rows.with_weights(all(&|own| own.used().map(|row| own.weight(row)).collect()))
    }

    /// The optimum for all the rows, and its deviance, from a fit of their sample. A quantile's loss
    /// comes with its `scales`.
    pub(crate) fn optimum(
        &mut self,
        settings: &Settings,
        (loss, scales): (Loss, Option<&Scales>),
        mut first: Fit,
    ) -> Result<(Fit, f64), Error> {
        (first.record.rows, first.record.total_weight) = (self.rows(), self.survey.weight);
        let (family, at) = (&settings.family, first.spline().clone());
        let mut source = InPasses { passes: self, family, scales, at, known: None };
        optimum::find(settings, loss, &mut source, first)
    }

    /// The same for a fit of the mean, with its review on the sample.
    pub(crate) fn refit(
        &mut self,
        settings: &Settings,
        fit: &mut Fit,
        sample: &Data,
    ) -> Result<f64, Error> {
        let loss = match &settings.family {
            FamilyKind::Robust => Loss::Robust(fit.parameters().noise),
            family => family.law().map_or(Loss::Squares, Loss::Law),
        };
        let deviance;
        (*fit, deviance) = self.optimum(settings, (loss, None), fit.clone())?;
        table::fill_empty_levels(fit)?;
        fit.outcome.objective = fit.energy() + deviance / fit.parameters().noise;
        super::review::of_rows(fit, loss, sample, settings.response())?;
        Ok(deviance)
    }
}

struct InPasses<'p, 'a> {
    passes: &'p mut Passes<'a>,
    family: &'p FamilyKind,
    scales: Option<&'p Scales>,
    at: Spline,
    /// The statistics that the last pass gave there, and the curvature of a quantile's loss in it.
    known: Option<(Accumulator, Option<f64>)>,
}

fn curvature(loss: Loss) -> Option<f64> {
    if let Loss::Check(check) = loss { check.least_curvature } else { None }
}

impl InPasses<'_, '_> {
    fn pass(&mut self, loss: Loss) -> Result<(Accumulator, f64), Error> {
        let measure = match (loss, self.scales) {
            (Loss::Check(Check { level, width, density, least_curvature, .. }), Some(scales)) => {
                Measure::Quantile([level, width, density], least_curvature, scales.clone())
            }
            (Loss::Robust(square), _) => Measure::Family(FamilyKind::Robust, square),
            _ => Measure::Family(self.family.clone(), 1.0),
        };
        let answer = self.passes.ask(Asked::Step(Box::new((self.at.clone(), measure))))?;
        Ok((answer.statistics.ok_or(Error::NoData)?, answer.deviance))
    }
}

impl Source for InPasses<'_, '_> {
    fn move_to(&mut self, spline: Spline, loss: Loss) -> Result<f64, Error> {
        self.at = spline;
        let (statistics, deviance) = self.pass(loss)?;
        self.known = Some((statistics, curvature(loss)));
        Ok(deviance)
    }

    fn working(&mut self, loss: Loss) -> Result<KeptData, Error> {
        let known = self.known.take().filter(|own| own.1 == curvature(loss));
        Ok(KeptData::Statistics(
            known.map_or_else(|| Ok(self.pass(loss)?.0), |own| Ok::<_, Error>(own.0))?,
        ))
    }
}
