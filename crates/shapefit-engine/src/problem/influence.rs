//! How far a fit follows its own rows, which tells how it would predict each of them without it.
//!
//! With the rows of the shape that bind held as equalities, a fit is linear in the values. A row's
//! *leverage* h is the derivative of the fit there in its value, and the fit without that row misses
//! it by the residual over 1 − h. The leverages add up to the fit's degrees of freedom (Meyer and
//! Woodroofe 2000).

use super::leverages::{FAINT, WIDTH, add_probes, of_rows};
use super::observations::{KeptData, Observations};
use super::sum::{Coordinates, Equations, add_priors, has_precision, values_at};
use super::unknowns::Unknowns;
use super::{Fit, prior};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::Row;
use shapefit_common::{Data, Error, extent};
use shapefit_qp::dense::{Cholesky, add_product, add_scaled, pivoted_root_of, view};
use shapefit_qp::{Problem, Rows};

/// Up to this many rows each get their own leverage: along a chain or in a table, and elsewhere.
/// Beyond that, and beyond the coefficients, the mean leverage is small and serves for all.
const OWN_LEVERAGES: [usize; 2] = [5000, 600];
/// A binding row that keeps under this share of its variance follows from the others.
const DEPENDENT: f64 = 1e-9;
/// A binding row on a level is held by this many times the precision that it has anyway, which keeps
/// the levels apart and errs by about its inverse.
const STIFFNESS: f64 = 1e4;
/// Nearer to 1 than this, a leverage and its residual are both rounding.
const LEAST_SLACK: f64 = 1e-9;

/// Rows with this share of their weight hardly change a fit, and their leverages still have digits.
const PROBE: f64 = 1e-4;

pub struct Influence {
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

    /// For correlated rows, it is the error on a new series that counts. Its square exceeds that of
    /// the residuals by twice the fit's variance, whose `sum` over the rows is in units of the noise.
    fn of_series(fit: &Fit, rows: &Data, freedom: f64, sum: f64) -> Self {
        let values = values_at(fit.spline(), rows);
        let squares = rows.under(None).squares(|row| rows.values()[row] - values[row]);
        let growth = (1.0 + 2.0 * sum * fit.parameters.noise / squares).sqrt();
        Self { freedom, leverages: vec![1.0 - growth.recip()] }
    }

    /// The error at a row of the fit without it, over that row's residual.
    pub(crate) fn inflation(&self, row: usize) -> f64 {
        1.0 / (1.0 - self.leverages[row.min(self.leverages.len() - 1)]).max(LEAST_SLACK)
    }
}

impl Fit {
    /// For a smoothing fit. `rows` are those that it was solved on, if they are at hand. `None` if
    /// the grid is too large, or too near to interpolating, for this to be computed.
    #[doc(hidden)]
    pub fn influence(&self, rows: Option<&Data>) -> Result<Option<Influence>, Error> {
        let found = match rows {
            Some(rows) if has_precision(&self.parameters) => self.influence_in_sum(rows),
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
        let is_chain =
            prior::covariance(space, parameters)?.markov().is_some() && !self.kept.is_binned();
        let most = OWN_LEVERAGES[usize::from(!is_chain)].max(space.size());
        let few = rows.filter(|rows| rows.values().len() <= most && self.serial().is_none());
        let is_narrow = |row: usize| {
            let [first, last] = extent(held.entries(row).map(|own| own.0 as f64));
            last - first < WIDTH as f64
        };
        let is_banded =
            is_chain && space.axis(0).codes().is_empty() && (0..held.len()).all(is_narrow);
        let many = few.filter(|rows| is_banded && rows.values().len() > 2 * WIDTH * space.size());
        let observations = match few {
            Some(rows) if many.is_some() => KeptData::take(rows, space, parameters.trend, false)?.1,
            Some(rows) => Observations::of_points(rows, space, parameters.trend)?,
            None => self.observations()?,
        };
        let unknowns = Unknowns::new(space, parameters, &observations)?;
        let mut all = observations.for_solver(unknowns.covariance().size(), parameters.noise);
        let probes = match (rows, self.serial()) {
            (Some(rows), Some(_)) => {
                KeptData::take(&rows.under(None), space, parameters.trend, false)?.1.rows
            }
            _ => Vec::new(),
        };
        for row in &probes {
            all.observe(row.entries.iter().copied(), 0.0, parameters.noise / (PROBE * row.weight));
        }
        let faint =
            many.map_or(0.0, |rows| FAINT * rows.values().len() as f64 / rows.total_weight());
        many.iter().for_each(|_| add_probes(&mut all, faint * parameters.noise));
        (0..held.len()).for_each(|row| all.observe(held.entries(row), 0.0, 0.0));
        let problem = Problem::new(unknowns.covariance(), all)?
            .with_trend(unknowns.trend(space, parameters))?;
        let mut leverages = shapefit_qp::leverages(&problem)?;
        let probed = leverages.split_off(observations.rows.len());
        if let Some(rows) = many {
            let variances = Vec::from_iter(probed.iter().map(|own| own * faint));
            leverages = of_rows(space.axis(0), rows, &variances);
        }
        let each = Influence::of_each(leverages);
        if let Some(rows) = rows.filter(|_| !probes.is_empty()) {
            let sum = probed[..probes.len()].iter().sum::<f64>() / PROBE;
            return Ok(Influence::of_series(self, rows, each.freedom, sum));
        }
        Ok(if few.is_some() { each } else { Influence::even(each.freedom, observations.count) })
    }

    /// The equations of the rows that a sum keeps, for values less an offset.
    #[doc(hidden)]
    pub fn equations(&self, coordinates: &Coordinates, offset: f64) -> Result<Equations, Error> {
        match &self.kept {
            KeptData::Points(data) => Equations::of_rows(coordinates, data, offset),
            KeptData::Statistics(own) => Equations::of_statistics(coordinates, own, offset),
        }
    }

    fn influence_in_sum(&self, rows: &Data) -> Result<Influence, Error> {
        let (space, count, parameters) = (self.space(), rows.values().len(), &self.parameters);
        let coordinates = Coordinates::new(space, parameters.levels.as_ref())?;
        let mut equations = self.equations(&coordinates, 0.0)?;
        let products =
            (count > OWN_LEVERAGES[0] || self.serial().is_some()).then(|| equations.matrix.clone());
        add_priors(&mut equations, &coordinates, parameters)?;
        let (mut precision, held) = (equations.matrix, &self.outcome.held);
        let (mut shared, mut stiff, mut entries) =
            (Rows::new(coordinates.shared), Vec::new(), Row::new());
        for row in 0..held.len() {
            coordinates.translate(held.entries(row), &mut entries);
            if entries.iter().all(|entry| entry.0 < coordinates.shared) {
                shared.observe(entries.iter().copied(), 0.0, 0.0);
            } else if precision.keeps_to_one_block(entries.iter().map(|entry| entry.0)) {
                let give =
                    entries.iter().map(|&(k, weight)| weight * weight / precision.diagonal(k));
                stiff.push((STIFFNESS / give.sum::<f64>(), entries.clone()));
            }
        }
        stiff.iter().for_each(|(weight, entries)| precision.add_square(entries, *weight));
        let factor = precision.factor().ok_or(shapefit_qp::Error::Precision)?;
        let covariance = factor.covariance(holding(factor.corner().inverse(), &shared));
        if let Some(products) = products {
            let trace = products.trace_with(&covariance) / parameters.noise;
            if self.serial().is_none() {
                return Ok(Influence::even(trace, self.kept.rows()));
            }
            let plain = Equations::of_rows(&coordinates, &rows.under(None), 0.0)?.matrix;
            let sum = plain.trace_with(&covariance) / parameters.noise;
            return Ok(Influence::of_series(self, rows, trace, sum));
        }
        let leverage = |[entries, own]: &mut [Row; 2], row: usize| {
            space.value_row(rows.point(row), entries);
            coordinates.translate(entries.iter().copied(), own);
            (rows.weight(row) * covariance.form(own) / parameters.noise).clamp(0.0, 1.0)
        };
        Ok(Influence::of_each(
            (0..count).into_par_iter().map_init(Default::default, leverage).collect(),
        ))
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
