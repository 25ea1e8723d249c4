//! The path of one fit: basis, parameters, solve, and what follows when that fails.

use super::diagnose::{self, Hard};
use super::knots;
use super::observations::{Observations, Sample};
use super::plan::check_inside;
use super::setup::{Setup, Solved};
use crate::estimate::{Evidence, Unknowns};
use crate::{Accumulator, Data, Error, Fit, KernelKind, Parameters, Setting, Smoother, Warning};
use shapefit_basis::{Knots, Space, Spline};
use shapefit_constraints::System;
use shapefit_qp::{Auto, Error as SolverError};

/// A smoothing curve's knots follow a first fit to this share of the noise's deviation,
const PILOT_NOISE_SHARE: f64 = 0.1;
/// or to this share of the data's range if that is more.
const PILOT_RANGE_SHARE: f64 = 3e-4;
/// A mean square residual of this many times the estimated noise says that the estimate, which
/// ignores the shape, is too low.
const EXCESS_MISFIT: f64 = 2.0;
/// An estimate of the noise that is too small to solve with is raised by this factor.
const NOISE_STEP: f64 = 1e3;
const MAX_NOISE_REVISIONS: usize = 4;
/// Automatic knots on several inputs are doubled up to this many coefficients.
const MAX_REFINED_GRID: usize = 100_000;

pub(super) fn accumulator(smoother: &Smoother, inputs: usize) -> Result<Accumulator, Error> {
    let problem = "must be given when the data come in pieces";
    let space = smoother.fixed_space(&smoother.frame(inputs, None)?)?;
    let space = space.ok_or(Error::Setting { setting: Setting::Knots, problem })?;
    accumulated_parameters(smoother, &space)?;
    Accumulator::new(space)
}

fn accumulated_parameters(
    smoother: &Smoother,
    space: &Space,
) -> Result<(Parameters, Unknowns), Error> {
    Setting::Noise
        .require(smoother.noise != Some(0.0), "must be positive for data that come in pieces")?;
    smoother.check_constraints(space)?;
    smoother.given_parameters(space)
}

pub(super) fn fit_accumulated(
    smoother: &Smoother,
    accumulator: &Accumulator,
) -> Result<Fit, Error> {
    if accumulator.rows() == 0 {
        return Err(Error::NoData);
    }
    let space = accumulator.space();
    let (given, unknowns) = accumulated_parameters(smoother, space)?;
    let observations = Observations::of_statistics(accumulator, given.trend)?;
    let evidence = unknowns
        .any()
        .then(|| Evidence::of_observations(space, &given, observations.clone()))
        .transpose()?;
    let mut job = Job::new(smoother, given, unknowns, evidence)?;
    let hard = Hard { data: None, constraints: &smoother.constraints };
    match job.solve(space, &observations) {
        Ok(solved) => job.finish(space, Sample::Statistics(accumulator.clone()), solved),
        Err(failure) => Err(diagnose::conflict(space, hard, &failure)?
            .unwrap_or_else(|| job.explain(space, hard, failure))),
    }
}

pub(super) fn fit_data(smoother: &Smoother, data: &Data) -> Result<Fit, Error> {
    data.used().next().ok_or(Error::NoData)?;
    let frame = smoother.frame(data.inputs(), Some(data))?;
    check_inside(&frame, data.points(), data.used())?;
    let fixed = smoother.fixed_space(&frame)?;
    smoother.check_constraints(fixed.as_ref().unwrap_or(&frame))?;
    let (given, unknowns) = smoother.given_parameters(&frame)?;

    let distinct = (given.noise == 0.0).then(|| data.distinct()).transpose()?;
    let merged = distinct.as_ref().map(|rows| data.select(rows));
    let hard = Hard {
        data: distinct.as_deref().map(|rows| (data, rows)),
        constraints: &smoother.constraints,
    };
    let (data, interpolates) = (merged.as_ref().unwrap_or(data), merged.is_some());

    let is_automatic = fixed.is_none();
    let mut space = match fixed {
        Some(space) => Some(space),
        None if frame.inputs() > 1 => {
            let knots = knots::for_several(&frame, data, &smoother.constraints, interpolates)?;
            Some(knots::on_knots(&frame, knots, smoother.degree)?)
        }
        None if interpolates => {
            Some(smoother.curve_on(&frame, knots::between(&hard.sites(&frame, 0)?)?)?)
        }
        None => None,
    };
    let wants_evidence = unknowns.any() || space.is_none();
    let evidence = wants_evidence
        .then(|| Evidence::of_data(space.as_ref().unwrap_or(&frame), &given, data))
        .transpose()?;
    let mut job = Job::new(smoother, given, unknowns, evidence)?;
    let mut space = space.take().map_or_else(|| job.follow_pilot(&frame), Ok)?;

    let mut unexplained = None;
    for attempt in 0.. {
        let (sample, observations) =
            Sample::take(data, &space, job.parameters.trend, interpolates)?;
        let failure = match (job.solve(&space, &observations), unexplained.take()) {
            (Ok(solved), _) => return job.finish(&space, sample, solved),
            (Err(failure), Some(earlier)) if diagnose::is_numerical(&failure) => {
                return Err(earlier);
            }
            (Err(failure), _) => failure,
        };
        if attempt == 0
            && let Some(conflict) = diagnose::conflict(&space, hard, &failure)?
        {
            return Err(conflict);
        }
        let may_refine = is_automatic && diagnose::is_numerical(&failure) && hard.can_conflict();
        if let Some(finer) = may_refine.then(|| refined(smoother, &space, hard, attempt)).flatten()
        {
            space = finer;
            continue;
        }
        let cause = job.explain(&space, hard, failure);
        if !(may_refine && space.inputs() == 1 && diagnose::is_numerical(&cause)) {
            return Err(cause);
        }
        // Knots are not lacking, so digits are: one last try with fewer.
        let sparing = knots::sparing(&hard.sites(&space, 0)?, smoother.degree)?;
        (space, unexplained) = (smoother.curve_on(&space, sparing)?, Some(cause));
    }
    unreachable!("refinement ends")
}

/// The next knots to try when automatic ones fail.
fn refined(smoother: &Smoother, space: &Space, hard: Hard, attempt: usize) -> Option<Space> {
    if space.inputs() > 1 {
        let doubled =
            space.axes().map(|axis| axis.knots().subdivided(2).ok()).collect::<Option<_>>()?;
        let finer = knots::on_knots(space, doubled, smoother.degree).ok()?;
        return (attempt < 3 && finer.size() <= MAX_REFINED_GRID).then_some(finer);
    }
    let sites = hard.sites(space, 0).ok()?;
    let knots = match attempt {
        0 => space.axis(0).knots().subdivided(4).ok()?,
        1 => knots::cornered(&sites)
            .ok()?
            .subdivided(if hard.data.is_some() { 2 } else { 8 })
            .ok()?,
        _ => return None,
    };
    smoother.curve_on(space, knots).ok()
}

impl Smoother {
    fn curve_on(&self, frame: &Space, knots: Knots) -> Result<Space, Error> {
        knots::on_knots(frame, vec![knots], self.degree)
    }

    /// Finds faulty constraints before any long work.
    fn check_constraints(&self, space: &Space) -> Result<(), Error> {
        use super::smoother::KnotChoice;
        use shapefit_constraints::Quantity;
        let has_rows =
            self.constraints.iter().any(|c| matches!(c.quantity(), Quantity::Coefficients(_)));
        let has_knots = !matches!(self.knots, KnotChoice::Automatic)
            || space.axes().any(|a| a.knots().intervals() > 1);
        Setting::Knots
            .require(has_knots || !has_rows, "must be given for constraints on coefficients")?;
        Ok(System::validate(space, &self.constraints)?)
    }
}

/// The parameters of a fit as they are settled, and what its user should be told.
struct Job<'a> {
    smoother: &'a Smoother,
    parameters: Parameters,
    unknowns: Unknowns,
    evidence: Option<Evidence>,
    warnings: Vec<Warning>,
}

impl<'a> Job<'a> {
    fn new(
        smoother: &'a Smoother,
        given: Parameters,
        unknowns: Unknowns,
        evidence: Option<Evidence>,
    ) -> Result<Self, Error> {
        let parameters = match &evidence {
            Some(evidence) => evidence.estimate(&given, unknowns, &smoother.observer)?,
            None => given,
        };
        Ok(Self { smoother, parameters, unknowns, evidence, warnings: Vec::new() })
    }

    /// A curve's knots, from a fit without the shape on the polygon that gave the parameters.
    fn follow_pilot(&self, frame: &Space) -> Result<Space, Error> {
        let Evidence { space, observations, .. } =
            self.evidence.as_ref().expect("a pilot has evidence");
        let setup = Setup { space, parameters: &self.parameters, constraints: &[], observations };
        let pilot = Spline::new(
            space.clone(),
            setup.solve(&Auto, &self.smoother.observer, Vec::new())?.coefficients,
        )?;
        let deviation = (self.parameters.noise
            / self.evidence.as_ref().map_or(1.0, |e| e.typical_weight))
        .sqrt();
        let positions = knots::following(
            &pilot,
            (PILOT_NOISE_SHARE * deviation).max(PILOT_RANGE_SHARE * observations.scale),
        )?;
        let knots =
            knots::with_regions(frame.axis(0).knots(), positions, &self.smoother.constraints, 0)?;
        self.smoother.curve_on(frame, knots)
    }

    /// Solves, and raises an estimated noise variance that the shape shows to be too low.
    fn solve(&mut self, space: &Space, observations: &Observations) -> Result<Solved, Error> {
        let Smoother { constraints, solver, observer, earlier, .. } = self.smoother;
        let binding = earlier.iter().filter(|(basis, _)| basis == space).flat_map(|(_, rows)| rows);
        let hint: Vec<usize> = binding.map(|row| observations.lines.len() + row).collect();
        let (mut parameters, mut revisions) = (self.parameters.clone(), 0);
        loop {
            let setup = Setup { space, parameters: &parameters, constraints, observations };
            let outcome = setup.solve(&**solver, observer, hint.clone());
            let factor = match &outcome {
                Ok(solved) => solved.misfit / observations.count as f64,
                Err(Error::Solver(SolverError::Precision)) => NOISE_STEP,
                Err(_) => 0.0,
            };
            let may_revise = self.unknowns.noise && revisions < MAX_NOISE_REVISIONS;
            let (true, Some(evidence)) = (may_revise && factor > EXCESS_MISFIT, &self.evidence)
            else {
                if outcome.is_ok() && revisions > 0 {
                    self.warnings.push(Warning::NoiseRaised {
                        from: self.parameters.noise,
                        to: parameters.noise,
                    });
                    self.parameters = parameters;
                }
                return outcome;
            };
            parameters.noise *= factor;
            parameters = evidence.estimate(
                &parameters,
                Unknowns { noise: false, ..self.unknowns },
                observer,
            )?;
            revisions += 1;
        }
    }

    fn finish(self, space: &Space, sample: Sample, solved: Solved) -> Result<Fit, Error> {
        Fit::new(space, self.parameters, &self.smoother.constraints, sample, solved, self.warnings)
    }

    /// The cause of a failure that is no conflict: the knots, the degree, the kernel or the solver.
    fn explain(&self, space: &Space, hard: Hard, failure: Error) -> Error {
        if !diagnose::is_numerical(&failure) {
            return failure;
        }
        let is_precision = matches!(
            failure,
            Error::Constraint(_)
                | Error::Solver(SolverError::Precision | SolverError::Rejected { .. })
        );
        let is_analytic =
            matches!(self.parameters.kernel, KernelKind::Gaussian) && self.parameters.nugget == 0.0;
        diagnose::basis(space, hard).unwrap_or(if is_analytic && is_precision {
            Error::TooSmooth
        } else {
            failure
        })
    }
}
