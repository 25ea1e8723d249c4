//! Nielson's side-vertex blend, which fills a triangle from the curves on its edges.
//!
//! Along an edge the surface has the edge's curve, and a slope across the edge that is linear
//! between the ends. Both depend on the edge alone, so the gradient is continuous across it.

use super::dual::Dual;
use crate::Network;
use crate::plane::{Point, advance, dot, left_of, minus, orientation, times};

/// Within this barycentric distance of a vertex the surface is its tangent plane to rounding,
/// and the blend's weights tend to 0/0.
const AT_VERTEX: f64 = 1e-18;

impl Network {
    /// The surface in a triangle, at the point with these barycentric coordinates.
    ///
    /// It is Σ wᵢDᵢ / Σ wᵢ, with wᵢ = (bⱼbₖ)². Dᵢ is the cubic that runs from corner i through
    /// the point to the opposite edge, and has the right value and slope at both ends.
    pub(crate) fn blend(&self, triangle: [u32; 3], coordinates: [f64; 3]) -> Dual {
        let corners @ [a, b, c] = self.sites.corners(triangle);
        let nearest =
            (0..3).fold(0, |best, i| if coordinates[i] > coordinates[best] { i } else { best });
        // Heights above the nearest corner keep their digits where the weights change fastest.
        let base = self.sites.value(triangle[nearest]);
        if coordinates[(nearest + 1) % 3] + coordinates[(nearest + 2) % 3] < AT_VERTEX {
            return Dual { value: base, gradient: self.gradient(triangle[nearest]) };
        }
        let area = orientation(a, b, c);
        let barycentric = [0, 1, 2].map(|i| Dual {
            value: coordinates[i],
            gradient: times(1.0 / area, left_of(minus(corners[(i + 2) % 3], corners[(i + 1) % 3]))),
        });

        let (mut sum, mut total_weight) = (Dual::from(0.0), Dual::from(0.0));
        for i in 0..3 {
            let (j, k) = ((i + 1) % 3, (i + 2) % 3);
            let (near, far) = (barycentric[i], barycentric[j] + barycentric[k]);
            let weights = [barycentric[j] / far, barycentric[k] / far];
            let (edge_height, edge_gradient) =
                self.on_edge([triangle[j], triangle[k]], weights, base);
            let ray = [0, 1].map(|axis| {
                weights[0] * (corners[j][axis] - corners[i][axis])
                    + weights[1] * (corners[k][axis] - corners[i][axis])
            });
            let corner_height = self.sites.value(triangle[i]) - base;
            let corner_gradient = self.gradient(triangle[i]);
            let corner_slope = ray[0] * corner_gradient[0] + ray[1] * corner_gradient[1];
            let edge_slope = ray[0] * edge_gradient[0] + ray[1] * edge_gradient[1];
            let cubic = near * near * ((near + far * 3.0) * corner_height + far * corner_slope)
                + far * far * ((far + near * 3.0) * edge_height - near * edge_slope);
            let product = barycentric[j] * barycentric[k];
            sum = sum + product * product * cubic;
            total_weight = total_weight + product * product;
        }
        sum / total_weight + Dual::from(base)
    }

    /// The height above `base` and the gradient, at the mean of an edge's ends with `weights`.
    fn on_edge(&self, ends: [u32; 2], weights: [Dual; 2], base: f64) -> (Dual, [Dual; 2]) {
        let mix = |[first, second]: [f64; 2]| weights[0] * first + weights[1] * second;
        let step = minus(self.sites.point(ends[1]), self.sites.point(ends[0]));
        let values = ends.map(|end| self.sites.value(end));
        let gradients = ends.map(|end| self.gradient(end));
        let (offset, offset_slope) = self.curve(ends).offset(weights);
        // The mixed gradient has the right slope across the edge, but not along it.
        let missing =
            offset_slope + Dual::from(values[1] - values[0]) - mix(gradients.map(|g| dot(g, step)));
        let along = times(1.0 / dot(step, step), step);
        let gradient = [0, 1].map(|axis| mix(gradients.map(|g| g[axis])) + missing * along[axis]);
        (mix(values.map(|value| value - base)) + offset, gradient)
    }

    /// The point a share `t` of the way along an edge, and the surface there.
    pub(crate) fn along_edge(&self, ends: [u32; 2], t: f64) -> (Point, Dual) {
        // Measuring from the nearer end makes both ends exact.
        let (ends, t) = if t > 0.5 { ([ends[1], ends[0]], 1.0 - t) } else { (ends, t) };
        let [from, to] = ends.map(|end| self.sites.point(end));
        let base = self.sites.value(ends[0]);
        let (height, gradient) = self.on_edge(ends, [1.0 - t, t].map(Dual::from), base);
        let surface =
            Dual { value: base + height.value, gradient: gradient.map(|slope| slope.value) };
        (advance(from, t, minus(to, from)), surface)
    }
}
