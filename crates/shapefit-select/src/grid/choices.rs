//! The scales, the law of the noise, the parameters and the first knots of a grid fit.

use super::knots;
use super::source::Source;
use crate::adapt::CurveSurvey;
use crate::adapt::several::Pilot;
use crate::likelihood::{EmulatorLikelihood, GridLikelihood};
use shapefit_basis::{Axis, Space, Spline, Tensor};
use shapefit_common::search::{Estimate, Likelihood, estimate};
use shapefit_common::{Data, Error, KernelKind, NoiseLaw, Parameters, Task, Trend, Unknowns};
use shapefit_engine::NoiseModel;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::{LEAST_GAP, thinned_on};
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::problem::{Ensemble, GridProblem, diagnose};
use shapefit_qp::Auto;

/// Scales for several inputs are proposed one input at a time, and kept if together they lower
/// −2 ln L by this much.
const SCALES_MARGIN: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Choice {
    pub parameters: Parameters,
    pub ensemble: Ensemble,
    pub is_converged: bool,
    /// The survey that gave them, if its own model is the one to fit.
    pub survey: Option<CurveSurvey>,
}

/// One way to fit the rows.
pub(super) struct Choices {
    pub first: Choice,
    /// The first basis to try.
    pub space: Space,
    /// The rows under the law of the noise, if there is one.
    pub weighted: Option<Data>,
    /// What the parameters came from, which is asked again if the noise has to be raised.
    likelihood: Option<Box<dyn Likelihood + Send + Sync>>,
}

/// A search for the parameters on one set of scales.
struct Searched {
    given: Parameters,
    likelihood: GridLikelihood,
    estimate: Estimate,
}

impl Choice {
    fn given(parameters: Parameters) -> Self {
        Self { parameters, ensemble: Ensemble::default(), is_converged: true, survey: None }
    }

    pub(super) fn surveyed(plan: &GridPlan, survey: CurveSurvey, known_noise: Option<f64>) -> Self {
        let constraints = &plan.design.constraints;
        let (parameters, mut ensemble) =
            survey.estimate(&plan.given, known_noise, !constraints.is_empty());
        // Conditions at points are evidence that the shares do not weigh, so they get no average.
        if constraints.iter().any(|constraint| constraint.point().is_some()) {
            ensemble.blend.clear();
        }
        Self { parameters, ensemble, is_converged: true, survey: Some(survey) }
    }
}

impl Choices {
    /// The choices that adapt most to the data, and then each plainer way to fit them.
    pub(super) fn make(plan: &GridPlan, source: &Source) -> Result<Vec<Self>, Error> {
        match source {
            Source::Statistics(statistics) => {
                let observations = Observations::of_statistics(statistics, plan.given.trend)?;
                let space = statistics.space();
                let likelihood =
                    || GridLikelihood::of_observations(space, &plan.given, observations);
                Ok(vec![Self::unless_given(plan, &plan.given, space.clone(), likelihood)?])
            }
            Source::Rows { data, .. } if data.inputs() == 1 => {
                Observations::check_magnitude(data.value_range(), plan.given.trend)?;
                plan.design.observer().report(Task::Estimating, 0, None)?;
                let survey = || {
                    let lumped = data.lumped();
                    CurveSurvey::of_plan(plan, lumped.as_ref().unwrap_or(data))
                };
                let surveys = if plan.adapts() { survey() } else { Vec::new() };
                let none = surveys.is_empty().then_some(None);
                let each = surveys.into_iter().map(Some).chain(none).take(plan.most_choices());
                each.map(|survey| Self::for_curve(plan, source, data, survey)).collect()
            }
            Source::Rows { data, .. } => Self::for_several(plan, data),
        }
    }

    /// For an emulator, whose bands need no other sets of parameters.
    pub(super) fn estimated(
        space: Space,
        likelihood: EmulatorLikelihood,
        estimate: Estimate,
    ) -> Self {
        let first =
            Choice { is_converged: estimate.is_converged, ..Choice::given(estimate.parameters) };
        Self { first, space, weighted: None, likelihood: Some(Box::new(likelihood)) }
    }

    /// The choice if the noise variance were known to be this.
    pub(super) fn with_noise(&self, plan: &GridPlan, noise: f64) -> Result<Choice, Error> {
        let given = Parameters { noise, ..self.first.parameters.clone() };
        if let Some(likelihood) = &self.likelihood {
            let rest = Unknowns { noise: false, ..plan.unknowns };
            let estimate = estimate(&**likelihood, &given, rest, plan.design.observer())?;
            return Ok(choice_of(&**likelihood, &estimate, &given, rest, self.first.ensemble.law));
        }
        Ok(match self.first.survey.as_ref().and_then(|survey| survey.with_noise(noise)) {
            Some(again) => Choice::surveyed(plan, again, Some(noise)),
            None => {
                let ensemble = Ensemble { law: self.first.ensemble.law, ..Ensemble::default() };
                Choice { ensemble, ..Choice::given(given) }
            }
        })
    }

    fn unless_given(
        plan: &GridPlan,
        given: &Parameters,
        space: Space,
        likelihood: impl FnOnce() -> Result<GridLikelihood, Error>,
    ) -> Result<Self, Error> {
        if plan.unknowns.any() {
            let searched = Searched::new(plan, given.clone(), likelihood()?, None)?;
            return Ok(searched.into_choices(plan, space));
        }
        Ok(Self { first: Choice::given(given.clone()), space, weighted: None, likelihood: None })
    }

    fn under(mut self, law: Option<NoiseLaw>, weighted: Option<Data>) -> Self {
        (self.first.ensemble.law, self.weighted) = (law, weighted);
        self
    }

    fn for_curve(
        plan: &GridPlan,
        source: &Source,
        data: &Data,
        survey: Option<CurveSurvey>,
    ) -> Result<Self, Error> {
        let (start, law) =
            (plan.frame.axis(0).knots().start(), survey.as_ref().and_then(CurveSurvey::law));
        let weighted = survey.as_ref().zip(law).map(|(survey, law)| {
            data.reweighted(|row| law.relative_variance(survey.level(data.points()[row] - start)))
        });
        let given = survey.as_ref().map_or_else(
            || plan.given.clone(),
            |s| plan.given.with_scales(vec![s.scale().clone()]),
        );
        if let Some(survey) = survey.filter(|_| has_default_prior(plan)) {
            let first = Choice::surveyed(plan, survey.clone(), plan.design.noise);
            let space = plan
                .fixed
                .clone()
                .map_or_else(|| follow_survey(plan, &survey, &first.parameters), Ok)?;
            return Ok(Self { first, space, weighted, likelihood: None });
        }
        let likelihood =
            || GridLikelihood::of_data(&plan.frame, &given, weighted.as_ref().unwrap_or(data));
        let choices = match &plan.fixed {
            Some(space) => Self::unless_given(plan, &given, space.clone(), likelihood)?,
            None if plan.design.interpolates() => {
                let sites = source.exact_conditions(plan).sites(&plan.frame, 0)?;
                let space = plan.on_knots(vec![knots::between(&sites, given.scale(0))?])?;
                Self::unless_given(plan, &given, space, likelihood)?
            }
            None => {
                let searched = Searched::new(plan, given.clone(), likelihood()?, None)?;
                let (pilot, likelihood) = (searched.pilot(plan)?, &searched.likelihood);
                let sizes = [likelihood.observations.scale, likelihood.typical_weight];
                let space = follow(plan, &pilot, &searched.estimate.parameters, sizes)?;
                searched.into_choices(plan, space)
            }
        };
        Ok(choices.under(law, weighted))
    }

    /// Estimates on the stated scales, and again if a first fit shows a law of noise or better scales.
    fn for_several(plan: &GridPlan, data: &Data) -> Result<Vec<Self>, Error> {
        let design = plan.design;
        let basis = |given: &Parameters| match &plan.fixed {
            Some(space) => Ok(space.clone()),
            None => plan.on_knots(knots::for_several_inputs(
                &plan.frame,
                given,
                data,
                &design.constraints,
                design.interpolates(),
            )?),
        };
        let space = basis(&plan.given)?;
        let likelihood = || GridLikelihood::of_data(&space, &plan.given, data);
        if !plan.adapts() {
            return Ok(vec![Self::unless_given(plan, &plan.given, space.clone(), likelihood)?]);
        }
        let even = Searched::new(plan, plan.given.clone(), likelihood()?, None)?;
        let pilot = match even.pilot(plan) {
            // The fit itself will say what is wrong, in the user's terms, or else that the search stopped.
            Err(failure) if diagnose::is_numerical(&failure) => {
                let mut unadapted = even.into_choices(plan, space);
                unadapted.first.is_converged &= design.interpolates();
                return Ok(vec![unadapted]);
            }
            pilot => Pilot::new(data, pilot?),
        };
        let law = pilot.law(plan.noise_model);
        let weighted =
            law.map(|law| data.reweighted(|row| law.relative_variance(pilot.levels[row])));
        let rows = weighted.as_ref().unwrap_or(data);
        let search = |given: Parameters, space: &Space, from: &Searched| {
            let likelihood = GridLikelihood::of_data(space, &given, rows)?;
            Searched::new(plan, given, likelihood, Some(&from.estimate))
        };
        let uneven = law.map(|_| search(plan.given.clone(), &space, &even)).transpose()?;
        let (unscaled, mut all) = (uneven.as_ref().unwrap_or(&even), Vec::new());
        let proposed = plan.given.with_scales(pilot.scales(plan, rows));
        if proposed.scales != plan.given.scales {
            let other_space = basis(&proposed)?;
            let other = search(proposed, &other_space, unscaled)?;
            if other.cost() + SCALES_MARGIN < unscaled.cost() {
                all.push(other.into_choices(plan, other_space).under(law, weighted.clone()));
            }
        }
        let is_stated = plan.noise_model == NoiseModel::Proportional;
        if let Some(uneven) = uneven.filter(|_| all.is_empty() || is_stated) {
            all.push(uneven.into_choices(plan, space.clone()).under(law, weighted));
        }
        if !is_stated && all.len() < plan.most_choices() {
            all.push(even.into_choices(plan, space));
        }
        Ok(all)
    }
}

impl Searched {
    fn new(
        plan: &GridPlan,
        given: Parameters,
        likelihood: GridLikelihood,
        from: Option<&Estimate>,
    ) -> Result<Self, Error> {
        let fresh = Estimate::given(&given);
        let estimate = from.unwrap_or(&fresh).again(
            &likelihood,
            &given,
            plan.unknowns,
            plan.design.observer(),
        )?;
        Ok(Self { given, likelihood, estimate })
    }

    fn cost(&self) -> f64 {
        self.likelihood.comparable(self.estimate.cost())
    }

    /// The fit without the shape, on the basis of the likelihood.
    fn pilot(&self, plan: &GridPlan) -> Result<Spline, Error> {
        let GridLikelihood { space, observations, .. } = &self.likelihood;
        let mut problem = GridProblem::new(space, &[], observations.clone())?;
        let solved = problem.solve(&self.estimate.parameters, &Auto, plan.design.observer())?;
        Ok(Spline::new(space.clone(), solved.coefficients)?)
    }

    fn into_choices(self, plan: &GridPlan, space: Space) -> Choices {
        let first = choice_of(&self.likelihood, &self.estimate, &self.given, plan.unknowns, None);
        Choices { first, space, weighted: None, likelihood: Some(Box::new(self.likelihood)) }
    }
}

fn choice_of(
    likelihood: &dyn Likelihood,
    estimate: &Estimate,
    given: &Parameters,
    unknowns: Unknowns,
    law: Option<NoiseLaw>,
) -> Choice {
    let ensemble = Ensemble {
        plausible: estimate.plausible(likelihood, given, unknowns),
        law,
        ..Ensemble::default()
    };
    Choice {
        parameters: estimate.parameters.clone(),
        ensemble,
        is_converged: estimate.is_converged,
        survey: None,
    }
}

/// Whether the survey's own model is the one to fit, so that its estimates serve as they are.
fn has_default_prior(plan: &GridPlan) -> bool {
    let Parameters { kernel, trend, noise, .. } = &plan.given;
    matches!(kernel, KernelKind::Matern(2.5))
        && *trend == Trend::Constant
        && *noise > 0.0
        && plan.unknowns.length_scales
        && plan.unknowns.variances
}

fn follow_survey(
    plan: &GridPlan,
    survey: &CurveSurvey,
    parameters: &Parameters,
) -> Result<Space, Error> {
    let ends = plan.frame.axis(0).knots();
    let corners = survey.corners().map(|offset| ends.start() + offset);
    let corners = thinned_on(survey.scale(), LEAST_GAP, ends, corners)?;
    let heights = corners.as_slice().iter().map(|x| survey.level(x - ends.start())).collect();
    let pilot = Spline::new(Tensor::new(vec![Axis::new(corners, 1)?])?.into(), heights)?;
    follow(plan, &pilot, parameters, survey.sizes())
}

/// A curve's basis, from a polygon that fits without the shape.
fn follow(
    plan: &GridPlan,
    pilot: &Spline,
    parameters: &Parameters,
    [range, typical_weight]: [f64; 2],
) -> Result<Space, Error> {
    let deviation = (parameters.noise / typical_weight).sqrt();
    let positions = knots::following_pilot(pilot, parameters.scale(0), deviation, range)?;
    let ends = plan.frame.axis(0).knots();
    plan.on_knots(vec![knots::with_regions(ends, positions, &plan.design.constraints, 0)?])
}
