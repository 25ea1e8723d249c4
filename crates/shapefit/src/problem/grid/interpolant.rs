use super::GridProblem;
use super::prior;
use crate::common::Observer;
use crate::common::{Error, Parameters, Point};
use crate::plan::knots::spread;
use crate::problem::grid::Fit;
use nalgebra::DMatrix;
use shapefit_basis::Spline;
use shapefit_kernels::Product;
use shapefit_qp::dense::{FreeTrend, add_scaled};
use shapefit_qp::{Auto, Error as SolverError};

/// Coefficients of each block from which the trend is read off.
const TREND_PROBES: usize = 64;

/// ρ_N of a fit: the trend plus Σ λⱼ K(·, ξⱼ), the function of least norm that takes the fit's
/// coefficients at their nodes ξⱼ (Bay, Grammont and Maatouk 2017, §2.1).
///
/// Its squared norm is the fit's [energy](Fit::energy). It has the shape only at the nodes. For a
/// fit that averages several scales, it is the same average of their interpolants.
#[derive(Debug, Clone)]
pub struct KernelInterpolant {
    /// Each with its share.
    parts: Vec<(f64, Expansion)>,
    weights: Vec<f64>,
}

#[derive(Debug, Clone)]
struct Expansion {
    parameters: Parameters,
    trend: Spline,
    kernels: Vec<Product>,
    /// For each block, each node that has a weight, on the scales of its inputs.
    centres: Vec<Vec<(Vec<f64>, f64)>>,
    weights: Vec<f64>,
}

impl Fit {
    /// The kernel interpolant ρ_N. Its weights are the problem's multipliers, so this solves again.
    pub fn kernel_interpolant(&self) -> Result<KernelInterpolant, Error> {
        let alone = [(1.0, self.parameters().clone())];
        let (mut parts, mut weights) = (Vec::new(), vec![0.0; self.space().size()]);
        for (share, parameters) in
            if self.ensemble.blend.is_empty() { &alone } else { &self.ensemble.blend[..] }
        {
            let part = self.expansion(parameters)?;
            add_scaled(&mut weights, *share, &part.weights);
            parts.push((*share, part));
        }
        Ok(KernelInterpolant { parts, weights })
    }

    fn expansion(&self, parameters: &Parameters) -> Result<Expansion, Error> {
        let space = self.space();
        let mut problem = GridProblem::new(space, self.constraints(), self.observations()?)?;
        let solved = problem.solve(parameters, &Auto, &Observer::default())?;

        // The trend is what Γλ leaves of the coefficients.
        let probes: Vec<usize> = space
            .blocks()
            .iter()
            .flat_map(|b| spread(&Vec::from_iter(b.range()), TREND_PROBES))
            .collect();
        let loaded: Vec<usize> =
            (0..space.size()).filter(|&index| solved.force[index] != 0.0).collect();
        let loads = DMatrix::from_fn(loaded.len(), 1, |j, _| solved.force[loaded[j]]);
        let kernel_part = prior::covariance(space, parameters)?.submatrix(&probes, &loaded) * loads;
        let rest =
            DMatrix::from_fn(probes.len(), 1, |i, _| solved.coefficients[probes[i]]) - kernel_part;
        let columns = prior::trend(space, parameters);
        let probed = FreeTrend::new(columns.select_rows(&probes));
        let terms = probed.ok_or(SolverError::UndeterminedTrend)?.split(rest, None).0;
        let trend = Spline::new(space.clone(), (columns * terms).data.into())?;

        let centres = space.blocks().iter().map(|block| {
            let nodes: Vec<Vec<f64>> = block
                .inputs()
                .iter()
                .map(|&k| prior::nodes(space.axis(k), parameters.scale(k)))
                .collect();
            let node = |local| {
                (0..nodes.len()).map(|k| nodes[k][block.tensor().position(local, k)]).collect()
            };
            let weights =
                solved.force[block.range()].iter().enumerate().filter(|entry| *entry.1 != 0.0);
            weights.map(|(local, &weight)| (node(local), weight)).collect()
        });
        let kernels = prior::kernels(space, parameters)?;
        Ok(Expansion {
            parameters: parameters.clone(),
            trend,
            kernels,
            centres: centres.collect(),
            weights: solved.force,
        })
    }
}

impl KernelInterpolant {
    /// The value at a point, or at the nearest point of the domain. NaN if the point has the
    /// wrong number of coordinates.
    pub fn value(&self, point: impl Point) -> f64 {
        self.parts.iter().map(|(share, part)| share * part.value(point.coordinates())).sum()
    }

    /// λ: a weight for each coefficient's node.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}

impl Expansion {
    fn value(&self, point: &[f64]) -> f64 {
        let space = self.trend.space();
        if point.len() != space.inputs() {
            return f64::NAN;
        }
        let mut sum = self.trend.value(point);
        for ((block, kernel), centres) in
            space.blocks().iter().zip(&self.kernels).zip(&self.centres)
        {
            let offset = |&input: &usize| {
                let knots = space.axis(input).knots();
                self.parameters
                    .scale(input)
                    .at(point[input].clamp(knots.start(), knots.end()) - knots.start())
            };
            let offsets: Vec<f64> = block.inputs().iter().map(offset).collect();
            sum += centres
                .iter()
                .map(|(node, weight)| weight * kernel.covariance(&offsets, node))
                .sum::<f64>();
        }
        sum
    }
}
