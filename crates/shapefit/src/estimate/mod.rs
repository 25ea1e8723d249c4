//! Length scales, variances and noise by restricted marginal likelihood, without the shape.
//!
//! The likelihood is taken on a basis of bounded size, so its cost does not grow with the rows.

mod chain;
mod dense;
pub(crate) mod minimise;
mod search;

use crate::grid::knots::{coarsened, distinct, spread, thinned};
use crate::grid::observations::{Observations, Sample};
use crate::progress::Observer;
use crate::{Data, Error, Parameters};
use dense::Design;
use shapefit_basis::{Axis, Space};

/// Knots of a curve's polygon when the likelihood takes linear time.
const CHAIN_KNOTS: usize = 1000;
/// Otherwise, the most coefficients along an input,
const DENSE_NODES: usize = 200;
/// and the order of the matrix to factor, as far as the blocks allow.
const DENSE_ORDER: usize = 400;

/// Which parameters are to be estimated.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unknowns {
    pub length_scales: bool,
    pub variances: bool,
    pub noise: bool,
}

impl Unknowns {
    pub(crate) fn any(&self) -> bool {
        self.length_scales || self.variances || self.noise
    }
}

/// −2 ln L = log_determinant + quadratic, up to a constant. Multiplying all variances and the
/// noise by s adds (rows − trend terms)·ln s to the first and divides the second by s.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parts {
    pub log_determinant: f64,
    pub quadratic: f64,
}

/// The data in the form in which the likelihood takes them.
pub(crate) struct Evidence {
    pub space: Space,
    pub observations: Observations,
    /// The mean weight of a row.
    pub typical_weight: f64,
    /// `None` when the likelihood runs along a chain.
    design: Option<Design>,
}

fn is_chain(space: &Space, parameters: &Parameters) -> Result<bool, Error> {
    Ok(space.inputs() == 1 && parameters.kernel.build()?.markov().is_some())
}

impl Evidence {
    /// For a fit on `space`. A curve, and any interpolant, is taken as a polygon with knots at the
    /// data, which is the exact process as long as there are few.
    pub(crate) fn of_data(space: &Space, given: &Parameters, data: &Data) -> Result<Self, Error> {
        let (is_chain, interpolates) = (is_chain(space, given)?, given.noise == 0.0);
        let count = if is_chain { CHAIN_KNOTS } else { DENSE_NODES };
        // Rows to interpolate come sorted, so the subset does not depend on their first order.
        let subset =
            interpolates.then(|| data.select(&spread(&Vec::from_iter(data.used()), count)));
        let data = subset.as_ref().unwrap_or(data);
        let polygon = |input| {
            let knots = thinned(space.axis(input).knots(), spread(&distinct(data, input), count))?;
            Ok(Axis::new(knots, 1)?)
        };
        let polygons = || (0..space.inputs()).map(polygon).collect::<Result<Vec<Axis>, Error>>();
        let at_points = |space: Space, axes: &[Axis]| {
            let observations = Observations::of_points(data, &space, given.trend)?;
            let design = Design::of_points(&space, axes, data, &observations, given.trend);
            Ok(Self::new(space, observations, Some(design)))
        };
        let space = match space.blocks().len() {
            _ if space.inputs() == 1 => space.with_axes(&polygons()?)?,
            // The grid of those polygons could be past every limit; only its axes are needed.
            _ if interpolates => return at_points(space.clone(), &polygons()?),
            _ if data.values().len() <= DENSE_ORDER => coarsened(space, DENSE_NODES, usize::MAX)?,
            blocks => coarsened(space, DENSE_NODES, DENSE_ORDER / blocks.min(2))?,
        };
        if is_chain || data.values().len() > space.size() {
            let observations = Sample::take(data, &space, given.trend, interpolates)?.1;
            return Self::of_observations(&space, given, observations);
        }
        at_points(space.clone(), &Vec::from_iter(space.axes().cloned()))
    }

    /// For rows that are already on a basis.
    pub(crate) fn of_observations(
        space: &Space,
        given: &Parameters,
        observations: Observations,
    ) -> Result<Self, Error> {
        let design = (!is_chain(space, given)?)
            .then(|| Design::of_lines(space, &observations, given.trend))
            .transpose()?;
        Ok(Self::new(space.clone(), observations, design))
    }

    fn new(space: Space, observations: Observations, design: Option<Design>) -> Self {
        // Σ w = |R·1|², for rows R of the data or of their statistics alike.
        let first_block = space.blocks()[0].range();
        let against_one = |row: &[(usize, f64)]| {
            row.iter().filter(|e| first_block.contains(&e.0)).map(|e| e.1).sum::<f64>()
        };
        let total: f64 = observations
            .lines
            .iter()
            .map(|line| line.weight * against_one(&line.row).powi(2))
            .sum();
        Self { typical_weight: total / observations.count as f64, space, observations, design }
    }

    /// The given parameters, with the unknown ones estimated.
    pub(crate) fn estimate(
        &self,
        given: &Parameters,
        unknowns: Unknowns,
        observer: &Observer,
    ) -> Result<Parameters, Error> {
        if unknowns.any() {
            Ok(search::estimate(self, given, unknowns, observer)?.0)
        } else {
            Ok(given.clone())
        }
    }

    /// The penalised −2 ln L at the estimate, by which models of the same data compare.
    pub(crate) fn score(
        &self,
        given: &Parameters,
        unknowns: Unknowns,
        observer: &Observer,
    ) -> Result<f64, Error> {
        Ok(search::estimate(self, given, unknowns, observer)?.1)
    }

    /// The likelihood, with the rows that the statistics folded away; `None` if it cannot be had.
    fn parts(&self, parameters: &Parameters) -> Option<Parts> {
        let parts = match &self.design {
            Some(design) => design.parts(parameters)?,
            None => chain::parts(&self.space, &self.observations, parameters)?,
        };
        Some(Parts {
            log_determinant: parts.log_determinant + self.folded_rows() * parameters.noise.ln(),
            quadratic: parts.quadratic + self.observations.residual / parameters.noise,
        })
    }

    /// The gradient of log_determinant + quadratic/scale in the logarithms of the length scales,
    /// the variances and the noise; `None` where differences must do.
    fn gradient(&self, parameters: &Parameters, scale: f64) -> Option<Vec<f64>> {
        let mut gradient = self.design.as_ref()?.gradient(parameters, scale)?;
        *gradient.last_mut()? +=
            self.folded_rows() - self.observations.residual / (parameters.noise * scale);
        Some(gradient)
    }

    fn folded_rows(&self) -> f64 {
        self.observations.count as f64 - self.observations.lines.len() as f64
    }
}
