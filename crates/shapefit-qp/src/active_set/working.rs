//! The steps of Goldfarb and Idnani (1983), which both forms of the method share.

use super::factor::Factor;
use crate::Rows;

/// A row at one of its bounds, or a candidate for that.
#[derive(Debug, Clone, Copy)]
pub(super) struct Side {
    pub row: usize,
    /// The sign of its multiplier: 1 at the lower bound, −1 at the upper, and 0 for either.
    pub sign: f64,
    pub bound: f64,
    /// Σ|weights|.
    pub norm: f64,
}

impl Side {
    /// The row at the bound that this value is nearer to.
    pub(super) fn nearest(rows: &Rows, row: usize, value: f64) -> Self {
        let [lower, upper] = rows.bounds(row);
        let (sign, bound) =
            if lower - value >= value - upper { (1.0, lower) } else { (-1.0, upper) };
        Self { row, sign: if lower == upper { 0.0 } else { sign }, bound, norm: rows.norm(row) }
    }
}

/// What raising one more row's multiplier does, with the active rows held.
pub(super) struct Direction {
    /// R⁻ᵀ times the active rows' covariance with the row.
    pub column: Vec<f64>,
    /// The row's variance given the active rows.
    pub variance: f64,
    /// What else moves for each unit of the multiplier; the factor keeps it.
    pub response: Vec<f64>,
}

pub(super) struct WorkingSet {
    pub sides: Vec<Side>,
    pub factor: Factor,
    /// One for each row of the problem.
    pub multipliers: Vec<f64>,
    pub steps: usize,
}

impl WorkingSet {
    pub(super) fn new(rows: &Rows) -> Self {
        Self {
            sides: Vec::new(),
            factor: Factor::default(),
            multipliers: vec![0.0; rows.len()],
            steps: 0,
        }
    }

    /// Raises a row's multiplier until the row makes up what it lacks and becomes active, or until
    /// an active row's multiplier reaches zero and that row leaves. Returns the change, and
    /// whether the row is now active. `rounding` is the error in a covariance of two unknowns.
    pub(super) fn step(
        &mut self,
        side: Side,
        lacking: f64,
        direction: &Direction,
        rounding: f64,
    ) -> (f64, bool) {
        self.steps += 1;
        let relief = self.factor.backward(direction.column.clone());
        // A variance under its own rounding belongs to a dependent row. Raising it to that level
        // makes the full step so long that a dual step comes first, if there is one.
        let spread: f64 = self.sides.iter().zip(&relief).map(|(s, r)| (s.norm * r).powi(2)).sum();
        let variance = direction
            .variance
            .max(rounding * (side.norm * side.norm + spread))
            .max(f64::MIN_POSITIVE);

        let mut change = if side.sign * lacking < 0.0 { 0.0 } else { lacking / variance };
        let mut leaving = None;
        for (index, (active, relief)) in self.sides.iter().zip(&relief).enumerate() {
            let (held, fall) = (
                (active.sign * self.multipliers[active.row]).max(0.0),
                active.sign * change * relief,
            );
            if held < fall {
                (change, leaving) = (change * (held / fall), Some(index));
            }
        }
        self.multipliers[side.row] += change;
        self.sides
            .iter()
            .zip(&relief)
            .for_each(|(s, relief)| self.multipliers[s.row] -= change * relief);
        match leaving {
            Some(index) => self.release(index),
            None => self.hold(side, direction, variance),
        }
        (change, leaving.is_none())
    }

    pub(super) fn hold(&mut self, side: Side, direction: &Direction, variance: f64) {
        self.factor.push(&direction.column, variance, &direction.response);
        self.sides.push(side);
    }

    pub(super) fn release(&mut self, index: usize) {
        self.multipliers[self.sides.remove(index).row] = 0.0;
        self.factor.remove(index);
    }

    /// Up to `count` inactive rows that pass a bound by more than their tolerance, worst first.
    /// Only those worse than their neighbours are taken, as the neighbours nearly repeat them.
    pub(super) fn violated(
        &self,
        rows: &Rows,
        values: &[f64],
        tolerance: impl Fn(usize) -> f64,
        count: usize,
    ) -> Vec<usize> {
        let excess = |row: usize| {
            if rows.is_observation(row) {
                0.0
            } else {
                rows.violation(row, values) - tolerance(row)
            }
        };
        let mut excesses: Vec<f64> =
            [0.0].into_iter().chain((0..rows.len()).map(excess)).chain([0.0]).collect();
        self.sides.iter().for_each(|side| excesses[side.row + 1] = 0.0);
        let is_peak = |near: &[f64]| near[1] > 0.0 && near[1] > near[0] && near[1] >= near[2];
        let mut peaks: Vec<usize> =
            (0..rows.len()).filter(|&row| is_peak(&excesses[row..row + 3])).collect();
        peaks.sort_by(|a, b| excesses[b + 1].total_cmp(&excesses[a + 1]));
        peaks.truncate(count);
        peaks
    }
}
