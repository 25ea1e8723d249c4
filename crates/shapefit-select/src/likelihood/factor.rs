//! One factor RᵀΓR of the rows' covariance, and its share of the likelihood's gradient.

use super::excess::Excess;
use nalgebra::DMatrix;
use shapefit_common::{KernelKind, Parameters, Scale};
use shapefit_engine::problem::prior;
use shapefit_kernels::{Kernel, Matern};
use shapefit_qp::dense::{add_product, dot, product, view};
use std::borrow::Cow;
use std::sync::Arc;

/// The step of central differences, in a position or in a bend.
const STEP: f64 = 1e-5;

pub(super) struct Factor {
    /// The input of each axis, and its nodes as distances from the start of the domain.
    axes: Vec<(usize, Vec<f64>)>,
    /// R, with a column for each row; `None` if each row is the value at its own node.
    rows: Option<DMatrix<f64>>,
}

/// Where the kernel sees an axis's nodes, in length scales.
fn positions((input, nodes): &(usize, Vec<f64>), parameters: &Parameters) -> Vec<f64> {
    let (scale, length) = (parameters.scale(*input), parameters.length_scales[*input]);
    nodes.iter().map(|&node| scale.at(node) / length).collect()
}

impl Factor {
    pub(super) fn new(axes: Vec<(usize, Vec<f64>)>, rows: Option<DMatrix<f64>>) -> Self {
        Self { axes, rows }
    }

    fn gram(&self, kernel: &dyn Kernel, parameters: &Parameters) -> DMatrix<f64> {
        let grams =
            self.axes.iter().map(|axis| prior::gram(kernel, &positions(axis, parameters), 1.0));
        grams.reduce(|all, next| all.kronecker(&next)).unwrap_or_default()
    }

    /// out += variance · RᵀΓR.
    pub(super) fn add_to(
        &self,
        out: &mut DMatrix<f64>,
        variance: f64,
        kernel: &dyn Kernel,
        parameters: &Parameters,
    ) {
        let gram = self.gram(kernel, parameters);
        let Some(rows) = &self.rows else { return *out += gram * variance };
        add_product(out, variance, view(rows).transpose(), view(&product(view(&gram), view(rows))));
    }

    /// For a factor of one input whose rows are values, RᵀΓR less 1.
    pub(super) fn excess(&self, parameters: &Parameters) -> Option<DMatrix<f64>> {
        let places = positions(&self.axes[0], parameters);
        let (excess, count) = (
            Excess::of(parameters.kernel.build().ok()?, &parameters.kernel, &places),
            places.len(),
        );
        let mut gram = DMatrix::zeros(count, count);
        for (first, column) in gram.as_mut_slice().chunks_exact_mut(count).enumerate() {
            excess.column(places[first], &mut column[first..]);
            column[first..].iter_mut().for_each(|entry| *entry *= parameters.interaction);
        }
        gram.fill_upper_triangle_with_lower_triangle();
        let Some(rows) = &self.rows else { return Some(gram) };
        Some(product(view(rows).transpose(), view(&product(view(&gram), view(rows)))))
    }

    /// For a factor of one input, its covariance with the values at some offsets, which have a row each.
    pub(super) fn across(
        &self,
        offsets: &[f64],
        kernel: &dyn Kernel,
        parameters: &Parameters,
    ) -> DMatrix<f64> {
        let places = positions(&(self.axes[0].0, offsets.to_vec()), parameters);
        let nodes = positions(&self.axes[0], parameters);
        let gram = DMatrix::from_fn(places.len(), nodes.len(), |i, j| {
            kernel.covariance(places[i], nodes[j])
        });
        self.rows.iter().fold(gram, |gram, rows| product(view(&gram), view(rows)))
    }

    pub(super) fn covariance(&self, kernel: &dyn Kernel, parameters: &Parameters) -> DMatrix<f64> {
        let gram = self.gram(kernel, parameters);
        let Some(rows) = &self.rows else { return gram };
        product(view(rows).transpose(), view(&product(view(&gram), view(rows))))
    }
}

/// How to get ∂K(s, t)/∂s. Near a singular matrix, differences would lose all the gradient's digits.
enum Derivative {
    /// (t − s)·ratio·K′(s·rate, t·rate), for another kernel K′.
    Closed {
        other: Arc<dyn Kernel>,
        ratio: f64,
        rate: f64,
    },
    /// That of exp(−|s − t|).
    Exponential,
    Differences,
}

/// The gradient in the parameters of the kernel, as the factors add to it.
pub(super) struct Slopes<'a> {
    parameters: &'a Parameters,
    spans: &'a [f64],
    kernel: Arc<dyn Kernel>,
    derivative: Derivative,
    pub lengths: Vec<f64>,
    pub bends: Vec<f64>,
    pub interaction: f64,
}

impl<'a> Slopes<'a> {
    pub(super) fn new(parameters: &'a Parameters, spans: &'a [f64]) -> Option<Self> {
        let kernel = parameters.kernel.build().ok()?;
        let derivative = match parameters.kernel {
            KernelKind::Gaussian => {
                Derivative::Closed { other: kernel.clone(), ratio: 1.0, rate: 1.0 }
            }
            KernelKind::Matern(0.5) => Derivative::Exponential,
            // Other orders would each fill a table of the Bessel function.
            KernelKind::Matern(order) if order.fract() == 0.5 => {
                let (other, ratio) = (Matern::new(order - 1.0).ok()?, order / (order - 1.0));
                Derivative::Closed { other: Arc::new(other), ratio, rate: ratio.sqrt() }
            }
            _ => Derivative::Differences,
        };
        let zeros = vec![0.0; spans.len()];
        Some(Self {
            parameters,
            spans,
            kernel,
            derivative,
            lengths: zeros.clone(),
            bends: zeros,
            interaction: 0.0,
        })
    }

    /// Adds the derivatives of variance·⟨W, RᵀΓR⟩, and returns that product.
    pub(super) fn add(&mut self, factor: &Factor, weights: &DMatrix<f64>, variance: f64) -> f64 {
        let on_nodes = factor.rows.as_ref().map_or(Cow::Borrowed(weights), |rows| {
            Cow::Owned(product(view(&product(view(rows), view(weights))), view(rows).transpose()))
        });
        if let [axis] = &factor.axes[..] {
            return self.add_axis(axis, &on_nodes, variance);
        }
        let of_axis = |axis| {
            let plain = prior::gram(&*self.kernel, &positions(axis, self.parameters), 1.0);
            plain.map(|entry| 1.0 + self.parameters.interaction * (entry - 1.0))
        };
        let (grams, mut whole) = (Vec::from_iter(factor.axes.iter().map(of_axis)), 0.0);
        for (place, axis) in factor.axes.iter().enumerate() {
            whole = self.add_axis(axis, &along(&on_nodes, &grams, place), variance);
        }
        whole
    }

    fn add_axis(&mut self, axis: &(usize, Vec<f64>), weights: &DMatrix<f64>, variance: f64) -> f64 {
        let (input, places, share) =
            (axis.0, positions(axis, self.parameters), self.parameters.interaction);
        let rate = if let Derivative::Closed { rate, .. } = self.derivative { rate } else { 1.0 };
        let (scaled, count) = (Vec::from_iter(places.iter().map(|own| own * rate)), places.len());
        let (mut column, mut slopes) = (vec![0.0; count], vec![0.0; count]);
        let excess = Excess::of(self.kernel.clone(), &self.parameters.kernel, &places);
        let (mut total, mut varying, mut pulls) = (0.0, 0.0, Vec::new());
        for (&at, weights) in places.iter().zip(weights.as_slice().chunks_exact(count)) {
            excess.column(at, &mut column);
            match &self.derivative {
                Derivative::Closed { other, ratio, .. } => {
                    other.column(at * rate, &scaled, &mut slopes);
                    slopes.iter_mut().zip(&places).for_each(|(own, to)| *own *= ratio * (to - at));
                }
                Derivative::Exponential => {
                    let sign = |to: &f64| f64::from(*to > at) - f64::from(*to < at);
                    (slopes.iter_mut().zip(&places).zip(&column))
                        .for_each(|((own, to), entry)| *own = sign(to) * (entry + 1.0));
                }
                Derivative::Differences => {
                    // A step in proportion to each gap never crosses a cusp.
                    let slope = |to: f64| {
                        let (step, value) =
                            (STEP * (to - at).abs(), |s: f64| self.kernel.covariance(s, to));
                        let step = if step > 0.0 { step } else { STEP };
                        (value(at + step) - value(at - step)) / (2.0 * step)
                    };
                    slopes.iter_mut().zip(&places).for_each(|(own, &to)| *own = slope(to));
                }
            }
            (total, varying) =
                (total + weights.iter().sum::<f64>(), varying + dot(weights, &column));
            pulls.push(2.0 * variance * share * dot(weights, &slopes));
        }
        self.lengths[input] -= dot(&pulls, &places);
        self.interaction += variance * varying;
        let (scale, span) = (self.parameters.scale(input), self.spans[input]);
        let [more, less] = [STEP, -STEP].map(|step| Scale::bent(scale.bend(span) + step, span));
        let (ends, reach) =
            ([more.at(span), less.at(span)], scale.at(span) / self.parameters.length_scales[input]);
        let moves = axis
            .1
            .iter()
            .map(|&node| (more.at(node) / ends[0] - less.at(node) / ends[1]) / (2.0 * STEP));
        self.bends[input] +=
            reach * pulls.iter().zip(moves).map(|(pull, own)| pull * own).sum::<f64>();
        variance * (total + share * varying)
    }
}

/// Weights on the pairs of a grid's nodes, summed against the Gram matrices of all axes but one.
fn along(weights: &DMatrix<f64>, grams: &[DMatrix<f64>], place: usize) -> DMatrix<f64> {
    let joined = |grams: &[DMatrix<f64>]| {
        grams.iter().fold(DMatrix::identity(1, 1), |all: DMatrix<f64>, next| all.kronecker(next))
    };
    let (slow, fast, size) =
        (joined(&grams[..place]), joined(&grams[place + 1..]), grams[place].nrows());
    let mut out = DMatrix::zeros(size, size);
    for (column, weights) in weights.as_slice().chunks_exact(weights.nrows()).enumerate() {
        let (outer, inner) = (column / fast.nrows(), fast.column(column % fast.nrows()));
        for (row, run) in weights.chunks_exact(fast.nrows()).enumerate() {
            let sum: f64 = run.iter().zip(inner.as_slice()).map(|(a, b)| a * b).sum();
            out[(row % size, outer % size)] += slow[(row / size, outer / size)] * sum;
        }
    }
    out
}
