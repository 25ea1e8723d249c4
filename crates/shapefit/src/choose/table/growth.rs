//! From a curve for each input to a sum with the surfaces that the data show.

use super::ruler::Ruler;
use super::screen::Screen;
use super::sum::Sum;
use super::term::{SMOOTH, Term};
use crate::choose::family::Scatter;
use crate::common::{Constraint, Data, Error, Task, check_limit};
use crate::settings::Settings;
use rayon::prelude::*;
use shapefit_basis::Axis;
use shapefit_constraints::Quantity;

/// The least and the most coefficients of a curve. Between them it has the root of the rows.
const CURVE: [usize; 2] = [10, 40];
/// A curve that shows nothing keeps one cubic, so that its band still allows for some effect.
const LEAST_CURVE: usize = 4;
/// Any other keeps this many coefficients for each degree of freedom that it uses,
const KNOTS_PER_FREEDOM: f64 = 3.0;
/// unless this share of its rises and falls go against its shape.
const MOST_CONTRARY: f64 = 0.2;
/// The curves share this many coefficients.
const CURVES_BUDGET: usize = 1200;
/// The sum has so many coefficients for the root of its rows, up to the second number. A step
/// takes their cube.
const BUDGET: (f64, usize) = (60.0, 1600);
/// The most coefficients, when factors or given blocks need more than the budget.
const MAX_COEFFICIENTS: usize = 4500;
/// The steps that settle the curves, and then each round's new surfaces.
const CURVE_STEPS: usize = 7;
const ROUND_STEPS: usize = 3;
/// The rounds, and those after which a sum of the third number of coefficients stops.
const ROUNDS: [usize; 3] = [4, 3, 900];
/// A round tries this many surfaces, in this share of the coefficients that are left.
const TRIED: usize = 8;
const ROOM: f64 = 0.7;
/// A surface is tried if its screening removes this share of the squared error, less so much in
/// −2 ln L, as bins miss much of a smooth surface,
const SCREENED_GAIN: [f64; 2] = [1e-3, 8.0];
/// and it stays if it lowers −2 ln L by this much, or uses this much freedom.
const LEAST_GAIN: f64 = 2.0;
const LEAST_FREEDOM: f64 = 5.0;
/// The first round must gain this much more than chance gives the best of so many pairs. Until then the
/// data are taken for a plain sum.
const FIRST_GAIN: f64 = 6.0;
/// A new surface starts with at least this share of the noise's variance, and one that is made
/// finer with the second share of its old variance on top.
const FIRST_VARIANCE: [f64; 2] = [0.1, 0.3];
/// A surface has a cell for this many rows, if its inputs are given.
const ROWS_PER_CELL: f64 = 12.0;

pub(super) struct Growth<'a> {
    pub settings: &'a Settings,
    pub rulers: &'a [Ruler],
    pub data: &'a Data,
}

/// A term's inputs, resolution and axes.
type Layout = (Vec<usize>, usize, Vec<Axis>);

fn size(layout: &Layout) -> usize {
    layout.2.iter().fold(1, |size, axis| size.saturating_mul(axis.size()))
}

/// Whether a constraint bounds a derivative along an input by something other than 0. It cannot be
/// split among several terms without loss.
fn has_amount(constraint: &Constraint, input: usize) -> bool {
    matches!(constraint.quantity(), Quantity::Slope | Quantity::Curvature)
        && constraint.input().is_none_or(|own| own == input)
        && [constraint.lower(), constraint.upper()]
            .iter()
            .any(|bound| bound.is_finite() && *bound != 0.0)
}

impl<'a> Growth<'a> {
    fn layout(&self, inputs: Vec<usize>, resolution: usize) -> Result<Layout, Error> {
        let axes = Term::axes(self.rulers, &inputs, resolution, self.settings.degree)?;
        Ok((inputs, resolution, axes))
    }

    fn terms(&self, layouts: Vec<(Layout, f64)>) -> Result<Vec<Term>, Error> {
        let term = |(layout, variance)| Term::new(self.rulers, self.data, layout, variance);
        layouts.into_par_iter().map(term).collect()
    }

    fn budget(&self) -> usize {
        ((BUDGET.0 * (self.data.values().len() as f64).sqrt()) as usize).min(BUDGET.1)
    }

    /// The sum of these blocks, with its priors settled.
    pub(super) fn start(
        &self,
        blocks: &[Vec<usize>],
        scatter: Scatter<'a>,
    ) -> Result<Sum<'a>, Error> {
        let (mut sum, rows) = (Sum::new(self.data, scatter)?, self.data.values().len());
        let curve = rows.isqrt().clamp(CURVE[0], CURVE[1]).min(CURVES_BUDGET / self.rulers.len());
        let surfaces = blocks.iter().filter(|block| block.len() > 1).count().max(1);
        let cells = (rows as f64 / ROWS_PER_CELL).min((self.budget() / surfaces) as f64);
        let layout = |inputs: &Vec<usize>| match inputs.len() {
            1 => self.layout(inputs.clone(), curve.max(LEAST_CURVE)),
            2 => self.layout(inputs.clone(), (cells.sqrt() as usize).clamp(6, CURVE[1])),
            width => self.layout(inputs.clone(), (cells.powf(1.0 / width as f64) as usize).max(4)),
        };
        let layouts: Vec<Layout> = blocks.iter().map(layout).collect::<Result<_, _>>()?;
        let total = layouts.iter().map(size).fold(0, usize::saturating_add);
        check_limit("coefficients for the levels and terms of a table", total, MAX_COEFFICIENTS)?;
        let variance = sum.spread() / blocks.len() as f64;
        sum.terms = self.terms(layouts.into_iter().map(|layout| (layout, variance)).collect())?;
        for step in 0..CURVE_STEPS {
            self.settings.observer().report(Task::Estimating, step, None)?;
            if step == 4 {
                self.thin(&mut sum)?;
            }
            sum.linearise()?;
            sum.step(step % 2 == 1)?;
        }
        Ok(sum)
    }

    /// Takes from each curve the knots that it does not use, which leaves room for surfaces, and
    /// those that it uses against its shape.
    fn thin(&self, sum: &mut Sum) -> Result<(), Error> {
        let is_crowded = sum.size() > CURVES_BUDGET / 2;
        for term in sum.terms.iter_mut().filter(|term| term.inputs.len() == 1) {
            let ruler = &self.rulers[term.inputs[0]];
            let resolution = if is_crowded && term.gain < LEAST_GAIN {
                LEAST_CURVE
            } else if term.contrary_share(ruler.direction) > MOST_CONTRARY {
                SMOOTH
            } else {
                CURVE[0].max((KNOTS_PER_FREEDOM * term.freedom) as usize)
            };
            if resolution < term.resolution {
                let layout = self.layout(term.inputs.clone(), resolution)?;
                *term = Term::new(self.rulers, self.data, layout, term.variance)?.inheriting(term);
            }
        }
        Ok(())
    }

    /// Adds surfaces, and makes them finer, for as long as the evidence rises.
    pub(super) fn grow(&self, sum: &mut Sum) -> Result<(), Error> {
        let inputs = self.rulers.len();
        let is_open = |input| !self.settings.constraints.iter().any(|c| has_amount(c, input));
        let screen = Screen::new(self.rulers, self.data, (0..inputs).map(is_open).collect());
        let chance = 2.0 * ((inputs * (inputs - 1) / 2).max(1) as f64).ln();
        let (mut tried, budget) = (Vec::new(), self.budget().max(sum.size() + self.budget() / 3));
        for round in 0..ROUNDS[0] {
            let added = self.pick(sum, &screen, budget, &mut tried)?;
            if added.is_empty() {
                break;
            } else if round > 0 {
                sum.linearise()?;
            }
            let before = sum.deviance;
            sum.terms.retain(|term| added.iter().all(|(layout, _)| layout.0 != term.inputs));
            sum.terms.extend(self.terms(added)?);
            for step in 0..ROUND_STEPS {
                self.settings.observer().report(Task::Refining, round, Some(ROUNDS[0]))?;
                sum.step(step == 1)?;
            }
            let is_plain = round == 0 && before - sum.deviance < FIRST_GAIN + chance;
            // Surfaces that can stand in for each other gain little one by one, but use freedom.
            let is_used = |term: &Term| term.gain > LEAST_GAIN || term.freedom > LEAST_FREEDOM;
            sum.terms.retain(|term| term.inputs.len() == 1 || (!is_plain && is_used(term)));
            if sum.terms.len() == inputs {
                // The noise must not rest on surfaces that have gone.
                return (0..2).try_for_each(|_| sum.step(false));
            } else if round + 1 >= ROUNDS[1] && sum.size() > ROUNDS[2] {
                break;
            }
        }
        Ok(())
    }

    /// The most promising surfaces that there is room for, each with its first variance. `tried`
    /// holds the inputs and the resolution of all that were ever picked.
    fn pick(
        &self,
        sum: &Sum,
        screen: &Screen,
        budget: usize,
        tried: &mut Vec<(Vec<usize>, usize)>,
    ) -> Result<Vec<(Layout, f64)>, Error> {
        let is_new = |inputs: &[usize], resolution| {
            !tried.iter().any(|old| old.0 == inputs && old.1 >= resolution)
        };
        let rows = sum.weights.len() as f64;
        let candidates = screen.candidates(sum, is_new).into_iter();
        let least = FIRST_VARIANCE[0] * sum.scatter.noise * rows / sum.total_weight();
        let mut room = (ROOM * budget.saturating_sub(sum.size()) as f64) as usize;
        let mut picked = Vec::<(Layout, f64)>::new();
        for candidate in
            candidates.take_while(|own| own.gain > SCREENED_GAIN[0] * rows - SCREENED_GAIN[1])
        {
            if picked.len() == TRIED {
                break;
            } else if picked.iter().any(|(layout, _)| layout.0 == candidate.inputs) {
                continue;
            }
            let old = sum.terms.iter().find(|term| term.inputs == candidate.inputs);
            let (freed, carried) = old.map_or((0, 0.0), |old| (old.design.size, old.variance));
            let layout = self.layout(candidate.inputs, candidate.resolution)?;
            if let Some(left) = (room + freed).checked_sub(size(&layout)) {
                room = left;
                tried.push((layout.0.clone(), layout.1));
                picked.push((layout, candidate.variance.max(least) + FIRST_VARIANCE[1] * carried));
            }
        }
        Ok(picked)
    }
}
