//! The knots and degrees of an emulator's grid.
//!
//! Splines along an input can hold only a part of what the process predicts. Each next coefficient goes to
//! the input where it saves most of the rest, until that is small beside the emulator's own error.

use super::order::Order;
use super::separate::separated;
use super::table::Table;
use crate::grid::knots::{blended, with_regions};
use crate::likelihood::{Process, exact_slope};
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Knots, Space};
use shapefit_common::{Data, Error, Parameters};
use shapefit_constraints::Quantity;
use shapefit_engine::Design;
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::{distinct, spaced, subdivided, thinned};
use shapefit_engine::problem::{prior, runs};
use shapefit_qp::dense::{add_product, dot, pivoted_root_of, product, view};
use std::ops::Range;

/// The most coefficients that a grid is given for its accuracy, or for the knots between flat rows.
pub(super) const MAX_SIZE: usize = 120_000;
/// It is given so many for its accuracy, or twice three to the number of inputs if that is more.
pub(super) const USUAL_SIZE: usize = 30_000;
/// A shape holds the coefficients, which lie off the spline by the square of their spacing. Where it binds,
/// a grid needs this many along each input,
const ROOMY_AXIS: usize = 10;
/// up to this many in all, and for each row. Fewer leave a shape so little room that a solve takes longer.
const ROOMY_SIZE: usize = 10_000;
const ROOMY_PER_ROW: usize = 200;
/// On this many a solve takes a second or two, however many rows bind.
pub(super) const QUICK_SIZE: usize = 1800;
/// So many cost nothing, and leave a shape room to bind where it must.
const LEAST_SIZE: usize = 600;
/// The coefficients for each exact row that a grid is given, and that it can do with.
const PER_ROW: [usize; 2] = [8, 3];
/// The variance that the splines may lose, as a share of the squared left-out error.
const LOST_SHARE: f64 = 0.04;
/// The loss is measured at this many places along an input, which has at most half as many coefficients
/// unless the rows need more.
const PROBES: usize = 96;
/// To make room for the knots between flat rows, the budget is divided by these in turn.
const BUDGET_CUTS: [usize; 3] = [1, 2, 4];
/// The most parts of an interval between two levels of a table. More add nothing to a cubic.
const MAX_PARTS: usize = 4;
/// Lines of a grid closer than this share of an even interval cost more digits than they give freedom.
const LINE_GAP: f64 = 0.02;

pub(super) struct Layout<'a> {
    plan: &'a GridPlan<'a>,
    parameters: &'a Parameters,
    data: &'a Data,
    /// The highest degree of each input.
    degrees: &'a [usize],
    table: Option<Table<'a>>,
    profiles: Vec<Profile>,
    /// The emulator's mean squared error.
    square: f64,
}

/// What the splines of one input have to hold.
struct Profile {
    /// The distinct values of the input.
    values: Knots,
    probes: Vec<f64>,
    /// Functions at the probes, a column for each. Their squares add up to a variance.
    root: DMatrix<f64>,
}

impl Profile {
    /// That of the prior.
    fn new(
        plan: &GridPlan,
        parameters: &Parameters,
        data: &Data,
        input: usize,
    ) -> Result<Self, Error> {
        let (ends, scale) = (plan.frame.axis(input).knots(), parameters.scale(input));
        let values = thinned(ends, distinct(data, input))?;
        let probes =
            [vec![ends.start()], blended(&values, scale, PROBES - 1), vec![ends.end()]].concat();
        let nodes = Vec::from_iter(probes.iter().map(|x| scale.at(x - ends.start())));
        let gram =
            prior::gram(&*parameters.kernel.build()?, &nodes, parameters.length_scales[input]);
        Ok(Self { values, probes, root: pivoted_root_of(&gram, 8.0 * f64::EPSILON).1 })
    }

    /// The mean variance at the probes that is left when the functions are projected on an axis's splines.
    /// Past the probes' own resolution it goes on falling as that of a rough function does.
    fn lost(&self, axis: &Axis, coarser: f64) -> f64 {
        if 2 * axis.size() > self.probes.len() {
            return coarser * (1.0 - 1.0 / axis.size() as f64);
        }
        let basis = runs::on_axis(axis, self.probes.iter().map(|&x| (x, 0))).transpose().qr().q();
        let held =
            product(view(&basis), view(&product(view(&basis).transpose(), view(&self.root))));
        ((&self.root - held).norm_squared() / self.probes.len() as f64)
            .max(f64::EPSILON.powi(2) * self.root.norm_squared())
    }
}

pub(super) fn is_curved(design: &Design) -> bool {
    design.constraints.iter().any(|own| *own.quantity() == Quantity::Curvature)
}

/// The rows that a grid must meet exactly.
fn conditions(plan: &GridPlan, data: &Data) -> usize {
    let slopes = plan.design.constraints.iter().filter_map(exact_slope).count();
    usize::from(plan.design.interpolates()) * data.values().len() + slopes
}

impl<'a> Layout<'a> {
    pub(super) fn new(
        plan: &'a GridPlan,
        parameters: &'a Parameters,
        data: &'a Data,
        degrees: &'a [usize],
    ) -> Result<Self, Error> {
        let table = Table::of(data).filter(|_| plan.design.interpolates());
        let profiles = (0..data.inputs()).map(|input| Profile::new(plan, parameters, data, input));
        let profiles = profiles.collect::<Result<_, _>>()?;
        Ok(Self { plan, parameters, data, degrees, table, profiles, square: 0.0 })
    }

    /// Makes the splines hold what a process predicts, and functions of its prior as large as its errors.
    pub(super) fn following(mut self, process: &Process) -> Self {
        // More rows than the process has seen leave smaller errors.
        let errors = process.left_out().unwrap_or_default();
        self.square = dot(&errors, &errors) / self.data.values().len() as f64;
        for (input, profile) in self.profiles.iter_mut().enumerate() {
            let start = self.plan.frame.axis(input).knots().start();
            let offsets = Vec::from_iter(profile.probes.iter().map(|x| x - start));
            let Some(lines) = process.lines(input, &offsets) else { continue };
            let mut lines = &lines / (lines.ncols() as f64).sqrt();
            lines.column_iter_mut().for_each(|mut line| line.add_scalar_mut(-line.mean()));
            let mut gram = product(view(&lines), view(&lines).transpose());
            add_product(
                &mut gram,
                self.square,
                view(&profile.root),
                view(&profile.root).transpose(),
            );
            profile.root = pivoted_root_of(&gram, 8.0 * f64::EPSILON).1;
        }
        self
    }

    /// The least and the most coefficients to try first.
    pub(super) fn usual_sizes(plan: &GridPlan, data: &Data) -> Range<usize> {
        let inputs = plan.frame.inputs();
        let least = ROOMY_AXIS.saturating_pow(inputs as u32).min(ROOMY_SIZE);
        let least = least.min(ROOMY_PER_ROW * data.values().len());
        usize::from(!plan.design.constraints.is_empty()) * least
            ..3_usize.saturating_pow(inputs as u32).saturating_mul(2).clamp(USUAL_SIZE, MAX_SIZE)
    }

    /// The variance that a grid cannot hold.
    pub(super) fn lost(&self, space: &Space) -> f64 {
        space.axes().zip(&self.profiles).map(|(axis, profile)| profile.lost(axis, 0.0)).sum()
    }

    /// The size under which a grid is never shrunk to save time.
    pub(super) fn least_budget(plan: &GridPlan, data: &Data) -> usize {
        let per_row = PER_ROW[usize::from(!plan.design.constraints.is_empty())];
        let smallest = (plan.design.degree.unwrap_or(1) + 1).saturating_pow(data.inputs() as u32);
        QUICK_SIZE.max(per_row * conditions(plan, data)).max(smallest)
    }

    /// The grid to try first. It has the highest degree and then
    /// the most knots that leave room for the knots which flat rows need.
    pub(super) fn first(&self, sizes: Range<usize>) -> Result<Space, Error> {
        let (pairs, least) = (self.flat_pairs(), Self::least_budget(self.plan, self.data));
        let highest = self.degrees.iter().copied().max().unwrap_or(1);
        let is_free = self.plan.design.constraints.is_empty();
        let is_roomy = is_free || is_curved(self.plan.design) || pairs.is_empty() && highest == 3;
        let sizes = usize::from(is_roomy) * sizes.start..sizes.end;
        // No grid within reach holds all of a rough function, or is quick under a plateau.
        let mut budget = least.max(if !is_free && (highest < 3 || !pairs.is_empty()) {
            2 * sizes.start
        } else {
            sizes.end
        });
        while budget > least && self.plan.design.backend().check_size(budget).is_err() {
            budget = least.max(budget / 2);
        }
        let (lost, lowest) = (LOST_SHARE * self.square, self.lowest_degree());
        if pairs.is_empty() {
            return self.even(highest, sizes.start.min(budget)..budget, lost);
        }
        let room = self.even(highest, 0..budget, lost)?.size().max(budget);
        let wanted = budget
            .min(sizes.start.max(PER_ROW[0] * conditions(self.plan, self.data)))
            .max(LEAST_SIZE);
        let full = (lowest..=highest)
            .rev()
            .flat_map(|degree| BUDGET_CUTS.map(|cut| (degree, wanted / cut, true)));
        let sparing = BUDGET_CUTS.map(|cut| (lowest, wanted / cut, false));
        for (degree, budget, is_full) in full.chain([(lowest, 0, true)]).chain(sparing) {
            let needed = |axis: &Axis| if is_full { axis.degree() } else { 1 };
            let space = separated(
                &self.even(degree, sizes.start.min(budget)..budget, lost)?,
                &pairs,
                needed,
                room,
            )?;
            if space.size() <= room {
                return Ok(space);
            }
        }
        self.smallest()
    }

    /// The grid of the lowest degree with no knots but those that flat rows need.
    pub(super) fn smallest(&self) -> Result<Space, Error> {
        separated(&self.even(self.lowest_degree(), 0..0, 0.0)?, &self.flat_pairs(), |_| 1, MAX_SIZE)
    }

    fn flat_pairs(&self) -> Vec<super::order::Gaps> {
        let order = Order::new(&self.plan.frame, self.data, &self.plan.design.constraints);
        if self.plan.design.interpolates() { order.around_flat_rows() } else { Vec::new() }
    }

    fn lowest_degree(&self) -> usize {
        let design = self.plan.design;
        let has_slopes = design
            .constraints
            .iter()
            .any(|c| matches!(c.quantity(), Quantity::DerivativeAt { .. }));
        let highest = self.degrees.iter().copied().max().unwrap_or(1);
        design.degree.unwrap_or(if has_slopes { 2 } else { 1 }).min(highest)
    }

    /// A grid of at most this degree that loses no more than this variance, within a budget unless it must
    /// be larger.
    fn even(&self, degree: usize, sizes: Range<usize>, lost: f64) -> Result<Space, Error> {
        let inputs = 0..self.data.inputs();
        let profiles = &self.profiles;
        // An input's axis after so many steps, with its loss, given that of the step before.
        let step = |input: usize, steps: usize, before: f64| {
            let axis =
                self.axis(input, &profiles[input].values, degree.min(self.degrees[input]), steps)?;
            let lost = |axis: &Axis| {
                // Rows that bind see the polygon of the coefficients.
                let nodes = axis.nodes().into_iter().map(|node| axis.knots().start() + node);
                let polygon = || Axis::new(thinned(axis.knots(), nodes).ok()?, 1).ok();
                let seen = is_curved(self.plan.design).then(polygon).flatten();
                profiles[input].lost(seen.as_ref().unwrap_or(axis), before)
            };
            Ok::<_, Error>(axis.map(|axis| (lost(&axis), axis)))
        };
        let (mut now, mut next, mut steps) = (Vec::new(), Vec::new(), vec![1; inputs.len()]);
        for input in inputs.clone() {
            now.extend(step(input, 0, 0.0)?);
            next.push(step(input, 1, now[input].0)?);
        }
        let least =
            LEAST_SIZE.max(PER_ROW[0] * conditions(self.plan, self.data)).max(sizes.start) as f64;
        loop {
            let size: f64 = now.iter().map(|own| own.1.size() as f64).product();
            let is_short = size < least
                || !is_curved(self.plan.design) && now.iter().map(|own| own.0).sum::<f64>() > lost;
            let gain = |input: usize| {
                let ((old, axis), (new, finer)) = (&now[input], next[input].as_ref()?);
                let growth = finer.size() as f64 / axis.size() as f64;
                let is_allowed = is_short
                    && size * growth <= sizes.end as f64
                    && (size < least || 2 * finer.size() <= PROBES);
                // A step that gains nothing leads to ones that do, at about the rate of the degree.
                let least_gain = old * (1.0 - growth.powi(-(finer.degree() as i32)));
                is_allowed
                    .then(|| (input, (old - new).max(least_gain) / growth.ln().max(f64::EPSILON)))
            };
            // The margin keeps rounding from deciding between inputs that are alike.
            let better = |best: (usize, f64), own: (usize, f64)| {
                if own.1 > best.1 * (1.0 + 1e-3) { own } else { best }
            };
            let Some((input, _)) = inputs.clone().filter_map(gain).reduce(better) else { break };
            steps[input] += 1;
            let Some(taken) = next[input].take() else { break };
            (next[input], now[input]) = (step(input, steps[input], taken.0)?, taken);
        }
        Ok(self.plan.frame.with_axes(&Vec::from_iter(now.into_iter().map(|own| own.1)))?)
    }

    /// An input's axis after so many steps, each of which adds a coefficient. On a table, a step splits every
    /// interval between two levels once more. `None` if that would add nothing.
    fn axis(
        &self,
        input: usize,
        values: &Knots,
        degree: usize,
        steps: usize,
    ) -> Result<Option<Axis>, Error> {
        let (ends, scale) = (self.plan.frame.axis(input).knots(), self.parameters.scale(input));
        let size = degree.min(self.lowest_degree()) + 1 + steps;
        let degree = if self.table.is_some() { degree } else { degree.min(size - 1) };
        let positions = if self.table.is_some() {
            // More knots would only let the kernel bend the chords.
            let most = if degree == 1 && self.plan.design.degree.is_none() { 1 } else { MAX_PARTS };
            if steps >= most {
                return Ok(None);
            }
            subdivided(values, scale, steps + 1)?.as_slice().to_vec()
        } else if values.intervals() <= size - degree {
            // A few levels keep their own lines, so that ties along them stay apart.
            let lines = spaced(
                values,
                values.as_slice().to_vec(),
                LINE_GAP * values.span() / (size - degree) as f64,
            )?;
            let parts = if steps > MAX_PARTS * lines.intervals() {
                return Ok(None);
            } else {
                (size - degree) / lines.intervals()
            };
            subdivided(&lines, scale, parts)?.as_slice().to_vec()
        } else {
            blended(values, scale, size - degree)
        };
        Ok(Some(Axis::new(
            with_regions(ends, positions, &self.plan.design.constraints, input)?,
            degree,
        )?))
    }
}
