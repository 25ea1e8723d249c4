//! The gradients at the vertices, which determine a network.
//!
//! Along an edge of length L, let s be the slope of the chord, and call a = s − f′(0) and
//! b = f′(L) − s the gaps at its ends. Each gap is linear in the gradient at its own end, and the
//! least energy of the edge is a function of the two gaps.

mod convex;
mod graph;
mod linear;
mod newton;
mod relax;
mod star;
mod start;

pub(crate) use convex::edge_convex;

use crate::FitError;
use crate::plane::Point;
use crate::sites::Sites;
use crate::triangulation::Mesh;
use graph::Graph;

/// Gradients have converged when a step or a net moment is this small a share of the whole.
/// Much less would chase rounding.
const SETTLED: f64 = 1e-11;

/// The gradients of a network, and how they were found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    pub gradients: Vec<Point>,
    /// For each vertex, the room for rounding in the shape of its edges. Empty without a shape.
    pub slacks: Vec<f64>,
    pub newton_steps: usize,
    pub sweeps: usize,
}

/// Nielson's minimum norm network.
pub(crate) fn unconstrained(sites: &Sites, mesh: &Mesh) -> Result<Solution, FitError> {
    let graph = Graph::new(sites, mesh);
    let gradients = linear::cubic_network(&graph).map_err(|vertex| stalled(sites, vertex))?;
    Ok(Solution { gradients: graph.in_data_units(gradients), ..Solution::default() })
}

fn stalled(sites: &Sites, vertex: usize) -> FitError {
    FitError::Stalled { row: sites.rows[vertex] }
}
