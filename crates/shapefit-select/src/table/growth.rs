//! From a curve for each input to a sum with the surfaces that the data show.

use super::levels::Levels;
use super::ruler::Ruler;
use super::screen::Screen;
use super::sum::Sum;
use super::term::{SMOOTH, Term};
use crate::family::Scatter;
use rayon::prelude::*;
use shapefit_basis::Axis;
use shapefit_common::{Constraint, Data, Error, Factor, Task, broadcast, check_limit};
use shapefit_constraints::Quantity;
use shapefit_engine::Design;
use shapefit_engine::loss::Loss;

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
/// This many curves may vary by level,
const MAX_VARIATIONS: usize = 6;
/// but none that would have more coefficients than this for all levels together.
const MAX_LEVEL_COEFFICIENTS: usize = 4_200_000;
/// Before their knots are chosen, the curves need only settle to this many times the usual limit.
const ROUGHLY: f64 = 10.0;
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
/// Surfaces that gain this many times as much, under the rows' weights, are not judged again.
const CLEAR: f64 = 5.0;
/// A variation has this many variances, for size, shift and detail, and each must earn its place.
const VARIANCES: f64 = 3.0;
/// A round that leaves fewer rows than this to show the noise may have taken noise for signal, and
/// must gain more in proportion.
const SPARE_ROWS: f64 = 5.0;
/// A new surface starts with at least this share of the noise's variance, and one that is made
/// finer with the second share of its old variance on top.
const FIRST_VARIANCE: [f64; 2] = [0.1, 0.3];
/// A surface has a cell for this many rows, if its inputs are given.
const ROWS_PER_CELL: f64 = 12.0;

pub(super) struct Growth<'a> {
    pub design: &'a Design,
    pub rulers: &'a [Ruler],
    pub data: &'a Data,
    /// That of every term, unless curves are to be cubic and surfaces quadratic.
    pub degree: Option<usize>,
}

/// A term's inputs, resolution and axes.
type Plan = (Vec<usize>, usize, Vec<Axis>);

/// A term's inputs, with its resolution, or `None` for its variation by level.
type Trial = (Vec<usize>, Option<usize>);

/// Surfaces that can stand in for each other gain little one by one, but use freedom.
fn is_used(term: &Term) -> bool {
    term.gain > LEAST_GAIN || term.freedom > LEAST_FREEDOM
}

fn size(layout: &Plan) -> usize {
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
    fn layout(&self, inputs: Vec<usize>, resolution: usize) -> Result<Plan, Error> {
        let axes = Term::axes(self.rulers, &inputs, resolution, self.degree)?;
        Ok((inputs, resolution, axes))
    }

    fn terms(&self, layouts: Vec<(Plan, f64)>) -> Result<Vec<Term>, Error> {
        let term = |(layout, variance)| Term::new(self.rulers, self.data, layout, variance);
        layouts.into_par_iter().map(term).collect()
    }

    fn budget(&self) -> usize {
        ((BUDGET.0 * (self.data.values().len() as f64).sqrt()) as usize).min(BUDGET.1)
    }

    /// Whether an input may be in several terms.
    fn is_open(&self, input: usize) -> bool {
        !self.design.constraints.iter().any(|c| has_amount(c, input))
    }

    /// A bound on the values is met by each term's extremes together, which for two terms may
    /// belong to different levels. So only one then varies.
    fn most_variations(&self) -> usize {
        let is_bounded = self.design.constraints.iter().any(|c| *c.quantity() == Quantity::Value);
        if is_bounded { 1 } else { MAX_VARIATIONS }
    }

    /// The plain factor with the most levels, if each block that has it is its own or a curve's
    /// variation. Other factors are axes like any other.
    fn factor_of_levels(&self, blocks: &[Vec<usize>]) -> Option<usize> {
        let plain = self.design.factors.iter().filter(|factor| *factor.1 == Factor::Plain);
        let factor = plain
            .map(|factor| *factor.0)
            .max_by_key(|&input| self.rulers[input].span() as usize)?;
        let joint =
            Vec::from_iter(blocks.iter().filter(|own| own.len() > 1 && own.contains(&factor)));
        let is_variation = |block: &&Vec<usize>| {
            block.len() == 2
                && block.iter().all(|&own| blocks.contains(&vec![own]) && self.is_open(own))
        };
        (joint.len() <= self.most_variations() && joint.iter().all(is_variation)).then_some(factor)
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
        let factor = self.factor_of_levels(blocks);
        let has_levels = |block: &&Vec<usize>| factor.is_some_and(|own| block.contains(&own));
        let shared = blocks.iter().filter(|block| !has_levels(block));
        let layouts: Vec<Plan> = shared.map(layout).collect::<Result<_, _>>()?;
        let total = layouts.iter().map(size).fold(0, usize::saturating_add);
        let what = "coefficients beside those of the factor with the most levels";
        check_limit(what, total, MAX_COEFFICIENTS)?;

        let stated = self.design.variances.as_ref().map(|own| broadcast(own, blocks.len()));
        let share = sum.spread() / blocks.len() as f64;
        let variance = |inputs: &[usize], factor: Option<usize>| {
            let is_it = |block: &Vec<usize>| {
                block.iter().filter(|&&own| Some(own) != factor).eq(inputs)
                    && block.len() == inputs.len() + usize::from(factor.is_some())
            };
            stated.as_ref().zip(blocks.iter().position(is_it)).map_or(share, |(all, k)| all[k])
        };
        let variances = Vec::from_iter(layouts.iter().map(|own| variance(&own.0, None)));
        sum.terms = self.terms(layouts.into_iter().zip(variances).collect())?;
        sum.terms.iter_mut().for_each(|term| term.is_fixed = stated.is_some());
        sum.levels = factor.map(|input| Levels::new(self.data, input, share));
        let fix = |sum: &mut Sum| {
            let levels = sum.levels.iter_mut().filter(|_| stated.is_some());
            levels.for_each(|own| own.fix(|inputs| variance(inputs, factor)));
        };
        fix(&mut sum);
        let observer = self.design.observer();
        if let Some(series) = self.design.series(self.data) {
            // A family's first guess follows the noise, and so do its weights, which would pass for correlation.
            if !matches!(sum.scatter.loss(), Loss::Squares) {
                sum.settle(ROUGHLY, observer)?;
            }
            sum.correlate(series);
        }
        sum.settle(ROUGHLY, observer)?;
        sum.settle_range(observer)?;
        self.thin(&mut sum)?;
        sum.settle(1.0, observer)?;
        let is_paired =
            |input: &usize| blocks.iter().filter(has_levels).any(|own| own.contains(input));
        let is_stated = |term: &&Term| term.inputs.len() == 1 && is_paired(&term.inputs[0]);
        let varying = Vec::from_iter(sum.terms.iter().filter(is_stated));
        if let Some(levels) = sum.levels.as_mut().filter(|_| !varying.is_empty()) {
            varying.into_iter().try_for_each(|term| levels.vary(term, share))?;
            fix(&mut sum);
            sum.settle(1.0, observer)?;
        }
        Ok(sum)
    }

    /// Takes from each curve the knots that it does not use, which leaves room for surfaces, and
    /// those that it uses against its shape.
    fn thin(&self, sum: &mut Sum) -> Result<(), Error> {
        let is_crowded = sum.size() > CURVES_BUDGET / 2;
        for term in sum.terms.iter_mut().filter(|term| term.inputs.len() == 1) {
            let resolution = if is_crowded && term.gain < LEAST_GAIN {
                LEAST_CURVE
            } else if term.contrary_share(self.rulers[term.inputs[0]].direction) > MOST_CONTRARY {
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

    /// Adds surfaces, makes them finer and lets terms vary by level, for as long as the evidence rises.
    pub(super) fn grow(&self, sum: &mut Sum) -> Result<(), Error> {
        let (inputs, observer) = (self.rulers.len(), self.design.observer());
        let factor = sum.levels.as_ref().map(|levels| levels.input);
        let is_open = |input| self.is_open(input) && Some(input) != factor;
        let screen = Screen::new(self.rulers, self.data, (0..inputs).map(is_open).collect());
        let (mut tried, budget) = (Vec::new(), self.budget().max(sum.size() + self.budget() / 3));
        for round in 0..ROUNDS[0] {
            observer.report(Task::Refining, round, Some(ROUNDS[0]))?;
            let (before, known) = (sum.deviance, tried.len());
            self.add(sum, &screen, budget, &mut tried)?;
            if tried.len() == known {
                break;
            }
            sum.settle(1.0, observer)?;
            let (gain, spare) = (before - sum.deviance, sum.weights.len() as f64 - sum.freedom());
            let (is_plain, doubt) =
                (round == 0 && gain < self.first_gain(), SPARE_ROWS / spare.max(1.0));
            if sum.scatter.is_noise_free() && doubt > 1.0 && gain < doubt * self.first_gain() {
                let is_old = |inputs: &[usize]| tried[known..].iter().all(|own| own.0 != inputs);
                sum.levels.iter_mut().for_each(|levels| levels.retain(is_old));
                sum.terms.retain(|term| term.inputs.len() == 1 || is_old(&term.inputs));
                return sum.settle(1.0, observer);
            }
            if Self::prune(sum, is_plain, &tried[known..])? {
                // The noise must not rest on terms that have gone.
                return sum.settle(1.0, observer);
            } else if round + 1 >= ROUNDS[1] && sum.size() > ROUNDS[2] {
                break;
            }
        }
        Ok(())
    }

    /// Lets a lone curve vary among a few levels, even if the data do not show that it does. Its bands would
    /// otherwise be certain that the levels differ only in height.
    pub(super) fn allow_variation(&self, sum: &mut Sum) -> Result<(), Error> {
        let spare = sum.weights.len() as f64 - sum.freedom();
        let variance = sum.scatter.noise * sum.weights.len() as f64 / sum.total_weight();
        let (Some(levels), [curve]) = (&mut sum.levels, &sum.terms[..]) else { return Ok(()) };
        let is_open = levels.variations.is_empty()
            && self.is_open(curve.inputs[0])
            && curve.slopes().is_some()
            && levels.count * curve.functions.size <= CURVES_BUDGET / 2
            && spare >= SPARE_ROWS + VARIANCES * levels.count as f64;
        if !is_open || levels.count < 2 {
            return Ok(());
        }
        levels.vary(curve, variance)?;
        sum.settle(1.0, self.design.observer())
    }

    /// What the first surfaces must gain together.
    fn first_gain(&self) -> f64 {
        let inputs = self.rulers.len();
        FIRST_GAIN + 2.0 * ((inputs * (inputs - 1) / 2).max(1) as f64).ln()
    }

    /// Whether the sum has surfaces that gain so little that loud rows may have passed for them.
    pub(super) fn doubts_surfaces(&self, sum: &Sum) -> bool {
        let surfaces = || sum.terms.iter().filter(|term| term.inputs.len() > 1);
        let gain: f64 = surfaces().map(|term| term.gain.max(0.0)).sum();
        surfaces().next().is_some() && gain <= CLEAR * self.first_gain()
    }

    /// Judges doubtful surfaces again once the rows are weighed.
    pub(super) fn reconsider(&self, sum: &mut Sum) -> Result<(), Error> {
        if !self.doubts_surfaces(sum) {
            return Ok(());
        }
        sum.settle(ROUGHLY, self.design.observer())?;
        let with = sum.deviance_with(sum.levels.clone())?;
        let surfaces = Vec::from_iter(sum.terms.extract_if(.., |term| term.inputs.len() > 1));
        let least = self.first_gain() + LEAST_GAIN * (surfaces.len() - 1) as f64;
        if sum.deviance_with(sum.levels.clone())? - with < least {
            return sum.settle(1.0, self.design.observer());
        }
        sum.terms.extend(surfaces.into_iter().filter(is_used));
        Ok(())
    }

    /// Takes out the surfaces and the new variations that the data do not show, or with `is_plain`
    /// all the surfaces. Returns whether only curves and heights are left.
    fn prune(sum: &mut Sum, is_plain: bool, new: &[Trial]) -> Result<bool, Error> {
        let chance =
            2.0 * (sum.terms.iter().filter(|own| own.inputs.len() == 1).count() as f64).ln();
        let (mut deviance, varied) = (None, new.iter().filter(|trial| trial.1.is_none()));
        for (inputs, _) in varied.rev() {
            let mut without = sum.levels.clone();
            let with = deviance.map_or_else(|| sum.deviance_with(without.clone()), Ok)?;
            without.iter_mut().for_each(|levels| levels.retain(|own| own != inputs));
            let other = sum.deviance_with(without.clone())?;
            deviance = Some(with);
            if other - with < VARIANCES * (LEAST_GAIN + chance) {
                (sum.levels, deviance) = (without, Some(other));
            }
        }
        sum.terms.retain(|term| term.inputs.len() == 1 || (!is_plain && is_used(term)));
        let varies = sum.levels.as_ref().is_some_and(|own| !own.variations.is_empty());
        Ok(!varies && sum.terms.iter().all(|term| term.inputs.len() == 1))
    }

    /// Adds the most promising surfaces and variations that there is room for. `tried` holds all
    /// that were ever added.
    fn add(
        &self,
        sum: &mut Sum,
        screen: &Screen,
        budget: usize,
        tried: &mut Vec<Trial>,
    ) -> Result<(), Error> {
        let term = |inputs: &[usize]| sum.terms.iter().find(|term| term.inputs == inputs);
        let is_new = |inputs: &[usize], resolution: Option<usize>| {
            let is_past = |old: &Trial| {
                old.0 == inputs && old.1.is_some() == resolution.is_some() && old.1 >= resolution
            };
            let varies = sum.levels.as_ref().is_some_and(|own| own.varies(inputs));
            !varies && !tried.iter().any(is_past)
        };
        let rows = sum.weights.len() as f64;
        let candidates = screen.candidates(sum, is_new).into_iter();
        let least = FIRST_VARIANCE[0] * sum.scatter.noise * rows / sum.total_weight();
        let mut room = (ROOM * budget.saturating_sub(sum.size()) as f64) as usize;
        let (mut surfaces, known, shared) = (Vec::<(Plan, f64)>::new(), tried.len(), sum.size());
        for candidate in
            candidates.take_while(|own| own.gain > SCREENED_GAIN[0] * rows - SCREENED_GAIN[1])
        {
            if tried.len() == known + TRIED {
                break;
            } else if tried[known..].iter().any(|trial| trial.0 == candidate.inputs) {
                continue;
            }
            let (old, variance) = (term(&candidate.inputs), candidate.variance.max(least));
            if let Some(resolution) = candidate.resolution {
                let (freed, carried) =
                    old.map_or((0, 0.0), |old| (old.functions.size, old.variance));
                let layout = self.layout(candidate.inputs.clone(), resolution)?;
                let Some(left) = (room + freed).checked_sub(size(&layout)) else { continue };
                room = left;
                surfaces.push((layout, variance + FIRST_VARIANCE[1] * carried));
            } else if let Some((old, levels)) = old.zip(sum.levels.as_mut()) {
                let count = self.rulers[levels.input].span() as usize + 1;
                let deviations = count
                    * (levels.width() + levels.details(old.functions.size, old.slopes().is_some()));
                // Eliminating the levels may cost as much as a factor of the largest sum.
                if levels.variations.len() == self.most_variations()
                    || count * old.functions.size > MAX_LEVEL_COEFFICIENTS
                    || deviations * shared.pow(2) > BUDGET.1.pow(3)
                {
                    continue;
                }
                levels.vary(old, variance)?;
            }
            tried.push((candidate.inputs, candidate.resolution));
        }
        sum.terms.retain(|term| surfaces.iter().all(|(layout, _)| layout.0 != term.inputs));
        let surfaces = self.terms(surfaces)?;
        sum.terms.extend(surfaces);
        Ok(())
    }
}
