//! A dual active-set method in covariance form: c = ΓAᵀλ + Tβ, with no inverse of Γ.
//!
//! Each round scans all rows, takes the worst into a small pool, solves on the pool with dense
//! updates, and moves the unknowns once. Moving by increments refines earlier rounding away.

mod conditioned;
mod factor;
mod working;

use crate::dense::largest;
use crate::error::check_limit;
use crate::{Error, MAX_DENSE_ROWS, Problem, Solution, Solver};
use conditioned::{Conditioned, Projection};
use working::{Candidate, Side, WorkingSet};

/// The violation that is left, relative to the scale. Less would be chasing rounding.
const TOLERANCE: f64 = 1e-10;
/// Rounding in the unknowns past this share of the scale makes the answer worthless.
const MAX_ROUNDING: f64 = 1e-6;
/// The pool holds half as many rows as are active, within these limits.
const POOL_SIZES: (usize, usize) = (32, 256);
/// Solves take tens of rounds, and large grids hundreds; more is a cycle among rounding errors.
const MAX_ROUNDS: usize = 2000;
/// One refinement usually gains all that there is to gain.
const MAX_REFINEMENTS: usize = 4;

/// The method of Goldfarb and Idnani in covariance form, for any [`Covariance`](crate::Covariance).
///
/// Its cost grows with the observations and the active rows, and hardly with the unknowns.
#[derive(Debug, Clone, Copy, Default)]
pub struct ActiveSet;

impl Solver for ActiveSet {
    fn name(&self) -> &str {
        "active-set"
    }

    fn solve(&self, problem: &Problem<'_>) -> Result<Solution, Error> {
        let mut state = State::new(problem)?;
        state.settle()?;
        let hinted = problem.hint().iter().map(|&row| state.candidate(row)).collect();
        state.absorb(hinted)?;
        for _ in 0..MAX_ROUNDS {
            let pool = state.scan();
            if pool.is_empty() {
                return state.finish();
            }
            if std::env::var_os("TRACE").is_some() { eprintln!("active {} pool {} worst {:.1e} rounding {:.1e} var {:.1e}", state.working.sides.len(), pool.len(), largest(pool.iter().map(|c| c.lacking/problem.scale())), state.rounding()/problem.scale(), problem.variance()/problem.scale().powi(2)); }
            problem.report(state.working.steps)?;
            state.absorb(pool)?;
        }
        Err(Error::Stalled(state.working.steps))
    }
}

struct State<'a> {
    problem: &'a Problem<'a>,
    prior: Conditioned<'a>,
    working: WorkingSet,
    /// Of the working set's rows, by their slots.
    projection: Projection,
    norms: Vec<f64>,
    values: Vec<f64>,
    multipliers: Vec<f64>,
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
            working: WorkingSet::default(),
            norms: (0..rows.len()).map(|row| rows.norm(row)).collect(),
            values: vec![0.0; rows.unknowns()],
            multipliers: vec![0.0; rows.len()],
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

    fn tolerance(&self, row: usize, rounding: f64) -> f64 {
        TOLERANCE * self.problem.scale() + rounding * self.norms[row]
    }

    /// The row at the bound that it is nearer to.
    fn candidate(&self, row: usize) -> Candidate {
        let rows = self.problem.rows();
        let (value, [lower, upper]) = (rows.apply(row, &self.values), rows.bounds(row));
        let (sign, bound) =
            if lower - value >= value - upper { (1.0, lower) } else { (-1.0, upper) };
        let side = Side { row, sign, bound, norm: self.norms[row], slot: 0 };
        Candidate { side, lacking: bound - value, tolerance: self.tolerance(row, self.rounding()) }
    }

    /// The worst rows among those more violated than their neighbours, which nearly repeat them.
    fn scan(&self) -> Vec<Candidate> {
        let (rows, rounding) = (self.problem.rows(), self.rounding());
        let excess = |row: usize| {
            if rows.is_observation(row) {
                return 0.0;
            }
            let (value, [lower, upper]) = (rows.apply(row, &self.values), rows.bounds(row));
            (lower - value).max(value - upper) - self.tolerance(row, rounding)
        };
        let mut excesses: Vec<f64> =
            [0.0].into_iter().chain((0..rows.len()).map(excess)).chain([0.0]).collect();
        self.working.sides.iter().for_each(|side| excesses[side.row + 1] = 0.0);
        let is_peak = |near: &[f64]| near[1] > 0.0 && near[1] > near[0] && near[1] >= near[2];
        let mut peaks: Vec<usize> =
            (0..rows.len()).filter(|&row| is_peak(&excesses[row..row + 3])).collect();
        peaks.sort_by(|a, b| excesses[b + 1].total_cmp(&excesses[a + 1]));
        peaks.truncate((self.working.sides.len() / 2).clamp(POOL_SIZES.0, POOL_SIZES.1));
        peaks.sort_unstable();
        peaks.into_iter().map(|row| self.candidate(row)).collect()
    }

    fn absorb(&mut self, mut pool: Vec<Candidate>) -> Result<(), Error> {
        if pool.is_empty() {
            return Ok(());
        }
        let active = self.working.sides.len();
        check_limit("active rows", active + pool.len(), MAX_DENSE_ROWS)?;
        pool.iter_mut().enumerate().for_each(|(index, c)| c.side.slot = active + index);
        let projection = self.prior.project(pool.iter().map(|c| c.side.row).collect());
        let cross = self.prior.gram(&self.projection, &projection);
        self.working
            .factor
            .set_candidates(cross.row_iter().map(|row| row.iter().copied().collect()).collect());
        let (covariances, rounding) =
            (self.prior.gram(&projection, &projection), self.covariance_rounding());
        self.working.absorb(&mut pool, &covariances, rounding, &mut self.multipliers);
        self.settle()?;
        let slots: Vec<usize> = self.working.sides.iter().map(|side| side.slot).collect();
        self.projection = self.projection.merged(&projection, &slots);
        self.working.sides.iter_mut().enumerate().for_each(|(slot, side)| side.slot = slot);
        Ok(())
    }

    /// Moves the unknowns to the multipliers, and refines until the active rows hold.
    fn settle(&mut self) -> Result<(), Error> {
        let rows = self.problem.rows();
        let mut refinements = 0;
        loop {
            self.apply()?;
            let (sides, rounding) = (&self.working.sides, self.rounding());
            let lacking: Vec<f64> =
                sides.iter().map(|s| s.bound - rows.apply(s.row, &self.values)).collect();
            let shares =
                sides.iter().zip(&lacking).map(|(s, lack)| lack / self.tolerance(s.row, rounding));
            if largest(shares) <= 1.0 || refinements == MAX_REFINEMENTS {
                return Ok(());
            }
            refinements += 1;
            let changes = self.working.factor.backward(self.working.factor.forward(lacking));
            sides
                .iter()
                .zip(changes)
                .for_each(|(side, change)| self.multipliers[side.row] += change);
            for index in (0..sides.len()).rev() {
                let side = self.working.sides[index];
                if side.sign * self.multipliers[side.row] < 0.0 {
                    self.working.release(index, &mut self.multipliers);
                }
            }
        }
    }

    fn apply(&mut self) -> Result<(), Error> {
        let mut force = vec![0.0; self.values.len()];
        for (row, (new, old)) in self.multipliers.iter().zip(&self.applied).enumerate() {
            if new != old {
                self.problem.rows().spread(row, new - old, &mut force);
            }
        }
        self.effort += self.prior.push(force, &mut self.values, &mut self.multipliers);
        self.applied.copy_from_slice(&self.multipliers);
        if self.rounding() <= MAX_ROUNDING * self.problem.scale() {
            Ok(())
        } else {
            Err(Error::Precision)
        }
    }

    /// The energy is λᵀAc. The bounds stand in for Ac, as they carry no rounding.
    fn finish(mut self) -> Result<Solution, Error> {
        self.apply()?;
        let rows = self.problem.rows();
        let work =
            self.multipliers.iter().enumerate().filter(|entry| *entry.1 != 0.0).map(|(row, &m)| {
                m * if rows.noise(row) > 0.0 {
                    rows.apply(row, &self.values)
                } else {
                    rows.bounds(row)[usize::from(m < 0.0)]
                }
            });
        let energy = work.sum::<f64>().max(0.0);
        Ok(Solution::new(self.values, self.multipliers, energy, self.working.steps))
    }
}
