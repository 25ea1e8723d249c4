//! The active-set method on c = Lz + Tβ with LLᵀ = Γ: the shortest vector that meets the rows.
//!
//! Rows are vectors and are orthogonalised, so variances down to the square of the rounding are
//! told from zero. The price is a dense root.

use super::working::{Direction, Side, WorkingSet};
use super::{Budget, TOLERANCE};
use crate::dense::{add_product, add_scaled, dot, pivoted_root, view};
use crate::error::check_limit;
use crate::{Error, Problem, Solution};
use nalgebra::{DMatrix, DVector};

const MAX_UNKNOWNS: usize = 3000;
/// An exact observation gets this share of the variance as noise. That keeps it independent of
/// the others, and lets data break a tie in their last digit.
const SOFTNESS: f64 = 1e-26;
/// What an exact observation may then lack, relative to the scale.
const MAX_MISS: f64 = 1e-8;
/// The deviation that a root of less than full rank leaves out, relative to the prior's.
const TRUNCATED: f64 = 4e-8;
/// How much of the answer, relative to the scale, may lie in what was left out.
const MAX_TRUNCATION: f64 = 1e-5;
/// Solves take a few steps for each unknown; rows in conflict would churn for many times that.
const STEPS_PER_UNKNOWN: usize = 10;
const POOL_SIZE: usize = 16;

/// c = origin + basisᵀx, where x is z and then each observation's standardised noise. As many
/// observations as the trend has terms are spent on eliminating it.
struct Whitened<'a> {
    problem: &'a Problem<'a>,
    observed: Vec<usize>,
    spent: Vec<usize>,
    /// T times the inverse of its values at the spent observations.
    cardinal: DMatrix<f64>,
    origin: DVector<f64>,
    basis: DMatrix<f64>,
    rank: usize,
}

impl<'a> Whitened<'a> {
    fn new(problem: &'a Problem<'a>) -> Result<Self, Error> {
        let (rows, observed) = (problem.rows(), problem.rows().observations());
        check_limit(
            "unknowns and observations",
            rows.unknowns().max(observed.len()),
            MAX_UNKNOWNS,
        )?;
        let seen = rows.times(&observed, problem.trend());
        let squares: Vec<f64> = seen.row_iter().map(|row| row.norm_squared()).collect();
        let (pivots, _) =
            pivoted_root(&squares, |i| (&seen * seen.row(i).transpose()).data.into(), 0.0);
        let pivots = pivots.get(..seen.ncols()).ok_or(Error::UndeterminedTrend)?;
        let cardinal = problem.trend()
            * seen.select_rows(pivots).try_inverse().ok_or(Error::UndeterminedTrend)?;
        let spent: Vec<usize> = pivots.iter().map(|&pivot| observed[pivot]).collect();

        let root = problem.covariance().root();
        let rank = root.ncols();
        let origin = &cardinal * DVector::from_fn(spent.len(), |k, _| rows.bounds(spent[k])[0]);
        let basis = root.transpose().resize_vertically(rank + observed.len(), 0.0);
        let mut all = Self { problem, observed, spent, cardinal, origin, basis, rank };
        let vectors = all.spent.iter().flat_map(|&row| all.vector(row));
        let vectors = DMatrix::from_iterator(all.basis.nrows(), all.spent.len(), vectors);
        add_product(&mut all.basis, -1.0, view(&vectors), view(&all.cardinal).transpose());
        Ok(all)
    }

    /// A row as a functional of x.
    fn vector(&self, row: usize) -> Vec<f64> {
        let (rows, mut vector) = (self.problem.rows(), vec![0.0; self.basis.nrows()]);
        rows.entries(row).for_each(|(column, weight)| {
            add_scaled(&mut vector, weight, self.basis.column(column).as_slice())
        });
        if let Ok(index) = self.observed.binary_search(&row) {
            vector[self.rank + index] +=
                rows.noise(row).max(SOFTNESS * self.problem.variance()).sqrt();
        }
        vector
    }

    fn values(&self, point: &[f64]) -> Vec<f64> {
        self.basis
            .column_iter()
            .zip(&self.origin)
            .map(|(column, origin)| origin + dot(column.as_slice(), point))
            .collect()
    }

    /// The error in each unknown.
    fn rounding(&self, point: &[f64]) -> f64 {
        f64::EPSILON * (self.problem.scale() + (self.problem.variance() * dot(point, point)).sqrt())
    }

    /// Makes a row active, unless it holds within `tolerance`.
    fn enforce(&self, row: usize, tolerance: f64, point: &mut [f64], working: &mut WorkingSet) {
        let (rows, vector) = (self.problem.rows(), self.vector(row));
        let at_origin = rows.apply(row, self.origin.as_slice());
        let side = Side::nearest(rows, row, at_origin + dot(&vector, point));
        let lacking = |point: &[f64]| side.bound - at_origin - dot(&vector, point);
        let mut is_done = side.sign != 0.0 && side.sign * lacking(point) <= tolerance;
        while !is_done {
            let (column, response) = working.factor.orthogonalise(vector.clone());
            let direction = Direction { column, variance: dot(&response, &response), response };
            let rounding = f64::EPSILON.powi(2) * self.problem.variance();
            let change;
            (change, is_done) = working.step(side, lacking(point), &direction, rounding);
            add_scaled(point, change, &direction.response);
        }
    }

    fn finish(&self, point: &[f64], working: WorkingSet) -> Result<Solution, Error> {
        let (rows, scale, values) = (self.problem.rows(), self.problem.scale(), self.values(point));
        let energy = dot(&point[..self.rank], &point[..self.rank]);
        let is_met = |&row: &usize| {
            rows.noise(row) > 0.0 || rows.violation(row, &values) <= MAX_MISS * scale
        };
        if !self.observed.iter().all(is_met) {
            return Err(Error::Precision);
        }
        // The spent observations' multipliers cancel the pull of the others on the trend.
        let (WorkingSet { mut multipliers, steps, .. }, mut force) =
            (working, vec![0.0; values.len()]);
        multipliers
            .iter()
            .enumerate()
            .for_each(|(row, &multiplier)| rows.spread(row, multiplier, &mut force));
        for (&row, cardinal) in self.spent.iter().zip(self.cardinal.column_iter()) {
            multipliers[row] = -dot(cardinal.as_slice(), &force);
        }
        Ok(Solution {
            is_blurred: left_out_of_root(self.problem, self.rank, energy)?,
            ..Solution::new(values, multipliers, energy, steps)
        })
    }
}

/// Whether an answer of this energy may have a part that a root of this rank leaves out. It fails
/// if that part may be large.
pub(crate) fn left_out_of_root(problem: &Problem, rank: usize, energy: f64) -> Result<bool, Error> {
    let left_out = TRUNCATED * (problem.variance() * energy).sqrt();
    match rank < problem.rows().unknowns() {
        true if left_out > MAX_TRUNCATION * problem.scale() => Err(Error::Precision),
        is_short => Ok(is_short && left_out > 0.0),
    }
}

pub(super) fn solve(problem: &Problem, budget: &mut Budget) -> Result<Solution, Error> {
    let (size, observed) = (problem.rows().unknowns(), problem.rows().observations().len());
    budget.spend(problem, (size + observed) * (8 * size + 2 * observed * observed), 0)?;
    let (rows, whitened) = (problem.rows(), Whitened::new(problem)?);
    let (mut point, mut working) = (vec![0.0; whitened.basis.nrows()], WorkingSet::new(rows));
    for &row in whitened.observed.iter().filter(|row| !whitened.spent.contains(row)) {
        whitened.enforce(row, 0.0, &mut point, &mut working);
    }
    while working.steps < STEPS_PER_UNKNOWN * point.len() {
        let rounding = whitened.rounding(&point);
        // Only rows in conflict need a vector so long that its rounding shows.
        if rounding.is_nan() || rounding > MAX_MISS * problem.scale() {
            return Err(Error::Precision);
        }
        let tolerance = |row: usize| TOLERANCE * problem.scale() + 4.0 * rounding * rows.norm(row);
        let pool = working.violated(rows, &whitened.values(&point), tolerance, POOL_SIZE);
        if pool.is_empty() {
            return whitened.finish(&point, working);
        }
        problem.report(working.steps)?;
        // A round counts as a step, so that one which changes nothing cannot repeat for ever.
        let before = working.steps;
        working.steps += 1;
        pool.into_iter()
            .for_each(|row| whitened.enforce(row, 0.5 * tolerance(row), &mut point, &mut working));
        let passes = size + 5 * (working.steps - before) * working.sides.len();
        budget.spend(problem, passes * point.len(), working.steps)?;
    }
    Err(Error::Stalled(working.steps))
}
