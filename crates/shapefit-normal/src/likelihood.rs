//! The likelihood of a normal spline, without its bounds.

use crate::functional::rescaled;
use crate::groups::{Group, groups};
use crate::nodes::{Node, Nodes};
use rayon::prelude::*;
use shapefit_common::search::{DENSE_NOISE_FLOOR, Emulator, Likelihood, Parts, Sizes};
use shapefit_common::{Error, Parameters};
use shapefit_qp::dense::largest;

/// Past these sizes of the values, variances in the searched range leave the floats.
const SIZES: std::ops::Range<f64> = 1e-130..1e130;

pub(crate) struct NormalLikelihood<'a> {
    nodes: &'a Nodes,
    groups: Vec<Group<'a>>,
    spans: Vec<f64>,
    /// The size of the values.
    size: f64,
    typical_weight: f64,
    needs_length_slopes: bool,
    /// The inputs whose scales may bend.
    bent: Vec<usize>,
}

impl<'a> NormalLikelihood<'a> {
    pub(crate) fn new(
        nodes: &'a Nodes,
        given: &Parameters,
        needs_length_slopes: bool,
        bent: &[usize],
    ) -> Result<Self, Error> {
        let cube = nodes.cube(given);
        let weights: Vec<f64> = nodes.observed.iter().filter_map(|node| node.weight).collect();
        let rows = (weights.len() + nodes.repeats).max(1) as f64;
        let typical_weight =
            if weights.is_empty() { 1.0 } else { weights.iter().sum::<f64>() / rows };
        let demand = |node: &Node| {
            let direction = node.functional.direction.as_ref();
            let gain = direction.map_or(1.0, |direction| rescaled(direction, &cube.spans).1);
            0.0_f64.clamp(node.bounds[0], node.bounds[1]) / gain
        };
        let scatter = (nodes.scatter / (typical_weight * rows)).sqrt();
        let sizes = [
            largest(nodes.observed.iter().map(demand)).max(scatter),
            largest(nodes.bounded.iter().map(demand)),
            nodes.level.abs(),
        ];
        let size = sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        if !SIZES.contains(&size) {
            return Err(Error::Magnitude(size));
        }
        let groups = groups(&nodes.observed, &cube, given);
        let span = |(input, [start, end]): (usize, &[f64; 2])| {
            let is_linear = given.scale(input).is_linear() && !bent.contains(&input);
            if is_linear { cube.spans[input] } else { given.scale(input).at(end - start) }
        };
        let (spans, bent) = (nodes.domain.iter().enumerate().map(span).collect(), bent.to_vec());
        Ok(Self { nodes, groups, spans, size, typical_weight, needs_length_slopes, bent })
    }

    /// What makes −2 ln L of logarithms that of the values themselves.
    pub(crate) fn jacobian(&self) -> f64 {
        let of_group = |group: &Group| group.freedom() * (group.mean() + self.nodes.level);
        let repeats = self.nodes.repeats as f64 * (self.groups[0].mean() + self.nodes.level);
        let sum = self.groups.iter().map(of_group).sum::<f64>() + repeats;
        if self.nodes.is_of_logarithms { 2.0 * sum } else { 0.0 }
    }
}

/// The parameters times a common factor. Exact nodes have no noise to keep the likelihood from
/// following rounding, so all nodes get a floor in its place.
fn floored(parameters: &Parameters, factor: f64) -> Parameters {
    let variance = factor * parameters.variances[0];
    let (noise, nugget) = (factor * parameters.noise, DENSE_NOISE_FLOOR * variance);
    Parameters { variances: vec![variance], noise, nugget, ..parameters.clone() }
}

impl Likelihood for NormalLikelihood<'_> {
    fn sizes(&self, _: &Parameters, noise_is_unknown: bool) -> Sizes {
        Sizes {
            spans: self.spans.clone(),
            variance: self.size.powi(2),
            noise: self.size.powi(2) * self.typical_weight,
            noise_floor: f64::from(noise_is_unknown) * DENSE_NOISE_FLOOR * self.typical_weight,
            freedom: self.groups.iter().map(Group::freedom).sum::<f64>()
                + self.nodes.repeats as f64,
            emulator: (self.spans.len() > 1)
                .then(|| Emulator { bent: self.bent.clone(), has_interaction: false }),
        }
    }

    /// Rows that share a point add repeats·ln τ and scatter/τ.
    fn parts(&self, parameters: &Parameters) -> Option<Parts> {
        let parameters = floored(parameters, 1.0);
        let parts =
            |group: &Group| group.evaluate(&parameters).map(|e| [e.log_determinant, e.quadratic]);
        let mut parts: Vec<[f64; 2]> = self.groups.par_iter().map(parts).collect::<Option<_>>()?;
        if parameters.noise > 0.0 {
            let noise = parameters.noise;
            parts.push([self.nodes.repeats as f64 * noise.ln(), self.nodes.scatter / noise]);
        }
        let [log_determinant, quadratic] = [0, 1].map(|k| parts.iter().map(|part| part[k]).sum());
        Some(Parts { log_determinant, quadratic })
    }

    fn gradient(&self, parameters: &Parameters, scale: f64) -> Option<Vec<f64>> {
        let (parameters, inputs) = (floored(parameters, scale), self.spans.len());
        let (variance, noise) = (parameters.variances[0], parameters.noise);
        let slopes =
            |group: &Group| group.slopes(&parameters, self.needs_length_slopes, &self.bent);
        let mut sums = vec![0.0; 2 * inputs + 2];
        for slopes in self.groups.par_iter().map(slopes).collect::<Option<Vec<_>>>()? {
            sums.iter_mut().zip(slopes.lengths).for_each(|(sum, slope)| *sum += slope);
            sums[inputs + 2..].iter_mut().zip(slopes.bends).for_each(|(sum, slope)| *sum += slope);
            // The variance scales the whole covariance but for the noise.
            sums[inputs] += slopes.whole;
            for (weight, slope) in slopes.noises {
                let on_noise = weight.map_or(0.0, |weight| slope * noise / weight / variance);
                sums[inputs] -= on_noise;
                sums[inputs + 1] += on_noise;
            }
        }
        if noise > 0.0 {
            sums[inputs + 1] += self.nodes.repeats as f64 - self.nodes.scatter / noise;
        }
        Some(sums)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::NormalSpline;
    use shapefit_common::search::gradient_error;
    use shapefit_common::{Constraint, Data, KernelKind, Trend};

    #[test]
    fn the_gradient_matches_differences() {
        let points = Vec::from_iter(
            (0..30).map(|i| f64::from(i % 27)).map(|i| [i.sin(), 5.0 * (i * i).cos()]),
        );
        let values = Vec::from_iter((0..30).map(|i| points[i][0] + 0.1 * (i as f64).cos()));
        let data = Data::new(&points, &values).unwrap();
        let slope = Constraint::derivative_at([0.1, 0.2], [1.0, 2.0], 0.5..=0.5);
        for (constraints, order) in [(vec![], 0.5), (vec![], 2.5), (vec![slope], 1.5)] {
            let settings = NormalSpline::new().constraints(constraints).trend(Trend::Linear);
            let nodes = Nodes::new(&settings, &data).unwrap();
            let plain =
                Parameters::of_one_kernel(KernelKind::Matern(order), vec![2.0, 10.0], vec![1.0]);
            let given = Parameters { trend: Trend::Linear, ..plain };
            let likelihood = NormalLikelihood::new(&nodes, &given, true, &[1]).unwrap();
            assert!(gradient_error(&likelihood, &given) < 1e-5, "{given:?}");
        }
    }
}
