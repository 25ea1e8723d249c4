//! The scales, the law of the noise, the parameters and the first knots of a grid fit.

use super::source::Source;
use super::{exact, knots};
use crate::choose::adapt::CurveSurvey;
use crate::choose::adapt::several::Pilot;
use crate::choose::likelihood::GridLikelihood;
use crate::choose::search::{Estimate, estimate};
use crate::common::{Data, Error, KernelKind, NoiseLaw, Parameters, Task, Trend, Unknowns};
use crate::plan::GridPlan;
use crate::plan::knots::thinned;
use crate::problem::grid::observations::Observations;
use crate::problem::grid::{Ensemble, GridProblem, diagnose};
use shapefit_basis::{Axis, Space, Spline, Tensor};
use shapefit_qp::Auto;

/// Scales for several inputs are proposed one input at a time, and kept if together they lower
/// −2 ln L by this much.
const SCALES_MARGIN: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Choice {
    pub parameters: Parameters,
    pub ensemble: Ensemble,
    pub is_converged: bool,
}

pub(super) struct Choices {
    pub first: Choice,
    evidence: Evidence,
}

/// What the parameters came from, which is asked again if the noise has to be raised.
enum Evidence {
    AllGiven,
    Survey(CurveSurvey),
    Likelihood(Box<GridLikelihood>),
}

/// A search for the parameters on one set of scales.
struct Searched {
    given: Parameters,
    likelihood: GridLikelihood,
    estimate: Estimate,
}

impl Choices {
    /// The choices, and the first basis to try. It puts the rows under the law of the noise.
    pub(super) fn make(plan: &GridPlan, source: &mut Source) -> Result<(Self, Space), Error> {
        let (choices, space, weighted) = match &*source {
            Source::Statistics(statistics) => {
                let observations = Observations::of_statistics(statistics, plan.given.trend)?;
                let space = statistics.space();
                let likelihood =
                    || GridLikelihood::of_observations(space, &plan.given, observations);
                (Self::unless_given(plan, &plan.given, likelihood)?, space.clone(), None)
            }
            Source::Rows { data, .. } if data.inputs() == 1 => Self::for_curve(plan, source, data)?,
            Source::Rows { data, .. } if exact::has_one_grid(plan) => {
                let (mut choices, ..) = Self::for_several(plan, data)?;
                if plan.unknowns.length_scales {
                    exact::lengthen(&mut choices.first.parameters, &plan.frame, data);
                }
                let space = exact::first_space(plan, &choices.first.parameters, data)?;
                let repair = exact::Repair::new(plan, source.exact_conditions(plan))?;
                (choices, repair.first(space)?, None)
            }
            Source::Rows { data, .. } => Self::for_several(plan, data)?,
        };
        weighted.into_iter().for_each(|weighted| source.replace_rows(weighted));
        Ok((choices, space))
    }

    /// The choice if the noise variance were known to be this.
    pub(super) fn with_noise(&self, plan: &GridPlan, noise: f64) -> Result<Choice, Error> {
        let given = Parameters { noise, ..self.first.parameters.clone() };
        match &self.evidence {
            Evidence::Likelihood(likelihood) => {
                let rest = Unknowns { noise: false, ..plan.unknowns };
                let estimate = estimate(&**likelihood, &given, rest, plan.settings.observer())?;
                Ok(choice_of(likelihood, &estimate, &given, rest, self.first.ensemble.law))
            }
            Evidence::Survey(survey) if let Some(again) = survey.with_noise(noise) => {
                Ok(surveyed(plan, &again, &given, Some(noise)))
            }
            _ => {
                Ok(Choice { parameters: given, ensemble: Ensemble::default(), is_converged: true })
            }
        }
    }

    fn unless_given(
        plan: &GridPlan,
        given: &Parameters,
        likelihood: impl FnOnce() -> Result<GridLikelihood, Error>,
    ) -> Result<Self, Error> {
        if plan.unknowns.any() {
            return Ok(
                Searched::new(plan, given.clone(), likelihood()?, None)?.into_choices(plan, None)
            );
        }
        let first =
            Choice { parameters: given.clone(), ensemble: Ensemble::default(), is_converged: true };
        Ok(Self { first, evidence: Evidence::AllGiven })
    }

    fn for_curve(
        plan: &GridPlan,
        source: &Source,
        data: &Data,
    ) -> Result<(Self, Space, Option<Data>), Error> {
        Observations::check_magnitude(data.value_range(), plan.given.trend)?;
        plan.settings.observer().report(Task::Estimating, 0, None)?;
        let survey = plan.adapts().then(|| CurveSurvey::of_plan(plan, data)).flatten();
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
            let first = surveyed(plan, &survey, &given, plan.settings.noise);
            let space = plan
                .fixed
                .clone()
                .map_or_else(|| follow_survey(plan, &survey, &first.parameters), Ok)?;
            return Ok((Self { first, evidence: Evidence::Survey(survey) }, space, weighted));
        }
        let likelihood =
            || GridLikelihood::of_data(&plan.frame, &given, weighted.as_ref().unwrap_or(data));
        let (mut choices, space) = match &plan.fixed {
            Some(space) => (Self::unless_given(plan, &given, likelihood)?, space.clone()),
            None if plan.settings.interpolates() => {
                let sites = source.exact_conditions(plan).sites(&plan.frame, 0)?;
                let space = plan.on_knots(vec![knots::between(&sites, given.scale(0))?])?;
                (Self::unless_given(plan, &given, likelihood)?, space)
            }
            None => {
                let searched = Searched::new(plan, given.clone(), likelihood()?, None)?;
                let (pilot, likelihood) = (searched.pilot(plan)?, &searched.likelihood);
                let sizes = [likelihood.observations.scale, likelihood.typical_weight];
                let space = follow(plan, &pilot, &searched.estimate.parameters, sizes)?;
                (searched.into_choices(plan, None), space)
            }
        };
        choices.first.ensemble.law = law;
        Ok((choices, space, weighted))
    }

    /// Estimates on the stated scales, and again if a first fit shows a law of noise or better scales.
    fn for_several(plan: &GridPlan, data: &Data) -> Result<(Self, Space, Option<Data>), Error> {
        let settings = plan.settings;
        let basis = |given: &Parameters| match &plan.fixed {
            Some(space) => Ok(space.clone()),
            None if exact::has_one_grid(plan) => exact::pilot_space(plan, given, data),
            None => plan.on_knots(knots::for_several_inputs(
                &plan.frame,
                given,
                data,
                &settings.constraints,
                settings.interpolates(),
            )?),
        };
        let mut space = basis(&plan.given)?;
        let likelihood = || GridLikelihood::of_data(&space, &plan.given, data);
        if !plan.adapts() {
            return Ok((Self::unless_given(plan, &plan.given, likelihood)?, space, None));
        }
        let mut best = Searched::new(plan, plan.given.clone(), likelihood()?, None)?;
        let pilot = match best.pilot(plan) {
            // The fit itself will say what is wrong, in the user's terms.
            Err(failure) if diagnose::is_numerical(&failure) => {
                return Ok((best.into_choices(plan, None), space, None));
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
        if law.is_some() {
            best = search(plan.given.clone(), &space, &best)?;
        }
        let proposed = plan.given.with_scales(pilot.scales(plan, rows));
        if proposed.scales != plan.given.scales {
            let other_space = basis(&proposed)?;
            let other = search(proposed, &other_space, &best)?;
            if other.cost() + SCALES_MARGIN < best.cost() {
                (best, space) = (other, other_space);
            }
        }
        Ok((best.into_choices(plan, law), space, weighted))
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
            plan.settings.observer(),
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
        let solved = problem.solve(&self.estimate.parameters, &Auto, plan.settings.observer())?;
        Ok(Spline::new(space.clone(), solved.coefficients)?)
    }

    fn into_choices(self, plan: &GridPlan, law: Option<NoiseLaw>) -> Choices {
        let first = choice_of(&self.likelihood, &self.estimate, &self.given, plan.unknowns, law);
        Choices { first, evidence: Evidence::Likelihood(Box::new(self.likelihood)) }
    }
}

fn choice_of(
    likelihood: &GridLikelihood,
    estimate: &Estimate,
    given: &Parameters,
    unknowns: Unknowns,
    law: Option<NoiseLaw>,
) -> Choice {
    let ensemble = Ensemble {
        blend: Vec::new(),
        plausible: estimate.plausible(likelihood, given, unknowns),
        law,
    };
    Choice {
        parameters: estimate.parameters.clone(),
        ensemble,
        is_converged: estimate.is_converged,
    }
}

fn surveyed(
    plan: &GridPlan,
    survey: &CurveSurvey,
    given: &Parameters,
    known_noise: Option<f64>,
) -> Choice {
    let constraints = &plan.settings.constraints;
    let (parameters, mut ensemble) = survey.estimate(given, known_noise, !constraints.is_empty());
    // Conditions at points are evidence that the shares do not weigh, so they get no average.
    if constraints.iter().any(|constraint| constraint.point().is_some()) {
        ensemble.blend.clear();
    }
    Choice { parameters, ensemble, is_converged: true }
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
    let corners = thinned(ends, survey.corners().map(|offset| ends.start() + offset))?;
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
    plan.on_knots(vec![knots::with_regions(ends, positions, &plan.settings.constraints, 0)?])
}
