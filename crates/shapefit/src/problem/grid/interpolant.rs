use super::GridProblem;
use super::prior;
use crate::common::Observer;
use crate::common::{Error, Point};
use crate::plan::knots::spread;
use crate::problem::grid::Fit;
use nalgebra::DMatrix;
use shapefit_basis::Spline;
use shapefit_kernels::Product;
use shapefit_qp::dense::FreeTrend;
use shapefit_qp::{Auto, Error as SolverError};

/// Coefficients of each block from which the trend is read off.
const TREND_PROBES: usize = 64;

/// ρ_N of a fit: the trend plus Σ λⱼ K(·, ξⱼ), the function of least norm that takes the fit's
/// coefficients at their nodes ξⱼ (Bay, Grammont and Maatouk 2017, §2.1).
///
/// Its squared norm is the fit's [energy](Fit::energy). It has the shape only at the nodes.
#[derive(Debug, Clone)]
pub struct KernelInterpolant {
    trend: Spline,
    kernels: Vec<Product>,
    /// For each block, each node that has a weight, measured from the start of the domain.
    centres: Vec<Vec<(Vec<f64>, f64)>>,
    weights: Vec<f64>,
}

impl Fit {
    /// The kernel interpolant ρ_N. Its weights are the problem's multipliers, so this solves again.
    pub fn kernel_interpolant(&self) -> Result<KernelInterpolant, Error> {
        let space = self.space();
        let mut problem = GridProblem::new(space, self.constraints(), self.observations()?)?;
        let solved = problem.solve(self.parameters(), &Auto, &Observer::default())?;

        // The trend is what Γλ leaves of the coefficients.
        let probes: Vec<usize> = space
            .blocks()
            .iter()
            .flat_map(|b| spread(&Vec::from_iter(b.range()), TREND_PROBES))
            .collect();
        let loaded: Vec<usize> =
            (0..space.size()).filter(|&index| solved.force[index] != 0.0).collect();
        let loads = DMatrix::from_fn(loaded.len(), 1, |j, _| solved.force[loaded[j]]);
        let kernel_part =
            prior::covariance(space, self.parameters())?.submatrix(&probes, &loaded) * loads;
        let rest =
            DMatrix::from_fn(probes.len(), 1, |i, _| solved.coefficients[probes[i]]) - kernel_part;
        let columns = prior::trend(space, self.parameters());
        let probed = FreeTrend::new(columns.select_rows(&probes));
        let terms = probed.ok_or(SolverError::UndeterminedTrend)?.split(rest, None).0;
        let trend = Spline::new(space.clone(), (columns * terms).data.into())?;

        let centres = space.blocks().iter().map(|block| {
            let nodes: Vec<Vec<f64>> =
                block.tensor().axes().iter().map(|axis| axis.nodes()).collect();
            let node = |local| {
                (0..nodes.len()).map(|k| nodes[k][block.tensor().position(local, k)]).collect()
            };
            let weights =
                solved.force[block.range()].iter().enumerate().filter(|entry| *entry.1 != 0.0);
            weights.map(|(local, &weight)| (node(local), weight)).collect()
        });
        let kernels = prior::kernels(space, self.parameters())?;
        Ok(KernelInterpolant { trend, kernels, centres: centres.collect(), weights: solved.force })
    }
}

impl KernelInterpolant {
    /// The value at a point, or at the nearest point of the domain. NaN if the point has the
    /// wrong number of coordinates.
    pub fn value(&self, point: impl Point) -> f64 {
        let (space, point) = (self.trend.space(), point.coordinates());
        if point.len() != space.inputs() {
            return f64::NAN;
        }
        let mut sum = self.trend.value(point);
        for ((block, kernel), centres) in
            space.blocks().iter().zip(&self.kernels).zip(&self.centres)
        {
            let offset = |&input: &usize| {
                let knots = space.axis(input).knots();
                point[input].clamp(knots.start(), knots.end()) - knots.start()
            };
            let offsets: Vec<f64> = block.inputs().iter().map(offset).collect();
            sum += centres
                .iter()
                .map(|(node, weight)| weight * kernel.covariance(&offsets, node))
                .sum::<f64>();
        }
        sum
    }

    /// λ: a weight for each coefficient's node.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}
