//! The range and the variance of correlated errors, for a curve or a surface.
//!
//! They are found together with a prior, by the restricted likelihood on a coarse basis. The fit then makes
//! its choices with both known. If it shows what the coarse basis missed, they are found again on its own.

use super::knots::for_several_inputs;
use crate::likelihood::{GridLikelihood, Ranges};
use shapefit_basis::{Axis, Space};
use shapefit_common::search::{CLEARLY, Estimate, Likelihood};
use shapefit_common::{Data, Error, Parameters, Series};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::{coarsened, distinct, on_knots, spread, thinned};
use shapefit_engine::problem::diagnose::is_numerical;
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::{Design, Fit, review};
use std::sync::Arc;

/// The coarse basis has so many knots for a curve, or coefficients for a surface.
const COARSE: [usize; 2] = [24, 150];
/// Long errors that leave the rows worth fewer independent ones than so many for each of its knots are in doubt.
const DOUBTFUL: usize = 4;
/// Ranges whose logarithms are this near call for much the same prior.
const SAME_PRIOR: f64 = 0.5;
/// Rows that lie so many ranges apart are all but independent.
const APART: f64 = 5.0;
/// Of longer data, the range is found from so many rows or the second number's part of them,
const SAMPLE: [usize; 2] = [2000, 64];
/// which lie in runs of this many neighbours.
const RUN: usize = 200;
/// The range and the prior are found in turn, and so are both and the fit, at most this often.
const ROUNDS: usize = 4;

#[derive(Clone, Copy)]
struct Errors {
    range: f64,
    noise: f64,
    /// −2 ln L.
    cost: f64,
}

type Fitter<'a> = dyn Fn(&Design, &Data) -> Result<Fit, Error> + 'a;

struct Search<'a> {
    plan: &'a GridPlan<'a>,
    /// All the rows, and their order.
    data: &'a Data,
    order: &'a Arc<Series>,
    /// The same for those that the errors are found from.
    rows: &'a Data,
    series: &'a Series,
    fit: &'a Fitter<'a>,
}

/// Rows in the order of their series, on a basis.
struct Evidence<'a> {
    plan: &'a GridPlan<'a>,
    rows: &'a Data,
    series: Series,
    ranges: Ranges,
    space: Space,
}

pub(super) fn fit(
    plan: &GridPlan,
    data: &Data,
    order: &Arc<Series>,
    fit_known: impl Fn(&Design, &Data) -> Result<Fit, Error>,
) -> Result<Fit, Error> {
    let (design, rows) = (plan.design, sample(data, order));
    let series = &Series::new(&rows, rows.used().collect(), order.input, []);
    let coarse = match rows.inputs() {
        1 => {
            let places = spread(&distinct(&rows, 0), COARSE[0]);
            on_knots(&plan.frame, vec![thinned(plan.frame.axis(0).knots(), places)?], 3)?
        }
        _ => plan.on_knots(for_several_inputs(&plan.frame, &plan.given, &rows, &[], false)?)?,
    };
    let search = Search { plan, data, rows: &rows, series, order, fit: &fit_known };
    let (mut best, errors) =
        search.from(Evidence::new(plan, (&rows, series), &coarse, f64::INFINITY)?.with_prior()?)?;
    // A step or a wiggle that the coarse basis lacks passes for errors of a long range.
    let is_long = errors.range > Ranges::of(series).first * SAME_PRIOR.exp();
    if is_long && order.shares(errors.range).iter().sum::<f64>() < (DOUBTFUL * COARSE[0]) as f64 {
        let mut free = Design { correlation: None, constraints: Vec::new(), ..design.clone() };
        free.hooks.is_draft = true;
        let other = match fit_known(&free, &rows) {
            Err(failure) if is_numerical(&failure) => None,
            fit => Some(search.after(&fit?, errors.range)?.0),
        };
        if let Some(other) = other.filter(|own| own.cost + CLEARLY < errors.cost) {
            let (fit, other) = search.from(other)?;
            best = if other.cost + CLEARLY < errors.cost { fit } else { best };
        }
    }
    best.record.estimated.noise = plan.unknowns.noise;
    Ok(best)
}

impl Search<'_> {
    /// Fits under some errors, and again for as long as the fit shows clearly better ones.
    fn from(&self, mut errors: Errors) -> Result<(Fit, Errors), Error> {
        for round in 1.. {
            let mut known = Design { noise: Some(errors.noise), ..self.plan.design.clone() };
            known.hooks.is_noise_found = true;
            let fit =
                (self.fit)(&known, &self.data.under(Some(&self.order.with_range(errors.range))))?;
            let (better, cost) = self.after(&fit, errors.range)?;
            if cost - better.cost < CLEARLY || round == ROUNDS {
                return Ok((fit, Errors { cost, ..errors }));
            }
            errors = better;
        }
        unreachable!("the last round returns")
    }

    /// [`Evidence::under`] the basis and the prior of a fit.
    fn after(&self, fit: &Fit, range: f64) -> Result<(Errors, f64), Error> {
        let weighted = review::under_law(fit, self.rows);
        let rows = (weighted.as_ref().unwrap_or(self.rows), self.series);
        Evidence::new(self.plan, rows, fit.space(), range)?.under(fit.parameters(), range)
    }
}

fn sample(data: &Data, series: &Series) -> Data {
    let count = series.rows.len();
    let runs = Vec::from_iter(series.rows.chunks(RUN));
    let taken = spread(&runs, SAMPLE[0].max(count / SAMPLE[1]).div_ceil(RUN));
    data.part(&taken.concat(), data.inputs())
}

impl<'a> Evidence<'a> {
    /// The likelihood runs along a chain if no knot of a curve parts two correlated neighbours. So a knot
    /// moves to the next row, unless its gap is so much longer than `range` that the series can end there.
    fn new(
        plan: &'a GridPlan,
        (rows, series): (&'a Data, &Series),
        space: &Space,
        range: f64,
    ) -> Result<Self, Error> {
        let (ranges, mut series) = (Ranges::of(series), series.clone());
        if rows.inputs() > 1 {
            let space = coarsened(space, COARSE[0], COARSE[1])?;
            return Ok(Self { plan, rows, series, ranges, space });
        }
        let (axis, places) = (space.axis(0), rows.points());
        let moved = |&knot: &f64| {
            let next = places.partition_point(|&x| x < knot);
            let gap = series.gaps.get_mut(next)?;
            if *gap < APART * range || places[next] == knot {
                return Some(places[next]);
            }
            *gap = f64::INFINITY;
            Some(knot)
        };
        let knots = thinned(axis.knots(), axis.knots().as_slice().iter().filter_map(moved))?;
        let space = space.with_axes(&[Axis::new(knots, axis.degree())?])?;
        Ok(Self { plan, rows, series, ranges, space })
    }

    fn likelihood(&self, given: &Parameters, range: f64) -> Result<GridLikelihood, Error> {
        let observations =
            Observations::of_series(self.rows, (&self.series, range), &self.space, given.trend)?;
        GridLikelihood::of_observations(&self.space, given, observations)
    }

    /// The likeliest errors, with a prior that is estimated too.
    fn with_prior(&self) -> Result<Errors, Error> {
        let GridPlan { given, unknowns, design, .. } = self.plan;
        let mut errors =
            Errors { range: self.ranges.first, noise: given.noise, cost: f64::INFINITY };
        let mut estimate = Estimate::given(given);
        for _ in 0..ROUNDS {
            let (likelihood, last) = (self.likelihood(given, errors.range)?, errors.range);
            estimate = estimate.again(&likelihood, given, *unknowns, design.observer())?;
            errors = self.under(&estimate.parameters, last)?.0;
            if (errors.range / last).ln().abs() < SAME_PRIOR {
                break;
            }
        }
        Ok(errors)
    }

    /// The likeliest errors under a prior, and −2 ln L under its own noise and this range.
    fn under(&self, parameters: &Parameters, range: f64) -> Result<(Errors, f64), Error> {
        let log_weights: f64 = self.rows.weights().into_iter().flatten().map(|own| own.ln()).sum();
        // It gives the cost, that at the best noise if the noise is open, and the factor that leads there.
        let costs = |range: f64| {
            let likelihood = self.likelihood(parameters, range)?;
            let parts = likelihood.parts(parameters).ok_or(shapefit_qp::Error::Precision)?;
            let fixed = likelihood.comparable(parts.log_determinant)
                - self.series.log_precision(range)
                - log_weights;
            let freedom = likelihood.sizes(parameters, true).freedom.max(1.0);
            let factor = Some(parts.quadratic / freedom)
                .filter(|own| self.plan.unknowns.noise && *own > f64::EPSILON)
                .unwrap_or(1.0);
            let cost = |factor: f64| fixed + freedom * factor.ln() + parts.quadratic / factor;
            Ok::<_, Error>([cost(1.0), cost(factor), factor])
        };
        let [own, at_range, _] = costs(range)?;
        let is_known = |other: f64| (other / range - 1.0).abs() < 1e-9;
        let cost = |other: f64| Ok(if is_known(other) { at_range } else { costs(other)?[1] });
        let best = self.ranges.best(range, cost)?;
        let [_, least, factor] = costs(best)?;
        Ok((Errors { range: best, noise: factor * parameters.noise, cost: least }, own))
    }
}
