//! Draws that allow for everything that was estimated.
//!
//! Each draw takes a set of parameters that the data allow, then a function from the posterior
//! without the shape, and then the function with the shape that is nearest to that one in the
//! fit's own norm. Unlike the truncated posterior, this can be flat where the truth is.

use super::Kriging;
use super::functions::Functions;
use super::law::{Law, loadings};
use super::levels::LevelLaw;
use super::{Draws, Error, MAX_COEFFICIENTS, Sampler, ceilings, information, levels};
use crate::problem::observations::Observations;
use crate::problem::sum::Coordinates;
use crate::problem::{Fit, GridProblem, Shape, prior};
use nalgebra::DMatrix;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::{ChiSquared, StandardNormal};
use rayon::prelude::*;
use shapefit_common::{Observer, Parameters, Task};
use shapefit_qp::dense::{add_scaled, kronecker_times, largest, product, view};
use shapefit_qp::{Covariance, MarkovForm, Rows, nearest};
use shapefit_sampling::{Diagnostics, MAX_VALUES, SamplingError};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Draws that one thread makes at a time, from one stream of random numbers.
const BATCH: usize = 50;
/// A curve with more coefficients solves for each draw along its chain, in linear time.
const MAX_DENSE_CHAIN: usize = 400;
/// So does an emulator with more, in the dual.
const MAX_DENSE_EMULATOR: usize = 2000;
/// The sets of parameters times the cube of the coefficients stay under this: a second's work.
const SETUP_BUDGET: f64 = 3e9;
/// The nearest function meets its rows to this share of the scale.
const TOLERANCE: f64 = 1e-9;
/// Restoring the shape may move a draw by this share of the scale, and a noisy fit's draw by this
/// share of its deviation. Both are far under the error of any quantile.
const MAX_RESTORATION: [f64; 2] = [1e-5, 1e-2];
/// A prior that was estimated is still smoother than most truths somewhere, and moving a draw to the
/// shape narrows the band without removing that bias. Draws are widened by this factor, at which
/// bands cover as they claim on average over smooth functions, kinks and steps.
const WIDENING: f64 = 1.12;
/// The noise's own uncertainty has tails no heavier than with this many degrees of freedom.
const LEAST_FREEDOM: f64 = 1.0;

/// The default count of draws. They are independent, so fewer do than a chain needs.
#[doc(hidden)]
pub fn default_draws(fit: &Fit) -> usize {
    match fit.space().size() {
        // Each of these takes a solve of its own.
        size if fit.space().inputs() > 1 && !fit.has_linear_shape() => {
            if size <= 300 {
                200
            } else {
                100
            }
        }
        0..=300 => 1000,
        301..=1000 => 400,
        size => 200.min(MAX_VALUES / size),
    }
}

struct Drawing<'a> {
    fit: &'a Fit,
    observations: Observations,
    shape: Shape,
    /// What the draws must meet beside the shape.
    ceilings: Rows,
    /// The factor on the prior's deviation that exact rows in several inputs ask for.
    roughness: f64,
    /// The degrees of freedom with which the noise is known.
    freedom: f64,
    seed: u64,
    observer: &'a Observer,
    total: usize,
    done: AtomicUsize,
}

/// Some draws under one set of parameters.
#[derive(Clone, Copy)]
struct Batch {
    stream: u64,
    count: usize,
}

/// A draw's coefficients, and the deviation of its noise.
type Draw = (Vec<f64>, f64);

/// `is_of_counts` says that the fit is the spline of a Poisson mean.
#[doc(hidden)]
pub fn draw(
    fit: &Fit,
    is_of_counts: bool,
    sampler: &Sampler,
    total: usize,
) -> Result<Draws, Error> {
    let (space, size) = (fit.space(), fit.space().size());
    if total == 0 {
        return Err(SamplingError::NoDraws.into());
    } else if total > MAX_VALUES / size {
        return Err(SamplingError::TooManyDraws {
            draws: total,
            dimension: size,
            limit: MAX_VALUES,
        }
        .into());
    }
    let is_chain = space.inputs() == 1
        && fit.parameters().axes.is_empty()
        && prior::covariance(space, fit.parameters())?.markov().is_some();
    let kriging = Kriging::of(fit, None)?;
    let is_dense = fit.has_linear_shape()
        && if is_chain {
            size <= MAX_DENSE_CHAIN
        } else {
            kriging.is_none() || size <= MAX_DENSE_EMULATOR
        };
    let kriging = kriging.filter(|_| fit.parameters().noise == 0.0);
    let by_level = levels::suits(fit);
    if is_dense && size > MAX_COEFFICIENTS && !by_level {
        return Err(Error::TooManyCoefficients { found: size, limit: MAX_COEFFICIENTS });
    }
    let dense = if by_level {
        Coordinates::new(space, fit.parameters().levels.as_ref())?.shared
    } else {
        size
    };
    let affordable = if is_dense {
        (SETUP_BUDGET / (size as f64 * (dense as f64).powi(2))) as usize
    } else {
        usize::MAX
    };
    let sets = sets(fit, affordable, total);
    let observations =
        if by_level { fit.kept.extent(fit.parameters().trend)? } else { fit.observations()? };
    let shape = Shape::new(space, fit.constraints(), observations.offset)?;
    let (seed, observer) = (sampler.seed_for(fit.digest()), &sampler.observer);
    let ceilings = if is_of_counts && !by_level {
        ceilings::of_counts(fit, observations.offset)
    } else {
        Rows::new(size)
    };
    let drawing = Drawing {
        fit,
        observations,
        shape,
        ceilings,
        freedom: noise_freedom(fit, fit.kept.rows() as f64 - 1.0),
        roughness: kriging.map_or(1.0, |own| own.roughness()),
        seed,
        observer,
        total,
        done: AtomicUsize::new(0),
    };
    let of_set = |(index, parameters): (usize, &&Parameters)| {
        let count = (total - index).div_ceil(sets.len());
        let batch = |k: usize| Batch {
            stream: (index + k * sets.len()) as u64,
            count: BATCH.min(count - k * BATCH),
        };
        drawing.under(parameters, &Vec::from_iter((0..count.div_ceil(BATCH)).map(batch)), is_dense)
    };
    let all: Vec<Vec<Draw>> = sets.par_iter().enumerate().map(of_set).collect::<Result<_, _>>()?;
    // The sets take turns, so that the first few draws are a fair sample too.
    let at = |draw: usize| &all[draw % sets.len()][draw / sets.len()];
    let coefficients = DMatrix::from_fn(total, size, |draw, index| at(draw).0[index]);
    let functions = |coefficients| Functions::new(space.clone(), coefficients, fit.constraints());
    Ok(Draws {
        functions: functions(coefficients),
        fit: Some(functions(DMatrix::from_row_slice(1, size, fit.coefficients()))),
        averages: fit.averages_of(&drawing.observations),
        deviations: (0..total).map(|draw| at(draw).1).collect(),
        law: fit.ensemble.law,
        diagnostics: Diagnostics::of_independent(total),
    })
}

/// How well so many residuals tell the variance of an average. Under a correlation, most of the doubt is
/// in its range.
pub(crate) fn noise_freedom(fit: &Fit, residuals: f64) -> f64 {
    let doubt = fit.serial().map_or(1.0, |_| 1.0 + 2.0 * fit.kept.inflation());
    (residuals / doubt).max(LEAST_FREEDOM)
}

/// The plausible sets of parameters, or as many as are affordable and have a draw.
fn sets(fit: &Fit, affordable: usize, draws: usize) -> Vec<&Parameters> {
    let all = &fit.ensemble.plausible;
    let count = all.len().min(affordable).min(draws);
    if count < 2 {
        return vec![fit.parameters()];
    }
    (0..count).map(|k| &all[(2 * k + 1) * all.len() / (2 * count)]).collect()
}

impl Drawing<'_> {
    fn under(
        &self,
        parameters: &Parameters,
        batches: &[Batch],
        is_dense: bool,
    ) -> Result<Vec<Draw>, Error> {
        let all = |make: &(dyn Fn(Batch) -> Result<Vec<Draw>, Error> + Sync)| {
            let made: Result<Vec<Vec<Draw>>, Error> =
                batches.par_iter().map(|&batch| make(batch)).collect();
            Ok(made?.concat())
        };
        if levels::suits(self.fit) {
            let law = LevelLaw::new(self.fit, parameters, self.observations.offset)?;
            return all(&|batch| self.by_level(parameters, &law, batch));
        }
        let (space, roughness) = (self.fit.space(), self.roughness);
        if is_dense {
            let law = Law::new(self.fit.centre(), loadings(space, parameters)?);
            let (mean, root) = law.parts_given(
                prior::trend(space, parameters),
                &self.observations.rows,
                parameters.noise,
            )?;
            let root = root * roughness;
            let covariance = information::covariance(&root);
            match all(&|batch| self.project(parameters, (&mean, &root, &covariance), batch)) {
                // Rows that nearly repeat each other need the digits of the fit's own solver. The
                // whole set is drawn again, so that the hard draws are not the ones left out.
                Err(Error::Fit(_) | Error::Shape { .. }) => {}
                other => return other,
            }
        }
        let covariance = prior::covariance(space, parameters)?;
        let whole = || vec![vec![&*covariance as &dyn Covariance]];
        let blocks = covariance
            .blocks()
            .unwrap_or_else(whole)
            .into_iter()
            .filter(|_| covariance.markov().is_none());
        let roots = Vec::from_iter(
            blocks.map(|factors| Vec::from_iter(factors.iter().map(|own| own.root()))),
        );
        all(&|batch| self.solve(parameters, &*covariance, &roots, batch))
    }

    fn generator(&self, batch: Batch) -> ChaCha8Rng {
        let mut generator = ChaCha8Rng::seed_from_u64(self.seed);
        generator.set_stream(batch.stream);
        generator
    }

    /// A draw of the factor by which the variances and the noise may all be off together.
    fn spread(&self, generator: &mut ChaCha8Rng) -> f64 {
        let estimated = self.fit.record.estimated;
        let is_uncertain =
            estimated.variances && (estimated.noise || self.fit.parameters().noise == 0.0);
        let freedom = self.freedom;
        let law = ChiSquared::new(freedom).ok().filter(|_| is_uncertain);
        law.map_or(1.0, |law| (freedom / generator.sample(law)).sqrt()) * self.widening()
    }

    fn widening(&self) -> f64 {
        if self.fit.record.estimated.variances { WIDENING } else { 1.0 }
    }

    fn count_one(&self) -> Result<(), Error> {
        let done = self.done.fetch_add(1, Ordering::Relaxed).min(self.total);
        self.observer.report(Task::Sampling, done, Some(self.total)).map_err(|_| Error::Cancelled)
    }

    /// Draws from the posterior's root, and moves each draw to the nearest that has the shape.
    fn project(
        &self,
        parameters: &Parameters,
        (mean, root, covariance): (&[f64], &DMatrix<f64>, &DMatrix<f64>),
        batch: Batch,
    ) -> Result<Vec<Draw>, Error> {
        let generator = &mut self.generator(batch);
        // Draws come in mirrored pairs, which steadies the band.
        let normals = DMatrix::from_fn(root.ncols(), batch.count.div_ceil(2), |_, _| {
            generator.sample(StandardNormal)
        });
        let moves = product(view(root), view(&normals));
        let (scale, deviation) = (self.observations.scale, covariance.diagonal().amax().sqrt());
        let rows_of = |shape: &Shape| {
            let mut rows = self.ceilings.clone();
            shape.append_to(&mut rows);
            rows
        };
        let (mut shape, mut rows) = (self.shape.clone(), rows_of(&self.shape));
        let draw = |index: usize| {
            self.count_one()?;
            let spread = self.spread(generator);
            let step = if index.is_multiple_of(2) { spread } else { -spread };
            let start: Vec<f64> = mean
                .iter()
                .zip(moves.column(index / 2).iter())
                .map(|(m, x)| m + step * x)
                .collect();
            let scale = scale.max(largest(start.iter().copied()));
            let ((), mut coefficients) = shape.solve_with_cuts(|shape, _| {
                if rows.len() < self.ceilings.len() + shape.system.rows() {
                    rows = rows_of(shape);
                }
                let values = nearest(covariance, &rows, &start, TOLERANCE * scale)?;
                Ok::<_, shapefit_common::Error>((
                    (),
                    shape.with_offset(values),
                    10.0 * TOLERANCE * scale,
                ))
            })?;
            let limit = (MAX_RESTORATION[0] * scale)
                .max(f64::from(parameters.noise > 0.0) * MAX_RESTORATION[1] * deviation);
            if !shape.system.holds(&coefficients) {
                let limit = limit + 16.0 * f64::EPSILON * shape.offset.abs();
                shape
                    .restore(&mut coefficients, limit, scale)
                    .map_err(|_| Error::Shape { draw: index, limit })?;
            }
            Ok((coefficients, spread / self.widening() * parameters.noise.sqrt()))
        };
        (0..batch.count).map(draw).collect()
    }

    fn by_level(
        &self,
        parameters: &Parameters,
        law: &LevelLaw,
        batch: Batch,
    ) -> Result<Vec<Draw>, Error> {
        let generator = &mut self.generator(batch);
        let draw = |index: usize| {
            self.count_one()?;
            let spread = self.spread(generator);
            let mut coefficients =
                law.draw(|| spread * generator.sample::<f64, _>(StandardNormal))?;
            let scale = self.observations.scale.max(largest(coefficients.iter().copied()));
            let limit = MAX_RESTORATION[0] * scale;
            if !self.shape.system.holds(&coefficients) {
                let restored = self.shape.restore(&mut coefficients, limit, scale);
                restored.map_err(|_| Error::Shape { draw: index, limit })?;
            }
            Ok((coefficients, spread / self.widening() * parameters.noise.sqrt()))
        };
        (0..batch.count).map(draw).collect()
    }

    /// The same draws without a dense matrix: the fit to data with fresh noise added, under a prior
    /// whose mean is itself a draw from the prior. Unless that is a chain, `roots` are the factors of each block's root.
    fn solve(
        &self,
        parameters: &Parameters,
        covariance: &dyn Covariance,
        roots: &[Vec<DMatrix<f64>>],
        batch: Batch,
    ) -> Result<Vec<Draw>, Error> {
        let generator = &mut self.generator(batch);
        let mut problem = GridProblem::on(self.shape.clone(), self.observations.clone());
        let draw = |_| {
            self.count_one()?;
            let spread = self.spread(generator);
            let mut normal =
                || spread * self.roughness * generator.sample::<f64, _>(StandardNormal);
            for (row, original) in problem.observations.rows.iter_mut().zip(&self.observations.rows)
            {
                row.value = original.value + (parameters.noise / row.weight).sqrt() * normal();
            }
            let of_block = |roots: &Vec<DMatrix<f64>>| {
                let normals =
                    (0..roots.iter().map(DMatrix::ncols).product()).map(|_: usize| normal());
                kronecker_times(roots.iter().map(view), normals.collect())
            };
            problem.prior_mean = Some(match covariance.markov() {
                Some(chain) => walk(chain, covariance.size(), normal),
                None => roots.iter().flat_map(of_block).collect(),
            });
            if let Some((mean, centre)) =
                problem.prior_mean.as_mut().zip(self.fit.ensemble.centre.as_ref())
            {
                add_scaled(mean, 1.0, centre);
            }
            let solved = problem.solve_draw(parameters)?;
            Ok((solved.coefficients, spread / self.widening() * parameters.noise.sqrt()))
        };
        (0..batch.count).map(draw).collect()
    }
}

/// A draw from a Markov prior.
fn walk(chain: &dyn MarkovForm, size: usize, mut normal: impl FnMut() -> f64) -> Vec<f64> {
    let times = |matrix: [[f64; 3]; 3], vector: [f64; 3]| {
        matrix.map(|row| (0..3).map(|k| row[k] * vector[k]).sum::<f64>())
    };
    let mut state = times(chain.start().unwrap_or_default(), [normal(), normal(), normal()]);
    let mut values = vec![state[0]];
    for step in (0..size - 1).map(|index| chain.step(index)) {
        let (change, shock) =
            (times(step.change, state), times(step.noise, [normal(), normal(), normal()]));
        state = std::array::from_fn(|k| state[k] + change[k] + shock[k]);
        values.push(state[0]);
    }
    values
}
