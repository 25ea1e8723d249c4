//! One quadratic program, from its assembly to coefficients that have the shape.

use super::observations::Observations;
use super::prior;
use crate::progress::Observer;
use crate::{Active, Constraint, Error, Parameters, Task};
use shapefit_basis::Space;
use shapefit_constraints::System;
use shapefit_qp::dense::cancelling_sum;
use shapefit_qp::{Problem, Rows, Solution, Solver};
use std::collections::BTreeMap;

/// How far restoring the shape may move a coefficient, relative to the scale. A solver that is
/// further off has not solved the problem.
const MAX_RESTORATION: f64 = 1e-6;
/// A row within this share of the scale from its bound is active.
const ACTIVE: f64 = 1e-8;
/// A bound on a sum that is broken by less than this share of the scale is left to restoration.
const CUT: f64 = 1e-9;
/// Bounds on a sum settle in a few rounds, as each round's rows span their neighbours.
const MAX_CUT_ROUNDS: usize = 200;

/// Everything that determines a fit.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub space: &'a Space,
    pub parameters: &'a Parameters,
    pub constraints: &'a [Constraint],
    pub observations: &'a Observations,
}

pub(crate) struct Solved {
    /// In the data's units, with the shape restored.
    pub coefficients: Vec<f64>,
    /// The backend's answer: less the offset, with the observations' multipliers first.
    pub solution: Solution,
    /// Aᵀλ.
    pub force: Vec<f64>,
    /// Σ w (fit − y)²/τ over all the data.
    pub misfit: f64,
    pub active: Vec<Active>,
    /// The rows, with those that were cut for bounds on a sum.
    pub system: System,
}

/// Appends a system's rows for coefficients less `offset` on the first block, and returns the
/// largest value that one of them demands.
pub(crate) fn append_rows(rows: &mut Rows, system: &System, space: &Space, offset: f64) -> f64 {
    let (first_block, mut demand) = (space.blocks()[0].range(), 0.0);
    for (index, row) in system.matrix().row_iter().enumerate() {
        let entries = row.col_indices().iter().copied().zip(row.values().iter().copied());
        let shifted = entries.clone().filter(|entry| first_block.contains(&entry.0));
        let shift = offset * cancelling_sum(shifted.map(|entry| entry.1));
        let [lower, upper] = system.bounds(index).map(|bound| bound - shift);
        demand = 0f64.clamp(lower, upper).abs().max(demand);
        rows.bound(entries, lower, upper);
    }
    demand
}

impl Setup<'_> {
    /// The observations' rows, then the system's, less the offset; and the problem's scale.
    pub(crate) fn rows(&self, system: &System) -> (Rows, f64) {
        let mut rows = self.observations.rows(self.space.size(), self.parameters.noise);
        let demand = append_rows(&mut rows, system, self.space, self.observations.offset);
        (rows, self.observations.scale.max(demand))
    }

    /// `hint` holds rows, counted with the observations, that are likely to be active.
    pub(crate) fn solve(
        &self,
        solver: &dyn Solver,
        observer: &Observer,
        mut hint: Vec<usize>,
    ) -> Result<Solved, Error> {
        let mut system = System::new(self.space, self.constraints)?;
        let covariance = prior::covariance(self.space, self.parameters)?;
        let tell = |iterations| observer.tell(Task::Solving, iterations, None);
        for _ in 0..MAX_CUT_ROUNDS {
            let (rows, scale) = self.rows(&system);
            let problem = Problem::new(&*covariance, rows)?.with_scale(scale)?;
            let problem = problem.with_trend(prior::trend(self.space, self.parameters.trend))?;
            let problem = problem.with_hint(hint).with_observer(&tell);
            let solution = problem.solve(solver)?;
            let mut coefficients = solution.values.clone();
            coefficients[self.space.blocks()[0].range()]
                .iter_mut()
                .for_each(|c| *c += self.observations.offset);
            let added = system.cut(&coefficients, CUT * scale)?;
            if added == 0 {
                self.restore(&system, &mut coefficients, scale)?;
                return Ok(self.summarise(&problem, system, solution, coefficients));
            }
            let count = problem.rows().len();
            hint = (0..count)
                .filter(|&row| solution.multipliers[row] != 0.0)
                .chain(count..count + added)
                .collect();
        }
        Err(shapefit_qp::Error::Stalled(MAX_CUT_ROUNDS).into())
    }

    fn restore(&self, system: &System, coefficients: &mut [f64], scale: f64) -> Result<(), Error> {
        let limit = MAX_RESTORATION * scale + 16.0 * f64::EPSILON * self.observations.offset.abs();
        let Err(failure) = system.restore(coefficients, limit, None) else { return Ok(()) };
        // Shapes that differ from region to region need a linear program to find room.
        let mut rows = Rows::new(self.space.size());
        append_rows(&mut rows, system, self.space, self.observations.offset);
        let mut interior = shapefit_qp::interior(&rows, scale).ok().flatten().ok_or(failure)?;
        interior[self.space.blocks()[0].range()]
            .iter_mut()
            .for_each(|c| *c += self.observations.offset);
        system.restore(coefficients, limit, Some(&interior))?;
        Ok(())
    }

    fn summarise(
        &self,
        problem: &Problem,
        system: System,
        solution: Solution,
        coefficients: Vec<f64>,
    ) -> Solved {
        let (rows, first) = (problem.rows(), self.observations.lines.len());
        let mut force = vec![0.0; coefficients.len()];
        let mut active: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (row, &multiplier) in
            solution.multipliers.iter().enumerate().filter(|entry| *entry.1 != 0.0)
        {
            rows.entries(row).for_each(|(column, weight)| force[column] += multiplier * weight);
            let side = usize::from(multiplier < 0.0);
            let slack = (rows.apply(row, &solution.values) - rows.bounds(row)[side]).abs();
            let rounding: f64 = rows.entries(row).map(|entry| entry.1.abs() * f64::EPSILON).sum();
            if row >= first
                && slack <= (ACTIVE + rounding) * problem.scale()
                && let (Some(source), Some((column, _))) =
                    (system.sources(row - first)[side], rows.entries(row).next())
            {
                active.entry(source).or_default().push(column);
            }
        }
        let noise = self.parameters.noise;
        let misfit = if noise > 0.0 {
            problem.misfit(&solution.values) + self.observations.residual / noise
        } else {
            0.0
        };
        let active = active
            .into_iter()
            .map(|(constraint, coefficients)| Active { constraint, coefficients })
            .collect();
        Solved { coefficients, solution, force, misfit, active, system }
    }
}
