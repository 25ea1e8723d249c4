//! The truncated Gaussian of a fit or of settings, and draws from it.

use super::functions::Functions;
use super::law::Law;
use super::walls::{self, shift};
use super::{Draws, Error, Sampler, terms};
use crate::data::{check_length, extent};
use crate::grid::observations::Line;
use crate::grid::prior;
use crate::{Constraint, Fit, Parameters, Setting, Smoother, Task};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_basis::Space;
use shapefit_constraints::{Quantity, System};
use shapefit_qp::dense::largest;
use shapefit_sampling::TruncatedGaussian;
use std::sync::OnceLock;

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
    space: Space,
    system: System,
    bounds: [f64; 2],
    /// The target is the law of the coefficients less this, on the first block.
    offset: f64,
    scale: f64,
    target: TruncatedGaussian,
    /// The average of each basis function, which centres the terms.
    averages: Vec<f64>,
}

/// All that a distribution needs beside its Gaussian.
struct Support<'a> {
    space: &'a Space,
    constraints: &'a [Constraint],
    offset: f64,
    scale: f64,
    averages: Vec<f64>,
}

impl Fit {
    /// The posterior whose mode this fit is, with its parameters taken as known.
    pub fn posterior(&self) -> Result<Distribution, Error> {
        let (space, parameters) = (self.space(), self.parameters());
        let law = Law::new(vec![0.0; space.size()], loadings(space, parameters)?);
        let data = self.observations()?;
        let law =
            law.given(prior::trend(space, parameters.trend), &data.lines, parameters.noise)?;
        let miss = largest(data.lines.iter().map(|line| law.residual(line)));
        if parameters.noise == 0.0 && miss > MAX_MISS * data.scale {
            return Err(Error::Precision(miss));
        }
        let averages = terms::data_averages(space, &data.lines);
        let (offset, scale) = (data.offset, data.scale);
        Support { space, constraints: self.constraints(), offset, scale, averages }.truncate(law)
    }

    /// The prior with this fit's knots, parameters and shape. A free trend has no proper prior,
    /// so it is held at the fit's own.
    pub fn prior(&self) -> Result<Distribution, Error> {
        let (space, parameters) = (self.space(), self.parameters());
        let loadings = loadings(space, parameters)?;
        let data = self.observations()?;
        let mut coefficients = self.coefficients().to_vec();
        shift(space, &mut coefficients, -data.offset);
        let trend = prior::trend(space, parameters.trend);
        let law = Law::new(trend_of(&coefficients, &trend, &loadings)?, loadings);
        let averages = terms::data_averages(space, &data.lines);
        let (offset, scale) = (data.offset, data.scale);
        Support { space, constraints: self.constraints(), offset, scale, averages }.truncate(law)
    }
}

impl Smoother {
    /// The prior of these settings on this many inputs. With no data to choose them, the knots,
    /// domain, length scales and variances must be given. A free trend has no proper prior, so it
    /// is held at zero.
    pub fn prior(&self, inputs: usize) -> Result<Distribution, Error> {
        use crate::grid::smoother::KnotChoice;
        let problem = "must be given for a prior without data";
        let has_domain = self.domain.is_some() || matches!(self.knots, KnotChoice::Given(_));
        Setting::Domain.require(has_domain, problem)?;
        let space = self.fixed_space(&self.frame(inputs, None)?)?;
        let space = &space.ok_or(crate::Error::Setting { setting: Setting::Knots, problem })?;
        let (parameters, unknowns) = self.given_parameters(space)?;
        Setting::LengthScale.require(!unknowns.length_scales, problem)?;
        Setting::Variance.require(!unknowns.variances, problem)?;
        let law = Law::new(vec![0.0; space.size()], loadings(space, &parameters)?);
        let (scale, averages) = (law.deviation(), terms::domain_averages(space));
        Support { space, constraints: &self.constraints, offset: 0.0, scale, averages }
            .truncate(law)
    }
}

/// Row k of a root of the prior covariance, for each coefficient k.
fn loadings(space: &Space, parameters: &Parameters) -> Result<Vec<Vec<f64>>, Error> {
    if space.size() > MAX_COEFFICIENTS {
        return Err(Error::TooManyCoefficients { found: space.size(), limit: MAX_COEFFICIENTS });
    }
    let root = prior::covariance(space, parameters)?.root();
    Ok(root.row_iter().map(|row| row.iter().copied().collect()).collect())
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
    let line = |index| Line { row: vec![(index, 1.0)], value: coefficients[index], weight: 1.0 };
    let lines: Vec<Line> = (0..size).map(line).collect();
    let law = Law::new(vec![0.0; size + terms], rows).given(joint, &lines, 0.0)?;
    Ok((trend * DMatrix::from_column_slice(terms, 1, &law.mean[size..])).data.into())
}

impl Support<'_> {
    fn truncate(self, law: Law) -> Result<Distribution, Error> {
        let Self { space, constraints, offset, scale, averages } = self;
        let mut system = System::new(space, constraints).map_err(crate::Error::from)?;
        let global =
            |c: &&Constraint| matches!(c.quantity(), Quantity::Value) && c.region().len() == 0;
        let bounds = constraints
            .iter()
            .filter(global)
            .fold([f64::NEG_INFINITY, f64::INFINITY], |[lower, upper], c| {
                [lower.max(c.lower()), upper.min(c.upper())]
            });
        let room = if bounds[0] < bounds[1] { scale.min(bounds[1] - bounds[0]) } else { scale };
        let gaussian = law.into_gaussian()?.confined_to(room);
        let target = walls::truncate(&gaussian, &mut system, space, constraints, offset)?;
        Ok(Distribution { space: space.clone(), system, bounds, offset, scale, target, averages })
    }
}

impl Distribution {
    /// The basis of the functions.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// Draws functions, each of which has the shape.
    pub fn sample(&self, sampler: &Sampler) -> Result<Draws, Error> {
        let tell = |progress: shapefit_sampling::Progress| {
            sampler.observer.tell(Task::Sampling, progress.done, Some(progress.total))
        };
        let draws = sampler.chains.on_progress(&tell).sample(&self.target)?;
        let diagnostics = draws.diagnostics();
        let mut coefficients = draws.into_matrix();
        self.restore(&mut coefficients)?;
        let functions = Functions::new(self.space.clone(), coefficients.transpose(), self.bounds);
        Ok(Draws { functions, averages: self.averages.clone(), diagnostics })
    }

    /// The logarithm of the density at these coefficients, up to a constant. It is −∞ for a
    /// function that lacks the shape or misses exact data. A fit has the highest in its posterior.
    pub fn log_density(&self, coefficients: &[f64]) -> Result<f64, Error> {
        check_length("coefficients", self.space.size(), coefficients.len())?;
        let mut point = coefficients.to_vec();
        shift(&self.space, &mut point, -self.offset);
        Ok(self.target.log_density(&point)?)
    }

    /// Adds the offset to each column, and removes what the sampler's tolerance left.
    fn restore(&self, draws: &mut DMatrix<f64>) -> Result<(), Error> {
        let [low, high] = extent(draws.iter().copied());
        let rounding = 16.0 * f64::EPSILON * largest([self.offset, low, high]);
        let limit = MAX_RESTORATION * self.scale.max(high - low) + rounding;
        // Shapes that differ from region to region need a linear program to find room.
        let interior = OnceLock::new();
        let find_interior = || {
            let rows = walls::rows(&self.system, &self.space, self.offset);
            let mut point = shapefit_qp::interior(&rows, self.scale).ok()??;
            shift(&self.space, &mut point, self.offset);
            Some(point)
        };
        let fails = |draw: &mut [f64]| {
            shift(&self.space, draw, self.offset);
            !self.system.holds(draw)
                && self.system.restore(draw, limit, None).is_err()
                && (self.system.restore(
                    draw,
                    limit,
                    interior.get_or_init(find_interior).as_deref(),
                ))
                .is_err()
        };
        let columns = draws.as_mut_slice().par_chunks_mut(self.space.size());
        columns.position_first(fails).map_or(Ok(()), |draw| Err(Error::Shape { draw, limit }))
    }
}
