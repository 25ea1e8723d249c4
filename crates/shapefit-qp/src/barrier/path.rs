//! The steps of Mehrotra's (1992) predictor-corrector method, with Gondzio's (1996) corrections.
//!
//! A side of a row, a·c − b = s ≥ 0, has a dual z ≥ 0. Each step takes the products s·z towards a
//! common target, which falls to 0. An exact observation gets a tiny noise δ, which shrinks until it
//! is met. Ties leave the sides between them no room, so without δ their duals would have no bound.

use super::newton::{Coordinates, Move, Newton};
use crate::dense::{add_scaled, dot, largest};
use crate::interior_point::{Term, terms};
use crate::{Error, Rows};

/// The first δ, relative to the prior's variance.
const FIRST_SOFTNESS: f64 = 1e-12;
/// δ shrinks by this factor when it, and not the slacks, keeps the observations from being met.
const TIGHTENING: f64 = 0.03;
/// What an exact observation may lack, relative to the scale, without δ shrinking for it:
const AIMED_MISS: f64 = 1e-10;
/// or, once δ is under this share of the prior's variance,
const TINY_SOFTNESS: f64 = 1e-13;
/// this much, as in the active set. A row's tiniest weights, or its rounding, then hold it back.
pub(super) const ROUNDED_MISS: f64 = 1e-7;
/// A side's bound is moved out by a margin, and its slack is aimed no lower than that margin. The
/// answer is the same, but the weights stay finite, as in the modified barrier of Polyak (1992). The
/// margin is this share of the scale,
const MARGIN: f64 = 1e-9;
/// kept within these shares of the row's size.
const MARGIN_RANGE: [f64; 2] = [1e-14, 1e-10];
/// The first slacks are raised by this many times their mean.
const FIRST_ROOM: f64 = 30.0;
/// Under this δ, relative to the prior's variance, the steps are rounding.
const LEAST_SOFTNESS: f64 = 1e-28;
/// The share of the way to the boundary that a very short step takes, and that a full one does.
const DAMPING: [f64; 2] = [0.8, 0.99];
/// After a predictor shorter than this, its second-order term misleads, and is scaled down.
const SHORT_PREDICTOR: f64 = 0.2;
/// Once this share of the first residuals is left, the misses tell of δ.
const SETTLED: f64 = 1e-5;
/// The squared error of a step, relative to the mean product. More would disturb the slacks.
const STEP_ERROR: f64 = 1e-3;
/// The predictor only guides the step, so it may err this many times more.
const PREDICTOR_ERROR: f64 = 100.0;
const MAX_CORRECTIONS: usize = 3;
/// A correction aims at a step that is longer by this much,
const AIMED_GAIN: f64 = 0.25;
/// along which the products stay within this factor of their target.
const PRODUCT_SPREAD: f64 = 10.0;

struct Side {
    term: Term,
    margin: f64,
    slack: f64,
    dual: f64,
}

/// A change of everything.
struct Step {
    primal: Move,
    /// For each row.
    multipliers: Vec<f64>,
    /// For each side, that of its slack and of its dual.
    sides: Vec<[f64; 2]>,
}

pub(super) struct Path<'a> {
    rows: &'a Rows,
    newton: Newton<'a>,
    scale: f64,
    /// The objective of an answer of ordinary size: a floor for relative tests when it is 0.
    unit: f64,
    /// δ.
    softness: f64,
    observed: Vec<usize>,
    sides: Vec<Side>,
    point: Vec<f64>,
    pub values: Vec<f64>,
    /// The value of each row.
    pub reached: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// The share of the first residuals that is left.
    pub unsettled: f64,
}

impl<'a> Path<'a> {
    /// Starts from the answer without the sides, with a duality gap of `first_gap` times its objective.
    /// Starting high costs a few steps; starting low costs many short ones.
    pub(super) fn new(
        coordinates: &'a dyn Coordinates,
        rows: &'a Rows,
        scale: f64,
        variance: f64,
        first_gap: f64,
    ) -> Result<Self, Error> {
        let mut path = Self {
            rows,
            newton: Newton::new(coordinates, rows),
            scale,
            unit: scale * scale / variance,
            softness: FIRST_SOFTNESS * variance,
            observed: rows.observations(),
            sides: Vec::new(),
            point: vec![0.0; coordinates.size()],
            values: vec![0.0; rows.unknowns()],
            reached: vec![0.0; rows.len()],
            multipliers: vec![0.0; rows.len()],
            unsettled: 1.0,
        };
        path.newton.set_weights(path.weights())?;
        let step = path.direction(&[], &vec![0.0; coordinates.size()], STEP_ERROR * path.unit);
        path.advance(1.0, &step);
        path.centre(first_gap);
        Ok(path)
    }

    /// Gives every side a slack that is clear of 0, and the same product.
    fn centre(&mut self, first_gap: f64) {
        let rows = self.rows;
        let mut terms = terms(rows);
        terms.retain(|term| !rows.is_observation(term.row) && rows.norm(term.row) > 0.0);
        let room =
            |term: &Term| (term.sign * self.reached[term.row] - term.bound) / rows.norm(term.row);
        let violation =
            terms.iter().map(|term| -room(term)).fold(AIMED_MISS * self.scale, f64::max);
        let count = terms.len() as f64;
        let mean = terms.iter().map(|term| room(term).abs().min(violation)).sum::<f64>() / count;
        let raised = FIRST_ROOM * mean.max(violation / count);
        let product = first_gap * (self.objective() + self.unit) / count;
        let side = |&term: &Term| {
            let norm = rows.norm(term.row);
            let slack = (room(&term).abs() + raised) * norm;
            let margin = MARGIN.clamp(MARGIN_RANGE[0] * norm, MARGIN_RANGE[1] * norm);
            Side { term, margin: margin * self.scale, slack, dual: product / slack }
        };
        self.sides = terms.iter().map(side).collect();
        for side in &self.sides {
            self.multipliers[side.term.row] += side.term.sign * side.dual;
        }
    }

    pub(super) fn energy(&self) -> f64 {
        dot(&self.point, &self.newton.coordinates.gradient(&self.point))
    }

    fn residual(&self, row: usize) -> f64 {
        self.reached[row] - self.rows.bounds(row)[0]
    }

    pub(super) fn objective(&self) -> f64 {
        let noisy = self.observed.iter().filter(|&&row| self.rows.noise(row) > 0.0);
        self.energy()
            + noisy.map(|&row| self.residual(row).powi(2) / self.rows.noise(row)).sum::<f64>()
    }

    fn exact(&self) -> impl Iterator<Item = usize> {
        self.observed.iter().copied().filter(|&row| self.rows.noise(row) == 0.0)
    }

    /// What the exact observations lack, relative to the scale.
    pub(super) fn miss(&self) -> f64 {
        largest(self.exact().map(|row| self.residual(row))) / self.scale
    }

    /// What they may lack at the end.
    pub(super) fn aimed_miss(&self) -> f64 {
        if self.softness() < TINY_SOFTNESS { ROUNDED_MISS } else { AIMED_MISS }
    }

    /// δ, relative to the prior's variance.
    pub(super) fn softness(&self) -> f64 {
        self.softness * self.unit / (self.scale * self.scale)
    }

    /// Whether steps have become several times dearer.
    pub(super) fn is_stiff(&self) -> bool {
        self.newton.is_stiff()
    }

    /// a·c − b − s.
    fn excess(&self, side: &Side) -> f64 {
        side.term.sign * self.reached[side.term.row] - side.term.bound + side.margin - side.slack
    }

    /// How far the sides are broken, in their margins.
    pub(super) fn violation(&self) -> f64 {
        let broken = |&Side { term, margin, .. }: &Side| {
            (term.bound - term.sign * self.reached[term.row]).max(0.0) / margin
        };
        largest(self.sides.iter().map(broken))
    }

    /// Σ s·z after a change of each side, without the slack that the margins keep for good.
    fn gap_after(&self, change: impl Fn(usize) -> [f64; 2]) -> f64 {
        let product = |(k, side): (usize, &Side)| {
            let [slack, dual] = change(k);
            (side.slack + slack - 2.0 * side.margin).max(0.0) * (side.dual + dual)
        };
        self.sides.iter().enumerate().map(product).sum()
    }

    /// The duality gap, relative to the objective.
    pub(super) fn gap(&self) -> f64 {
        self.gap_after(|_| [0.0; 2]) / (self.objective() + AIMED_MISS * self.unit)
    }

    fn noise(&self, row: usize) -> f64 {
        Some(self.rows.noise(row)).filter(|&noise| noise > 0.0).unwrap_or(self.softness)
    }

    /// Whether the multipliers prove that no unknowns of up to `size` come within `miss` of the
    /// exact observations. If some did, λᵀAc would be at least λᵀb, less what they lack.
    pub(super) fn proves_conflict(&self, size: f64, miss: f64) -> bool {
        let mut multipliers = self.multipliers.clone();
        let mut demand: f64 = self.sides.iter().map(|s| s.dual * (s.term.bound - s.margin)).sum();
        for &row in &self.observed {
            if self.rows.noise(row) > 0.0 {
                multipliers[row] = 0.0;
            }
            demand += multipliers[row] * self.rows.bounds(row)[0] - multipliers[row].abs() * miss;
        }
        demand > size * self.newton.force(&multipliers).iter().map(|f| f.abs()).sum::<f64>()
    }

    fn weights(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.rows.len()];
        self.observed.iter().for_each(|&row| weights[row] = 1.0 / self.noise(row));
        self.sides.iter().for_each(|side| weights[side.term.row] += side.dual / side.slack);
        weights
    }

    pub(super) fn step(&mut self) -> Result<(), Error> {
        if self.softness() < LEAST_SOFTNESS {
            return Err(Error::Precision);
        }
        self.newton.set_weights(self.weights())?;
        let coordinates = self.newton.coordinates;
        let mut residual = coordinates.gradient(&self.point);
        add_scaled(&mut residual, -1.0, &coordinates.pull(&self.newton.force(&self.multipliers)));
        let (gap, count) = (self.gap_after(|_| [0.0; 2]), self.sides.len().max(1) as f64);
        let products: f64 = self.sides.iter().map(|side| side.slack * side.dual).sum();
        let accuracy = STEP_ERROR * (products / count).max(f64::EPSILON * self.unit);

        let floors: Vec<f64> = self.sides.iter().map(|side| side.margin * side.dual).collect();
        let predictor = self.direction(&floors, &residual, PREDICTOR_ERROR * accuracy);
        let predicted = self.reach(&predictor).min(1.0);
        let left = self.gap_after(|k| predictor.sides[k].map(|change| predicted * change));
        let target = gap / count * (left / gap).powi(3).min(1.0);
        let trust = (predicted / SHORT_PREDICTOR).min(1.0);
        let mut targets: Vec<f64> = (floors.iter().zip(&predictor.sides))
            .map(|(floor, [slack, dual])| target.max(*floor) - trust * slack * dual)
            .collect();
        let mut step = self.direction(&targets, &residual, accuracy);
        let mut length = self.reach(&step);
        for _ in 0..MAX_CORRECTIONS {
            if length > DAMPING[1] {
                break;
            }
            let aim = (length + AIMED_GAIN).min(1.0);
            for (k, side) in self.sides.iter().enumerate() {
                let ([slack, dual], own) = (step.sides[k], target.max(floors[k]));
                let product = (side.slack + aim * slack) * (side.dual + aim * dual);
                let wanted = product.max(own / PRODUCT_SPREAD).min(own * PRODUCT_SPREAD);
                targets[k] += (wanted - product).max(-own * PRODUCT_SPREAD);
            }
            let corrected = self.direction(&targets, &residual, accuracy);
            let reach = self.reach(&corrected);
            if reach <= length {
                break;
            }
            (step, length) = (corrected, reach);
        }
        let damping = DAMPING[0] + (DAMPING[1] - DAMPING[0]) * length.min(1.0);
        let (length, miss) = ((damping * length).min(1.0), self.miss());
        self.advance(length, &step);
        self.unsettled *= 1.0 - length;
        self.tighten(gap, miss);
        Ok(())
    }

    /// Shrinks δ if it is what the observations lack. A miss that the slacks cause falls as the root of
    /// the gap, and costs less than the gap. The sooner δ shrinks, the fewer short steps follow.
    fn tighten(&mut self, gap_before: f64, miss_before: f64) {
        let multipliers = || self.exact().map(|row| self.multipliers[row]);
        let penalty = self.softness * multipliers().map(|m| m * m).sum::<f64>();
        let lacking = self.softness * largest(multipliers()) / self.scale;
        let gap = self.gap_after(|_| [0.0; 2]);
        let lags = self.unsettled < SETTLED
            && gap < 0.5 * gap_before
            && (self.miss() / miss_before).powi(4) > gap / gap_before;
        if lacking > 0.5 * self.aimed_miss() && (lags || penalty > gap) {
            self.softness *= TIGHTENING;
        }
    }

    /// Newton's step towards these products, which also removes all residuals.
    fn direction(&self, products: &[f64], residual: &[f64], accuracy: f64) -> Step {
        let mut multipliers = vec![0.0; self.rows.len()];
        for &row in &self.observed {
            multipliers[row] = -self.residual(row) / self.noise(row) - self.multipliers[row];
        }
        let load = |side: &Side, product: f64, slack_change: f64| {
            (product - side.dual * slack_change) / side.slack - side.dual
        };
        for (side, &product) in self.sides.iter().zip(products) {
            multipliers[side.term.row] += side.term.sign * load(side, product, self.excess(side));
        }
        let primal = self.newton.solve(&mut multipliers, residual, accuracy);
        let change = |(side, &product): (&Side, &f64)| {
            let slack = side.term.sign * primal.rows[side.term.row] + self.excess(side);
            [slack, load(side, product, slack)]
        };
        Step { sides: self.sides.iter().zip(products).map(change).collect(), primal, multipliers }
    }

    /// The length at which a step takes a slack or a dual to 0.
    fn reach(&self, step: &Step) -> f64 {
        let fall = |(side, [slack, dual]): (&Side, &[f64; 2])| {
            (-slack / side.slack).max(-dual / side.dual)
        };
        1.0 / self.sides.iter().zip(&step.sides).map(fall).fold(0.0, f64::max)
    }

    fn advance(&mut self, length: f64, step: &Step) {
        add_scaled(&mut self.point, length, &step.primal.point);
        add_scaled(&mut self.values, length, &step.primal.values);
        // Measuring the rows afresh would feed their rounding to the duals, times huge weights.
        add_scaled(&mut self.reached, length, &step.primal.rows);
        for &row in &self.observed {
            self.multipliers[row] += length * step.multipliers[row];
        }
        self.sides.iter().for_each(|side| self.multipliers[side.term.row] = 0.0);
        for (side, [slack, dual]) in self.sides.iter_mut().zip(&step.sides) {
            side.slack += length * slack;
            side.dual += length * dual;
            self.multipliers[side.term.row] += side.term.sign * side.dual;
        }
    }
}
