//! The likelihood and its gradient by a dense factorisation.
//!
//! The observations' covariance is K = τ/w + Σ_blocks σ² ∘_factors RΓRᵀ. For rows at points a
//! factor is one input, and ∘ multiplies entry by entry, so no grid is ever formed. For reduced
//! rows a factor is a whole block.

use nalgebra::DMatrix;
use shapefit_basis::{Axis, Space};
use shapefit_common::search::Parts;
use shapefit_common::{Data, Error, Parameters, check_limit};
use shapefit_engine::problem::observations::Observations;
use shapefit_engine::problem::prior;
use shapefit_kernels::Kernel;
use shapefit_qp::dense::{Cholesky, FreeTrend, add_product, dot, product, view};

/// The step in ln ℓ of the central difference of a Gram matrix, which any kernel allows.
const STEP: f64 = 1e-4;
/// The most coefficients in a block of reduced rows; each evaluation costs their cube.
const MAX_BLOCK: usize = 5000;

struct Factor {
    /// The input and nodes of each axis.
    axes: Vec<(usize, Vec<f64>)>,
    rows: DMatrix<f64>,
    /// The node of each row, if every row is the value at one node. Products then only copy entries.
    picks: Option<Vec<usize>>,
}

impl Factor {
    fn new(axes: Vec<(usize, Vec<f64>)>, rows: DMatrix<f64>) -> Self {
        let pick = |i: usize| {
            let mut used = (0..rows.ncols()).filter(|&j| rows[(i, j)] != 0.0);
            used.next().filter(|&j| rows[(i, j)] == 1.0 && used.next().is_none())
        };
        Self { picks: (0..rows.nrows()).map(pick).collect(), axes, rows }
    }

    /// RᵀWR.
    fn on_nodes(&self, weights: &DMatrix<f64>) -> DMatrix<f64> {
        let Some(picks) = &self.picks else {
            let half = product(view(weights), view(&self.rows));
            return product(view(&self.rows).transpose(), view(&half));
        };
        let mut out = DMatrix::zeros(self.rows.ncols(), self.rows.ncols());
        for (column, &j) in weights.as_slice().chunks_exact(picks.len()).zip(picks) {
            column.iter().zip(picks).for_each(|(weight, &i)| out[(i, j)] += weight);
        }
        out
    }

    /// Γ, differentiated in ln ℓ of axis `along` if given.
    fn gram(&self, kernel: &dyn Kernel, lengths: &[f64], along: Option<usize>) -> DMatrix<f64> {
        let of_axis = |(k, (input, nodes)): (usize, &(usize, Vec<f64>))| {
            let at = |shift: f64| prior::gram(kernel, nodes, lengths[*input] * shift.exp());
            if along == Some(k) { (at(STEP) - at(-STEP)) / (2.0 * STEP) } else { at(0.0) }
        };
        self.axes
            .iter()
            .enumerate()
            .map(of_axis)
            .reduce(|all, next| all.kronecker(&next))
            .unwrap_or_default()
    }

    /// out += variance · RΓRᵀ.
    fn add_to(&self, out: &mut DMatrix<f64>, variance: f64, kernel: &dyn Kernel, lengths: &[f64]) {
        let gram = self.gram(kernel, lengths, None);
        if let Some(picks) = &self.picks {
            for (column, &j) in out.as_mut_slice().chunks_exact_mut(picks.len()).zip(picks) {
                column.iter_mut().zip(picks).for_each(|(out, &i)| *out += variance * gram[(i, j)]);
            }
            return;
        }
        let half = product(view(&self.rows), view(&gram));
        add_product(out, variance, view(&half), view(&self.rows).transpose());
    }

    fn covariance(&self, kernel: &dyn Kernel, lengths: &[f64]) -> DMatrix<f64> {
        let mut out = DMatrix::zeros(self.rows.nrows(), self.rows.nrows());
        self.add_to(&mut out, 1.0, kernel, lengths);
        out
    }
}

pub(super) struct Dense {
    blocks: Vec<Vec<Factor>>,
    values: DMatrix<f64>,
    weights: Vec<f64>,
    trend: DMatrix<f64>,
}

/// K = LLᵀ, the trend, and the part of L⁻¹y that the trend does not explain.
struct Factored {
    factor: Cholesky,
    trend: FreeTrend,
    residual: DMatrix<f64>,
}

impl Dense {
    /// Rows at points, with the kernel on `axes`, one for each input.
    pub(super) fn of_points(
        space: &Space,
        axes: &[Axis],
        data: &Data,
        observations: &Observations,
        given: &Parameters,
    ) -> Self {
        let factor = |&input: &usize| {
            let mut rows = DMatrix::zeros(observations.rows.len(), axes[input].size());
            for (i, local) in data.column(input).map(|x| axes[input].values(x)).enumerate() {
                (local.first()..)
                    .zip(local.weights())
                    .for_each(|(j, &weight)| rows[(i, j)] = weight);
            }
            Factor::new(vec![(input, prior::nodes(&axes[input], given.scale(input)))], rows)
        };
        let blocks = space.blocks().iter().map(|block| block.inputs().iter().map(factor).collect());
        Self::new(blocks.collect(), space, observations, given)
    }

    pub(super) fn of_reduced(
        space: &Space,
        observations: &Observations,
        given: &Parameters,
    ) -> Result<Self, Error> {
        let mut blocks = Vec::new();
        for block in space.blocks() {
            let range = block.range();
            check_limit(
                "coefficients in a block whose parameters are estimated",
                range.len(),
                MAX_BLOCK,
            )?;
            let mut rows = DMatrix::zeros(observations.rows.len(), range.len());
            for (i, line) in observations.rows.iter().enumerate() {
                let inside = line.entries.iter().filter(|entry| range.contains(&entry.0));
                inside.for_each(|&(column, weight)| rows[(i, column - range.start)] = weight);
            }
            let axes = block
                .inputs()
                .iter()
                .map(|&input| (input, prior::nodes(space.axis(input), given.scale(input))))
                .collect();
            blocks.push(vec![Factor::new(axes, rows)]);
        }
        Ok(Self::new(blocks, space, observations, given))
    }

    fn new(
        blocks: Vec<Vec<Factor>>,
        space: &Space,
        observations: &Observations,
        given: &Parameters,
    ) -> Self {
        let (rows, columns) = (&observations.rows, prior::trend(space, given));
        let trend_at = |i: usize, k: usize| {
            rows[i].entries.iter().map(|&(j, weight)| weight * columns[(j, k)]).sum()
        };
        Self {
            blocks,
            values: DMatrix::from_fn(rows.len(), 1, |i, _| rows[i].value),
            weights: rows.iter().map(|line| line.weight).collect(),
            trend: DMatrix::from_fn(rows.len(), columns.ncols(), trend_at),
        }
    }

    fn factor(&self, parameters: &Parameters) -> Option<Factored> {
        let (kernel, lengths) = (parameters.kernel.build().ok()?, &parameters.length_scales);
        let noises = self.weights.iter().map(|weight| parameters.noise / weight);
        let mut matrix = DMatrix::from_diagonal(&Vec::from_iter(noises).into());
        for (factors, &variance) in self.blocks.iter().zip(&parameters.variances) {
            if let [factor] = &factors[..] {
                factor.add_to(&mut matrix, variance, &*kernel, lengths);
            } else {
                let parts = factors.iter().map(|factor| factor.covariance(&*kernel, lengths));
                matrix += parts.reduce(|all, next| all.component_mul(&next))? * variance;
            }
        }
        let factor = Cholesky::new(matrix)?;
        let trend = FreeTrend::new(factor.forward(self.trend.clone()))?;
        let residual = trend.split(factor.forward(self.values.clone()), None).1;
        Some(Factored { factor, trend, residual })
    }

    pub(super) fn parts(&self, parameters: &Parameters) -> Option<Parts> {
        let Factored { factor, trend, residual } = self.factor(parameters)?;
        let log_determinant = factor.log_determinant() + trend.log_determinant();
        Some(Parts { log_determinant, quadratic: residual.norm_squared() })
    }

    /// Each derivative is ⟨W, ∂K⟩ with W = P − ααᵀ/scale, where P = K⁻¹ less its part along the
    /// trend, and α = Py.
    pub(super) fn gradient(&self, parameters: &Parameters, scale: f64) -> Option<Vec<f64>> {
        let (kernel, lengths) = (parameters.kernel.build().ok()?, &parameters.length_scales);
        let Factored { factor, trend, residual } = self.factor(parameters)?;
        let mut sensitivity = factor.inverse();
        let along_trend = factor.backward(trend.basis());
        add_product(&mut sensitivity, -1.0, view(&along_trend), view(&along_trend).transpose());
        let weights = factor.backward(residual);
        add_product(&mut sensitivity, -1.0 / scale, view(&weights), view(&weights).transpose());

        let mut gradient = vec![0.0; lengths.len() + self.blocks.len() + 1];
        for (block, (factors, variance)) in
            self.blocks.iter().zip(&parameters.variances).enumerate()
        {
            let shared = factors.iter().filter(|_| factors.len() > 1);
            let parts: Vec<DMatrix<f64>> =
                shared.map(|factor| factor.covariance(&*kernel, lengths)).collect();
            for (index, factor) in factors.iter().enumerate() {
                let others = parts.iter().enumerate().filter(|other| other.0 != index);
                let weighted = others.fold(None, |all: Option<DMatrix<f64>>, (_, part)| {
                    Some(all.as_ref().unwrap_or(&sensitivity).component_mul(part))
                });
                let on_nodes = factor.on_nodes(weighted.as_ref().unwrap_or(&sensitivity));
                let against = |along| {
                    variance
                        * dot(on_nodes.as_slice(), factor.gram(&*kernel, lengths, along).as_slice())
                };
                for (k, (input, _)) in factor.axes.iter().enumerate() {
                    gradient[*input] = against(Some(k));
                }
                if index == 0 {
                    gradient[lengths.len() + block] = against(None);
                }
            }
        }
        let on_noise =
            self.weights.iter().enumerate().map(|(i, weight)| sensitivity[(i, i)] / weight);
        *gradient.last_mut()? = parameters.noise * on_noise.sum::<f64>();
        Some(gradient)
    }
}
