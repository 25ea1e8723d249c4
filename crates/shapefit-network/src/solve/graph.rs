//! The edges as the solvers see them, scaled so that the data span a unit box.

use crate::plane::{Point, dot, minus, times};
use crate::sites::Sites;
use crate::triangulation::Mesh;

pub(super) struct Edge {
    pub ends: [u32; 2],
    /// The unit vector from the first end to the second.
    pub direction: Point,
    /// The reciprocal of the length.
    pub weight: f64,
    /// The slope of the chord.
    pub slope: f64,
}

impl Edge {
    pub fn vertex(&self, side: usize) -> usize {
        self.ends[side] as usize
    }

    /// The unit vector that leaves an end.
    pub fn outward(&self, side: usize) -> Point {
        times([1.0, -1.0][side], self.direction)
    }

    /// By how much the chord is steeper than the tangent plane, leaving an end.
    pub fn gap(&self, side: usize, gradient: Point) -> f64 {
        [1.0, -1.0][side] * (self.slope - dot(gradient, self.direction))
    }

    pub fn gaps(&self, gradients: &[Point]) -> [f64; 2] {
        [0, 1].map(|side| self.gap(side, gradients[self.vertex(side)]))
    }
}

pub(super) struct Graph {
    pub vertex_count: usize,
    pub edges: Vec<Edge>,
    /// A unit of height, in the data's units.
    pub height_unit: f64,
    /// A unit of slope, in the data's units.
    pub slope_unit: f64,
}

impl Graph {
    pub fn new(sites: &Sites, mesh: &Mesh) -> Self {
        let range = sites.value_span().width();
        let height_unit = if range > 0.0 { range } else { 1.0 };
        let length_unit = sites.extent.width();
        let slope_unit = height_unit / length_unit;
        let mut edges = Vec::with_capacity(sites.points.len() + mesh.triangles.len());
        edges.extend(mesh.edges().map(|ends @ [from, to]| {
            let step = minus(sites.point(to), sites.point(from));
            let reciprocal = 1.0 / dot(step, step).sqrt();
            Edge {
                ends,
                direction: times(reciprocal, step),
                weight: length_unit * reciprocal,
                slope: (sites.value(to) - sites.value(from)) * reciprocal / slope_unit,
            }
        }));
        Self { vertex_count: sites.points.len(), edges, height_unit, slope_unit }
    }

    pub fn in_data_units(&self, gradients: Vec<Point>) -> Vec<Point> {
        gradients.into_iter().map(|gradient| times(self.slope_unit, gradient)).collect()
    }
}

/// The energy of an edge of unit length, as a quadratic form in its gaps.
#[derive(Clone, Copy)]
pub(super) struct Stiffness {
    pub ends: [f64; 2],
    pub coupling: f64,
}

impl Stiffness {
    /// A cubic has the energy 4(a² − ab + b²).
    pub const CUBIC: Self = Self { ends: [4.0, 4.0], coupling: -2.0 };

    /// A curve that is cubic on the 1/κ of the edge next to `side`, and straight beyond, has the
    /// energy 4κ(u² − uv + v²), with u = a + (1 − κ)b and v = κb, where a is the gap at `side`.
    pub fn bent_at(side: usize, kappa: f64) -> Self {
        let mut ends = [4.0 * kappa * (1.0 + 3.0 * kappa * (kappa - 1.0)); 2];
        ends[side] = 4.0 * kappa;
        Self { ends, coupling: kappa * (4.0 - 6.0 * kappa) }
    }

    /// Half the gradient of the energy: the linear part of f″, extended to the two ends.
    pub fn moments(&self, gaps: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|side| self.ends[side] * gaps[side] + self.coupling * gaps[1 - side])
    }
}
