//! The restricted likelihood of groups of nodes, whose size bounds its cost.
//!
//! Many nodes give one group spread over them all, which sees long waves, and several groups of
//! neighbours, which see short waves and noise. Their log-likelihoods are added.

use crate::functional::{Cube, Functional};
use crate::metric::Metric;
use crate::nodes::Node;
use crate::system::{System, determined_terms};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::search::subset;
use shapefit_common::{Observer, Parameters};
use shapefit_qp::dense::dot;

/// Up to this many nodes the likelihood is exact.
const EXACT_NODES: usize = 400;
const SPREAD_NODES: usize = 256;
const NEIGHBOURS: usize = 128;
const NEIGHBOURHOODS: usize = 12;
/// The step in ln ℓ, or in a bend, with which covariances of derivatives are differenced.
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

/// The derivatives of −2 ln L in ln ℓ, in each scale's bend, and in the logarithm of the whole
/// covariance. For each node, that in its noise, measured in kernel variances.
pub(super) struct Slopes {
    pub lengths: Vec<f64>,
    pub bends: Vec<f64>,
    pub whole: f64,
    pub noises: Vec<(Option<f64>, f64)>,
}

pub(super) fn groups<'a>(nodes: &'a [Node], cube: &Cube, given: &Parameters) -> Vec<Group<'a>> {
    let group = |nodes: Vec<&'a Node>| {
        let functionals: Vec<&Functional> = nodes.iter().map(|node| &node.functional).collect();
        let cube = Cube::around(functionals.iter().copied(), &cube.spans, &cube.domain);
        let terms = determined_terms(&cube, cube.trend_terms(given.trend), &functionals);
        Group { nodes, cube, terms }
    };
    if nodes.len() <= EXACT_NODES {
        return vec![group(nodes.iter().collect())];
    }
    // Only the points count, so that values on two scales are judged on the same groups.
    let rows: Vec<_> = nodes.iter().map(|node| (&node.functional.point[..], 0.0)).collect();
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

    /// The mean of what is asked of the values.
    pub fn mean(&self) -> f64 {
        let values = self.nodes.iter().filter(|node| node.functional.is_value());
        values.clone().map(|node| node.bounds[0]).sum::<f64>() / values.count().max(1) as f64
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
    /// Those in the bends are taken for the `bent` inputs.
    pub fn slopes(
        &self,
        parameters: &Parameters,
        with_lengths: bool,
        bent: &[usize],
    ) -> Option<Slopes> {
        let Evaluation { quadratic, system, coefficients, .. } = self.evaluate(parameters)?;
        let mut sensitivity = system.precision();
        let coefficients = nalgebra::DVector::from(coefficients);
        sensitivity.ger(-1.0 / parameters.variances[0], &coefficients, &coefficients, 1.0);
        let inputs = parameters.length_scales.len();
        let longer = |input: usize, step: f64| {
            let mut metric = system.metric.clone();
            metric.lengths[input] *= step.exp();
            metric
        };
        let steps = [DIFFERENCE_STEP, -DIFFERENCE_STEP];
        let stretched = (0..inputs).filter(|_| with_lengths);
        let changes = Vec::from_iter(
            (stretched.map(|input| (input, steps.map(|step| longer(input, step)))))
                .chain(bent.iter().map(|&k| (k, steps.map(|step| system.metric.bent(k, step))))),
        );
        let mut slopes = if system.probes.derivatives.is_empty() {
            self.value_slopes(&system, &sensitivity, &changes)
        } else {
            self.differenced_slopes(parameters, &system, &sensitivity, &changes)
        };
        let mut bends = vec![0.0; inputs];
        let of_bends = slopes.split_off(slopes.len() - bent.len());
        bent.iter().zip(of_bends).for_each(|(&input, slope)| bends[input] = slope);
        let noises = self.nodes.iter().enumerate().map(|(i, n)| (n.weight, sensitivity[(i, i)]));
        let whole = self.freedom() - quadratic;
        Some(Slopes { lengths: slopes, bends, whole, noises: noises.collect() })
    }

    /// Differences of the Gram matrix, which unlike those of the likelihood are well conditioned.
    fn differenced_slopes(
        &self,
        parameters: &Parameters,
        system: &System,
        sensitivity: &DMatrix<f64>,
        changes: &[Change],
    ) -> Vec<f64> {
        let response = |metric: &Metric| {
            let probes = metric.probes(self.nodes.iter().map(|node| &node.functional));
            let ratio = |i: usize| probes.each[i].gain / system.probes.each[i].gain;
            let ratios: Vec<f64> = (0..probes.len()).map(ratio).collect();
            let mut gram = metric.matrix(&probes, 0, &probes.each);
            let nugget = parameters.nugget / parameters.variances[0];
            (0..probes.len()).for_each(|i| gram[(i, i)] += nugget);
            gram.map_with_location(|i, j, entry| entry * ratios[i] * ratios[j])
        };
        let slope = |(_, [more, less]): &Change| {
            sensitivity.dot(&(response(more) - response(less))) / (2.0 * DIFFERENCE_STEP)
        };
        changes.par_iter().map(slope).collect()
    }

    /// Among values, a change that moves the coordinates p by q changes φ by (pᵢ − pⱼ)(qᵢ − qⱼ)·φ′(r)/r.
    fn value_slopes(
        &self,
        system: &System,
        sensitivity: &DMatrix<f64>,
        changes: &[Change],
    ) -> Vec<f64> {
        let motion = |(input, [more, less]): &Change| {
            let moved = |x: f64| more.coordinate(*input, x) - less.coordinate(*input, x);
            let places = self.nodes.iter().map(|node| node.functional.point[*input]);
            Vec::from_iter(places.map(|x| moved(x) / (2.0 * DIFFERENCE_STEP)))
        };
        let (probes, motions) = (&system.probes, Vec::from_iter(changes.iter().map(motion)));
        let mut slopes = vec![0.0; changes.len()];
        for (j, probe) in probes.each.iter().enumerate().filter(|_| !changes.is_empty()) {
            let mut forces = vec![0.0; j];
            probes.squares(&probe.point, 0, &mut forces);
            system.metric.slopes_from_squares(&mut forces);
            forces.iter_mut().zip(sensitivity.column(j).as_slice()).for_each(|(f, w)| *f *= w);
            for ((slope, (input, _)), motion) in slopes.iter_mut().zip(changes).zip(&motions) {
                let column = &probes.columns[*input];
                let parts = forces.iter().zip(column).zip(motion);
                let parts = parts.map(|((f, p), q)| f * (p - column[j]) * (q - motion[j]));
                *slope += 2.0 * parts.sum::<f64>();
            }
        }
        slopes
    }
}

/// An input, and the metric after a step either way in one of that input's parameters.
type Change = (usize, [Metric; 2]);
