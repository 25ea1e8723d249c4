//! From factored equations to a fit, which is then measured at its nodes.

use crate::bounds::Gram;
use crate::expansion::{Expansion, Plane, Term};
use crate::fit::{Outcome, Parts};
use crate::functional::{Cube, Functional};
use crate::metric::{Metric, Probe, Probes};
use crate::nodes::{Node, Nodes, constraint_indices};
use crate::system::{System, noise_share, trend_matrix};
use crate::{Error, NormalFit, NormalSpline, Warning, bounds};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::Parameters;
use shapefit_qp::dense::{dot, largest};
use shapefit_qp::{Rows, Solution};
use std::sync::Arc;

/// With fewer digits at its nodes, a spline is mostly rounding between them.
pub(crate) const LEAST_DIGITS: f64 = 5.0;
/// With fewer digits, or a greater condition number, the fit carries a warning.
pub(crate) const SOUND_DIGITS: f64 = 7.0;
const SOUND_CONDITION: f64 = 1e15;
/// Length scales cut by more than this factor cost much accuracy between the nodes.
const HARMLESS_SHORTENING: f64 = 4.0;
/// A bound may be missed by this share of the values' size, as in any solver's answer.
const BOUND_TOLERANCE: f64 = 1e-6;

/// Parameters, and the equations that they give on some nodes.
#[derive(Debug, Clone)]
pub(crate) struct Equations {
    pub parameters: Parameters,
    pub cube: Cube,
    pub system: Arc<System>,
    pub condition: f64,
    /// How many times shorter than the likely ones the length scales had to be.
    pub shortening: f64,
    /// Whether the search for the parameters ended at their best values.
    pub is_converged: bool,
}

/// The coefficient of each probe and of each trend term.
struct Coefficients {
    kernel: Vec<f64>,
    trend: Vec<f64>,
    solution: Option<Solution>,
}

/// A node's bounds on its probe.
fn bounds_of(node: &Node, probe: &Probe) -> [f64; 2] {
    node.bounds.map(|bound| bound / probe.gain)
}

pub(crate) fn digits(miss: f64, scale: f64) -> f64 {
    if miss.is_nan() { 0.0 } else { -(miss / scale).clamp(f64::EPSILON, 1.0).log10() }
}

impl Equations {
    pub fn new(
        parameters: Parameters,
        nodes: &Nodes,
        settings: &NormalSpline,
    ) -> Result<Self, Error> {
        let cube = nodes.cube(&parameters);
        let terms = Vec::from_iter(0..cube.trend_terms(parameters.trend));
        let observed: Vec<_> = nodes.observed.iter().map(Node::observed).collect();
        match System::new(&parameters, &cube, &terms, &observed, &settings.observer)? {
            Some(system) => {
                let condition = system.factor.condition();
                Ok(Self {
                    parameters,
                    cube,
                    system: Arc::new(system),
                    condition,
                    shortening: 1.0,
                    is_converged: true,
                })
            }
            None => Err(singular(nodes, &Metric::new(&parameters, &cube.centre, &cube.domain)?)),
        }
    }

    pub fn solve(&self, nodes: &Nodes, settings: &NormalSpline) -> Result<NormalFit, Error> {
        let (parameters, count) = (&self.parameters, nodes.observed.len());
        let all: Vec<&Node> = nodes.all().collect();
        let probes = self.system.metric.probes(all.iter().map(|node| &node.functional));
        let bounds: Vec<_> = all.iter().zip(&probes.each).map(|(n, p)| bounds_of(n, p)).collect();
        let demand = largest(bounds.iter().map(|&[lower, upper]| 0.0_f64.clamp(lower, upper)));
        let scale = if demand > 0.0 { demand } else { parameters.variances[0].sqrt() };
        let Coefficients { kernel, trend, solution } =
            self.coefficients(nodes, &probes, &bounds, scale, settings)?;

        let term = |i: usize| Term {
            functional: all[i].functional.clone(),
            coefficient: kernel[i] / probes.each[i].gain,
            weight: all[i].weight,
        };
        let terms: Vec<Term> =
            (0..all.len()).filter(|&i| i < count || kernel[i] != 0.0).map(term).collect();
        let expansion = Expansion::new(parameters, &self.cube.centre, &nodes.domain, &terms)?;
        let sums: Vec<f64> = probes.each.par_iter().map(|probe| expansion.apply(probe)).collect();
        let reached = |i: usize| {
            let part = |term: usize| trend[term] * self.cube.trend_term(term, &all[i].functional);
            sums[i] + (0..trend.len()).map(part).sum::<f64>() / probes.each[i].gain
        };

        // The equations say that a node is missed by its noise times its coefficient.
        let variance = parameters.variances[0];
        let nugget = parameters.nugget / variance;
        let slack = |i: usize| noise_share(parameters, all[i].weight) * kernel[i];
        let residual = |i: usize| reached(i) + slack(i) - bounds[i][0];
        let solved = digits(largest((0..count).map(residual)), scale);
        if solved < LEAST_DIGITS {
            return Err(singular(nodes, &self.system.metric));
        }
        let excess = |i: usize| reached(i) - reached(i).clamp(bounds[i][0], bounds[i][1]);
        let miss = largest((count..all.len()).map(excess)) / scale;
        if miss > BOUND_TOLERANCE || miss.is_nan() {
            let rejected = shapefit_qp::Error::Rejected { condition: "a bound", miss };
            return Err(shapefit_common::Error::from(rejected).into());
        }
        let binds = |&i: &usize| {
            let bound = bounds[i][usize::from(kernel[i] < 0.0)];
            kernel[i] != 0.0 && (reached(i) - bound).abs() <= BOUND_TOLERANCE * scale
        };
        let source = |i: usize| all[i].sources[usize::from(kernel[i] < 0.0)];

        // With c = σ²λ, ‖u‖² = cᵀKc/σ² and the misfit is cᵀNc/σ². The nugget belongs to K.
        let on_nugget = nugget * dot(&kernel[..count], &kernel[..count]);
        let on_noise: f64 = (0..count).map(|i| slack(i) * kernel[i]).sum::<f64>() - on_nugget;
        let energy = (dot(&kernel, &sums) + on_nugget).max(0.0) / variance;
        let scatter = if nodes.scatter > 0.0 { nodes.scatter / parameters.noise } else { 0.0 };
        let objective = energy + on_noise.max(0.0) / variance + scatter;
        if !objective.is_finite() {
            return Err(shapefit_common::Error::Magnitude(scale).into());
        }
        let outcome = Outcome {
            objective,
            energy,
            condition: self.condition,
            digits: digits(largest((0..count).map(|i| residual(i) - nugget * kernel[i])), scale),
            active: constraint_indices((count..all.len()).filter(binds).map(source)),
            iterations: solution.as_ref().map_or(0, |solution| solution.iterations),
            solver: solution.map_or_else(|| "cholesky".to_owned(), |solution| solution.solver),
            warnings: self.warnings(solved),
        };
        let parts = Parts {
            parameters: parameters.clone(),
            constraints: settings.constraints.clone(),
            domain: nodes.domain.clone(),
            trend: self.plane(nodes.level, &trend),
            terms,
            nodes: count,
            bounds: nodes.bounded.len(),
            outcome,
            record: nodes.record.clone(),
            is_of_logarithms: nodes.is_of_logarithms,
            patchwork: None,
        };
        Ok(NormalFit::new(parts, expansion, nodes.prototype.clone(), self.system.clone()))
    }

    /// The solver gives the bounds' coefficients. The others follow from the factor, so the
    /// nodes are met to rounding whatever the solver's tolerance.
    fn coefficients(
        &self,
        nodes: &Nodes,
        probes: &Probes,
        bounds: &[[f64; 2]],
        scale: f64,
        settings: &NormalSpline,
    ) -> Result<Coefficients, Error> {
        let count = nodes.observed.len();
        let mut targets: Vec<f64> = bounds[..count].iter().map(|bounds| bounds[0]).collect();
        if nodes.bounded.is_empty() {
            let (kernel, trend) = self.system.solve(targets, None);
            return Ok(Coefficients { kernel, trend, solution: None });
        }
        let mut rows = Rows::new(probes.len());
        for (index, node) in nodes.observed.iter().enumerate() {
            rows.observe(
                [(index, 1.0)],
                targets[index],
                noise_share(&self.parameters, node.weight),
            );
        }
        for (index, &[lower, upper]) in bounds.iter().enumerate().skip(count) {
            rows.bound([(index, 1.0)], lower, upper);
        }
        let functionals: Vec<&Functional> = nodes.all().map(|node| &node.functional).collect();
        let terms = Vec::from_iter(0..self.cube.trend_terms(self.parameters.trend));
        let trend = trend_matrix(&self.cube, &terms, &functionals, probes);
        let gram = Gram { metric: &self.system.metric, probes };
        let solution = bounds::solve(&gram, rows, trend.clone(), scale, settings)?;

        let mut forces = solution.multipliers.clone();
        forces[..count].fill(0.0);
        let mut moved = vec![0.0; forces.len()];
        shapefit_qp::Covariance::add_product(&gram, &forces, &mut moved);
        targets.iter_mut().zip(moved).for_each(|(target, moved)| *target -= moved);
        let pull = trend.tr_mul(&DMatrix::from_column_slice(forces.len(), 1, &forces));
        let (mut kernel, trend) = self.system.solve(targets, Some(pull));
        kernel.extend(&forces[count..]);
        Ok(Coefficients { kernel, trend, solution: Some(solution) })
    }

    /// Whether rounding has cost little.
    pub fn is_sound(&self) -> bool {
        self.condition <= SOUND_CONDITION && self.shortening <= HARMLESS_SHORTENING
    }

    fn warnings(&self, digits: f64) -> Vec<Warning> {
        let mut warnings = Vec::from_iter((!self.is_converged).then_some(Warning::NotConverged));
        if digits < SOUND_DIGITS || self.condition > SOUND_CONDITION {
            warnings.push(Warning::IllConditioned { condition: self.condition, digits });
        }
        if self.shortening > HARMLESS_SHORTENING {
            warnings.push(Warning::Shortened { factor: self.shortening });
        }
        warnings
    }

    fn plane(&self, level: f64, trend: &[f64]) -> Plane {
        let term = |term: usize| trend.get(term).copied().unwrap_or(0.0);
        let slopes = self.cube.spans.iter().enumerate().map(|(k, span)| term(k + 1) / span);
        Plane {
            centre: self.cube.centre.clone(),
            height: level + term(0),
            slopes: slopes.collect(),
        }
    }
}

/// For each node, the squared distance to the nearest other point in length scales, and its index.
pub(crate) fn neighbours(probes: &Probes) -> Vec<(f64, usize)> {
    let nearest = |squares: &mut Vec<f64>, (index, probe): (usize, &Probe)| {
        probes.squares(&probe.point, 0, squares);
        let is_alike = |other: usize| probes.each[other].direction == probe.direction;
        let others = squares.iter().copied().zip(0..);
        let others = others.filter(|&(square, j)| j != index && (square > 0.0 || is_alike(j)));
        others.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, index))
    };
    probes.each.par_iter().enumerate().map_init(|| vec![0.0; probes.len()], nearest).collect()
}

fn singular(nodes: &Nodes, metric: &Metric) -> Error {
    let neighbours = neighbours(&metric.probes(nodes.functionals()));
    let first = (0..neighbours.len()).min_by(|&a, &b| neighbours[a].0.total_cmp(&neighbours[b].0));
    let pair = first.map_or([0, 0], |first| [first, neighbours[first].1]);
    Error::Singular { closest: pair.map(|index| nodes.observed[index].functional.point.clone()) }
}
