//! The shape as rows of a problem, for fits and for draws alike.

use super::Fit;
use serde::{Deserialize, Serialize};
use shapefit_basis::Space;
use shapefit_common::{Constraint, Error};
use shapefit_constraints::{Quantity, System};
use shapefit_qp::Rows;
use shapefit_qp::dense::cancelling_sum;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// How far restoring the shape may move a coefficient, relative to the scale. A solver that is
/// further off has not solved the problem.
const MAX_RESTORATION: f64 = 1e-6;
/// A bound on a sum that is broken by less than this share of the scale is left to restoration.
pub(super) const CUT: f64 = 1e-9;
/// Bounds on a sum settle in a few rounds, as each round's rows span their neighbours.
const MAX_CUT_ROUNDS: usize = 200;

/// A constraint that binds, and where.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Active {
    /// Its index among [`Fit::constraints`](crate::Fit::constraints).
    pub constraint: usize,
    /// The first coefficient of each of its rows that presses on its bound. Joint convexity
    /// has no rows, and lists none.
    pub coefficients: Vec<usize>,
}

/// Adds a constant to the function that has these coefficients.
pub fn add_level(space: &Space, coefficients: &mut [f64], level: f64) {
    coefficients[space.blocks()[0].range()].iter_mut().for_each(|c| *c += level);
}

/// The bounds that hold on the whole domain.
pub fn global_bounds(constraints: &[Constraint]) -> [f64; 2] {
    let is_global = |c: &&Constraint| *c.quantity() == Quantity::Value && c.region().len() == 0;
    let narrow = |[low, high]: [f64; 2], c: &Constraint| [low.max(c.lower()), high.min(c.upper())];
    let [lower, upper] =
        constraints.iter().filter(is_global).fold([f64::NEG_INFINITY, f64::INFINITY], narrow);
    [lower, upper.max(lower)]
}

impl Fit {
    /// Whether rows alone impose the shape, as the sampler of the truncated posterior needs.
    #[doc(hidden)]
    pub fn has_linear_shape(&self) -> bool {
        System::new(self.space(), &self.constraints).is_ok_and(|system| system.is_linear())
    }
}

/// Constraints on a basis. Solvers see the function less a constant, the `offset`, so that a high
/// level costs no digits.
#[derive(Debug, Clone)]
pub struct Shape {
    pub space: Space,
    pub system: System,
    pub offset: f64,
    /// A point with room to spare on every row, found when a restoration first needs one.
    interior: OnceLock<Option<Vec<f64>>>,
}

impl Shape {
    pub fn new(space: &Space, constraints: &[Constraint], offset: f64) -> Result<Self, Error> {
        let system = System::new(space, constraints)?;
        Ok(Self { space: space.clone(), system, offset, interior: OnceLock::new() })
    }

    /// Puts other rows for the same constraints in the place of these.
    pub fn replace(&mut self, system: System) {
        (self.system, self.interior) = (system, OnceLock::new());
    }

    /// Lets the next solve find the place of each peak and valley afresh.
    pub fn reopen_turns(&mut self) -> Result<(), Error> {
        if !self.system.is_linear() {
            self.replace(self.system.reopened(|_| None)?);
        }
        Ok(())
    }

    /// Appends the rows, and returns the largest value that one of them demands.
    pub(crate) fn append_to(&self, rows: &mut Rows) -> f64 {
        let (first_block, mut demand) = (self.space.blocks()[0].range(), 0.0);
        for (index, row) in self.system.matrix().row_iter().enumerate() {
            let entries = row.col_indices().iter().copied().zip(row.values().iter().copied());
            let shifted = entries.clone().filter(|entry| first_block.contains(&entry.0));
            let shift = self.offset * cancelling_sum(shifted.map(|entry| entry.1));
            let [lower, upper] = self.system.bounds(index).map(|bound| bound - shift);
            demand = 0f64.clamp(lower, upper).abs().max(demand);
            rows.bound(entries, lower, upper);
        }
        demand
    }

    pub fn rows(&self) -> Rows {
        let mut rows = Rows::new(self.space.size());
        self.append_to(&mut rows);
        rows
    }

    /// A solver's answer in the data's units.
    pub(crate) fn with_offset(&self, mut values: Vec<f64>) -> Vec<f64> {
        add_level(&self.space, &mut values, self.offset);
        values
    }

    /// Solves, and adds the rows that the answer breaks, until it breaks none. Only bounds on a sum
    /// need this, as they have too many rows to list.
    ///
    /// `solve` gets the count of rounds so far. It returns its answer, that answer's coefficients
    /// in the data's units, and by how much they may break a row.
    pub(crate) fn solve_with_cuts<T, E: From<Error>>(
        &mut self,
        mut solve: impl FnMut(&Self, usize) -> Result<(T, Vec<f64>, f64), E>,
    ) -> Result<(T, Vec<f64>), E> {
        for round in 0..MAX_CUT_ROUNDS {
            let (answer, coefficients, tolerance) = solve(self, round)?;
            if self.system.cut(&coefficients, tolerance).map_err(Error::from)? == 0 {
                return Ok((answer, coefficients));
            }
            self.interior.take();
        }
        Err(Error::from(shapefit_qp::Error::Stalled(MAX_CUT_ROUNDS)).into())
    }

    /// The constraints behind some sides of rows, and those that are known to be `pressing`.
    pub fn active(
        &self,
        sides: impl Iterator<Item = (usize, usize)>,
        pressing: Vec<usize>,
    ) -> Vec<Active> {
        let mut active: BTreeMap<usize, Vec<usize>> =
            pressing.into_iter().map(|source| (source, Vec::new())).collect();
        let matrix = self.system.matrix();
        for (row, side) in sides {
            if let Some(source) = self.system.sources(row)[side]
                && let Some(&column) = matrix.row(row).col_indices().first()
            {
                active.entry(source).or_default().push(column);
            }
        }
        let entries = active.into_iter();
        entries.map(|(constraint, coefficients)| Active { constraint, coefficients }).collect()
    }

    /// These rows as observations of 0 without noise.
    pub fn held(&self, chosen: impl Iterator<Item = usize>) -> Rows {
        let (matrix, mut rows) = (self.system.matrix(), Rows::new(self.space.size()));
        for row in chosen.map(|row| matrix.row(row)) {
            let entries = row.col_indices().iter().copied().zip(row.values().iter().copied());
            rows.observe(entries, 0.0, 0.0);
        }
        rows
    }

    /// Restores the shape of a solver's answer, whose tolerances were relative to `scale`.
    pub(super) fn restore_answer(&self, coefficients: &mut [f64], scale: f64) -> Result<(), Error> {
        let limit = MAX_RESTORATION * scale + 16.0 * f64::EPSILON * self.offset.abs();
        self.restore(coefficients, limit, scale)
    }

    /// Removes the violations that a solver left, moving no coefficient further than `limit`.
    /// `scale` is the size of the function.
    pub fn restore(&self, coefficients: &mut [f64], limit: f64, scale: f64) -> Result<(), Error> {
        let Err(failure) = self.system.restore(coefficients, limit, None) else { return Ok(()) };
        // Shapes that differ from region to region need a linear program to find room.
        let find = || Some(self.with_offset(shapefit_qp::interior(&self.rows(), scale).ok()??));
        let interior = self.interior.get_or_init(find).as_deref().ok_or(failure)?;
        self.system.restore(coefficients, limit, Some(interior))?;
        Ok(())
    }
}
