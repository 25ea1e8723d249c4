//! One term of a table's sum: its basis, its prior, and what the data say of that prior.

use super::ruler::Ruler;
use crate::common::{AxisPrior, Data, Error};
use crate::problem::grid::design::Design;
use crate::problem::grid::prior::correlation;
use crate::problem::grid::table::precision;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Tensor};
use shapefit_qp::dense::{Cholesky, dot, product, view};

/// Matérn orders and length scales on a ruler, from the smoothest to the roughest.
const LADDER: [(f64, f64); 7] =
    [(1.5, 2.0), (1.5, 1.0), (1.5, 0.4), (1.5, 0.15), (0.5, 0.5), (0.5, 0.12), (0.5, 0.02)];
/// Along a shaped input, a term of up to this resolution
pub(super) const SMOOTH: usize = 8;
/// is no rougher than this place on the ladder.
const SHAPED_RUNG: usize = 2;
/// Under this length scale, the levels of a plain factor are independent to the last digit.
const APART: f64 = 1e-6;
/// A step along the ladder must lower −2 ln L by this much,
const STEP_GAIN: f64 = 2.0;
/// and is tried only for a term that itself lowers it by this much,
const CLEAR_GAIN: f64 = 10.0;
/// and that has at most this many coefficients, as each trial takes their cube.
const MAX_SEARCHED: usize = 150;
/// A larger term takes a step if the data's pull along it is this many times that along its prior.
const STEP_PULL: f64 = 1.05;
/// A larger entry in the inverse of a correlation would leave too few digits.
const MAX_PRECISION: f64 = 1e10;
/// One update changes a variance by at most this factor.
const MAX_CHANGE: f64 = 10.0;

pub(super) struct Term {
    pub inputs: Vec<usize>,
    pub resolution: usize,
    pub axes: Vec<Axis>,
    pub design: Design,
    pub variance: f64,
    /// The coefficients' worth of freedom that it uses.
    pub freedom: f64,
    /// By how much it lowers −2 ln L.
    pub gain: f64,
    mean: Vec<f64>,
    /// The last place on the ladder that each axis may take.
    roughest: Vec<usize>,
    /// On each axis's ruler; `None` for a plain factor.
    nodes: Vec<Option<Vec<f64>>>,
    prior: Prior,
}

/// A correlation of the coefficients.
struct Prior {
    /// The place of each axis on the ladder.
    rungs: Vec<usize>,
    precision: DMatrix<f64>,
    log_determinant: f64,
}

/// What the data and all the other terms say of a term's coefficients c: exp(hᵀc − cᵀQc/2).
struct Evidence {
    quadratic: DMatrix<f64>,
    linear: DMatrix<f64>,
}

fn quadratic(matrix: &DMatrix<f64>, vector: &DMatrix<f64>) -> f64 {
    dot(vector.as_slice(), product(view(matrix), view(vector)).as_slice())
}

impl Prior {
    /// The freedom that a posterior uses, and the variance that it points to (Wood and Fasiolo 2017).
    fn judge(&self, variance: f64, mean: &DMatrix<f64>, covariance: &DMatrix<f64>) -> (f64, f64) {
        let left = dot(self.precision.as_slice(), covariance.as_slice()) / variance;
        let freedom = (mean.len() as f64 - left).max(f64::EPSILON);
        let factor = quadratic(&self.precision, mean) / variance / freedom;
        (freedom, variance * factor.clamp(1.0 / MAX_CHANGE, MAX_CHANGE))
    }

    /// ln det Γ⁻¹.
    fn scaled_log_determinant(&self, variance: f64) -> f64 {
        self.log_determinant - self.precision.nrows() as f64 * variance.ln()
    }

    /// The gain under this evidence and the variance that gives it, after one update of that.
    fn best(&self, evidence: &Evidence, variance: f64) -> Option<(f64, f64)> {
        let factor =
            |variance: f64| Cholesky::new(&evidence.quadratic + &self.precision / variance);
        let covariance = factor(variance)?.inverse();
        let mean = product(view(&covariance), view(&evidence.linear));
        let variance = self.judge(variance, &mean, &covariance).1;
        let root = factor(variance)?;
        let explained = root.forward(evidence.linear.clone()).norm_squared();
        Some((explained - root.log_determinant() + self.scaled_log_determinant(variance), variance))
    }
}

impl Term {
    /// The axes of a term. Curves are cubic and surfaces quadratic, unless a degree is given.
    pub(super) fn axes(
        rulers: &[Ruler],
        inputs: &[usize],
        resolution: usize,
        degree: Option<usize>,
    ) -> Result<Vec<Axis>, Error> {
        let degree = degree.unwrap_or(if inputs.len() == 1 { 3 } else { 2 });
        inputs.iter().map(|&input| rulers[input].axis(resolution, degree)).collect()
    }

    pub(super) fn new(
        rulers: &[Ruler],
        data: &Data,
        (inputs, resolution, axes): (Vec<usize>, usize, Vec<Axis>),
        variance: f64,
    ) -> Result<Self, Error> {
        let nodes = |(&input, axis): (&usize, &Axis)| {
            Some(&rulers[input])
                .filter(|ruler| !ruler.is_plain_factor())
                .map(|ruler| ruler.nodes(axis))
        };
        let nodes = Vec::from_iter(inputs.iter().zip(&axes).map(nodes));
        // A surface is made fine only where the data show detail.
        let first = match resolution {
            _ if inputs.len() == 1 => 1,
            0..=8 => 1,
            9..=14 => 2,
            _ => 5,
        };
        let roughest = |&input: &usize| {
            let is_held = rulers[input].is_shaped && resolution <= SMOOTH;
            if is_held { SHAPED_RUNG } else { LADDER.len() - 1 }
        };
        let roughest = Vec::from_iter(inputs.iter().map(roughest));
        let design = Design::new(&inputs, &axes, data, 0..data.values().len());
        let prior =
            Prior { rungs: Vec::new(), precision: DMatrix::zeros(0, 0), log_determinant: 0.0 };
        let (freedom, gain, mean) = Default::default();
        let mut term = Self {
            inputs,
            resolution,
            axes,
            design,
            variance,
            freedom,
            gain,
            mean,
            nodes,
            roughest,
            prior,
        };
        let wanted = term.roughest.iter().map(|&most| first.min(most)).collect();
        let rougher = (first + 1..LADDER.len()).map(|rung| vec![rung; term.axes.len()]);
        let prior = [wanted].into_iter().chain(rougher).find_map(|rungs| term.prior_on(rungs));
        term.prior = prior.ok_or(shapefit_qp::Error::Precision)?;
        Ok(term)
    }

    /// The same term on other axes, with the prior that it has reached as far as they allow it.
    pub(super) fn inheriting(mut self, old: &Self) -> Self {
        let rungs = old.prior.rungs.iter().zip(&self.roughest).map(|(&rung, &most)| rung.min(most));
        if let Some(prior) = self.prior_on(rungs.collect()) {
            self.prior = prior;
        }
        self
    }

    /// The share of a curve's rises and falls that go against a direction.
    pub(super) fn contrary_share(&self, direction: f64) -> f64 {
        let steps = || self.mean.windows(2).map(|pair| direction * (pair[1] - pair[0]));
        steps().map(|step| (-step).max(0.0)).sum::<f64>() / steps().map(f64::abs).sum::<f64>()
    }

    /// ln det Γ⁻¹, and the energy of some coefficients.
    pub(super) fn prior_parts(&self, coefficients: &[f64]) -> [f64; 2] {
        let own = DMatrix::from_column_slice(coefficients.len(), 1, coefficients);
        [
            self.prior.scaled_log_determinant(self.variance),
            quadratic(&self.prior.precision, &own) / self.variance,
        ]
    }

    fn priors_on(&self, rungs: &[usize]) -> Vec<AxisPrior> {
        let prior = |((nodes, axis), &rung): ((&Option<Vec<f64>>, &Axis), &usize)| match nodes {
            Some(nodes) => {
                let (order, length) = LADDER[rung];
                AxisPrior { order, positions: nodes.iter().map(|node| node / length).collect() }
            }
            None => AxisPrior {
                order: 0.5,
                positions: (0..axis.size()).map(|k| k as f64 / APART).collect(),
            },
        };
        self.nodes.iter().zip(&self.axes).zip(rungs).map(prior).collect()
    }

    fn prior_on(&self, rungs: Vec<usize>) -> Option<Prior> {
        let (precision, log_determinant) = precision(&self.priors_on(&rungs)).ok()?;
        (precision.diagonal().max() <= MAX_PRECISION).then_some(Prior {
            rungs,
            precision,
            log_determinant,
        })
    }

    pub(super) fn priors(&self) -> Vec<AxisPrior> {
        self.priors_on(&self.prior.rungs)
    }

    /// The length scale of its first axis, on that input's ruler.
    pub(super) fn length_scale(&self) -> f64 {
        if self.nodes[0].is_some() { LADDER[self.prior.rungs[0]].1 } else { APART }
    }

    pub(super) fn block(&self) -> Result<(Vec<usize>, Tensor), Error> {
        Ok((self.inputs.clone(), Tensor::new(self.axes.clone())?))
    }

    /// Γ⁻¹ at a variance of 1.
    pub(super) fn precision(&self) -> &DMatrix<f64> {
        &self.prior.precision
    }

    /// Steps along the ladder on every axis, if the likelihood rises faster with a neighbouring
    /// correlation than with its own. That slope needs no factorisation.
    fn follow_pull(&mut self, mean: &DMatrix<f64>, covariance: &DMatrix<f64>, variance: f64) {
        let own = self.priors();
        // For Γ′: the squares of the force Γ⁻¹c under it, and what chance would make them.
        let pull = |rungs: &[usize]| {
            let (mut sandwich, mut trace) = (DMatrix::from_element(1, 1, 1.0), 1.0);
            for (own, other) in own.iter().zip(self.priors_on(rungs)) {
                let inverse = Cholesky::new(correlation(own).ok()?)?.inverse();
                let half = &inverse * correlation(&other).ok()?;
                (trace, sandwich) = (trace * half.trace(), sandwich.kronecker(&(half * inverse)));
            }
            let expected = trace - dot(sandwich.as_slice(), covariance.as_slice()) / variance;
            Some([quadratic(&sandwich, mean) / variance, expected])
        };
        let mut best = (STEP_PULL * self.variance / variance, None);
        for step in [-1, 1] {
            let moved =
                |(&rung, &most): (&usize, &usize)| rung.saturating_add_signed(step).min(most);
            let rungs = Vec::from_iter(self.prior.rungs.iter().zip(&self.roughest).map(moved));
            if let Some([found, expected]) = pull(&rungs).filter(|pull| pull[1] > 0.0)
                && found / expected > best.0
            {
                best = (found / expected, Some((rungs, self.freedom / expected)));
            }
        }
        if let (factor, Some((rungs, matched))) = best
            && let Some(prior) = self.prior_on(rungs)
        {
            (self.prior, self.variance) =
                (prior, variance * (factor * matched).clamp(1.0 / MAX_CHANGE, MAX_CHANGE));
        }
    }

    /// Moves the prior towards what the posterior of the coefficients shows. With `may_step`, one
    /// axis may also take a step along the ladder.
    pub(super) fn update(&mut self, mean: &[f64], covariance: DMatrix<f64>, may_step: bool) {
        self.mean = mean.to_vec();
        let (mean, old) = (DMatrix::from_column_slice(mean.len(), 1, mean), self.variance);
        (self.freedom, self.variance) = self.prior.judge(old, &mean, &covariance);
        let Some(root) = Cholesky::new(covariance.clone()) else { return };
        // The ratio of the prior's density to the posterior's, where the term is 0.
        self.gain = root.forward(mean.clone()).norm_squared()
            + root.log_determinant()
            + self.prior.scaled_log_determinant(old);
        if mean.len() > MAX_SEARCHED {
            return self.follow_pull(&mean, &covariance, old);
        } else if !may_step || self.gain < CLEAR_GAIN {
            return;
        }
        let evidence = Evidence {
            quadratic: root.inverse() - &self.prior.precision / old,
            linear: root.solve(mean.clone()),
        };
        let Some((mut gain, variance)) = self.prior.best(&evidence, self.variance) else { return };
        gain += STEP_GAIN;
        let (rungs, mut stepped) = (&self.prior.rungs, None);
        for axis in (0..rungs.len()).filter(|&axis| self.nodes[axis].is_some()) {
            let next = [rungs[axis].wrapping_sub(1), rungs[axis] + 1];
            for rung in next.into_iter().filter(|&rung| rung <= self.roughest[axis]) {
                let mut trial = rungs.clone();
                trial[axis] = rung;
                let Some(prior) = self.prior_on(trial) else { continue };
                let spread = dot(prior.precision.as_slice(), covariance.as_slice());
                let matched = (quadratic(&prior.precision, &mean) + spread) / mean.len() as f64;
                match prior.best(&evidence, (matched * variance).sqrt()) {
                    Some(found) if found.0 > gain => {
                        (gain, stepped) = (found.0, Some((prior, found.1)))
                    }
                    _ => {}
                }
            }
        }
        if let Some(stepped) = stepped {
            (self.prior, self.variance) = stepped;
        }
    }
}
