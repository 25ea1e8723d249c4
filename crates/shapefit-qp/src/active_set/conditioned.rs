//! The prior given the observations, with the trend eliminated.
//!
//! With D the observed rows, K = DΓDᵀ + noise = LLᵀ and G = L⁻¹DT, two rows a and b have the
//! covariance aᵀΓb − vₐ·v_b + uₐ·u_b, where v = L⁻¹DΓa and u = (GᵀG)^(−1/2)(Tᵀa − Gᵀv).

use crate::dense::{Cholesky, FreeTrend, add_product, pivoted_root_of, view};
use crate::error::{Error, check_limit};
use crate::gram::gram;
use crate::{MAX_DENSE_ROWS, Problem};
use nalgebra::DMatrix;
use std::collections::HashMap;

/// An observation that keeps under this share of its variance, given the others, repeats them.
const DEPENDENT: f64 = 16.0 * f64::EPSILON;
/// The share of the prior variance that is added along the trend. As the trend is free, any
/// amount leaves the answer unchanged; some keeps K regular where Γ alone has no variance.
const TREND_SHARE: f64 = 0.1;

pub(super) struct Conditioned<'a> {
    problem: &'a Problem<'a>,
    /// The independent observations. The others follow from them, or fail the final check.
    observed: Vec<usize>,
    factor: Cholesky,
    trend: FreeTrend,
}

/// The vectors v and u of some rows, a column for each.
pub(super) struct Projection {
    rows: Vec<usize>,
    explained: DMatrix<f64>,
    unexplained: DMatrix<f64>,
}

impl Projection {
    /// The columns of these rows, from `self` or `other`.
    pub(super) fn merged(&self, other: &Self, rows: impl Iterator<Item = usize>) -> Self {
        let places: HashMap<usize, usize> =
            self.rows.iter().chain(&other.rows).copied().zip(0..).collect();
        let (own, rows) = (self.rows.len(), Vec::from_iter(rows));
        let chosen: Vec<usize> = rows.iter().map(|row| places[row]).collect();
        let pick = |first: &DMatrix<f64>, second: &DMatrix<f64>| {
            let mut entries = Vec::with_capacity(first.nrows() * chosen.len());
            for &j in &chosen {
                entries.extend(
                    if j < own { first.column(j) } else { second.column(j - own) }.as_slice(),
                );
            }
            DMatrix::from_vec(first.nrows(), chosen.len(), entries)
        };
        Self {
            rows,
            explained: pick(&self.explained, &other.explained),
            unexplained: pick(&self.unexplained, &other.unexplained),
        }
    }
}

fn trend_variance(problem: &Problem) -> f64 {
    TREND_SHARE * problem.variance() / problem.trend().ncols().max(1) as f64
}

fn prior_gram(problem: &Problem, left: &[usize], right: &[usize]) -> DMatrix<f64> {
    let mut out = gram(problem.covariance(), problem.rows(), left, right);
    let [left, right] = [left, right].map(|rows| problem.rows().times(rows, problem.trend()));
    add_product(&mut out, trend_variance(problem), view(&left), view(&right).transpose());
    out
}

impl<'a> Conditioned<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Result<Self, Error> {
        let rows = problem.rows();
        let mut observed = rows.observations();
        check_limit("observations", observed.len(), MAX_DENSE_ROWS)?;
        let noisy_gram = |observed: &[usize]| {
            let mut matrix = prior_gram(problem, observed, observed);
            observed.iter().enumerate().for_each(|(i, &row)| matrix[(i, i)] += rows.noise(row));
            matrix
        };
        let matrix = noisy_gram(&observed);
        let diagonal = matrix.diagonal();
        let is_regular = |factor: &Cholesky| {
            factor.pivots().zip(&diagonal).all(|(pivot, entry)| pivot * pivot > DEPENDENT * entry)
        };
        let factor = Cholesky::new(matrix).filter(is_regular).unwrap_or_else(|| {
            let (pivots, root) = pivoted_root_of(&noisy_gram(&observed), DEPENDENT);
            observed = pivots.iter().map(|&pivot| observed[pivot]).collect();
            Cholesky::from_lower(root.select_rows(&pivots))
        });
        let trend = FreeTrend::new(factor.forward(rows.times(&observed, problem.trend())));
        Ok(Self { problem, observed, factor, trend: trend.ok_or(Error::Precision)? })
    }

    pub(super) fn project(&self, rows: Vec<usize>) -> Projection {
        let explained = self.factor.forward(prior_gram(self.problem, &self.observed, &rows));
        let trend = self.problem.rows().times(&rows, self.problem.trend()).transpose();
        Projection { rows, unexplained: self.trend.uncertainty(trend, &explained), explained }
    }

    /// The covariance of two sets of rows, given the observations.
    pub(super) fn gram(&self, left: &Projection, right: &Projection) -> DMatrix<f64> {
        let mut out = prior_gram(self.problem, &left.rows, &right.rows);
        add_product(&mut out, -1.0, view(&left.explained).transpose(), view(&right.explained));
        add_product(&mut out, 1.0, view(&left.unexplained).transpose(), view(&right.unexplained));
        out
    }

    /// Adds the response to a force w on the unknowns, and mends what the observations lack:
    /// Γ(w + Dᵀα) + Tβ, with α and β such that the observations hold and Tᵀ(w + Dᵀα) = 0.
    /// Returns |w + Dᵀα|², from which the rounding in the values follows.
    pub(super) fn push(
        &self,
        mut force: Vec<f64>,
        values: &mut [f64],
        multipliers: &mut [f64],
    ) -> f64 {
        let (rows, trend) = (self.problem.rows(), self.problem.trend());
        let along_trend =
            |force: &[f64]| trend.tr_mul(&DMatrix::from_column_slice(force.len(), 1, force));
        let pull = along_trend(&force);
        let mut moved = values.to_vec();
        self.respond(&force, &(&pull * trend_variance(self.problem)), &mut moved);
        let lacking = DMatrix::from_fn(self.observed.len(), 1, |i, _| {
            let row = self.observed[i];
            rows.bounds(row)[0] - rows.apply(row, &moved) - rows.noise(row) * multipliers[row]
        });
        let (terms, rest) = self.trend.split(self.factor.forward(lacking), Some(pull));
        let changes = self.factor.backward(rest);
        for (&row, &change) in self.observed.iter().zip(&changes) {
            multipliers[row] += change;
            rows.spread(row, change, &mut force);
        }
        self.respond(&force, &(terms + along_trend(&force) * trend_variance(self.problem)), values);
        force.iter().map(|force| force * force).sum()
    }

    /// values += Γ·force + T·terms.
    fn respond(&self, force: &[f64], terms: &DMatrix<f64>, values: &mut [f64]) {
        let mut change: Vec<f64> = (self.problem.trend() * terms).data.into();
        self.problem.covariance().add_product(force, &mut change);
        values.iter_mut().zip(change).for_each(|(value, change)| *value += change);
    }
}
