//! The sum of a table's terms without the shape, and the steps that raise its marginal likelihood.

use super::term::Term;
use crate::choose::family::{Loss, Scatter};
use crate::common::{Data, Error};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_qp::dense::{Cholesky, dot};
use std::collections::HashMap;

/// The noise stays over this share of Σ w times the largest variance. Under it, the rounding of the
/// data's sums would drown the priors.
const LEAST_NOISE: f64 = 1e-12;
/// A term's variance stays over this share of the variance of the mean of all the values, as the
/// data cannot tell a smaller one from none.
const LEAST_VARIANCE: f64 = 1.0;

/// A term's inputs and resolution.
type Name = (Vec<usize>, usize);

pub(super) struct Sum<'a> {
    data: &'a Data,
    pub scatter: Scatter<'a>,
    pub terms: Vec<Term>,
    /// The fit at each row, on the scale of the link.
    pub linked: Vec<f64>,
    /// The working values there, less `offset`, and their weights.
    values: Vec<f64>,
    pub weights: Vec<f64>,
    offset: f64,
    /// −2 ln L at the start of the last step, up to a constant that the weights set.
    pub deviance: f64,
    /// Σ w φψᵀ for pairs of terms, under those weights.
    products: HashMap<[Name; 2], DMatrix<f64>>,
}

impl<'a> Sum<'a> {
    /// With no terms yet, about the family's first guess.
    pub(super) fn new(data: &'a Data, mut scatter: Scatter<'a>) -> Result<Self, Error> {
        let linked = scatter.first_guess(data)?;
        let (terms, values, weights, products) = Default::default();
        let mut sum = Self {
            data,
            scatter,
            terms,
            linked,
            values,
            weights,
            offset: 0.0,
            deviance: 0.0,
            products,
        };
        sum.linearise()?;
        if sum.scatter.is_noise_free() {
            sum.scatter.noise = 0.1 * sum.spread() * sum.total_weight() / sum.values.len() as f64;
        }
        Ok(sum)
    }

    pub(super) fn total_weight(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// The variance of the working values; over 0 even if they are all equal.
    pub(super) fn spread(&self) -> f64 {
        let squares =
            self.values.iter().zip(&self.weights).map(|(value, weight)| weight * value * value);
        let sizes =
            [squares.sum::<f64>() / self.total_weight(), self.offset.powi(2) * f64::EPSILON];
        sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
    }

    /// Takes the working values and weights at the latest fit.
    pub(super) fn linearise(&mut self) -> Result<(), Error> {
        if matches!(self.scatter.loss(), Loss::Squares) && !self.values.is_empty() {
            return Ok(());
        }
        let rows = 0..self.linked.len();
        let loss = self.scatter.loss();
        (self.values, self.weights) =
            rows.map(|row| loss.working_row(self.data, row, self.linked[row])).unzip();
        self.offset = dot(&self.values, &self.weights) / self.total_weight();
        self.values.iter_mut().for_each(|value| *value -= self.offset);
        self.products.clear();
        if self.offset.is_finite() { Ok(()) } else { Err(shapefit_qp::Error::Precision.into()) }
    }

    pub(super) fn size(&self) -> usize {
        self.terms.iter().map(|term| term.design.size).sum()
    }

    pub(super) fn freedom(&self) -> f64 {
        1.0 + self.terms.iter().map(|term| term.freedom).sum::<f64>()
    }

    /// The working values less the fit.
    pub(super) fn residuals(&self) -> Vec<f64> {
        self.values.iter().zip(&self.linked).map(|(value, fit)| value + self.offset - fit).collect()
    }

    /// The mean square error on new rows, by generalised cross-validation.
    pub(super) fn error(&self) -> f64 {
        let (link, rows) = (self.scatter.loss().link(), self.linked.len() as f64);
        let square = |(row, &linked): (usize, &f64)| {
            self.data.weight(row) * (self.data.values()[row] - link.mean(linked)).powi(2)
        };
        self.linked.iter().enumerate().map(square).sum::<f64>()
            / (rows - self.freedom()).max(1.0).powi(2)
    }

    /// For a log link: by how much a variance in proportion to the mean lowers −2 ln L of the
    /// residuals, against a constant one.
    pub(super) fn gain_of_growing_noise(&self) -> f64 {
        let rows = self.linked.len() as f64;
        let cost = |power: f64| {
            let square = |(row, linked): (usize, &f64)| {
                self.data.weight(row) * (self.data.values()[row] - linked.exp()).powi(2)
                    / (power * linked).exp()
            };
            rows * self.linked.iter().enumerate().map(square).sum::<f64>().ln()
                + power * self.linked.iter().sum::<f64>()
        };
        cost(0.0) - cost(1.0)
    }

    /// The lower triangle of ΦᵀWΦ/τ + Γ⁻¹, and ΦᵀWy/τ. The free level comes first.
    fn equations(&mut self, starts: &[usize]) -> (DMatrix<f64>, DMatrix<f64>) {
        let (terms, weights, noise) = (&self.terms, &self.weights, self.scatter.noise);
        let name = |i: usize| (terms[i].inputs.clone(), terms[i].resolution);
        let pairs = Vec::from_iter((0..terms.len()).flat_map(|i| (0..=i).map(move |j| (i, j))));
        let known: Vec<_> =
            pairs.iter().map(|&(i, j)| self.products.remove(&[name(i), name(j)])).collect();
        let product = |(&(i, j), known): (&(usize, usize), Option<DMatrix<f64>>)| {
            known.unwrap_or_else(|| terms[i].design.products(&terms[j].design, weights))
        };
        let parts: Vec<_> = pairs.par_iter().zip(known).with_max_len(1).map(product).collect();
        let size = 1 + self.size();
        let (mut matrix, mut right) = (DMatrix::zeros(size, size), DMatrix::zeros(size, 1));
        for (&(i, j), part) in pairs.iter().zip(&parts) {
            for (k, column) in part.as_slice().chunks_exact(part.nrows()).enumerate() {
                let own = &mut matrix.as_mut_slice()[(starts[j] + k) * size + starts[i]..];
                own.iter_mut().zip(column).for_each(|(own, sum)| *own = sum / noise);
            }
        }
        let pulls =
            Vec::from_iter(self.values.iter().zip(weights).map(|(value, weight)| value * weight));
        let sums: Vec<_> = terms
            .par_iter()
            .map(|term| [term.design.sums(weights), term.design.sums(&pulls)])
            .collect();
        matrix[0] = self.total_weight() / noise;
        for ((term, &start), [ones, values]) in terms.iter().zip(starts).zip(sums) {
            let mut own = matrix.view_mut((start, start), term.precision().shape());
            own.zip_apply(term.precision(), |own, entry| *own += entry / term.variance);
            for (k, (one, value)) in ones.into_iter().zip(values).enumerate() {
                (matrix[start + k], right[start + k]) = (one / noise, value / noise);
            }
        }
        self.products = pairs.into_iter().map(|(i, j)| [name(i), name(j)]).zip(parts).collect();
        (matrix, right)
    }

    /// Fits, and then updates each term's prior and the noise.
    pub(super) fn step(&mut self, may_step: bool) -> Result<(), Error> {
        let largest = self.terms.iter().map(|term| term.variance).fold(0.0, f64::max);
        self.scatter.raise_to(LEAST_NOISE * self.total_weight() * largest);
        let ends = self.terms.iter().scan(1, |end, term| {
            *end += term.design.size;
            Some(*end)
        });
        let starts = Vec::from_iter([1].into_iter().chain(ends));
        let (matrix, right) = self.equations(&starts);
        let factor = Cholesky::in_parallel(matrix).ok_or(shapefit_qp::Error::Precision)?;
        let mean = factor.solve(right);
        let own = |index: usize| starts[index]..starts[index + 1];

        let mut linked = vec![self.offset + mean[0]; self.linked.len()];
        for (index, term) in self.terms.iter().enumerate() {
            term.design.add_values(&mean.as_slice()[own(index)], &mut linked);
        }
        let parts = self
            .terms
            .iter()
            .enumerate()
            .map(|(index, term)| term.prior_parts(&mean.as_slice()[own(index)]));
        let complexity = factor.log_determinant()
            + parts.map(|[logarithm, energy]| energy - logarithm).sum::<f64>();
        let least = LEAST_VARIANCE * self.scatter.noise / self.total_weight();
        self.terms.par_iter_mut().enumerate().with_max_len(1).for_each(|(index, term)| {
            let covariance = factor.inverse_among(&Vec::from_iter(own(index)));
            term.update(&mean.as_slice()[own(index)], covariance, may_step);
            term.variance = term.variance.max(least);
        });
        let square =
            |row: usize| self.weights[row] * (self.values[row] + self.offset - linked[row]).powi(2);
        let (squares, left) =
            ((0..linked.len()).map(square).sum::<f64>(), linked.len() as f64 - self.freedom());
        self.deviance = complexity
            + squares / self.scatter.noise
            + linked.len() as f64 * self.scatter.noise.ln();
        self.scatter.estimate(squares, left.max(1.0), &self.weights);
        self.scatter.loss().move_towards(&mut self.linked, linked);
        let largest = self
            .terms
            .iter()
            .map(|term| term.variance)
            .fold(f64::EPSILON * self.spread(), f64::max);
        self.scatter.raise_to(LEAST_NOISE * self.total_weight() * largest);
        Ok(())
    }
}
