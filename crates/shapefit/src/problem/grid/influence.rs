//! How far a fit follows its own rows, which tells how it would predict each of them without it.
//!
//! With the rows of the shape that bind held as equalities, a fit is linear in the values. A row's
//! *leverage* h is the derivative of the fit there in its value, and the fit without that row misses
//! it by the residual over 1 − h. The leverages add up to the fit's degrees of freedom (Meyer and
//! Woodroofe 2000).

use super::design::normal_equations;
use super::observations::{KeptData, Observations};
use super::{Fit, prior, table};
use crate::common::{Data, Error};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::Row;
use shapefit_qp::dense::{Cholesky, add_product, add_scaled, pivoted_root_of, view};
use shapefit_qp::{Problem, Rows};

/// Up to this many rows each get their own leverage: along a chain or in a table, and elsewhere.
/// Beyond that, and beyond the coefficients, the mean leverage is small and serves for all.
const OWN_LEVERAGES: [usize; 2] = [5000, 600];
/// A binding row that keeps under this share of its variance follows from the others.
const DEPENDENT: f64 = 1e-9;
/// Nearer to 1 than this, a leverage and its residual are both rounding.
const LEAST_SLACK: f64 = 1e-9;

pub(crate) struct Influence {
    /// The effective degrees of freedom.
    pub freedom: f64,
    /// For each row, or one for all.
    leverages: Vec<f64>,
}

impl Influence {
    fn of_each(leverages: Vec<f64>) -> Self {
        Self { freedom: leverages.iter().sum(), leverages }
    }

    fn even(freedom: f64, rows: u64) -> Self {
        Self { freedom, leverages: vec![freedom / rows as f64] }
    }

    /// The error at a row of the fit without it, over that row's residual.
    pub(crate) fn inflation(&self, row: usize) -> f64 {
        1.0 / (1.0 - self.leverages[row.min(self.leverages.len() - 1)]).max(LEAST_SLACK)
    }
}

impl Fit {
    /// For a smoothing fit. `rows` are those that it was solved on, if they are at hand. `None` if
    /// the grid is too large, or too near to interpolating, for this to be computed.
    pub(crate) fn influence(&self, rows: Option<&Data>) -> Result<Option<Influence>, Error> {
        let found = match rows {
            Some(rows) if !self.parameters.axes.is_empty() => self.influence_in_table(rows),
            _ => self.influence_on_grid(rows),
        };
        use shapefit_qp::Error::{Precision, TooLarge};
        match found {
            Err(Error::Solver(Precision | TooLarge { .. })) => Ok(None),
            other => other.map(Some),
        }
    }

    fn influence_on_grid(&self, rows: Option<&Data>) -> Result<Influence, Error> {
        let (space, parameters, held) = (self.space(), &self.parameters, &self.outcome.held);
        let covariance = prior::covariance(space, parameters)?;
        let most = OWN_LEVERAGES[usize::from(covariance.markov().is_none())].max(space.size());
        let few = rows.filter(|rows| rows.values().len() <= most);
        let observations = match few {
            Some(rows) => Observations::of_points(rows, space, parameters.trend)?,
            None => self.observations()?,
        };
        let mut all = observations.for_solver(space.size(), parameters.noise);
        (0..held.len()).for_each(|row| all.observe(held.entries(row), 0.0, 0.0));
        let problem =
            Problem::new(&*covariance, all)?.with_trend(prior::trend(space, parameters))?;
        let mut leverages = shapefit_qp::leverages(&problem)?;
        leverages.truncate(observations.rows.len());
        let each = Influence::of_each(leverages);
        Ok(if few.is_some() { each } else { Influence::even(each.freedom, observations.count) })
    }

    fn influence_in_table(&self, rows: &Data) -> Result<Influence, Error> {
        let (space, count) = (self.space(), rows.values().len());
        let products = match &self.kept {
            KeptData::Points(data) => normal_equations(space, data, 0.0).0,
            KeptData::Statistics(statistics) => statistics.products(),
        };
        let factor = table::factored(space, products.clone(), &self.parameters, false)?.0;
        let covariance = holding(factor.inverse(), &self.outcome.held) / self.parameters.noise;
        if count > OWN_LEVERAGES[0] {
            let below = products.lower_triangle().dot(&covariance);
            let trace = 2.0 * below - products.diagonal().dot(&covariance.diagonal());
            return Ok(Influence::even(trace, self.kept.rows()));
        }
        let leverage = |entries: &mut Row, row: usize| {
            space.value_row(rows.point(row), entries);
            let against = |&(j, right): &(usize, f64)| {
                let column = &covariance.as_slice()[j * space.size()..];
                right * entries.iter().map(|&(i, left)| left * column[i]).sum::<f64>()
            };
            (rows.weight(row) * entries.iter().map(against).sum::<f64>()).clamp(0.0, 1.0)
        };
        Ok(Influence::of_each((0..count).into_par_iter().map_init(Row::new, leverage).collect()))
    }
}

/// Σ − ΣAᵀ(AΣAᵀ)⁻¹AΣ: a covariance once the rows A are known.
fn holding(mut covariance: DMatrix<f64>, held: &Rows) -> DMatrix<f64> {
    let size = covariance.nrows();
    let mut crossed = DMatrix::zeros(size, held.len());
    for (row, out) in crossed.as_mut_slice().chunks_exact_mut(size).enumerate() {
        for (column, weight) in held.entries(row) {
            add_scaled(out, weight, &covariance.as_slice()[column * size..][..size]);
        }
    }
    let among = DMatrix::from_fn(held.len(), held.len(), |i, j| {
        held.apply(i, &crossed.as_slice()[j * size..][..size])
    });
    let (kept, root) = pivoted_root_of(&among, DEPENDENT);
    let explained = Cholesky::from_lower(root.select_rows(&kept))
        .forward(crossed.select_columns(&kept).transpose());
    add_product(&mut covariance, -1.0, view(&explained).transpose(), view(&explained));
    covariance
}
