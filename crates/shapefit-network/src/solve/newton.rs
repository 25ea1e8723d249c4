//! Newton's method of Andersson, Elfving, Iliev and Vlachkova (1995), equation (3.2).
//!
//! On the edge-convex network, f″ is the positive part of a linear function on each edge. A step
//! keeps the windows on which the present functions are positive, and finds the network of least
//! energy that bends only there. With gradients as the unknowns, that is one linear solve.

use super::SETTLED;
use super::graph::{Graph, Stiffness};
use super::linear::minimise;
use crate::plane::{Point, dot, minus};

/// Full steps that have not converged by now are in a slow phase, which relaxation does faster.
const MOST_STEPS: usize = 8;
/// The accuracy of each step. The next step mends what is left.
const STEP_REDUCTION: f64 = 1e-7;
/// A window is at least the reciprocal of this, as an empty one would make the system singular.
const SHARPEST_BEND: f64 = 1e3;
/// An edge without a window is held straight by this stiffness, for the same reason.
const STRAIGHT: Stiffness = Stiffness { ends: [4e9, 4e9], coupling: -2e9 };

/// Takes full steps from the minimum norm network, and returns how many changed the gradients.
/// They need not converge, and need not leave the edges convex.
pub(super) fn iterate(graph: &Graph, gradients: &mut [Point]) -> usize {
    let mut stiffnesses = vec![Stiffness::CUBIC; graph.edges.len()];
    for steps in 0..MOST_STEPS {
        for (stiffness, edge) in stiffnesses.iter_mut().zip(&graph.edges) {
            *stiffness = window(stiffness.moments(edge.gaps(gradients)));
        }
        let before = gradients.to_vec();
        if minimise(graph, |edge| stiffnesses[edge], STEP_REDUCTION, gradients).is_err() {
            return steps;
        }
        let (mut change, mut size) = (0.0, 0.0);
        for (&new, old) in gradients.iter().zip(before) {
            change += dot(minus(new, old), minus(new, old));
            size += dot(new, new);
        }
        if change <= SETTLED * SETTLED * size {
            return steps;
        }
    }
    MOST_STEPS
}

/// The edge that bends only where the linear function with these end values is positive.
fn window(moments: [f64; 2]) -> Stiffness {
    let side = usize::from(moments[1] > moments[0]);
    let (high, low) = (moments[side], moments[1 - side]);
    if low >= 0.0 {
        Stiffness::CUBIC
    } else if high > 0.0 {
        Stiffness::bent_at(side, (1.0 - low / high).min(SHARPEST_BEND))
    } else {
        STRAIGHT
    }
}
