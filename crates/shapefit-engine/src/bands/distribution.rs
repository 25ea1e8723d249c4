//! The truncated Gaussian of a fit or of settings, and draws from it.

use super::functions::Functions;
use super::law::{Law, loadings};
use super::{Draws, Error, Sampler, terms, walls};
use crate::problem::observations::BasisRow;
use crate::problem::{Fit, Shape, add_level, global_bounds, prior};
use crate::{Design, KnotChoice};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::Space;
use shapefit_common::{Constraint, NoiseLaw, Setting, Task, check_length, extent};
use shapefit_qp::dense::largest;
use shapefit_sampling::TruncatedGaussian;

/// The most coefficients of a [`Distribution`]. It holds a few square matrices of this order.
pub const MAX_COEFFICIENTS: usize = 5_000;

/// Draws may miss exact data by this share of the scale, as a fit may.
const MAX_MISS: f64 = 1e-6;
/// Restoring the shape may move a draw by this share of the scale, far under the error of any
/// quantile. A draw that needs more did not come from the distribution.
const MAX_RESTORATION: f64 = 1e-5;

/// The posterior of a fit, or a prior, on the functions that have the shape.
#[derive(Debug, Clone)]
pub struct Distribution {
    shape: Shape,
    constraints: Vec<Constraint>,
    scale: f64,
    /// The law of the coefficients less the shape's offset.
    target: TruncatedGaussian,
    /// The average of each basis function, which centres the terms.
    averages: Vec<f64>,
    /// The variance of the noise, and its law.
    noise: (f64, Option<NoiseLaw>),
    /// That of the fit, if there is one.
    digest: u64,
}

/// All that a distribution needs beside its Gaussian.
struct Support<'a> {
    space: &'a Space,
    constraints: &'a [Constraint],
    offset: f64,
    scale: f64,
    averages: Vec<f64>,
    noise: (f64, Option<NoiseLaw>),
    digest: u64,
}

impl Fit {
    /// The posterior with this fit's [parameters](Self::parameters) taken as known. The fit is its
    /// mode, unless it is an average over several scales.
    pub fn posterior(&self) -> Result<Distribution, Error> {
        let (space, parameters) = (self.space(), self.parameters());
        let law = Law::new(self.centre(), loadings(space, parameters)?);
        let data = self.observations()?;
        let law = law.given(prior::trend(space, parameters), &data.rows, parameters.noise)?;
        let miss = largest(data.rows.iter().map(|observation| law.residual(observation)));
        if parameters.noise == 0.0 && miss > MAX_MISS * data.scale {
            return Err(Error::Precision(miss));
        }
        let averages = self.averages_of(&data);
        let (offset, scale) = (data.offset, data.scale);
        Support {
            space,
            constraints: self.constraints(),
            offset,
            scale,
            averages,
            noise: (parameters.noise, self.ensemble.law),
            digest: self.digest(),
        }
        .truncate(law)
    }

    /// The prior with this fit's knots, parameters and shape. A free trend has no proper prior,
    /// so it is held at the fit's own.
    pub fn prior(&self) -> Result<Distribution, Error> {
        let (space, parameters) = (self.space(), self.parameters());
        let loadings = loadings(space, parameters)?;
        let data = self.observations()?;
        let mut coefficients = self.coefficients().to_vec();
        add_level(space, &mut coefficients, -data.offset);
        let trend = prior::trend(space, parameters);
        let law = Law::new(trend_of(&coefficients, &trend, &loadings)?, loadings);
        let averages = self.averages_of(&data);
        let (offset, scale) = (data.offset, data.scale);
        Support {
            space,
            constraints: self.constraints(),
            offset,
            scale,
            averages,
            noise: (parameters.noise, self.ensemble.law),
            digest: self.digest(),
        }
        .truncate(law)
    }
}

impl Distribution {
    /// The prior of settings that leave nothing to the data.
    #[doc(hidden)]
    pub fn prior_of(design: &Design, inputs: usize) -> Result<Self, Error> {
        let problem = "must be given for a prior without data";
        let has_domain = design.domain.is_some() || matches!(design.knots, KnotChoice::Given(_));
        Setting::Domain.require(has_domain, problem)?;
        let space = design.fixed_space(&design.frame(inputs, None)?)?;
        let space =
            &space.ok_or(shapefit_common::Error::Setting { setting: Setting::Knots, problem })?;
        let (parameters, unknowns) = design.given_parameters(space)?;
        Setting::LengthScale.require(!unknowns.length_scales, problem)?;
        Setting::Variance.require(!unknowns.variances, problem)?;
        let law = Law::new(vec![0.0; space.size()], loadings(space, &parameters)?);
        let (scale, averages) = (law.deviation(), terms::domain_averages(space));
        Support {
            space,
            constraints: &design.constraints,
            offset: 0.0,
            scale,
            averages,
            noise: (design.noise.unwrap_or(0.0), None),
            digest: 0,
        }
        .truncate(law)
    }
}

/// The Tβ that leaves the least norm in c − Tβ: the mean of β, set beside the coefficients, once
/// all of them are observed.
fn trend_of(
    coefficients: &[f64],
    trend: &DMatrix<f64>,
    loadings: &[Vec<f64>],
) -> Result<Vec<f64>, Error> {
    let (size, terms) = trend.shape();
    if terms == 0 {
        return Ok(vec![0.0; size]);
    }
    let mut joint = trend.clone().insert_rows(size, terms, 0.0);
    joint.rows_mut(size, terms).fill_with_identity();
    let mut rows = loadings.to_vec();
    rows.resize(size + terms, vec![0.0; loadings[0].len()]);
    let observation =
        |index| BasisRow { entries: vec![(index, 1.0)], value: coefficients[index], weight: 1.0 };
    let observations: Vec<BasisRow> = (0..size).map(observation).collect();
    let law = Law::new(vec![0.0; size + terms], rows).given(joint, &observations, 0.0)?;
    Ok((trend * DMatrix::from_column_slice(terms, 1, &law.mean[size..])).data.into())
}

impl Support<'_> {
    fn truncate(self, law: Law) -> Result<Distribution, Error> {
        let Self { space, constraints, offset, scale, averages, noise, digest } = self;
        let (mut shape, bounds) =
            (Shape::new(space, constraints, offset)?, global_bounds(constraints));
        let room = if bounds[0] < bounds[1] { scale.min(bounds[1] - bounds[0]) } else { scale };
        let gaussian = law.into_gaussian()?.confined_to(room);
        let target = walls::truncate(&gaussian, &mut shape, constraints)?;
        Ok(Distribution {
            shape,
            constraints: constraints.to_vec(),
            scale,
            target,
            averages,
            noise,
            digest,
        })
    }
}

impl Distribution {
    /// The basis of the functions.
    pub fn space(&self) -> &Space {
        &self.shape.space
    }

    /// Draws functions, each of which has the shape.
    pub fn sample(&self, sampler: &Sampler) -> Result<Draws, Error> {
        let tell = |progress: shapefit_sampling::Progress| {
            sampler.observer.tell(Task::Sampling, progress.done, Some(progress.total))
        };
        let chains = sampler.chains.seed(sampler.seed_for(self.digest));
        let draws = chains.on_progress(&tell).sample(&self.target)?;
        let diagnostics = draws.diagnostics();
        let mut coefficients = draws.into_matrix();
        self.restore(&mut coefficients)?;
        let functions =
            Functions::new(self.shape.space.clone(), coefficients.transpose(), &self.constraints);
        let (deviations, law) = (vec![self.noise.0.sqrt(); functions.count()], self.noise.1);
        Ok(Draws {
            functions,
            fit: None,
            averages: self.averages.clone(),
            deviations,
            law,
            diagnostics,
        })
    }

    /// The logarithm of the density at these coefficients, up to a constant. It is −∞ for a
    /// function that lacks the shape or misses exact data. A fit has the highest in its posterior.
    pub fn log_density(&self, coefficients: &[f64]) -> Result<f64, Error> {
        check_length("coefficients", self.shape.space.size(), coefficients.len())?;
        let mut point = coefficients.to_vec();
        add_level(&self.shape.space, &mut point, -self.shape.offset);
        Ok(self.target.log_density(&point)?)
    }

    /// Adds the offset to each column, and removes what the sampler's tolerance left.
    fn restore(&self, draws: &mut DMatrix<f64>) -> Result<(), Error> {
        let [low, high] = extent(draws.iter().copied());
        let rounding = 16.0 * f64::EPSILON * largest([self.shape.offset, low, high]);
        let limit = MAX_RESTORATION * self.scale.max(high - low) + rounding;
        let fails = |draw: &mut [f64]| {
            add_level(&self.shape.space, draw, self.shape.offset);
            !self.shape.system.holds(draw) && self.shape.restore(draw, limit, self.scale).is_err()
        };
        let columns = draws.as_mut_slice().par_chunks_mut(self.shape.space.size());
        columns.position_first(fails).map_or(Ok(()), |draw| Err(Error::Shape { draw, limit }))
    }
}
