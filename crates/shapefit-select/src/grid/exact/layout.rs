//! The first knots and degrees of one grid through exact data.

use super::order::Order;
use super::separate::separated;
use super::table::Table;
use crate::grid::knots::{blended, with_regions};
use shapefit_basis::{Axis, Space};
use shapefit_common::{Data, Error, Parameters};
use shapefit_constraints::Quantity;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::{distinct, spaced, subdivided, thinned};
use shapefit_qp::MAX_INTERIOR_UNKNOWNS;

/// The least coefficients that a grid of two inputs is given, and one of more.
const LEAST_BUDGETS: [usize; 2] = [529, 1331];
/// The coefficients for each row that a grid is given, and that it can do with.
const PER_ROW: [usize; 2] = [8, 3];
/// On this many coefficients a solve takes seconds, however many rows bind.
const QUICK_SIZE: usize = 1800;
/// Knots between rows may take a grid this far past its budget, or up to `QUICK_SIZE`.
const ALLOWED_GROWTH: f64 = 1.25;
/// No more are added to a grid of this size.
const MAX_SEPARATED: usize = 100_000;
/// To make room for them, the budget is divided by these in turn.
const BUDGET_CUTS: [usize; 3] = [1, 2, 4];
/// An input's share of the knots follows this power of the length scales in its domain.
const ROUGHNESS_POWER: f64 = 0.5;
/// Every input has this many coefficients, and so can bend, before any has more.
const BENDING_SIZE: usize = 3;
/// The smallest grid on which all of eight inputs can bend.
const MAX_BENDING_GRID: usize = 6561;
/// The most parts of an interval between two levels of a table. More add nothing to a cubic.
const MAX_PARTS: usize = 4;
/// Lines of a grid closer than this share of an even interval cost more digits than they give freedom.
const LINE_GAP: f64 = 0.02;

/// The grid to try first, under these estimated parameters. It has the highest degree and then the
/// most knots that leave room for the knots which flat rows need.
pub(in crate::grid) fn first_space(
    plan: &GridPlan,
    parameters: &Parameters,
    data: &Data,
) -> Result<Space, Error> {
    let layout = Layout::new(plan, parameters, data);
    let pairs = Order::new(&plan.frame, data, &plan.design.constraints).around_flat_rows();
    let budget = layout.budget();
    let room = layout.even(3, budget)?.size().max(budget);
    let room = QUICK_SIZE.max((ALLOWED_GROWTH * room as f64) as usize);
    let degrees = layout.degrees();
    let lowest = *degrees.start();
    let full = degrees.rev().flat_map(|degree| BUDGET_CUTS.map(|cut| (degree, budget / cut, true)));
    let sparing = BUDGET_CUTS.map(|cut| (lowest, budget / cut, false));
    for (degree, budget, is_full) in full.chain([(lowest, 0, true)]).chain(sparing) {
        let needed = |axis: &Axis| if is_full { axis.degree() } else { 1 };
        let space = separated(&layout.even(degree, budget)?, &pairs, needed, room)?;
        if space.size() <= room {
            return Ok(space);
        }
    }
    smallest_space(plan, data)
}

/// A grid for a fit without the shape, before the parameters are known.
pub(in crate::grid) fn pilot_space(
    plan: &GridPlan,
    given: &Parameters,
    data: &Data,
) -> Result<Space, Error> {
    let layout = Layout::new(plan, given, data);
    layout.even(*layout.degrees().end(), layout.budget())
}

/// The grid of the lowest degree with no knots but those that flat rows need.
pub(super) fn smallest_space(plan: &GridPlan, data: &Data) -> Result<Space, Error> {
    let layout = Layout::new(plan, &plan.given, data);
    let pairs = Order::new(&plan.frame, data, &plan.design.constraints).around_flat_rows();
    separated(&layout.even(*layout.degrees().start(), 0)?, &pairs, |_| 1, MAX_SEPARATED)
}

struct Layout<'a> {
    plan: &'a GridPlan<'a>,
    parameters: &'a Parameters,
    data: &'a Data,
    table: Option<Table<'a>>,
}

impl<'a> Layout<'a> {
    fn new(plan: &'a GridPlan, parameters: &'a Parameters, data: &'a Data) -> Self {
        Self { plan, parameters, data, table: Table::of(data) }
    }

    /// The limits on the degree that may be tried.
    fn degrees(&self) -> std::ops::RangeInclusive<usize> {
        let highest = self.plan.frame.axes().map(Axis::degree).max().unwrap_or(1);
        let constraints = &self.plan.design.constraints;
        let has_slopes =
            constraints.iter().any(|c| matches!(c.quantity(), Quantity::DerivativeAt { .. }));
        self.plan.design.degree.unwrap_or(if has_slopes { 2 } else { 1 }).min(highest)..=highest
    }

    /// The coefficients to share among the inputs.
    fn budget(&self) -> usize {
        let [wanted, needed] = PER_ROW.map(|count| count * self.data.values().len());
        let is_cheap = self.plan.design.constraints.is_empty();
        let is_past_help = needed > MAX_INTERIOR_UNKNOWNS && self.table.is_none();
        let for_rows = match is_cheap || is_past_help {
            true => wanted,
            false => wanted.min(QUICK_SIZE).max(needed).min(MAX_INTERIOR_UNKNOWNS),
        };
        let bending = BENDING_SIZE.saturating_pow(self.data.inputs() as u32).min(MAX_BENDING_GRID);
        for_rows.max(bending).max(LEAST_BUDGETS[usize::from(self.data.inputs() > 2)])
    }

    /// A grid of at most this degree, and of about this size unless it must be larger.
    fn even(&self, degree: usize, budget: usize) -> Result<Space, Error> {
        let frame = &self.plan.frame;
        let degrees: Vec<usize> = frame.axes().map(|axis| axis.degree().min(degree)).collect();
        let sizes = self.sizes(&degrees, budget);
        let axis =
            |input: usize| self.axis(input, degrees[input].min(sizes[input] - 1), sizes[input]);
        Ok(frame.with_axes(&(0..frame.inputs()).map(axis).collect::<Result<Vec<_>, _>>()?)?)
    }

    /// The coefficients of each input. Each next step goes to the input that is coarsest for its length
    /// scale. On a table a step splits every interval between two levels once more.
    fn sizes(&self, degrees: &[usize], budget: usize) -> Vec<usize> {
        let is_degree_open = self.plan.design.degree.is_none();
        let (mut sizes, mut steps, mut most, mut roughness) = (vec![], vec![], vec![], vec![]);
        for (input, (axis, &degree)) in self.plan.frame.axes().zip(degrees).enumerate() {
            let (size, step) =
                match self.table.as_ref().map(|table| table.levels[input].len().max(2) - 1) {
                    // More knots would only let the kernel bend the chords.
                    Some(intervals) if degree == 1 && is_degree_open => (intervals + 1, 0),
                    Some(intervals) => (intervals + degree, intervals),
                    None => (degree.min(*self.degrees().start()) + 1, 1),
                };
            sizes.push(size);
            steps.push(step);
            most.push(if self.table.is_some() {
                size + (MAX_PARTS - 1) * step
            } else {
                usize::MAX
            });
            let span = self.parameters.scale(input).at(axis.knots().span());
            let length = self.parameters.length_scales.get(input).unwrap_or(&span);
            roughness.push((span / length).powf(ROUGHNESS_POWER));
        }
        loop {
            let total: f64 = sizes.iter().map(|&size| size as f64).product();
            let fits = |&k: &usize| {
                sizes[k] < most[k]
                    && total * (sizes[k] + steps[k]) as f64 <= (budget * sizes[k]) as f64
            };
            let need = |k: usize| (sizes[k] < BENDING_SIZE, roughness[k] / sizes[k] as f64);
            let coarser = |best: usize, k: usize| {
                let (own, (is_straight, width)) = (need(k), need(best));
                // The margin keeps rounding from deciding between inputs that are alike.
                if own > (is_straight, width * (1.0 + 1e-6)) { k } else { best }
            };
            let Some(input) = (0..sizes.len()).filter(fits).reduce(coarser) else { return sizes };
            sizes[input] += steps[input];
        }
    }

    fn axis(&self, input: usize, degree: usize, size: usize) -> Result<Axis, Error> {
        let (ends, scale) = (self.plan.frame.axis(input).knots(), self.parameters.scale(input));
        let (values, intervals) = (thinned(ends, distinct(self.data, input))?, size - degree);
        let positions = if let Some(table) = &self.table {
            let parts = intervals / (table.levels[input].len().max(2) - 1);
            subdivided(&values, scale, parts)?.as_slice().to_vec()
        } else if values.intervals() <= intervals {
            // A few levels keep their own lines, so that ties along them stay apart.
            let least = LINE_GAP * values.span() / intervals as f64;
            let lines = spaced(&values, values.as_slice().to_vec(), least)?;
            subdivided(&lines, scale, intervals / lines.intervals())?.as_slice().to_vec()
        } else {
            blended(&values, scale, intervals)
        };
        Ok(Axis::new(with_regions(ends, positions, &self.plan.design.constraints, input)?, degree)?)
    }
}
