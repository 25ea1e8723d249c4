//! The distance from a fit to its limit on ever finer knots, and refinement until it is small.

mod error;
#[doc(hidden)]
pub mod refit;
mod sums;
#[doc(hidden)]
pub mod tensors;

pub use error::Error;

use crate::Design;
use crate::accuracy::refit::{Refit, check_portable};
use crate::accuracy::tensors::on_grid;
use crate::problem::Fit;
use crate::problem::diagnose::is_numerical;
use shapefit_basis::{Axis, Space};
use shapefit_common::{Data, KernelKind, Observer, Task, extent};
use shapefit_qp::{Auto, Solver};

/// A curve's reference has about this many intervals, so that it resolves what few knots miss,
const CURVE_REFERENCE: usize = 1024;
/// and splits each interval into at least this many.
const LEAST_CURVE_PARTS: usize = 4;
/// Other references split each interval into up to this many parts, as far as
const MOST_GRID_PARTS: usize = 8;
/// this many coefficients allow, and into two in any case.
const GRID_REFERENCE: usize = 2500;
/// The share of the error that the reference is taken to miss, at most. Near a cusp the two fits
/// err in different places, so their difference shows more than the rate promises.
const MOST_HIDDEN: f64 = 0.5;
/// Refinement ends at this many coefficients: for a curve that is solved in linear time,
const MAX_CHAIN: usize = 100_000;
/// and for any other fit, whose active rows are factored densely.
const MAX_DENSE: usize = 5000;
/// An interval is split when the error on it passes this share of the tolerance.
const MARKED_SHARE: f64 = 0.5;
/// A round that leaves more than this share of the error has split the wrong intervals, as an
/// error can show far from the knots that cause it. The next round splits all.
const SLOW_PROGRESS: f64 = 0.8;
/// Halving an interval this often would leave knots that double precision cannot tell apart.
const MAX_ROUNDS: usize = 40;

/// A fit that meets a tolerance.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Refined {
    /// The fit.
    pub fit: Fit,
    /// Its [estimated discretisation error](Fit::discretisation_error).
    pub error: f64,
}

impl Fit {
    /// An estimate of sup |fit − limit| in the units of the values, where the limit is the fit with
    /// the same parameters and shape on ever finer knots. `data` are those that were fitted.
    ///
    /// It says whether the knots are enough, not how near the fit is to the truth. It costs a fit
    /// on finer knots. Inputs that MaxMod left out stay out.
    pub fn discretisation_error(&self, data: &Data) -> Result<f64, Error> {
        check_portable(self.constraints())?;
        Ok(ErrorEstimate::of(
            self,
            &Refit::of(self, self.constraints(), data)?,
            &Auto,
            &Observer::default(),
        )?
        .error)
    }
}

/// A fit of `data` with the knots that a tolerance needs, or with its error estimated, if the settings
/// ask for either.
#[doc(hidden)]
pub fn as_asked(design: &Design, mut fit: Fit, data: &Data) -> Result<Fit, Error> {
    if let Some(tolerance) = design.tolerance {
        return Ok(refine(design, &fit, data, tolerance)?.fit);
    } else if design.estimate_error {
        fit.record.discretisation_error = Some(fit.discretisation_error(data)?);
    }
    Ok(fit)
}

/// Adds knots to a fit of `data` until its estimated error is at most `tolerance`. The settings
/// give only the solver and the callback.
#[doc(hidden)]
pub fn refine(design: &Design, fit: &Fit, data: &Data, tolerance: f64) -> Result<Refined, Error> {
    check_tolerance(tolerance)?;
    check_portable(fit.constraints())?;
    let (refit, solver, observer) =
        (Refit::of(fit, fit.constraints(), data)?, design.backend(), design.observer());
    let is_chain = data.inputs() == 1 && fit.parameters().kernel.build()?.markov().is_some();
    let limit = if is_chain { MAX_CHAIN } else { MAX_DENSE };
    let mut estimate = ErrorEstimate::of(fit, &refit, solver, observer)?;
    let (mut current, mut before) = (fit.clone(), f64::INFINITY);
    let mut best = (estimate.error, fit.space().size());
    for round in 0..MAX_ROUNDS {
        observer.report(Task::Refining, round, None)?;
        if estimate.error <= tolerance {
            current.record.discretisation_error = Some(estimate.error);
            return Ok(Refined { fit: current, error: estimate.error });
        }
        let is_slow = estimate.error > SLOW_PROGRESS * before;
        let allowed = MARKED_SHARE * tolerance / fit.space().blocks().len() as f64;
        let allowed = if is_slow { 0.0 } else { allowed };
        let finer = if fit.parameters().axes.is_empty() {
            let split = estimate.split(current.space(), allowed);
            let Some(space) = split.filter(|space| space.size() <= limit) else { break };
            refit.fit(&space, solver, observer)
        } else {
            let is_marked = Vec::from_iter(estimate.profiles.iter().map(|own| own[0] >= allowed));
            sums::halved(&current, &refit, &is_marked, solver, observer)
        };
        let next = finer
            .and_then(|finer| Ok((ErrorEstimate::of(&finer, &refit, solver, observer)?, finer)));
        before = estimate.error;
        (estimate, current) = match next {
            Ok(next) => next,
            Err(failure) if is_past_limits(&failure) => break,
            Err(failure) => return Err(failure.into()),
        };
        if estimate.error < best.0 {
            best = (estimate.error, current.space().size());
        }
    }
    Err(Error::OutOfReach { tolerance, reached: best.0, coefficients: best.1 })
}

#[doc(hidden)]
pub fn check_tolerance(tolerance: f64) -> Result<(), Error> {
    if tolerance > 0.0 && tolerance.is_finite() { Ok(()) } else { Err(Error::Tolerance(tolerance)) }
}

fn is_past_limits(failure: &shapefit_common::Error) -> bool {
    use shapefit_common::Error::{Basis, Solver, TooLarge};
    is_numerical(failure)
        || matches!(
            failure,
            TooLarge { .. } | Basis(_) | Solver(shapefit_qp::Error::TooLarge { .. })
        )
}

struct ErrorEstimate {
    error: f64,
    /// For each input, the largest error of its term over each interval. Where terms have priors of
    /// their own, it holds one error for each block.
    profiles: Vec<Vec<f64>>,
}

impl ErrorEstimate {
    /// With errors that fall as hᵠ, a reference on intervals split in m parts shows the share
    /// 1 − m⁻ᵠ of the fit's error.
    fn of(
        fit: &Fit,
        refit: &Refit,
        solver: &dyn Solver,
        observer: &Observer,
    ) -> Result<Self, shapefit_common::Error> {
        if !fit.parameters().axes.is_empty() {
            let halved = |all| {
                sums::halved(fit, refit, &vec![all; fit.space().blocks().len()], solver, observer)
            };
            let reweighted = fit.ensemble.weighs().then(|| halved(false)).transpose()?;
            let (whole, each) =
                sums::gaps(reweighted.as_ref().unwrap_or(fit), &halved(true)?, refit);
            let shown = 1.0 - MOST_HIDDEN;
            return Ok(Self {
                error: whole / shown,
                profiles: each.iter().map(|own| vec![own / shown]).collect(),
            });
        }
        let (space, parts) = (fit.space(), parts(fit.space()));
        // Weights that follow the level differ a little from the fit's own, which is no error of the knots.
        let reweighted =
            fit.ensemble.law.map(|_| refit.fit(space, solver, observer)).transpose()?;
        let fit = reweighted.as_ref().unwrap_or(fit);
        let reference = refit.fit(&subdivided(space, parts)?, solver, observer)?;
        let hidden = (parts as f64).powf(-order(&fit.parameters().kernel)?);
        let shown = 1.0 - hidden.min(MOST_HIDDEN);
        let mut profiles: Vec<Vec<f64>> =
            space.axes().map(|axis| vec![0.0; axis.knots().intervals()]).collect();
        let mut gaps = Vec::new();
        for (index, block) in reference.space().blocks().iter().enumerate() {
            let points: Vec<&[f64]> = block.tensor().axes().iter().map(probes).collect();
            let [coarse, fine] = [fit, &reference].map(|fit| on_grid(fit.spline(), index, &points));
            let gap: Vec<f64> = coarse.iter().zip(fine).map(|(a, b)| (a - b) / shown).collect();
            gaps.push((extent(gap.iter().copied()), gap));
        }
        // Terms share no input, so their extremes add up. Their levels count only together.
        let [low, high] = [0, 1].map(|side| gaps.iter().map(|gap| gap.0[side]).sum::<f64>());
        let level = low.midpoint(high) / gaps.len() as f64;
        for (block, ([least, most], gap)) in reference.space().blocks().iter().zip(&gaps) {
            let (shift, mut stride) = (level - least.midpoint(*most), gap.len());
            for (&input, axis) in block.inputs().iter().zip(block.tensor().axes()) {
                let (profile, count) = (&mut profiles[input], probes(axis).len());
                stride /= count;
                for (index, gap) in gap.iter().enumerate() {
                    let position = index / stride % count;
                    for interval in [position.saturating_sub(1), position].map(|p| p / parts) {
                        if let Some(worst) = profile.get_mut(interval) {
                            *worst = worst.max((gap + shift).abs());
                        }
                    }
                }
            }
        }
        Ok(Self { error: high.max(-low), profiles })
    }

    /// The space with every interval halved whose error is at least `allowed`.
    fn split(&self, space: &Space, allowed: f64) -> Option<Space> {
        let halved = |(axis, profile): (&Axis, &Vec<f64>)| {
            if axis.degree() == 0 {
                return Some(axis.clone());
            }
            let marked =
                axis.knots().as_slice().windows(2).zip(profile).filter(|e| *e.1 >= allowed);
            let middles = marked.map(|(pair, _)| pair[0].midpoint(pair[1]));
            Axis::new(axis.knots().with(middles).ok()?, axis.degree()).ok()
        };
        let axes: Option<Vec<Axis>> = space.axes().zip(&self.profiles).map(halved).collect();
        space.with_axes(&axes?).ok()
    }
}

/// Where fits are compared along an axis of the reference.
fn probes(axis: &Axis) -> &[f64] {
    if axis.degree() == 0 { &axis.knots().as_slice()[..1] } else { axis.knots().as_slice() }
}

fn subdivided(space: &Space, parts: usize) -> Result<Space, shapefit_basis::Error> {
    let finer = |axis: &Axis| match axis.degree() {
        0 => Ok(axis.clone()),
        degree => Axis::new(axis.knots().subdivided(parts)?, degree),
    };
    space.with_axes(&space.axes().map(finer).collect::<Result<Vec<_>, _>>()?)
}

/// Into how many parts the reference splits each interval.
fn parts(space: &Space) -> usize {
    if space.inputs() == 1 {
        return (CURVE_REFERENCE / space.axis(0).knots().intervals()).max(LEAST_CURVE_PARTS);
    }
    let fits = |&parts: &usize| subdivided(space, parts).is_ok_and(|s| s.size() <= GRID_REFERENCE);
    (3..=MOST_GRID_PARTS).rev().find(fits).unwrap_or(2)
}

/// q. A Matérn kernel has a cusp |d|²ᵛ at each datum, and no degree does better than h², as
/// coefficients stand for values at their nodes.
fn order(kernel: &KernelKind) -> Result<f64, shapefit_common::Error> {
    Ok(match kernel {
        KernelKind::Matern(order) => (2.0 * order).min(2.0),
        KernelKind::Gaussian | KernelKind::Cubic => 2.0,
        custom => custom.build()?.holder().map_or(1.0, |holder| holder.exponent),
    })
}
