//! Rows that are never all at hand, but can be passed over again and again.
//!
//! A sample of them chooses the terms, the knots and the priors, as it does for a long table in
//! memory. Each step towards the optimum for all the rows is then one pass.

mod question;

pub use question::{Answer, Question};

use crate::quantiles::Scales;
use crate::{Fitted, quantiles};
use question::{Asked, Measure};
use shapefit_basis::Spline;
use shapefit_common::{Data, Error, FamilyKind, check_length};
use shapefit_engine::loss::{Check, Loss};
use shapefit_engine::mode::Source;
use shapefit_engine::problem::observations::KeptData;
use shapefit_engine::problem::{Accumulator, Fit};
use shapefit_engine::{Design, NoiseModel, YScale, mode, review};

/// One pass: the answers of all the pieces to a question, merged in their order.
type Ask<'a> = &'a mut dyn FnMut(&Question) -> Result<Answer, Error>;

pub(crate) struct Passes<'a> {
    ask: Ask<'a>,
    survey: Answer,
}

/// The fit of the mean, or one for each of these quantiles.
pub fn fit_in_passes(
    design: &Design,
    levels: &[f64],
    inputs: usize,
    ask: Ask,
) -> Result<Vec<Fitted>, crate::Error> {
    let mut passes = Passes::new(design, ask)?;
    let (corners, sample) = (passes.corners()?, passes.sample()?);
    check_length("inputs", inputs, sample.inputs())?;
    let mut own = design.clone();
    own.hooks.domain = Some(design.resolve_domain(inputs, Some(&corners))?);
    let is_whole = sample.values().len() as u64 == passes.rows();
    if !levels.is_empty() {
        return quantiles::fit(&own, levels, &sample, (!is_whole).then_some(&mut passes));
    } else if !is_whole && design.family.is_gaussian() {
        (own.y_scale, own.noise_model) = (YScale::Linear, NoiseModel::Constant);
    }
    let mut fitted = crate::fit(&own, &sample)?;
    if is_whole {
        // The sample's rows have no numbers that a caller knows.
        fitted.spline_mut().warnings.retain_mut(|own| own.row_mut().is_none());
    } else {
        if let (Fitted::Linked(fit), true) = (&fitted, design.family.is_open()) {
            own.family = fit.family.parse()?;
        }
        let deviance = passes.refit(&own, fitted.spline_mut(), &sample)?;
        if let Fitted::Linked(fit) = &mut fitted {
            fit.deviance = deviance;
        }
    }
    Ok(vec![fitted])
}

impl<'a> Passes<'a> {
    /// Takes the first pass.
    fn new(design: &Design, ask: Ask<'a>) -> Result<Self, Error> {
        let survey = ask(&Question(Asked::Survey(Box::new(design.clone()))))?;
        if survey.extents.is_empty() { Err(Error::NoData) } else { Ok(Self { ask, survey }) }
    }

    pub(crate) fn rows(&self) -> u64 {
        self.survey.counts.iter().sum()
    }

    pub(crate) fn mean_weight(&self) -> f64 {
        self.survey.weight / self.rows() as f64
    }

    /// Two rows that span the inputs as all the rows do.
    fn corners(&self) -> Result<Data, Error> {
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

    fn sample(&mut self) -> Result<Data, Error> {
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
        design: &Design,
        (loss, scales): (Loss, Option<&Scales>),
        mut first: Fit,
    ) -> Result<(Fit, f64), Error> {
        (first.record.rows, first.record.total_weight) = (self.rows(), self.survey.weight);
        let (family, at) = (&design.family, first.spline().clone());
        let mut source = InPasses { passes: self, family, scales, at, known: None };
        mode::find(design, loss, &mut source, first)
    }

    /// The same for a fit of the mean, with its review on the sample.
    fn refit(&mut self, design: &Design, fit: &mut Fit, sample: &Data) -> Result<f64, Error> {
        let loss = Loss::of(&design.family, fit.parameters().noise);
        let deviance;
        (*fit, deviance) = self.optimum(design, (loss, None), fit.clone())?;
        fit.outcome.objective = fit.energy() + deviance / fit.parameters().noise;
        review::of_rows(fit, (loss, None), sample, design.response())?;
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
