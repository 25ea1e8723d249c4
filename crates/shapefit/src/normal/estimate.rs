//! Length scales, variance and noise by restricted marginal likelihood, without the bounds.
//!
//! The variables are ln(ℓ/span) for each input, ln(σ²/size²) and ln(τ/size²), where size is that
//! of the values. Each has a wide Gaussian penalty, which decides only when the data cannot.

use super::Error;
use super::functional::{Cube, rescaled};
use super::likelihood::{Group, groups};
use super::nodes::{Node, Nodes};
use crate::Parameters;
use crate::estimate::Unknowns;
use crate::estimate::minimise::{Objective, minimise};
use crate::progress::Observer;
use rayon::prelude::*;
use shapefit_qp::dense::largest;

/// A penalty's centre and deviation, then the ends of the range that is searched.
type Belief = ([f64; 2], [f64; 2]);

const ON_LENGTH: Belief = ([-0.7, 1.5], [-9.0, 3.0]);
const ON_VARIANCE: Belief = ([-1.0, 5.0], [-25.0, 25.0]);
const ON_NOISE: Belief = ([-5.0, 5.0], [-35.0, 10.0]);
/// The likelihood adds this share of the variance to each node, or it would follow rounding. An
/// estimate of the noise includes it; a fit with given noise does not.
const FLOOR: f64 = 1e-10;
/// The likelihood can have several optima, so the search starts from the best of these.
const FIRST_LENGTHS: [f64; 5] = [-6.0, -4.5, -3.0, -1.5, 0.0];
const FIRST_NOISES: [f64; 2] = [-9.0, -3.0];
/// Past these sizes of the values, variances in the searched range leave the floats.
const SIZES: std::ops::Range<f64> = 1e-130..1e130;

struct Search<'a> {
    nodes: &'a Nodes,
    groups: Vec<Group<'a>>,
    given: &'a Parameters,
    unknowns: Unknowns,
    /// The free variables, as indices into lengths, variance and noise in a row.
    free: Vec<usize>,
    units: Vec<f64>,
    typical_weight: f64,
}

pub(super) fn estimate(
    nodes: &Nodes,
    given: &Parameters,
    unknowns: Unknowns,
    observer: &Observer,
) -> Result<Parameters, Error> {
    if !unknowns.any() {
        return Ok(given.clone());
    }
    let search = Search::new(nodes, given, unknowns)?;
    let ranges: Vec<[f64; 2]> = search.free.iter().map(|&index| search.belief(index).1).collect();
    let (point, _) = minimise(&search, search.start(), &ranges, observer)?;
    let mut found = search.parameters(&point);
    if unknowns.noise {
        found.noise += FLOOR * found.variances[0] * search.typical_weight;
    }
    found.nugget = given.nugget;
    Ok(found)
}

impl<'a> Search<'a> {
    fn new(nodes: &'a Nodes, given: &'a Parameters, unknowns: Unknowns) -> Result<Self, Error> {
        let cube = Cube::around(nodes.functionals(), &given.length_scales);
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
            return Err(crate::Error::Magnitude(size).into());
        }
        let inputs = cube.spans.len();
        let is_free = vec![unknowns.length_scales; inputs].into_iter();
        let is_free = is_free.chain([unknowns.variances, unknowns.noise]).enumerate();
        Ok(Self {
            nodes,
            groups: groups(&nodes.observed, &cube, given),
            given,
            unknowns,
            free: is_free.filter_map(|(index, is_free)| is_free.then_some(index)).collect(),
            units: [cube.spans, vec![size * size, size * size * typical_weight]].concat(),
            typical_weight,
        })
    }

    fn choose<T: Copy>(&self, index: usize, [length, variance, noise]: [T; 3]) -> T {
        match self.units.len() - index {
            1 => noise,
            2 => variance,
            _ => length,
        }
    }

    fn belief(&self, index: usize) -> Belief {
        self.choose(index, [ON_LENGTH, ON_VARIANCE, ON_NOISE])
    }

    /// The best of a few guesses, each with the common factor of variance and noise that suits it.
    fn start(&self) -> Vec<f64> {
        let lengths = if self.unknowns.length_scales { &FIRST_LENGTHS[..] } else { &[0.0] };
        let noises = if self.unknowns.noise { &FIRST_NOISES[..] } else { &[0.0] };
        let guess = |length: f64, noise: f64, shift: f64| -> Vec<f64> {
            let variable = |&index: &usize| {
                let [low, high] = self.belief(index).1;
                self.choose(index, [length, shift, noise + shift]).clamp(low, high)
            };
            self.free.iter().map(variable).collect()
        };
        let freedom =
            self.groups.iter().map(Group::freedom).sum::<f64>() + self.nodes.repeats as f64;
        let scored = |length: f64, noise: f64| {
            let parts = self.parts(&self.parameters(&guess(length, noise, 0.0)));
            let shift = parts.map(|[_, quadratic]| (quadratic / freedom).ln());
            let point = guess(length, noise, shift.filter(|shift| !shift.is_nan()).unwrap_or(0.0));
            (self.value(&point), point)
        };
        let all = lengths.iter().flat_map(|&l| noises.iter().map(move |&noise| (l, noise)));
        let best = all.map(|(l, noise)| scored(l, noise)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.unwrap_or_default().1
    }

    /// The parameters at a point, with the floor in their nugget.
    fn parameters(&self, point: &[f64]) -> Parameters {
        let mut found = self.given.clone();
        for (&index, log) in self.free.iter().zip(point) {
            let slot = match self.units.len() - index {
                1 => &mut found.noise,
                2 => &mut found.variances[0],
                _ => &mut found.length_scales[index],
            };
            *slot = self.units[index] * log.exp();
        }
        found.nugget += FLOOR * found.variances[0];
        found
    }

    /// The log-determinant and the quadratic of −2 ln L. Rows that share a point add
    /// repeats·ln τ and scatter/τ.
    fn parts(&self, parameters: &Parameters) -> Option<[f64; 2]> {
        let parts =
            |group: &Group| group.evaluate(parameters).map(|e| [e.log_determinant, e.quadratic]);
        let mut parts: Vec<[f64; 2]> = self.groups.par_iter().map(parts).collect::<Option<_>>()?;
        if self.unknowns.noise {
            let noise = parameters.noise;
            parts.push([self.nodes.repeats as f64 * noise.ln(), self.nodes.scatter / noise]);
        }
        Some([0, 1].map(|part| parts.iter().map(|parts| parts[part]).sum()))
    }
}

impl Objective for Search<'_> {
    fn value(&self, point: &[f64]) -> f64 {
        let mut value = self.parts(&self.parameters(point)).map_or(f64::NAN, |[a, b]| a + b);
        for (&index, log) in self.free.iter().zip(point) {
            let [centre, deviation] = self.belief(index).0;
            value += ((log - centre) / deviation).powi(2);
        }
        if value.is_finite() { value } else { f64::INFINITY }
    }

    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let (parameters, inputs) = (self.parameters(point), self.units.len() - 2);
        let (variance, noise) = (parameters.variances[0], parameters.noise);
        let slopes = |group: &Group| group.slopes(&parameters, self.unknowns.length_scales);
        let Some(all) = self.groups.par_iter().map(slopes).collect::<Option<Vec<_>>>() else {
            return vec![0.0; point.len()];
        };
        let mut sums = vec![0.0; inputs + 2];
        for slopes in all {
            sums.iter_mut().zip(slopes.lengths).for_each(|(sum, slope)| *sum += slope);
            // The variance scales the whole covariance but for the noise and the given nugget.
            sums[inputs] += slopes.whole;
            for (weight, slope) in slopes.noises {
                let on_noise = weight.map_or(0.0, |weight| slope * noise / weight / variance);
                sums[inputs] -= on_noise + slope * self.given.nugget / variance;
                sums[inputs + 1] += on_noise;
            }
        }
        if self.unknowns.noise {
            sums[inputs + 1] += self.nodes.repeats as f64 - self.nodes.scatter / noise;
        }
        let penalised = |(&index, log): (&usize, &f64)| {
            let [centre, deviation] = self.belief(index).0;
            sums[index] + 2.0 * (log - centre) / deviation.powi(2)
        };
        self.free.iter().zip(point).map(penalised).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::normal::NormalSpline;
    use crate::{Data, KernelKind, Trend};

    #[test]
    fn the_gradient_matches_finite_differences() {
        let points: Vec<[f64; 2]> =
            (0..30).map(|i| f64::from(i % 27)).map(|i| [i.sin(), 5.0 * (i * i).cos()]).collect();
        let values: Vec<f64> = (0..30).map(|i| points[i][0] + 0.1 * (i as f64).cos()).collect();
        let data = Data::new(&points, &values).unwrap();
        let sloped = NormalSpline::new().derivative([0.1, 0.2], [1.0, 2.0], 0.5);
        for (settings, order) in
            [(NormalSpline::new(), 0.5), (NormalSpline::new(), 2.5), (sloped, 1.5)]
        {
            let nodes = Nodes::new(&settings, &data).unwrap();
            let given = Parameters {
                kernel: KernelKind::Matern(order),
                length_scales: vec![1.0; 2],
                variances: vec![1.0],
                noise: 1.0,
                trend: Trend::Linear,
                nugget: 1e-3,
            };
            let unknowns = Unknowns { length_scales: true, variances: true, noise: true };
            let search = Search::new(&nodes, &given, unknowns).unwrap();
            let point = [-1.0, -0.5, 0.3, -4.0];
            for (k, slope) in search.gradient(&point).into_iter().enumerate() {
                let moved = |step: f64| {
                    let mut point = point;
                    point[k] += step;
                    search.value(&point)
                };
                assert!((slope - (moved(1e-5) - moved(-1e-5)) / 2e-5).abs() < 1e-5, "{order} {k}");
            }
        }
    }
}
