use super::correction::Stage;
use super::{Fit, GridProblem, Solved, prior};
use crate::curves::through;
use crate::plan::knots::spread;
use nalgebra::DMatrix;
use shapefit_basis::{Axis, Space, Spline};
use shapefit_common::{AxisPrior, Error, Observer, Parameters, Point, Setting};
use shapefit_kernels::Product;
use shapefit_qp::dense::{FreeTrend, add_scaled};
use shapefit_qp::{Auto, Error as SolverError};

/// Coefficients of each block from which the trend is read off.
const TREND_PROBES: usize = 64;

/// ρ_N of a fit: the trend plus Σ λⱼ K(·, ξⱼ), the function of least norm that takes the fit's
/// coefficients at their nodes ξⱼ (Bay, Grammont and Maatouk 2017, §2.1).
///
/// Its squared norm is the fit's [energy](Fit::energy). It has the shape only at the nodes. For a
/// fit that averages several scales, it is the same average of their interpolants. For an
/// emulator it is the sum of two: that of the process, and that of its correction to the shape.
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
    /// For each block, the factors of its kernel, which take its axes in turn.
    kernels: Vec<Vec<Product>>,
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
            for (parameters, solved) in self.solves(parameters)? {
                let part = self.expansion(&parameters, solved)?;
                add_scaled(&mut weights, *share, &part.weights);
                parts.push((*share, part));
            }
        }
        Ok(KernelInterpolant { parts, weights })
    }

    /// The answers that add up to the fit under these parameters, each after its own prior.
    fn solves(&self, parameters: &Parameters) -> Result<Vec<Stage>, Error> {
        let quiet = Observer::default();
        let mut problem = GridProblem::new(self.space(), self.constraints(), self.observations()?)?;
        let Some(correction) = parameters.correction else {
            return Ok(vec![(parameters.clone(), problem.solve(parameters, &Auto, &quiet)?)]);
        };
        let [process, mut correction] = problem.stages(parameters, correction, &Auto, &quiet)?;
        add_scaled(&mut correction.1.coefficients, -1.0, &process.1.coefficients);
        Ok(vec![process, correction])
    }

    fn expansion(&self, parameters: &Parameters, solved: Solved) -> Result<Expansion, Error> {
        let (space, kernels) = (self.space(), factors(self.space(), parameters)?);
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

        let centres = space.blocks().iter().enumerate().map(|(index, block)| {
            let along = |(place, axis): (usize, &Axis)| {
                let nodes = axis.nodes().into_iter();
                Vec::from_iter(nodes.map(|node| position(space, parameters, [index, place], node)))
            };
            let nodes = Vec::from_iter(block.tensor().axes().iter().enumerate().map(along));
            let node = |local| {
                (0..nodes.len()).map(|k| nodes[k][block.tensor().position(local, k)]).collect()
            };
            let weights =
                solved.force[block.range()].iter().enumerate().filter(|entry| *entry.1 != 0.0);
            weights.map(|(local, &weight)| (node(local), weight)).collect()
        });
        Ok(Expansion {
            parameters: parameters.clone(),
            trend,
            kernels,
            centres: centres.collect(),
            weights: solved.force,
        })
    }
}

fn factors(space: &Space, parameters: &Parameters) -> Result<Vec<Vec<Product>>, Error> {
    if parameters.axes.is_empty() {
        return Ok(prior::kernels(space, parameters)?.into_iter().map(|own| vec![own]).collect());
    }
    Setting::Factors.require(parameters.levels.is_none(), "have no kernel between their levels")?;
    let of_block = |(axes, &variance): (&Vec<AxisPrior>, &f64)| {
        let factor = |(axis, variance): (&AxisPrior, f64)| {
            Ok(Product::new(axis.kernel(&parameters.kernel)?, vec![1.0], variance)?)
        };
        axes.iter().zip([variance].into_iter().chain(std::iter::repeat(1.0))).map(factor).collect()
    };
    parameters.axes.iter().zip(&parameters.variances).map(of_block).collect()
}

/// Where a block's kernel sees an offset along one of its axes.
fn position(
    space: &Space,
    parameters: &Parameters,
    [block, place]: [usize; 2],
    offset: f64,
) -> f64 {
    let own = &space.blocks()[block];
    match parameters.axes.get(block) {
        Some(priors) => {
            through(&own.tensor().axes()[place].nodes(), &priors[place].positions, offset)
        }
        None => parameters.scale(own.inputs()[place]).at(offset),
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
        for (index, block) in space.blocks().iter().enumerate() {
            let along = |(place, &input): (usize, &usize)| {
                let knots = space.axis(input).knots();
                let offset = point[input].clamp(knots.start(), knots.end()) - knots.start();
                position(space, &self.parameters, [index, place], offset)
            };
            let own = Vec::from_iter(block.inputs().iter().enumerate().map(along));
            let (kernels, width) = (&self.kernels[index], own.len() / self.kernels[index].len());
            for (node, weight) in &self.centres[index] {
                let parts = kernels.iter().zip(own.chunks(width)).zip(node.chunks(width));
                sum += weight
                    * parts
                        .map(|((kernel, own), node)| kernel.covariance(own, node))
                        .product::<f64>();
            }
        }
        sum
    }
}
