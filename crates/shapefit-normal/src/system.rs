//! The equations (K + N)c + Tβ = y and Tᵀc = 0, for a Gram matrix K, noise N and a free trend T.
//!
//! With K + N = LLᵀ and G = L⁻¹T, the trend is the least-squares solution of Gβ = L⁻¹y.

use crate::Error;
use crate::functional::{Cube, Functional};
use crate::metric::{Metric, Probes};
use crate::panels::Panels;
use nalgebra::DMatrix;
use shapefit_common::{Observer, Parameters};
use shapefit_qp::dense::{FreeTrend, add_product, pivoted_root_of, product, view};
use std::ops::Range;

/// A trend term that the nodes tell from the others by less than this share of its square would
/// take its coefficient from rounding.
const TREND_TOLERANCE: f64 = 1e-13;

/// A functional that is observed. Its noise variance is τ/weight, or 0 if it has no weight.
pub(crate) type Observed<'a> = (&'a Functional, Option<f64>);

/// An observation's entry of N, in units of the kernel's variance.
pub(crate) fn noise_share(parameters: &Parameters, weight: Option<f64>) -> f64 {
    let noise = weight.map_or(0.0, |weight| parameters.noise / weight);
    (noise + parameters.nugget) / parameters.variances[0]
}

/// T: each probe applied to each of the trend's terms.
pub(crate) fn trend_matrix(
    cube: &Cube,
    terms: &[usize],
    functionals: &[&Functional],
    probes: &Probes,
) -> DMatrix<f64> {
    DMatrix::from_fn(probes.len(), terms.len(), |i, j| {
        cube.trend_term(terms[j], functionals[i]) / probes.each[i].gain
    })
}

/// The terms of a trend that these functionals determine.
pub(crate) fn determined_terms(cube: &Cube, terms: usize, nodes: &[&Functional]) -> Vec<usize> {
    let mut trend = DMatrix::from_fn(nodes.len(), terms, |i, term| cube.trend_term(term, nodes[i]));
    // The rows of derivatives have the inputs' units until they are scaled.
    for mut row in trend.row_iter_mut() {
        row /= row.amax().max(f64::MIN_POSITIVE);
    }
    let gram = product(view(&trend).transpose(), view(&trend));
    let mut kept = pivoted_root_of(&gram, TREND_TOLERANCE).0;
    kept.sort_unstable();
    kept
}

/// The factored equations, for a kernel of variance 1.
#[derive(Debug)]
pub(crate) struct System {
    pub metric: Metric,
    pub probes: Probes,
    pub factor: Panels,
    trend: FreeTrend,
}

impl System {
    /// `None` if the equations are singular to rounding.
    pub fn new(
        parameters: &Parameters,
        cube: &Cube,
        terms: &[usize],
        observed: &[Observed],
        observer: &Observer,
    ) -> Result<Option<Self>, Error> {
        let metric = Metric::new(parameters, &cube.centre, &cube.domain)?;
        let functionals: Vec<&Functional> = observed.iter().map(|node| node.0).collect();
        let probes = metric.probes(functionals.iter().copied());
        let columns = |range: Range<usize>| {
            let mut entries = metric.matrix(&probes, range.start, &probes.each[range.clone()]);
            for (index, &(_, weight)) in observed[range].iter().enumerate() {
                entries[(index, index)] += noise_share(parameters, weight);
            }
            entries
        };
        let Some(factor) = Panels::factor(probes.len(), columns, observer)? else {
            return Ok(None);
        };
        let trend =
            FreeTrend::new(factor.forward(trend_matrix(cube, terms, &functionals, &probes)));
        Ok(trend.map(|trend| Self { metric, probes, factor, trend }))
    }

    /// c and β, where other functionals already `pull` on the trend: Tᵀc + pull = 0.
    pub fn solve(&self, targets: Vec<f64>, pull: Option<DMatrix<f64>>) -> (Vec<f64>, Vec<f64>) {
        let whitened = self.factor.forward(DMatrix::from_vec(targets.len(), 1, targets));
        let (trend, rest) = self.trend.split(whitened, pull);
        let coefficients = self.factor.backward(rest);
        (coefficients.data.into(), trend.data.into())
    }

    /// ln det(K + N) + ln det GᵀG.
    pub fn log_determinant(&self) -> f64 {
        self.factor.log_determinant() + self.trend.log_determinant()
    }

    /// The matrix P with c = Py.
    pub fn precision(&self) -> DMatrix<f64> {
        let size = self.probes.len();
        let root = self.factor.forward(DMatrix::identity(size, size));
        let along = product(view(&self.trend.basis()).transpose(), view(&root));
        let mut precision = self.factor.backward(root);
        add_product(&mut precision, -1.0, view(&along).transpose(), view(&along));
        precision
    }

    /// v = L⁻¹k and u = (GᵀG)^(−1/2)(t − Gᵀv), for each column k of `covariances` with the nodes and t
    /// of `trend`. The nodes lower a covariance by vᵀv, and the free trend raises it by uᵀu.
    pub fn explain(&self, covariances: DMatrix<f64>, trend: DMatrix<f64>) -> [DMatrix<f64>; 2] {
        let explained = self.factor.forward(covariances);
        let unexplained = self.trend.uncertainty(trend, &explained);
        [explained, unexplained]
    }
}
