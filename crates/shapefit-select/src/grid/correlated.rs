//! The range and the variance of correlated errors, for a curve or a surface.
//!
//! They are found together with a prior, by the restricted likelihood on a coarse basis. The fit then makes
//! its choices with both known. If it shows what the coarse basis missed, they are found again on its own.

use super::knots::for_several_inputs;
use crate::likelihood::{GridLikelihood, Ranges, SAME_RANGE};
use shapefit_basis::{Axis, Space};
use shapefit_common::search::{CLEARLY, Estimate, Likelihood};
use shapefit_common::{Data, Error, Parameters, Series};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::{coarsened, distinct, on_knots, spread, thinned};
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::{Design, Fit, review};

/// The coarse basis has so many knots for a curve, or coefficients for a surface.
const COARSE: [usize; 2] = [24, 150];
/// Of longer data, the range is found from so many rows or the second number's part of them,
const SAMPLE: [usize; 2] = [2000, 16];
/// which lie in runs of this many neighbours.
const RUN: usize = 200;
/// The range and the prior are found in turn, and so are both and the fit, at most this often.
const ROUNDS: usize = 4;

#[derive(Clone, Copy)]
struct Errors {
    range: f64,
    noise: f64,
}

/// Rows in the order of their series, on a basis.
struct Evidence<'a> {
    plan: &'a GridPlan<'a>,
    rows: &'a Data,
    series: &'a Series,
    space: Space,
}

pub(super) fn fit(
    plan: &GridPlan,
    data: &Data,
    series: &Series,
    fit_known: impl Fn(&Design, &Data) -> Result<Fit, Error>,
) -> Result<Fit, Error> {
    let (design, rows) = (plan.design, sample(data, series));
    let series = &Series::new(&rows, rows.used().collect(), series.input, []);
    let coarse = match rows.inputs() {
        1 => {
            let places = spread(&distinct(&rows, 0), COARSE[0]);
            on_knots(&plan.frame, vec![thinned(plan.frame.axis(0).knots(), places)?], 3)?
        }
        _ => plan.on_knots(for_several_inputs(&plan.frame, &plan.given, &rows, &[], false)?)?,
    };
    let mut errors = Evidence::new(plan, &rows, series, &coarse)?.with_prior()?;
    for round in 1.. {
        let mut known = Design { noise: Some(errors.noise), ..design.clone() };
        known.hooks.is_noise_found = true;
        let mut fit = fit_known(&known, &data.under(Some(&series.with_range(errors.range))))?;
        let weighted = review::under_law(&fit, &rows);
        let evidence =
            Evidence::new(plan, weighted.as_ref().unwrap_or(&rows), series, fit.space())?;
        let (better, gain) = evidence.under(fit.parameters(), errors.range)?;
        if gain < CLEARLY || round == ROUNDS {
            fit.record.estimated.noise = plan.unknowns.noise;
            return Ok(fit);
        }
        errors = better;
    }
    unreachable!("the last round returns")
}

fn sample(data: &Data, series: &Series) -> Data {
    let count = series.rows.len();
    let runs = Vec::from_iter(series.rows.chunks(RUN));
    let taken = spread(&runs, SAMPLE[0].max(count / SAMPLE[1]).div_ceil(RUN));
    data.part(&taken.concat(), data.inputs())
}

impl<'a> Evidence<'a> {
    /// A curve's knots move to the rows. No two neighbours then have a knot between them, and the
    /// likelihood runs along a chain.
    fn new(
        plan: &'a GridPlan,
        rows: &'a Data,
        series: &'a Series,
        space: &Space,
    ) -> Result<Self, Error> {
        if rows.inputs() > 1 {
            return Ok(Self { plan, rows, series, space: coarsened(space, COARSE[0], COARSE[1])? });
        }
        let (axis, places) = (space.axis(0), rows.points());
        let next = |&knot: &f64| places.get(places.partition_point(|&x| x < knot)).copied();
        let knots = thinned(axis.knots(), axis.knots().as_slice().iter().filter_map(next))?;
        Ok(Self {
            plan,
            rows,
            series,
            space: space.with_axes(&[Axis::new(knots, axis.degree())?])?,
        })
    }

    fn likelihood(&self, given: &Parameters, range: f64) -> Result<GridLikelihood, Error> {
        let observations =
            Observations::of_series(self.rows, (self.series, range), &self.space, given.trend)?;
        GridLikelihood::of_observations(&self.space, given, observations)
    }

    /// The likeliest errors, with a prior that is estimated too.
    fn with_prior(&self) -> Result<Errors, Error> {
        let GridPlan { given, unknowns, design, .. } = self.plan;
        let mut errors = Errors { range: Ranges::of(self.series).first, noise: given.noise };
        let mut estimate = Estimate::given(given);
        for _ in 0..ROUNDS {
            let (likelihood, last) = (self.likelihood(given, errors.range)?, errors.range);
            estimate = estimate.again(&likelihood, given, *unknowns, design.observer())?;
            errors = self.under(&estimate.parameters, last)?.0;
            if (errors.range / last).ln().abs() < SAME_RANGE {
                break;
            }
        }
        Ok(errors)
    }

    /// The likeliest errors under a prior, and by how much they lower −2 ln L from its noise and this range.
    fn under(&self, parameters: &Parameters, range: f64) -> Result<(Errors, f64), Error> {
        // It gives the cost, that at the best noise if the noise is open, and the factor that leads there.
        let costs = |range: f64| {
            let likelihood = self.likelihood(parameters, range)?;
            let parts = likelihood.parts(parameters).ok_or(shapefit_qp::Error::Precision)?;
            let innovations = self.series.innovations(range, |row| self.rows.weight(row));
            let fixed = likelihood.comparable(parts.log_determinant)
                - innovations.map(|own| own.weight.ln()).sum::<f64>();
            let freedom = likelihood.sizes(parameters, true).freedom.max(1.0);
            let factor = Some(parts.quadratic / freedom)
                .filter(|own| self.plan.unknowns.noise && *own > f64::EPSILON)
                .unwrap_or(1.0);
            let cost = |factor: f64| fixed + freedom * factor.ln() + parts.quadratic / factor;
            Ok::<_, Error>([cost(1.0), cost(factor), factor])
        };
        let best = Ranges::of(self.series).best(range, |own| Ok(costs(own)?[1]))?;
        let [_, least, factor] = costs(best)?;
        Ok((Errors { range: best, noise: factor * parameters.noise }, costs(range)?[0] - least))
    }
}
