//! The likelihood of a grid fit. It is taken on a basis of bounded size, so its cost does not grow
//! with the rows.

use super::chain;
use super::dense::Dense;
use super::rows::PointRows;
use shapefit_basis::{Axis, Space};
use shapefit_common::search::{DENSE_NOISE_FLOOR, Likelihood, Parts, Sizes, subset};
use shapefit_common::{Data, Error, Parameters, Trend};
use shapefit_engine::plan::knots::{LEAST_GAP, coarsened, distinct, spread, thinned_on};
use shapefit_engine::problem::observations::{KeptData, Observations};
use shapefit_engine::problem::prior;

/// Knots of a curve's polygon when the likelihood takes linear time.
const CHAIN_KNOTS: usize = 1000;
/// Otherwise, the most coefficients along an input,
const DENSE_NODES: usize = 200;
/// and the order of the matrix to factor, as far as the blocks allow.
const DENSE_ORDER: usize = 400;
/// A chain resolves noise down to this share of the variance.
const CHAIN_NOISE_FLOOR: f64 = 1e-16;
/// When it interpolates, the noise only has to hide the rounding of close data.
const CHAIN_JITTER: f64 = 1e-22;

/// The data in the form in which the likelihood takes them.
pub(crate) struct GridLikelihood {
    pub space: Space,
    pub observations: Observations,
    /// The mean weight of a row.
    pub typical_weight: f64,
    /// `None` when the likelihood runs along a chain.
    dense: Option<Dense>,
}

/// About `count` of some distinct rows in the order of their points.
pub(super) fn representative_rows(data: &Data, count: usize) -> Vec<usize> {
    let all: Vec<usize> = data.used().collect();
    if data.inputs() == 1 {
        return spread(&all, count);
    }
    let rows: Vec<_> = all.iter().map(|&row| (data.point(row), data.values()[row])).collect();
    subset::lowest(&subset::keys(&rows), count).into_iter().map(|index| all[index]).collect()
}

fn is_chain(space: &Space, parameters: &Parameters) -> Result<bool, Error> {
    Ok(space.inputs() == 1 && parameters.kernel.build()?.markov().is_some())
}

impl GridLikelihood {
    /// For a fit on `space`. A curve, and any interpolant, is taken as a polygon with knots at the
    /// data, which is the exact process as long as there are few. No row may have weight 0.
    pub(crate) fn of_data(space: &Space, given: &Parameters, data: &Data) -> Result<Self, Error> {
        let (is_chain, interpolates) = (is_chain(space, given)?, given.noise == 0.0);
        let count = if is_chain { CHAIN_KNOTS } else { DENSE_NODES };
        let subset = interpolates.then(|| data.select(&representative_rows(data, count)));
        let data = subset.as_ref().unwrap_or(data);
        let nodes = if interpolates { data.values().len() } else { count };
        let polygon = |input| {
            let (ends, values) = (space.axis(input).knots(), spread(&distinct(data, input), nodes));
            let knots = thinned_on(given.scale(input), LEAST_GAP, ends, values)?;
            Ok(Axis::new(knots, 1)?)
        };
        let polygons = || (0..space.inputs()).map(polygon).collect::<Result<Vec<Axis>, Error>>();
        let at_points = |space: Space, axes: Option<&[Axis]>| {
            let observations = Observations::of_points(data, &space, given.trend)?;
            let dense =
                Dense::of_points(&space, axes, &PointRows::new(data, observations.offset), given);
            Ok(Self::new(space, observations, Some(dense)))
        };
        let space = match space.blocks().len() {
            _ if space.inputs() == 1 => space.with_axes(&polygons()?)?,
            _ if interpolates => return at_points(space.clone(), None),
            _ if data.values().len() <= DENSE_ORDER && data.serial().is_none() => {
                coarsened(space, DENSE_NODES, usize::MAX)?
            }
            blocks => coarsened(space, DENSE_NODES, DENSE_ORDER / blocks.min(2))?,
        };
        if is_chain || data.values().len() > space.size() || data.serial().is_some() {
            let observations = KeptData::take(data, &space, given.trend, interpolates)?.1;
            return Self::of_observations(&space, given, observations);
        }
        at_points(space.clone(), Some(&Vec::from_iter(space.axes().cloned())))
    }

    /// The likelihood of an interpolant's rows, for parameters whose noise is real and no floor.
    pub(crate) fn with_noise(self) -> Self {
        Self { dense: self.dense.map(|own| own.priced_if(false)), ..self }
    }

    /// For rows that are already on a basis.
    pub(crate) fn of_observations(
        space: &Space,
        given: &Parameters,
        observations: Observations,
    ) -> Result<Self, Error> {
        let dense = (!is_chain(space, given)?)
            .then(|| Dense::of_reduced(space, &observations, given))
            .transpose()?;
        Ok(Self::new(space.clone(), observations, dense))
    }

    fn new(space: Space, observations: Observations, dense: Option<Dense>) -> Self {
        let typical_weight = observations.total_weight(&space) / observations.count as f64;
        Self { typical_weight, space, observations, dense }
    }

    /// −2 ln L in a form that compares between bases. Each basis scales its reduced rows in its own
    /// way, and Σ ln w undoes that in the determinant.
    pub(crate) fn comparable(&self, deviance: f64) -> f64 {
        deviance + self.observations.rows.iter().map(|row| row.weight.ln()).sum::<f64>()
    }

    /// The rows that the statistics folded away.
    fn folded_rows(&self) -> f64 {
        self.observations.count as f64 - self.observations.rows.len() as f64
    }
}

impl Likelihood for GridLikelihood {
    fn sizes(&self, given: &Parameters, noise_is_unknown: bool) -> Sizes {
        let (space, square) = (&self.space, self.observations.scale.powi(2));
        let spans: Vec<f64> = space
            .axes()
            .zip(0..)
            .map(|(axis, input)| given.scale(input).at(axis.knots().span()))
            .collect();
        let per_variance = if given.kernel.is_cubic() { spans[0].powi(-3) } else { 1.0 };
        let floor = match (&self.dense, noise_is_unknown) {
            (Some(_), _) => DENSE_NOISE_FLOOR,
            (None, true) => CHAIN_NOISE_FLOOR,
            (None, false) => CHAIN_JITTER,
        };
        let slopes = prior::sloped_inputs(space, given.trend).count();
        let trend_terms = usize::from(given.trend != Trend::Zero) + slopes;
        Sizes {
            spans,
            variance: square * per_variance,
            noise: square * self.typical_weight,
            noise_floor: floor * self.typical_weight / per_variance,
            freedom: self.observations.count as f64 - trend_terms as f64,
            emulator: None,
        }
    }

    fn parts(&self, parameters: &Parameters) -> Option<Parts> {
        let parts = match &self.dense {
            Some(dense) => dense.parts(parameters)?,
            None => chain::parts(&self.space, &self.observations, parameters)?,
        };
        Some(Parts {
            log_determinant: parts.log_determinant + self.folded_rows() * parameters.noise.ln(),
            quadratic: parts.quadratic + self.observations.residual / parameters.noise,
        })
    }

    fn gradient(&self, parameters: &Parameters, scale: f64) -> Option<Vec<f64>> {
        let mut gradient = self.dense.as_ref()?.gradient(parameters, scale)?;
        gradient[parameters.length_scales.len() + parameters.variances.len()] +=
            self.folded_rows() - self.observations.residual / (parameters.noise * scale);
        Some(gradient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use shapefit_common::search::gradient_error;
    use shapefit_engine::plan::GridPlan;
    use shapefit_engine::{BlockChoice, Design, KnotChoice};

    #[test]
    fn the_gradient_matches_differences() {
        let points = Vec::from_iter(
            (0..30).map(|i| f64::from(i % 27)).map(|i| [i.sin(), 5.0 * (i * i).cos()]),
        );
        let values = Vec::from_iter((0..30).map(|i| points[i][0] + 0.1 * (i as f64).cos()));
        let data = Data::new(&points, &values).unwrap();
        for (blocks, knots) in [(BlockChoice::Automatic, 6), (BlockChoice::Additive, 4)] {
            let design =
                Design { blocks, knots: KnotChoice::Even(vec![knots]), ..Design::default() };
            let GridPlan { fixed, given, .. } = GridPlan::for_rows(&design, &data).unwrap();
            let likelihood = GridLikelihood::of_data(&fixed.unwrap(), &given, &data).unwrap();
            assert!(gradient_error(&likelihood, &given) < 1e-5, "{given:?}");
        }
    }
}
