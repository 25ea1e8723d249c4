//! The objective, the exact observations, and the linear system of each step.

use super::basis::Basis;
use crate::dense::{Cholesky, add_product, largest, product, view};
use crate::{Error, Problem};
use nalgebra::DMatrix;

/// Rounding can make the matrix indefinite. Its diagonal is then raised by these shares in turn,
/// which shortens the step a little and leaves the answer alone.
const RIDGES: [f64; 6] = [1e-15, 3e-14, 1e-12, 1e-9, 1e-7, 1e-5];
/// The weight of the exact observations in the matrix, times the prior's variance. The answer does
/// not depend on it. It holds the planes, which no curvature sees, clear of the matrix's rounding.
const STIFFNESS: f64 = 1e11;
/// An exact observation that keeps under this share of its deviation, given the others, repeats them.
const DEPENDENT: f64 = 1e-11;
/// Each step for the exact observations is found this many times, from what the last one left.
const REFINEMENTS: usize = 3;

/// Observations A x = y of the unknowns.
struct Observed {
    /// Each one's row of the problem.
    indices: Vec<usize>,
    rows: DMatrix<f64>,
    values: DMatrix<f64>,
}

impl Observed {
    /// Each is divided by its deviation, if it has noise.
    fn new(problem: &Problem, basis: &Basis, are_exact: bool) -> Self {
        let (all, scale) = (problem.rows(), problem.scale());
        let is_chosen =
            |&row: &usize| all.is_observation(row) && (all.noise(row) == 0.0) == are_exact;
        let indices: Vec<usize> = (0..all.len()).filter(is_chosen).collect();
        let (mut columns, mut values) =
            (DMatrix::zeros(basis.size(), indices.len()), DMatrix::zeros(indices.len(), 1));
        for (k, &row) in indices.iter().enumerate() {
            let weight = if are_exact { 1.0 } else { scale / all.noise(row).sqrt() };
            all.entries(row).for_each(|(column, entry)| columns[(column, k)] = weight * entry);
            values[k] = weight * all.bounds(row)[0] / scale;
        }
        Self { indices, rows: basis.rows_of(columns), values }
    }

    /// y − Ax.
    fn lacking(&self, unknowns: &DMatrix<f64>) -> DMatrix<f64> {
        &self.values - product(view(&self.rows), view(unknowns))
    }

    /// force += factor · Aᵀ loads.
    fn add_force(&self, factor: f64, loads: &DMatrix<f64>, force: &mut DMatrix<f64>) {
        add_product(force, factor, view(&self.rows).transpose(), view(loads));
    }
}

/// Half of |z|² + |Ax − y|², subject to Ex = e, at one x.
pub(super) struct Quadratic<'a> {
    basis: &'a Basis,
    noisy: Observed,
    exact: Observed,
    /// The objective's Hessian, plus a multiple of EᵀE.
    hessian: DMatrix<f64>,
    unknowns: DMatrix<f64>,
    /// Of the exact observations.
    multipliers: DMatrix<f64>,
}

/// K = LLᵀ for the matrix K of a step, Y = L⁻¹Eᵀ, and a factor of YᵀY.
pub(super) struct Factors {
    whole: Cholesky,
    exact: DMatrix<f64>,
    between: Cholesky,
}

pub(super) struct Step {
    unknowns: DMatrix<f64>,
    multipliers: DMatrix<f64>,
    pub coefficients: Vec<f64>,
}

impl<'a> Quadratic<'a> {
    pub(super) fn new(problem: &Problem, basis: &'a Basis) -> Self {
        let [noisy, exact] =
            [false, true].map(|are_exact| Observed::new(problem, basis, are_exact));
        let width = noisy.rows.ncols();
        let mut hessian =
            DMatrix::from_fn(width, width, |i, j| f64::from(i == j && i < basis.size()));
        noisy.add_force(1.0, &noisy.rows, &mut hessian);
        exact.add_force(STIFFNESS / basis.variance(), &exact.rows, &mut hessian);
        let (unknowns, multipliers) =
            (DMatrix::zeros(width, 1), DMatrix::zeros(exact.indices.len(), 1));
        Self { basis, noisy, exact, hessian, unknowns, multipliers }
    }

    pub(super) fn coefficients(&self) -> Vec<f64> {
        self.basis.times(self.unknowns.as_slice())
    }

    pub(super) fn energy(&self) -> f64 {
        self.unknowns.rows(0, self.basis.size()).norm_squared()
    }

    pub(super) fn objective(&self) -> f64 {
        self.energy() + self.noisy.lacking(&self.unknowns).norm_squared()
    }

    /// The most that an exact observation lacks.
    pub(super) fn miss(&self) -> f64 {
        largest(self.exact.lacking(&self.unknowns).iter().copied())
    }

    /// The row and the multiplier of each exact observation.
    pub(super) fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.exact.indices.iter().copied().zip(self.multipliers.iter().copied())
    }

    /// For steps under a further quadratic form of the coefficients, if there is one.
    pub(super) fn factor(&self, normal: Option<&DMatrix<f64>>) -> Result<Factors, Error> {
        let raised = |ridge: f64| {
            let raise = |mut matrix: DMatrix<f64>| {
                (0..matrix.nrows()).for_each(|i| matrix[(i, i)] *= 1.0 + ridge);
                matrix
            };
            // The form's own rounding is on the coefficients, where it can drown a smooth unknown.
            let with =
                |normal| self.basis.rows_of(self.basis.rows_of(raise(normal))) + &self.hessian;
            Cholesky::new(raise(normal.cloned().map_or_else(|| self.hessian.clone(), with)))
        };
        let whole = RIDGES.into_iter().find_map(raised).ok_or(Error::Precision)?;
        let exact = whole.forward(self.exact.rows.transpose());
        // Forming YᵀY would lose the digits that tell close observations apart.
        let (width, count) = exact.shape();
        let mut stacked = exact.clone().insert_rows(width, count, 0.0);
        (0..count).for_each(|k| stacked[(width + k, k)] = DEPENDENT * exact.column(k).norm());
        let factors = view(&stacked).qr();
        let between =
            Cholesky::from_lower(DMatrix::from_fn(count, count, |i, j| factors.thin_R()[(j, i)]));
        Ok(Factors { whole, exact, between })
    }

    /// The step to the minimiser under a further force on the coefficients.
    pub(super) fn step(&self, factors: &Factors, force: Vec<f64>) -> Step {
        let size = self.basis.size();
        let mut pull = self.basis.rows_of(DMatrix::from_vec(size, 1, force)).transpose();
        (0..size).for_each(|k| pull[k] -= self.unknowns[k]);
        self.noisy.add_force(1.0, &self.noisy.lacking(&self.unknowns), &mut pull);
        let lacking = self.exact.lacking(&self.unknowns);
        self.exact.add_force(
            1.0,
            &(&self.multipliers + &lacking * (STIFFNESS / self.basis.variance())),
            &mut pull,
        );

        let (mut whitened, mut multipliers) =
            (factors.whole.forward(pull), 0.0 * &self.multipliers);
        for _ in 0..REFINEMENTS {
            let change = factors.between.solve(&lacking - factors.exact.tr_mul(&whitened));
            add_product(&mut whitened, 1.0, view(&factors.exact), view(&change));
            multipliers += change;
        }
        let unknowns = factors.whole.backward(whitened);
        Step { coefficients: self.basis.times(unknowns.as_slice()), unknowns, multipliers }
    }

    pub(super) fn advance(&mut self, step: &Step, length: f64) {
        self.unknowns += length * &step.unknowns;
        self.multipliers += length * &step.multipliers;
    }
}
