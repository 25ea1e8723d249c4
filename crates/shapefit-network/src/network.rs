//! The fitted network.

use crate::Shape;
use crate::plane::{Point, dot, minus};
use crate::sites::Sites;
use crate::solve::Solution;
use crate::surface::{Curve, Locator, gaps};
use crate::triangulation::Mesh;
use crate::units::Rescaling;

/// A curve network through scattered data, and the C¹ surface that blends it.
///
/// Its vertices are the distinct points of the data, in an order of its own: see
/// [`rows`](Self::rows). It can be saved with serde, and is checked when it is loaded.
#[derive(Clone, Debug)]
pub struct Network {
    pub(crate) shape: Shape,
    pub(crate) sites: Sites,
    pub(crate) mesh: Mesh,
    pub(crate) solution: Solution,
    pub(crate) locator: Locator,
    pub(crate) rescaling: Option<Rescaling>,
}

impl Network {
    pub(crate) fn new(shape: Shape, sites: Sites, mesh: Mesh, solution: Solution) -> Self {
        let locator = Locator::new(&sites, &mesh);
        Self { shape, sites, mesh, solution, locator, rescaling: None }
    }

    /// The shape of the edge curves.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The vertices.
    pub fn points(&self) -> &[[f64; 2]] {
        self.rescaling.as_ref().map_or(&self.sites.points, |rescaling| &rescaling.points)
    }

    /// The value at each vertex.
    pub fn values(&self) -> &[f64] {
        &self.sites.values
    }

    /// The gradient at each vertex.
    pub fn gradients(&self) -> &[[f64; 2]] {
        self.rescaling.as_ref().map_or(&self.solution.gradients, |rescaling| &rescaling.gradients)
    }

    /// The row of the data that each vertex came from; one of them, if the point was repeated.
    pub fn rows(&self) -> &[usize] {
        &self.sites.rows
    }

    /// The triangles, as vertices in counter-clockwise order.
    pub fn triangles(&self) -> impl ExactSizeIterator<Item = [usize; 3]> {
        self.mesh.triangles.iter().map(|triangle| triangle.map(|vertex| vertex as usize))
    }

    /// The edges, as pairs of vertices.
    pub fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        self.mesh.edges().map(|ends| ends.map(|vertex| vertex as usize))
    }

    /// The least and the greatest value of each input: `[[x_min, x_max], [y_min, y_max]]`.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let (spans, units) = (self.sites.extent.spans, self.units());
        [0, 1].map(|input| [spans[input].low, spans[input].high].map(|end| end * units[input]))
    }

    /// Σ∫f″² over the edges, by arc length in its [`units`](Self::units): what the fit minimises.
    pub fn energy(&self) -> f64 {
        let energy = |ends @ [from, to]: [u32; 2]| {
            let step = minus(self.sites.point(to), self.sites.point(from));
            self.curve(ends).energy() / dot(step, step).sqrt().powi(3)
        };
        self.mesh.edges().map(energy).sum()
    }

    /// The full Newton steps taken from the unconstrained network; 0 without a shape.
    pub fn newton_steps(&self) -> usize {
        self.solution.newton_steps
    }

    /// The sweeps of the safeguard that followed Newton's steps; 0 if those sufficed.
    pub fn safeguard_sweeps(&self) -> usize {
        self.solution.sweeps
    }

    /// No edge curve is further than this from one that has the shape exactly, in the units of
    /// the values. It is of the order of rounding, unless the data needed the tolerance or all
    /// but have a crease.
    pub fn shape_defect(&self) -> f64 {
        match self.shape.sign() {
            Some(sign) => {
                self.mesh.edges().map(|ends| self.slack(ends, sign).1 / 4.0).fold(0.0, f64::max)
            }
            None => 0.0,
        }
    }

    pub(crate) fn gradient(&self, vertex: u32) -> Point {
        self.solution.gradients[vertex as usize]
    }

    pub(crate) fn curve(&self, ends: [u32; 2]) -> Curve {
        match self.shape.sign() {
            Some(sign) => {
                let (gaps, slack) = self.slack(ends, sign);
                Curve::convex(gaps, sign * slack)
            }
            None => Curve::cubic(gaps(&self.sites, &self.solution.gradients, ends)),
        }
    }

    /// The gaps of an edge, and a slack that leaves both clear of zero despite rounding.
    fn slack(&self, ends: [u32; 2], sign: f64) -> ([f64; 2], f64) {
        let gaps @ [a, b] = gaps(&self.sites, &self.solution.gradients, ends);
        let [first, second] = ends.map(|end| self.solution.slacks[end as usize]);
        let rise = self.sites.value(ends[1]) - self.sites.value(ends[0]);
        let rounding = 2.0 * f64::EPSILON * (rise.abs() + a.abs() + b.abs());
        (gaps, first.max(second).max(rounding - (sign * a).min(sign * b)))
    }
}
