//! The linear equations of one step: (P + BᵀAᵀWAB) Δx = BᵀAᵀu − r.
//!
//! The unknowns are c = Bx, the energy is xᵀPx, A holds the rows and W their weights. The weights
//! come to span more than double precision, so the Cholesky factor is only near the matrix.
//! Conjugate gradients, which apply each part of the matrix on its own, make up the difference. When
//! they grow slow, the matrix is factored once more in the coordinates of the first factor, which
//! doubles the digits as in the shifted Cholesky QR of Fukaya et al. (2020).

use super::profile::Profile;
use crate::dense::{add_scaled, dot};
use crate::{Error, Rows};
use std::cell::Cell;

/// The first share by which the diagonal is raised, so that rounding leaves no pivot negative.
const FIRST_SHIFT: f64 = 4.0 * f64::EPSILON;
const SHIFT_GROWTH: f64 = 8.0;
/// A matrix that needs more than this holds numbers that are not finite.
const MAX_SHIFT: f64 = 1e-4;
/// The same for the second factor.
const SECOND_SHIFT: f64 = 1e-14;
/// More steps of conjugate gradients than this cost more than they save.
const MAX_REFINEMENTS: usize = 6;

/// Coordinates x for the unknowns.
pub(super) trait Coordinates {
    fn size(&self) -> usize;
    /// Bx.
    fn values(&self, point: &[f64]) -> Vec<f64>;
    /// Bᵀf.
    fn pull(&self, force: &[f64]) -> Vec<f64>;
    /// Px.
    fn gradient(&self, point: &[f64]) -> Vec<f64>;
    /// P, plus the part of the matrix that the rows with noise give.
    fn fixed(&self) -> &Profile;
    /// Adds the part that the other rows give under these weights.
    fn add_rows(&self, weights: &[f64], matrix: &mut Profile);
    /// U⁻ᵀKU⁻¹ for the matrix K under these weights, without rounding K's entries on the way.
    fn reduced(&self, weights: &[f64], factor: &Profile) -> Option<Profile>;
}

pub(super) struct Newton<'a> {
    pub coordinates: &'a dyn Coordinates,
    rows: &'a Rows,
    weights: Vec<f64>,
    factor: Profile,
    second_factor: Option<Profile>,
    /// Whether conjugate gradients have fallen short.
    is_stiff: Cell<bool>,
    shift: f64,
}

/// A change of x, and the changes of the unknowns and of the rows' values that it brings.
pub(super) struct Move {
    pub point: Vec<f64>,
    pub values: Vec<f64>,
    pub rows: Vec<f64>,
}

impl Move {
    pub(super) fn add(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.point, factor, &other.point);
        add_scaled(&mut self.values, factor, &other.values);
        add_scaled(&mut self.rows, factor, &other.rows);
    }
}

impl<'a> Newton<'a> {
    pub(super) fn new(coordinates: &'a dyn Coordinates, rows: &'a Rows) -> Self {
        let factor = coordinates.fixed().clone();
        Self {
            coordinates,
            rows,
            weights: Vec::new(),
            factor,
            second_factor: None,
            is_stiff: Cell::new(false),
            shift: FIRST_SHIFT,
        }
    }

    /// Factors the matrix for a weight on each row.
    pub(super) fn set_weights(&mut self, weights: Vec<f64>) -> Result<(), Error> {
        self.weights = weights;
        while self.shift <= MAX_SHIFT {
            let fixed = &self.coordinates.fixed().panels;
            for (panel, fixed) in self.factor.panels.iter_mut().zip(fixed) {
                panel.as_mut_slice().copy_from_slice(fixed.as_slice());
            }
            self.coordinates.add_rows(&self.weights, &mut self.factor);
            if self.factor.factor(self.shift) {
                self.second_factor = None;
                if self.is_stiff()
                    && let Some(mut second) = self.coordinates.reduced(&self.weights, &self.factor)
                {
                    self.second_factor = second.factor(SECOND_SHIFT).then_some(second);
                }
                return Ok(());
            }
            self.shift *= SHIFT_GROWTH;
        }
        Err(Error::Precision)
    }

    pub(super) fn is_stiff(&self) -> bool {
        self.is_stiff.get()
    }

    /// The factors' inverse of the matrix, times a vector.
    fn divide(&self, right: Vec<f64>) -> Vec<f64> {
        let half = self.factor.forward(right);
        self.factor.backward(match &self.second_factor {
            Some(second) => second.backward(second.forward(half)),
            None => half,
        })
    }

    /// Aᵀλ.
    pub(super) fn force(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut force = vec![0.0; self.rows.unknowns()];
        (0..self.rows.len()).for_each(|row| self.rows.spread(row, multipliers[row], &mut force));
        force
    }

    fn moved(&self, point: Vec<f64>) -> Move {
        let values = self.coordinates.values(&point);
        let rows = (0..self.rows.len()).map(|row| self.rows.apply(row, &values)).collect();
        Move { point, values, rows }
    }

    /// Δx, with an error whose square in the matrix's norm is about `accuracy` at most. The
    /// `loads` u become u − WABΔx, the changes of the multipliers.
    pub(super) fn solve(&self, loads: &mut [f64], residual: &[f64], accuracy: f64) -> Move {
        let lacking = |loads: &[f64], point: &[f64]| {
            let mut lacking = self.coordinates.pull(&self.force(loads));
            add_scaled(&mut lacking, -1.0, residual);
            add_scaled(&mut lacking, -1.0, &self.coordinates.gradient(point));
            lacking
        };
        let relieve = |loads: &mut [f64], length: f64, step: &Move| {
            for ((load, weight), change) in loads.iter_mut().zip(&self.weights).zip(&step.rows) {
                *load -= length * weight * change;
            }
        };
        let mut total = self.moved(self.divide(lacking(loads, &vec![0.0; residual.len()])));
        relieve(loads, 1.0, &total);
        let mut last: Option<(Vec<f64>, f64)> = None;
        for round in 1..=MAX_REFINEMENTS {
            let lacking = lacking(loads, &total.point);
            let mut direction = self.divide(lacking.clone());
            let error = dot(&lacking, &direction);
            if !error.is_normal() {
                break;
            }
            last.inspect(|(before, earlier)| add_scaled(&mut direction, error / earlier, before));
            let step = self.moved(direction);
            let on_rows: f64 = step.rows.iter().zip(&self.weights).map(|(r, w)| w * r * r).sum();
            let curvature = on_rows + dot(&step.point, &self.coordinates.gradient(&step.point));
            let length = dot(&lacking, &step.point) / curvature;
            total.add(length, &step);
            relieve(loads, length, &step);
            // The first is always taken, as it mends the multipliers of the stiffest rows.
            if error <= accuracy {
                break;
            }
            self.is_stiff.set(self.is_stiff() || round == MAX_REFINEMENTS);
            last = Some((step.point, error));
        }
        total
    }
}
