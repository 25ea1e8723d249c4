//! A layer of small splines that overlap, blended into one smooth function.
//!
//! A patch has the weight w = 1 on its core, and fades to 0 outside it, before the first node that it
//! lacks. The layer is Σwᵢsᵢ/Z with Z = Σwᵢ + Π(1 − wᵢ)². On any core the product is 0, so the shares add
//! up to 1 and the nodes are met (Wendland 2002). Away from all cores the layer fades to 0.

use crate::Error;
use crate::metric::Metric;
use crate::system::noise_share;
use crate::tree::{Bounds, Tree, apart};
use nalgebra::DMatrix;
use rayon::prelude::*;
use shapefit_common::Parameters;
use shapefit_qp::dense::{Cholesky, dot, vectorised};
use std::collections::BTreeMap;

/// The patches in a leaf of the tree that finds them.
const LEAF: usize = 4;

/// Its fields are saved by name. Distances are in the layer's length scales.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Patch {
    pub core: Bounds,
    /// The distance from the core at which its weight is 0.
    pub fade: f64,
    /// Its own length scales and variance.
    pub length: f64,
    pub variance: f64,
    /// Indices of the layer's points.
    pub nodes: Vec<u32>,
    pub coefficients: Vec<f64>,
}

/// Some points with their weights, and the kernel among them.
#[derive(Debug, Clone)]
pub struct Cloud {
    pub parameters: Parameters,
    /// In the data's units, one after another.
    pub points: Vec<f64>,
    /// None for exact values.
    pub weights: Vec<f64>,
    metric: Metric,
    /// The points in the metric's coordinates.
    pub(crate) places: Vec<f64>,
}

impl Cloud {
    pub fn new(
        parameters: Parameters,
        (centre, domain): (&[f64], &[[f64; 2]]),
        points: Vec<f64>,
        weights: Vec<f64>,
    ) -> Result<Self, Error> {
        let metric = Metric::new(&parameters, centre, domain)?;
        let place = |(cell, &x): (usize, &f64)| metric.coordinate(cell % domain.len(), x);
        let places = points.par_iter().enumerate().map(place).collect();
        Ok(Self { parameters, points, weights, metric, places })
    }

    pub fn inputs(&self) -> usize {
        self.metric.lengths.len()
    }

    pub(crate) fn place(&self, node: u32) -> &[f64] {
        &self.places[node as usize * self.inputs()..][..self.inputs()]
    }

    /// The squared distance from a place to each node of a patch, in the patch's length scales.
    fn squares(&self, patch: &Patch, place: &[f64]) -> Vec<f64> {
        let factor = patch.length.powi(-2);
        let square = |&node: &u32| {
            factor * self.place(node).iter().zip(place).map(|(s, x)| (x - s) * (x - s)).sum::<f64>()
        };
        patch.nodes.iter().map(square).collect()
    }

    fn correlations(&self, patch: &Patch, place: &[f64]) -> Vec<f64> {
        let mut all = self.squares(patch, place);
        self.metric.values_from_squares(&mut all);
        all
    }

    /// The lower triangle of the correlations among a patch's nodes, with their noise.
    pub(crate) fn gram(&self, patch: &Patch) -> DMatrix<f64> {
        let size = patch.nodes.len();
        let columns = DMatrix::from_fn(size, self.inputs(), |i, k| self.place(patch.nodes[i])[k]);
        let (factor, mut gram) = (patch.length.powi(-2), DMatrix::zeros(size, size));
        for (j, column) in gram.as_mut_slice().chunks_exact_mut(size).enumerate() {
            vectorised(
                #[inline(always)]
                || {
                    for along in columns.as_slice().chunks_exact(size) {
                        for (square, s) in column[j..].iter_mut().zip(&along[j..]) {
                            *square += factor * (along[j] - s) * (along[j] - s);
                        }
                    }
                },
            );
            self.metric.values_from_squares(&mut column[j..]);
            column[j] +=
                noise_share(&self.parameters, self.weights.get(patch.nodes[j] as usize).copied());
        }
        gram
    }
}

#[derive(Debug, Clone)]
pub struct Layer {
    pub cloud: Cloud,
    pub patches: Vec<Patch>,
    /// Of the boxes outside which the patches have no weight.
    tree: Tree,
}

/// The patches that have weight at a place, each with 1 − (distance/fade)³, whose cube the weight is.
struct Blend(Vec<(usize, f64)>);

impl Blend {
    fn uncovered(&self) -> f64 {
        self.0.iter().map(|(_, root)| (1.0 - root.powi(3)).powi(2)).product()
    }

    fn total(&self) -> f64 {
        self.0.iter().map(|(_, root)| root.powi(3)).sum::<f64>() + self.uncovered()
    }

    fn shares(&self) -> impl Iterator<Item = (usize, f64)> {
        let total = self.total();
        self.0.iter().map(move |&(patch, root)| (patch, root.powi(3) / total))
    }
}

impl Layer {
    pub fn new(cloud: Cloud, patches: Vec<Patch>) -> Self {
        let tree = Tree::new(patches.len(), cloud.inputs(), LEAF, |patch, input| {
            let Patch { core, fade, .. } = &patches[patch];
            [core[input][0] - fade, core[input][1] + fade]
        });
        Self { cloud, patches, tree }
    }

    fn blend(&self, point: &[f64]) -> (Vec<f64>, Blend) {
        let (place, mut near) = (self.cloud.metric.value_probe(point).point, Vec::new());
        self.tree.visit(&place, &mut |patch| {
            let Patch { core, fade, .. } = &self.patches[patch];
            let root = 1.0 - apart(core, place.iter().map(|&x| [x; 2])) / fade.powi(3);
            near.extend((root > 0.0).then_some((patch, root)));
        });
        (place, Blend(near))
    }

    fn of_patch(&self, patch: usize, place: &[f64]) -> f64 {
        let patch = &self.patches[patch];
        dot(&self.cloud.correlations(patch, place), &patch.coefficients)
    }

    pub fn value(&self, point: &[f64]) -> f64 {
        let (place, blend) = self.blend(point);
        blend.shares().map(|(patch, share)| share * self.of_patch(patch, &place)).sum()
    }

    /// In the data's units. The kernel must be differentiable.
    pub fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let (place, blend) = self.blend(point);
        let values = Vec::from_iter(blend.0.iter().map(|own| self.of_patch(own.0, &place)));
        let value: f64 = blend.shares().zip(&values).map(|((_, share), own)| share * own).sum();
        let (mut slopes, uncovered) = (vec![0.0; point.len()], blend.uncovered());
        for (&(patch, root), own) in blend.0.iter().zip(values) {
            let (patch, weight) = (&self.patches[patch], root.powi(3));
            let mut forces = self.cloud.squares(patch, &place);
            self.cloud.metric.slopes_from_squares(&mut forces);
            // How the layer, times Z, answers to this weight.
            let covering = if weight < 1.0 { 2.0 * uncovered / (1.0 - weight) } else { 0.0 };
            let pull = own - value * (1.0 - covering);
            for (k, slope) in slopes.iter_mut().enumerate() {
                let terms = patch.nodes.iter().zip(&patch.coefficients).zip(&forces);
                let terms =
                    terms.map(|((&node, c), f)| c * f * (place[k] - self.cloud.place(node)[k]));
                let beyond =
                    (place[k] - place[k].clamp(patch.core[k][0], patch.core[k][1])) / patch.fade;
                *slope += weight * terms.sum::<f64>() / patch.length.powi(2)
                    - pull * 9.0 * root * root * beyond * beyond.abs() / patch.fade;
            }
        }
        let in_units =
            |k: usize| slopes[k] / blend.total() / self.cloud.metric.length_at(k, point[k]);
        (0..point.len()).map(in_units).collect()
    }

    /// Replaces the variance at each point by that of the patches, as far as they cover it.
    pub fn refine_variances(&self, points: &[f64], variances: &mut [f64]) -> Result<(), Error> {
        let blends: Vec<_> =
            points.par_chunks_exact(self.cloud.inputs()).map(|x| self.blend(x)).collect();
        let mut asked = BTreeMap::<usize, Vec<(usize, f64)>>::new();
        for (point, (_, blend)) in blends.iter().enumerate() {
            variances[point] *= blend.uncovered() / blend.total();
            blend
                .shares()
                .for_each(|(patch, share)| asked.entry(patch).or_default().push((point, share)));
        }
        let of_patch = |(&patch, points): (&usize, &Vec<(usize, f64)>)| {
            let patch = &self.patches[patch];
            let factor = Cholesky::new(self.cloud.gram(patch))?;
            let columns =
                points.iter().flat_map(|own| self.cloud.correlations(patch, &blends[own.0].0));
            let explained =
                factor.forward(DMatrix::from_iterator(patch.nodes.len(), points.len(), columns));
            let left = explained.column_iter().map(|own| (1.0 - own.norm_squared()).max(0.0));
            Some(Vec::from_iter(
                points.iter().zip(left).map(|(own, left)| (own.0, own.1 * left * patch.variance)),
            ))
        };
        let parts: Option<Vec<_>> = asked.par_iter().map(of_patch).collect();
        let parts = parts.ok_or(shapefit_common::Error::Damaged("a patch is singular"))?;
        parts.into_iter().flatten().for_each(|(point, part)| variances[point] += part);
        Ok(())
    }
}

/// What a spline on many nodes has beyond its coarse part.
#[derive(Debug, Clone)]
pub struct Patchwork {
    /// All the distinct points.
    pub nodes: usize,
    /// From coarse to fine. Each is fitted to what those before it leave.
    pub layers: Vec<Layer>,
}
