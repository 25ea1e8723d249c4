//! The restricted likelihood of groups of nodes, whose size bounds its cost.
//!
//! Many nodes give one group spread over them all, which sees long waves, and several groups of
//! neighbours, which see short waves and noise. Their log-likelihoods are added.

use crate::functional::{Cube, Functional};
use crate::metric::Metric;
use crate::nodes::Node;
use crate::system::{System, determined_terms};
use nalgebra::DMatrix;
use shapefit_common::search::subset;
use shapefit_common::{Observer, Parameters};
use shapefit_qp::dense::dot;

/// Up to this many nodes the likelihood is exact.
const EXACT_NODES: usize = 400;
const SPREAD_NODES: usize = 256;
const NEIGHBOURS: usize = 128;
const NEIGHBOURHOODS: usize = 12;
/// The step in ln ℓ with which covariances of derivatives are differenced.
const DIFFERENCE_STEP: f64 = 1e-4;

pub(super) struct Group<'a> {
    nodes: Vec<&'a Node>,
    cube: Cube,
    terms: Vec<usize>,
}

/// −2 ln L = log_determinant + quadratic, up to a constant.
pub(super) struct Evaluation {
    pub log_determinant: f64,
    pub quadratic: f64,
    system: System,
    coefficients: Vec<f64>,
}

/// The derivatives of −2 ln L in ln ℓ, and in the logarithm of the whole covariance. For each
/// node, that in its noise, measured in kernel variances.
pub(super) struct Slopes {
    pub lengths: Vec<f64>,
    pub whole: f64,
    pub noises: Vec<(Option<f64>, f64)>,
}

pub(super) fn groups<'a>(nodes: &'a [Node], cube: &Cube, given: &Parameters) -> Vec<Group<'a>> {
    let group = |nodes: Vec<&'a Node>| {
        let functionals: Vec<&Functional> = nodes.iter().map(|node| &node.functional).collect();
        let cube = Cube::around(functionals.iter().copied(), &cube.spans);
        let terms = determined_terms(&cube, cube.trend_terms(given.trend), &functionals);
        Group { nodes, cube, terms }
    };
    if nodes.len() <= EXACT_NODES {
        return vec![group(nodes.iter().collect())];
    }
    // A derivative has other units than the values, so only its point counts.
    let value = |node: &Node| if node.functional.is_value() { node.bounds[0] } else { 0.0 };
    let rows: Vec<_> = nodes.iter().map(|n| (&n.functional.point[..], value(n))).collect();
    let keys = subset::keys(&rows);
    let near = |centre: usize| {
        let distance = |(point, _): &(&[f64], f64)| {
            let square = |k: usize| ((point[k] - rows[centre].0[k]) / cube.spans[k]).powi(2);
            subset::steps((0..point.len()).map(square).sum::<f64>().sqrt())
        };
        subset::lowest(&Vec::from_iter(rows.iter().map(distance)), NEIGHBOURS)
    };
    let centres = subset::lowest(&keys, NEIGHBOURHOODS.min(nodes.len() / NEIGHBOURS));
    let all =
        [subset::lowest(&keys, SPREAD_NODES)].into_iter().chain(centres.into_iter().map(near));
    all.map(|indices| group(indices.into_iter().map(|index| &nodes[index]).collect())).collect()
}

impl Group<'_> {
    /// The nodes less the trend's terms.
    pub fn freedom(&self) -> f64 {
        (self.nodes.len() - self.terms.len()) as f64
    }

    /// `None` if the Gram matrix is singular.
    pub fn evaluate(&self, parameters: &Parameters) -> Option<Evaluation> {
        let observed: Vec<_> = self.nodes.iter().map(|node| node.observed()).collect();
        let silent = Observer::default();
        let system =
            System::new(parameters, &self.cube, &self.terms, &observed, &silent).ok()??;
        let gains = || system.probes.each.iter().map(|probe| probe.gain);
        let targets: Vec<f64> =
            self.nodes.iter().zip(gains()).map(|(node, gain)| node.bounds[0] / gain).collect();
        let (coefficients, variance) =
            (system.solve(targets.clone(), None).0, parameters.variances[0]);
        let log_determinant = system.log_determinant()
            + 2.0 * gains().map(f64::ln).sum::<f64>()
            + self.freedom() * variance.ln();
        let quadratic = dot(&coefficients, &targets).max(0.0) / variance;
        Some(Evaluation { log_determinant, quadratic, system, coefficients })
    }

    /// A change dA of the equations' matrix changes −2 ln L by Σ Wᵢⱼ dAᵢⱼ, with W = P − ccᵀ/σ².
    pub fn slopes(&self, parameters: &Parameters, with_lengths: bool) -> Option<Slopes> {
        let Evaluation { quadratic, system, coefficients, .. } = self.evaluate(parameters)?;
        let mut sensitivity = system.precision();
        let coefficients = nalgebra::DVector::from(coefficients);
        sensitivity.ger(-1.0 / parameters.variances[0], &coefficients, &coefficients, 1.0);
        let lengths = if !with_lengths {
            vec![0.0; parameters.length_scales.len()]
        } else if system.probes.derivatives.is_empty() {
            value_slopes(&system, &sensitivity)
        } else {
            self.differenced_slopes(parameters, &system, &sensitivity)
        };
        let noises = self.nodes.iter().enumerate().map(|(i, n)| (n.weight, sensitivity[(i, i)]));
        Some(Slopes { lengths, whole: self.freedom() - quadratic, noises: noises.collect() })
    }

    /// Differences of the Gram matrix, which unlike those of the likelihood are well conditioned.
    fn differenced_slopes(
        &self,
        parameters: &Parameters,
        system: &System,
        sensitivity: &DMatrix<f64>,
    ) -> Vec<f64> {
        let response = |input: usize, step: f64| {
            let mut metric: Metric = system.metric.clone();
            metric.lengths[input] *= step.exp();
            let probes = metric.probes(self.nodes.iter().map(|node| &node.functional));
            let ratio = |i: usize| probes.each[i].gain / system.probes.each[i].gain;
            let ratios: Vec<f64> = (0..probes.len()).map(ratio).collect();
            let mut gram = metric.matrix(&probes, 0, &probes.each);
            let nugget = parameters.nugget / parameters.variances[0];
            (0..probes.len()).for_each(|i| gram[(i, i)] += nugget);
            gram.map_with_location(|i, j, entry| entry * ratios[i] * ratios[j])
        };
        let slope = |input| {
            let change = response(input, DIFFERENCE_STEP) - response(input, -DIFFERENCE_STEP);
            sensitivity.dot(&change) / (2.0 * DIFFERENCE_STEP)
        };
        (0..parameters.length_scales.len()).map(slope).collect()
    }
}

/// Among values, ∂φ/∂ln ℓₖ = −dₖ²·φ′(r)/r.
fn value_slopes(system: &System, sensitivity: &DMatrix<f64>) -> Vec<f64> {
    let probes = &system.probes;
    let mut slopes = vec![0.0; probes.columns.len()];
    for (j, probe) in probes.each.iter().enumerate() {
        let mut forces = vec![0.0; j];
        probes.squares(&probe.point, 0, &mut forces);
        system.metric.slopes_from_squares(&mut forces);
        forces.iter_mut().zip(sensitivity.column(j).as_slice()).for_each(|(f, w)| *f *= w);
        for (slope, column) in slopes.iter_mut().zip(&probes.columns) {
            let parts = forces.iter().zip(column).map(|(f, s)| f * (s - column[j]).powi(2));
            *slope -= 2.0 * parts.sum::<f64>();
        }
    }
    slopes
}
