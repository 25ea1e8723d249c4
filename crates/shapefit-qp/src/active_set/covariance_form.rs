//! The active-set method on c = ΓAᵀλ + Tβ, which needs only products with Γ.
//!
//! Each round scans all rows, takes the worst into a small pool, solves on the pool with dense
//! updates, and moves the unknowns once. Moving by increments refines earlier rounding away.

use super::conditioned::{Conditioned, Projection};
use super::working::{Direction, Side, WorkingSet};
use super::{Budget, TOLERANCE};
use crate::dense::{add_scaled, largest};
use crate::error::check_limit;
use crate::{Error, MAX_DENSE_ROWS, Problem, Solution};
use nalgebra::DMatrix;

/// Rounding in the unknowns past this share of the scale makes the answer worthless.
const MAX_ROUNDING: f64 = 1e-6;
/// The pool holds half as many rows as are active, within these limits.
const POOL_SIZES: (usize, usize) = (32, 256);
const ROWS_PER_CANDIDATE: usize = 1000;
/// Solves take tens of rounds, and large grids hundreds; more is a cycle among rounding errors.
const MAX_ROUNDS: usize = 3000;
/// One refinement usually gains all that there is to gain.
const MAX_REFINEMENTS: usize = 4;
/// A row whose variance, given the others, is under this many roundings repeats them.
const INDEPENDENT: f64 = 1e3;

pub(super) fn solve(problem: &Problem, budget: &mut Budget) -> Result<Solution, Error> {
    solve_from(problem, problem.hint(), budget).or_else(|failure| {
        // A poor hint may cost time, but not the answer.
        let may_be_hint =
            !problem.hint().is_empty() && failure != Error::Cancelled && !budget.is_spent();
        if may_be_hint { solve_from(problem, &[], budget) } else { Err(failure) }
    })
}

fn solve_from(problem: &Problem, hint: &[usize], budget: &mut Budget) -> Result<Solution, Error> {
    budget.spend(problem, hint.len().saturating_pow(3) / 2, 0)?;
    let (observed, entries) = (problem.rows().observations().len(), problem.rows().stored());
    let mut state = State::new(problem)?;
    state.settle()?;
    let free = state.values.clone();
    if !hint.is_empty() {
        state.adopt(hint)?;
    }
    for _ in 0..MAX_ROUNDS {
        // A scan of very many rows costs as much as a large pool.
        let count = (state.working.sides.len() / 2)
            .max(problem.rows().len() / ROWS_PER_CANDIDATE)
            .clamp(POOL_SIZES.0, POOL_SIZES.1);
        let mut pool =
            state.working.violated(problem.rows(), &state.values, state.tolerance(), count);
        if pool.is_empty() {
            return state.finish(&free);
        }
        problem.report(state.working.steps)?;
        // Neighbours share unknowns, and so entries of Γ.
        pool.sort_unstable();
        let (pooled, before) = (pool.len(), state.working.steps);
        state.absorb(pool)?;
        let (active, steps) = (state.working.sides.len(), state.working.steps);
        let on_steps = (steps - before) * active * (active + 3 * pooled);
        let on_pool = pooled * (active * active / 2 + observed * (observed + active) / 8);
        let on_rows = (pooled + 16) * (entries / 8 + 8 * problem.rows().unknowns());
        budget.spend(problem, on_steps + on_pool + on_rows, steps)?;
    }
    Err(Error::Stalled(state.working.steps))
}

/// Rows that may become active.
struct Pool {
    sides: Vec<Side>,
    projection: Projection,
    /// Among them, given the observations.
    covariances: DMatrix<f64>,
}

struct State<'a> {
    problem: &'a Problem<'a>,
    prior: Conditioned<'a>,
    working: WorkingSet,
    /// Of the working set's rows.
    projection: Projection,
    norms: Vec<f64>,
    values: Vec<f64>,
    /// The multipliers that `values` already respond to.
    applied: Vec<f64>,
    /// Σ|force|² over all moves so far.
    effort: f64,
}

impl<'a> State<'a> {
    fn new(problem: &'a Problem<'a>) -> Result<Self, Error> {
        let (prior, rows) = (Conditioned::new(problem)?, problem.rows());
        Ok(Self {
            problem,
            projection: prior.project(Vec::new()),
            prior,
            working: WorkingSet::new(rows),
            norms: (0..rows.len()).map(|row| rows.norm(row)).collect(),
            values: vec![0.0; rows.unknowns()],
            applied: vec![0.0; rows.len()],
            effort: 0.0,
        })
    }

    /// The error in a covariance of two unknowns.
    fn covariance_rounding(&self) -> f64 {
        f64::EPSILON * self.problem.variance()
    }

    /// The error in each unknown.
    fn rounding(&self) -> f64 {
        self.covariance_rounding() * self.effort.sqrt() + f64::EPSILON * self.problem.scale()
    }

    fn tolerance(&self) -> impl Fn(usize) -> f64 {
        let (least, rounding) = (TOLERANCE * self.problem.scale(), self.rounding());
        move |row| least + rounding * self.norms[row]
    }

    /// Makes these rows the factor's candidates.
    fn pool(&mut self, chosen: Vec<usize>) -> Result<Pool, Error> {
        check_limit("active rows", self.working.sides.len() + chosen.len(), MAX_DENSE_ROWS)?;
        let rows = self.problem.rows();
        let side = |&row: &usize| Side::nearest(rows, row, rows.apply(row, &self.values));
        let sides = chosen.iter().map(side).collect();
        let projection = self.prior.project(chosen);
        let cross = self.prior.gram(&self.projection, &projection);
        self.working
            .factor
            .set_candidates(cross.row_iter().map(|row| row.iter().copied().collect()).collect());
        Ok(Pool { sides, covariances: self.prior.gram(&projection, &projection), projection })
    }

    fn direction(&self, pool: &Pool, candidate: usize) -> Direction {
        let column = self.working.factor.column(candidate);
        let mut response = pool.covariances.column(candidate).as_slice().to_vec();
        self.working.factor.condition(&column, &mut response);
        Direction { column, variance: response[candidate], response }
    }

    fn keep_projections(&mut self, pool: &Pool) {
        let active = self.working.sides.iter().map(|side| side.row);
        self.projection = self.projection.merged(&pool.projection, active);
    }

    /// The warm start: holds the rows at their bounds, and lets go of those that pull the wrong way
    /// until none does. That is a state which the method's own steps could have reached.
    fn adopt(&mut self, hint: &[usize]) -> Result<(), Error> {
        let least = INDEPENDENT * self.covariance_rounding();
        let pool = self.pool(hint.to_vec())?;
        for (candidate, &side) in pool.sides.iter().enumerate() {
            let direction = self.direction(&pool, candidate);
            if side.bound.is_finite() && direction.variance > least * side.norm * side.norm {
                self.working.hold(side, &direction, direction.variance);
            }
        }
        self.working.factor.set_candidates(vec![Vec::new(); self.working.sides.len()]);
        loop {
            let lacking = self.lacking(&self.working.sides);
            let working = &mut self.working;
            let multipliers = working.factor.backward(working.factor.forward(lacking));
            let pull = |index: usize| working.sides[index].sign * multipliers[index];
            let wrong = (0..multipliers.len()).filter(|&index| pull(index) < 0.0);
            let Some(worst) = wrong.min_by(|&a, &b| pull(a).total_cmp(&pull(b))) else {
                for (side, multiplier) in working.sides.iter().zip(multipliers) {
                    working.multipliers[side.row] = multiplier;
                }
                break;
            };
            working.steps += 1;
            working.release(worst);
        }
        self.settle()?;
        self.keep_projections(&pool);
        Ok(())
    }

    /// Brings in the violated ones of these rows.
    fn absorb(&mut self, rows: Vec<usize>) -> Result<(), Error> {
        let tolerances: Vec<f64> = rows.iter().copied().map(self.tolerance()).collect();
        let pool = self.pool(rows)?;
        let (sides, rounding) = (&pool.sides, self.covariance_rounding());
        let mut lacking = self.lacking(sides);

        let mut open = vec![true; sides.len()];
        loop {
            let violation = |k: usize| sides[k].sign * lacking[k];
            let violated = (0..sides.len()).filter(|&k| open[k] && violation(k) > tolerances[k]);
            // The row whose step gains most. That takes up to half fewer steps than the worst.
            let explained = self.working.factor.explained(sides.len());
            let gain = |k: usize| {
                let least = INDEPENDENT * rounding * sides[k].norm.powi(2);
                violation(k).powi(2) / (pool.covariances[(k, k)] - explained[k]).max(least)
            };
            let Some(k) = violated.max_by(|&a, &b| gain(a).total_cmp(&gain(b))) else {
                break;
            };
            while open[k] {
                let direction = self.direction(&pool, k);
                let (change, is_active) =
                    self.working.step(sides[k], lacking[k], &direction, rounding);
                add_scaled(&mut lacking, -change, &direction.response);
                open[k] = !is_active;
            }
        }
        self.settle()?;
        self.keep_projections(&pool);
        Ok(())
    }

    fn lacking(&self, sides: &[Side]) -> Vec<f64> {
        sides
            .iter()
            .map(|side| side.bound - self.problem.rows().apply(side.row, &self.values))
            .collect()
    }

    /// Moves the unknowns to the multipliers, and refines until the active rows hold.
    fn settle(&mut self) -> Result<(), Error> {
        self.apply()?;
        for _ in 0..MAX_REFINEMENTS {
            let lacking = self.lacking(&self.working.sides);
            let tolerances = self.working.sides.iter().map(|side| side.row).map(self.tolerance());
            if largest(lacking.iter().zip(tolerances).map(|(lack, tolerance)| lack / tolerance))
                <= 1.0
            {
                break;
            }
            let working = &mut self.working;
            let changes = working.factor.backward(working.factor.forward(lacking));
            for (index, change) in changes.into_iter().enumerate().rev() {
                let side = working.sides[index];
                working.multipliers[side.row] += change;
                if side.sign * working.multipliers[side.row] < 0.0 {
                    working.release(index);
                }
            }
            self.apply()?;
        }
        Ok(())
    }

    fn apply(&mut self) -> Result<(), Error> {
        let mut force = vec![0.0; self.values.len()];
        for (row, (new, old)) in self.working.multipliers.iter().zip(&self.applied).enumerate() {
            if new != old {
                self.problem.rows().spread(row, new - old, &mut force);
            }
        }
        self.effort += self.prior.push(force, &mut self.values, &mut self.working.multipliers);
        self.applied.copy_from_slice(&self.working.multipliers);
        if self.rounding() <= MAX_ROUNDING * self.problem.scale() {
            Ok(())
        } else {
            Err(Error::Precision)
        }
    }

    /// The energy is λᵀAc. The bounds stand in for Ac, as they carry no rounding.
    /// `free` are the unknowns given the observations alone.
    fn finish(mut self, free: &[f64]) -> Result<Solution, Error> {
        self.apply()?;
        let (rows, WorkingSet { multipliers, steps, sides, .. }) =
            (self.problem.rows(), self.working);
        let work =
            multipliers.iter().enumerate().filter(|entry| *entry.1 != 0.0).map(|(row, &m)| {
                m * if rows.noise(row) > 0.0 {
                    rows.apply(row, &self.values)
                } else {
                    rows.bounds(row)[usize::from(m < 0.0)]
                }
            });
        let energy = work.sum::<f64>().max(0.0);
        let pushes = sides
            .iter()
            .map(|side| multipliers[side.row] * (side.bound - rows.apply(side.row, free)));
        let has_equalities = rows.observations().into_iter().any(|row| rows.noise(row) == 0.0);
        let strain = (!has_equalities).then(|| pushes.sum::<f64>().max(0.0));
        Ok(Solution { strain, ..Solution::new(self.values, multipliers, energy, steps) })
    }
}
