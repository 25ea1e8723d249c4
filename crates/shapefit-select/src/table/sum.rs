//! The sum of a table's terms without the shape, and the steps that raise its marginal likelihood.

use super::levels::Levels;
use super::term::Term;
use crate::family::Scatter;
use crate::likelihood::{Ranges, SAME_RANGE};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::{Data, Error, Observer, Serial, Series, Task};
use shapefit_engine::loss::Loss;
use shapefit_engine::problem::sum::{Coupling, Equations, Functions, Weighing, pairs};
use shapefit_qp::dense::{ArrowFactor, dot};
use std::collections::HashMap;
use std::sync::Arc;

/// The noise stays over this share of Σ w times the largest variance. Under it, the rounding of the
/// data's sums would drown the priors.
const LEAST_NOISE: f64 = 1e-12;
/// A term's variance stays over this share of the variance of the mean of all the values, as the
/// data cannot tell a smaller one from none.
const LEAST_VARIANCE: f64 = 1.0;

/// The priors have settled once a step lowers −2 ln L by less than the first of these, or than the
/// second for each row, which is the share of the squared error that it removes.
const SETTLED: [f64; 2] = [0.3, 3e-3];
/// A step of a sum with more coefficients than this must gain more, in proportion, to be worth its time.
const CHEAP_SIZE: f64 = 60.0;
/// Steps that creep, as for shares that an input separates, end here.
const MAX_STEPS: usize = 30;
const MAX_RANGE_ROUNDS: usize = 4;

/// A term's inputs and resolution.
type Name = (Vec<usize>, usize);

pub(super) struct Sum<'a> {
    data: &'a Data,
    pub scatter: Scatter<'a>,
    /// The terms that all rows share.
    pub terms: Vec<Term>,
    pub levels: Option<Levels>,
    constant: Functions,
    /// The fit at each row, on the scale of the link.
    pub linked: Vec<f64>,
    /// The working values there, less `offset`, and their weights.
    values: Vec<f64>,
    pub weights: Vec<f64>,
    /// Each row's noise variance over what its family says; none if the noise is even.
    relative: Vec<f64>,
    /// The order of the rows and the range, if their errors are correlated.
    series: Option<(Arc<Series>, f64)>,
    offset: f64,
    /// −2 ln L at the start of the last step, by Laplace's approximation and up to a constant.
    pub deviance: f64,
    /// Σ w φψᵀ for pairs of terms, under those weights.
    products: HashMap<[Name; 2], DMatrix<f64>>,
}

/// The sum under its present priors.
struct Posterior {
    factor: ArrowFactor,
    mean: Vec<f64>,
    linked: Vec<f64>,
    /// Σ w r² of the working values.
    squares: f64,
    /// What the rows add to the deviance, times the noise.
    misfit: f64,
    deviance: f64,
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
            levels: None,
            constant: Functions::constant(linked.len()),
            linked,
            values,
            weights,
            relative: Vec::new(),
            series: None,
            offset: 0.0,
            deviance: 0.0,
            products,
        };
        sum.linearise()?;
        if sum.scatter.is_noise_free() && !data.is_censored() {
            sum.scatter.noise = 0.1 * sum.spread() * sum.total_weight() / sum.values.len() as f64;
        }
        Ok(sum)
    }

    /// Takes the errors to follow each other in this order.
    pub(super) fn correlate(&mut self, series: Arc<Series>) {
        let range = Ranges::of(&series).first;
        self.series = Some((series, range));
        self.products.clear();
    }

    pub(super) fn serial(&self) -> Option<Serial> {
        self.series.as_ref().map(|(series, range)| series.with_range(*range))
    }

    /// Finds the range of correlated errors and the priors in turn.
    pub(super) fn settle_range(&mut self, observer: &Observer) -> Result<(), Error> {
        for _ in 0..MAX_RANGE_ROUNDS {
            let Some((series, last)) = &self.series else { break };
            let (ranges, last) = (Ranges::of(series), *last);
            let left = (self.linked.len() as f64 - self.freedom()).max(1.0);
            let best = ranges.best(last, |range| {
                self.set_range(range);
                let Posterior { misfit, deviance, .. } = self.solve()?;
                let misfit = misfit / self.scatter.noise;
                let is_open = self.scatter.is_estimated && misfit > 0.0;
                Ok(if is_open { deviance - misfit + left * misfit.ln() } else { deviance })
            })?;
            self.set_range(best);
            self.settle(1.0, observer)?;
            if (best / last).ln().abs() < SAME_RANGE {
                break;
            }
        }
        Ok(())
    }

    fn set_range(&mut self, range: f64) {
        self.series.iter_mut().for_each(|own| own.1 = range);
        self.products.clear();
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
    fn linearise(&mut self) -> Result<(), Error> {
        if matches!(self.scatter.loss(), Loss::Squares) && !self.values.is_empty() {
            return Ok(());
        }
        let rows = 0..self.linked.len();
        let loss = self.scatter.loss();
        (self.values, self.weights) =
            rows.map(|row| loss.working_row(self.data, row, self.linked[row])).unzip();
        self.weights.iter_mut().zip(&self.relative).for_each(|(weight, own)| *weight /= own);
        self.offset = dot(&self.values, &self.weights) / self.total_weight();
        self.values.iter_mut().for_each(|value| *value -= self.offset);
        self.products.clear();
        if self.offset.is_finite() { Ok(()) } else { Err(shapefit_qp::Error::Precision.into()) }
    }

    /// The count of the coefficients that all rows share.
    pub(super) fn size(&self) -> usize {
        self.terms.iter().map(|term| term.functions.size).sum()
    }

    pub(super) fn freedom(&self) -> f64 {
        let terms = self.terms.iter().map(|term| term.freedom);
        1.0 + terms.chain(self.levels.as_ref().map(Levels::freedom)).sum::<f64>()
    }

    /// The share of the working values' variance that is noise.
    pub(super) fn unexplained(&self) -> f64 {
        self.scatter.noise * self.values.len() as f64 / (self.total_weight() * self.spread())
    }

    /// The working values with their weights.
    pub(super) fn working(&self) -> Result<Data, Error> {
        let rows =
            self.data.with_rows(|row| (self.values[row] + self.offset, self.weights[row]))?;
        Ok(rows.with_serial(self.serial()))
    }

    /// Weighs the rows by their noise, which is given for a point and a level.
    pub(super) fn weigh(
        &mut self,
        relative_variance: impl Fn(&[f64], f64) -> f64,
    ) -> Result<(), Error> {
        self.weigh_by(self.at_rows(relative_variance))
    }

    /// The same, unless the fit then moves further than the weights can gain (Hausman 1978). The sum
    /// then misses something, and weights would give up the loud rows for the quiet ones. Returns
    /// whether the rows are weighed. A small gain is worth a fit only if one `is_needed` otherwise.
    pub(super) fn try_weights(
        &mut self,
        is_needed: bool,
        relative_variance: impl Fn(&[f64], f64) -> f64,
    ) -> Result<bool, Error> {
        let relative = self.at_rows(relative_variance);
        // A row sways the fit about in proportion to its weight, so loud rows that are also heavy,
        // as under a logarithm, leave more to gain.
        let mean = |function: fn(f64) -> f64| {
            let rows = relative.iter().zip(&self.weights);
            rows.map(|(&own, weight)| weight * function(own)).sum::<f64>() / self.total_weight()
        };
        let typical = relative.iter().sum::<f64>() / relative.len() as f64;
        let gain = self.freedom() * (mean(|own| own) - mean(f64::recip).recip()) / typical;
        if !is_needed && gain < self.limit(1.0) {
            return Ok(false);
        }
        let plain = self.working()?;
        let before = Loss::Squares.deviance(&plain, &self.linked);
        self.weigh_by(relative)?;
        let found = self.solve()?;
        // Chance alone moves it as far as the gain, and only the rest of the move is a loss.
        let moved = (Loss::Squares.deviance(&plain, &found.linked) - before) / self.scatter.noise;
        if moved - gain > gain {
            self.weigh_by(Vec::new())?;
            return Ok(false);
        }
        self.update(found, false);
        Ok(true)
    }

    fn at_rows(&self, function: impl Fn(&[f64], f64) -> f64) -> Vec<f64> {
        self.linked
            .iter()
            .enumerate()
            .map(|(row, &level)| function(self.data.point(row), level))
            .collect()
    }

    fn weigh_by(&mut self, relative: Vec<f64>) -> Result<(), Error> {
        (self.relative, self.values) = (relative, Vec::new());
        self.linearise()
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

    /// Where each term's coefficients start among the unknowns, and where the last one's end.
    fn starts(&self) -> Vec<usize> {
        let ends = self.terms.iter().scan(1, |end, term| {
            *end += term.functions.size;
            Some(*end)
        });
        [1].into_iter().chain(ends).collect()
    }

    fn solve(&mut self) -> Result<Posterior, Error> {
        let (starts, noise) = (self.starts(), self.scatter.noise);
        let (terms, constant, weights, values) =
            (&self.terms, &self.constant, &self.weights, &self.values);
        let functions =
            Vec::from_iter([constant].into_iter().chain(terms.iter().map(|term| &term.functions)));
        let names = terms.iter().map(|term| (term.inputs.clone(), term.resolution));
        let (names, pairs) =
            (Vec::from_iter([Name::default()].into_iter().chain(names)), pairs(functions.len()));
        let keys = Vec::from_iter(pairs.iter().map(|&(i, j)| [names[i].clone(), names[j].clone()]));
        let known = Vec::from_iter(keys.iter().map(|key| self.products.remove(key)));
        let coupling = self.series.as_ref().map(|(series, range)| {
            Coupling::new(values.len(), series.innovations(*range, |row| weights[row]))
        });
        let weighing = Weighing { weights, coupling: coupling.as_ref() };
        let product = |(&(i, j), known): (&(usize, usize), Option<DMatrix<f64>>)| {
            known.unwrap_or_else(|| weighing.products(functions[i], functions[j]))
        };
        let products: Vec<_> = pairs.par_iter().zip(known).with_max_len(1).map(product).collect();

        let loadings = self.levels.as_ref().map_or_else(Vec::new, Levels::loadings);
        let rows = self
            .levels
            .as_ref()
            .map(|own| own.rows(terms, constant, &loadings).under(weighing.coupling));
        let (shared, width) = (starts[terms.len()], loadings.first().map_or(0, Vec::len));
        let mut equations =
            Equations::new(shared, width, self.levels.as_ref().map_or(0, |own| own.count))?;
        equations.add((&functions, &products), rows.as_ref(), [weights, &weighing.times(values)]);
        equations.under_noise(noise, 1.0);
        for (term, &start) in terms.iter().zip(&starts) {
            equations.add_prior(start, term.precision(), term.variance);
        }
        let factor = equations.matrix.factor().ok_or(shapefit_qp::Error::Precision)?;
        let mean = factor.solve(equations.right);

        let mut linked = vec![self.offset + mean[0]; values.len()];
        let mut complexity = factor.log_determinant() + dot(&mean[shared..], &mean[shared..]);
        for (term, own) in terms.iter().zip(starts.windows(2)) {
            term.functions.add_values(&mean[own[0]..own[1]], &mut linked);
            complexity += term.complexity(&mean[own[0]..own[1]]);
        }
        rows.inspect(|rows| rows.add_values(&mean[shared..], &mut linked));
        let residuals =
            Vec::from_iter(values.iter().zip(&linked).map(|(y, own)| y + self.offset - own));
        let squares = dot(&residuals, &weighing.times(&residuals));
        let misfit = match self.scatter.loss() {
            _ if let Some((series, range)) = &self.series => {
                complexity -= series.log_precision(*range);
                match self.scatter.loss() {
                    // Unlike the working residuals, these do not change with the place of the weights.
                    Loss::Law(family) => {
                        let root = |row: usize| {
                            let (value, mean) =
                                (self.data.values()[row], family.link().mean(linked[row]));
                            let weight = self.data.weight(row);
                            let own = shapefit_engine::loss::deviance(family, value, mean, weight);
                            (own / weight).max(0.0).sqrt().copysign(value - mean)
                        };
                        let (roots, weight) =
                            (Vec::from_iter((0..linked.len()).map(root)), |row| {
                                self.data.weight(row)
                            });
                        let each = series.innovations(*range, weight);
                        each.map(|own| own.weight * own.of(|row| roots[row]).powi(2)).sum()
                    }
                    _ => squares,
                }
            }
            Loss::Squares => squares,
            loss if self.relative.is_empty() => loss.deviance(self.data, &linked),
            loss => loss.deviance(&self.data.reweighted(|row| self.relative[row]), &linked),
        };
        let exact = linked.len() as u64 - self.data.censored().iter().sum::<u64>();
        let deviance = complexity + misfit / noise + exact as f64 * noise.ln();
        self.products = keys.into_iter().zip(products).collect();
        Ok(Posterior { factor, mean, linked, squares, misfit, deviance })
    }

    /// −2 ln L under the present priors and working values, but with these levels.
    pub(super) fn deviance_with(&mut self, levels: Option<Levels>) -> Result<f64, Error> {
        let own = std::mem::replace(&mut self.levels, levels);
        let found = self.solve();
        self.levels = own;
        Ok(found?.deviance)
    }

    /// Updates the levels' prior from their deviations in a fit with the shape.
    pub(super) fn follow_shape(&mut self, deviations: &[f64]) -> Result<(), Error> {
        let left = self.solve()?.factor.summed_blocks();
        if let Some(levels) = &mut self.levels {
            let own = levels
                .present
                .iter()
                .flat_map(|&level| &deviations[level as usize * left.nrows()..][..left.nrows()]);
            levels.update(&Vec::from_iter(own.copied()), left);
        }
        Ok(())
    }

    /// Keeps the noise from drowning the priors in rounding.
    fn raise_noise(&mut self) {
        let terms = self.terms.iter().map(|term| term.variance);
        let variances = terms.chain(self.levels.as_ref().map(Levels::largest_variance));
        let largest = variances.fold(f64::EPSILON * self.spread(), f64::max);
        self.scatter.raise_to(LEAST_NOISE * self.total_weight() * largest);
    }

    /// Updates each prior and the noise from a fit. With `may_step`, a term may take another correlation.
    fn update(
        &mut self,
        Posterior { factor, mean, linked, squares, deviance, .. }: Posterior,
        may_step: bool,
    ) {
        let (starts, noise) = (self.starts(), self.scatter.noise);
        let least = LEAST_VARIANCE * noise / self.total_weight();
        if let Some(levels) = &mut self.levels {
            levels.update(&mean[factor.shared()..], factor.summed_blocks());
        }
        self.terms.par_iter_mut().enumerate().with_max_len(1).for_each(|(index, term)| {
            let own = starts[index]..starts[index + 1];
            let covariance = factor.corner().inverse_among(&Vec::from_iter(own.clone()));
            term.update(&mean[own], covariance, may_step, least);
        });
        let left = linked.len() as f64 - self.freedom();
        if let Loss::Censored(_) = self.scatter.loss() {
            self.scatter.estimate_about(self.data, &linked, self.freedom());
        } else {
            self.scatter.estimate(squares, left.max(1.0), &self.weights);
        }
        self.raise_noise();
        self.scatter.loss().move_towards(&mut self.linked, linked);
        self.deviance = deviance;
    }

    /// What a step must gain in −2 ln L, or `slack` times what that of a small sum must.
    fn limit(&self, slack: f64) -> f64 {
        slack.max(self.size() as f64 / CHEAP_SIZE)
            * SETTLED[0].max(SETTLED[1] * self.linked.len() as f64)
    }

    /// Takes steps until the evidence no longer rises, or by under `slack` times the usual limit.
    pub(super) fn settle(&mut self, slack: f64, observer: &Observer) -> Result<(), Error> {
        let limit = self.limit(slack);
        for step in 0..MAX_STEPS {
            observer.report(Task::Estimating, step, None)?;
            self.linearise()?;
            let before = self.deviance;
            self.raise_noise();
            let found = self.solve()?;
            self.update(found, step % 2 == 1);
            // A step shows what the last one gained, so one that could change correlations must be past.
            if step >= 2 && before - self.deviance < limit {
                break;
            }
        }
        Ok(())
    }
}
