//! Least energy when each edge's energy is a quadratic form, by conjugate gradients.
//!
//! The two gaps of an edge have a correlation of 1/2 for a cubic, and below √3/2 for any
//! `Stiffness`. Once each vertex's own 2 × 2 block is the identity, the condition number is
//! therefore at most 3, or 14, whatever the size and shape of the mesh.

use super::graph::{Graph, Stiffness};
use crate::plane::{Point, advance, dot, into_frame, out_of_frame, times};

/// The residual of the cubic network falls by this factor, which leaves only rounding.
const FULL_REDUCTION: f64 = 1e-15;
/// Several times what a condition number of 14 needs. Only overflow gets this far.
const MOST_ITERATIONS: usize = 200;

/// The gradients of the minimum norm network, or a vertex at which the solve broke down.
pub(super) fn cubic_network(graph: &Graph) -> Result<Vec<Point>, usize> {
    let mut gradients = vec![[0.0; 2]; graph.vertex_count];
    minimise(graph, |_| Stiffness::CUBIC, FULL_REDUCTION, &mut gradients)?;
    Ok(gradients)
}

/// Moves `gradients` towards the minimum, until the residual has fallen by `reduction`.
pub(super) fn minimise(
    graph: &Graph,
    stiffness: impl Fn(usize) -> Stiffness,
    reduction: f64,
    gradients: &mut [Point],
) -> Result<(), usize> {
    let blocks = blocks(graph, &stiffness);
    let mut residual = vec![[0.0; 2]; graph.vertex_count];
    let mut couplings = Vec::with_capacity(graph.edges.len());
    for (index, edge) in graph.edges.iter().enumerate() {
        let stiffness = stiffness(index);
        let moments = stiffness.moments(edge.gaps(gradients));
        let mut directions =
            [0, 1].map(|side| blocks[edge.vertex(side)].whiten(edge.outward(side)));
        for side in 0..2 {
            let sum = &mut residual[edge.vertex(side)];
            *sum = advance(*sum, edge.weight * moments[side], directions[side]);
        }
        directions[0] = times(edge.weight * stiffness.coupling, directions[0]);
        couplings.push(Coupling { ends: edge.ends, directions });
    }
    let steps = conjugate_gradients(&couplings, residual, reduction)?;
    for ((gradient, block), step) in gradients.iter_mut().zip(&blocks).zip(steps) {
        *gradient = advance(*gradient, 1.0, out_of_frame(block.axis, block.unwhiten(step)));
    }
    Ok(())
}

/// A vertex's own block Σ k·uuᵀ = LLᵀ, over its edges' directions u and stiffnesses k.
///
/// It is held in the frame of the stiffest edge, where the soft direction survives rounding.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub axis: Point,
    along: f64,
    mixed: f64,
    across: f64,
}

impl Block {
    pub fn new(axis: Point) -> Self {
        Self { axis, along: 0.0, mixed: 0.0, across: 0.0 }
    }

    /// Adds an edge, whose direction is given in the frame.
    pub fn add(&mut self, stiffness: f64, [along, across]: Point) {
        self.along += stiffness * along * along;
        self.mixed += stiffness * along * across;
        self.across += stiffness * across * across;
    }

    /// Solves with the block, in the frame.
    pub fn solve(&self, force: Point) -> Point {
        let shear = self.mixed / self.along;
        let across = (force[1] - shear * force[0]) / (self.across - shear * self.mixed);
        [force[0] / self.along - shear * across, across]
    }

    fn factor(&self) -> Factor {
        let shear = self.mixed / self.along;
        let pivots = [self.along, self.across - shear * self.mixed];
        Factor { axis: self.axis, shear, scales: pivots.map(|pivot| 1.0 / pivot.sqrt()) }
    }
}

/// The inverse of a block's Cholesky factor L.
struct Factor {
    axis: Point,
    shear: f64,
    scales: [f64; 2],
}

impl Factor {
    /// L⁻¹u
    fn whiten(&self, direction: Point) -> Point {
        let [along, across] = into_frame(self.axis, direction);
        [self.scales[0] * along, self.scales[1] * (across - self.shear * along)]
    }

    /// L⁻ᵀy, in the frame.
    fn unwhiten(&self, step: Point) -> Point {
        let across = self.scales[1] * step[1];
        [self.scales[0] * step[0] - self.shear * across, across]
    }
}

fn blocks(graph: &Graph, stiffness: impl Fn(usize) -> Stiffness) -> Vec<Factor> {
    let mut blocks = vec![Block::new([1.0, 0.0]); graph.vertex_count];
    let mut stiffest = vec![0.0; graph.vertex_count];
    for (index, edge) in graph.edges.iter().enumerate() {
        for (side, end) in stiffness(index).ends.into_iter().enumerate() {
            let vertex = edge.vertex(side);
            if edge.weight * end > stiffest[vertex] {
                stiffest[vertex] = edge.weight * end;
                blocks[vertex].axis = edge.direction;
            }
        }
    }
    for (index, edge) in graph.edges.iter().enumerate() {
        for (side, end) in stiffness(index).ends.into_iter().enumerate() {
            let block = &mut blocks[edge.vertex(side)];
            block.add(edge.weight * end, into_frame(block.axis, edge.direction));
        }
    }
    blocks.iter().map(Block::factor).collect()
}

/// An edge's off-diagonal block, the outer product of its two directions.
struct Coupling {
    ends: [u32; 2],
    directions: [Point; 2],
}

/// Solves (I + couplings)·x = residual.
fn conjugate_gradients(
    couplings: &[Coupling],
    mut residual: Vec<Point>,
    reduction: f64,
) -> Result<Vec<Point>, usize> {
    let inner = |a: &[Point], b: &[Point]| a.iter().zip(b).map(|(&a, &b)| dot(a, b)).sum::<f64>();
    let mut squared = inner(&residual, &residual);
    if !squared.is_finite() {
        return Err(largest(&residual));
    }
    let goal = reduction * reduction * squared;
    let mut solution = vec![[0.0; 2]; residual.len()];
    let mut search = residual.clone();
    let mut image = residual.clone();
    for _ in 0..MOST_ITERATIONS {
        if squared <= goal {
            return Ok(solution);
        }
        for &Coupling { ends, directions: [u, v] } in couplings {
            let [i, j] = ends.map(|end| end as usize);
            image[i] = advance(image[i], dot(v, search[j]), u);
            image[j] = advance(image[j], dot(u, search[i]), v);
        }
        let length = squared / inner(&search, &image);
        let previous = std::mem::take(&mut squared);
        for (residual, &image) in residual.iter_mut().zip(&image) {
            *residual = advance(*residual, -length, image);
            squared += dot(*residual, *residual);
        }
        let momentum = squared / previous;
        for vertex in 0..residual.len() {
            solution[vertex] = advance(solution[vertex], length, search[vertex]);
            search[vertex] = advance(residual[vertex], momentum, search[vertex]);
            image[vertex] = search[vertex];
        }
    }
    Err(largest(&residual))
}

fn largest(residual: &[Point]) -> usize {
    let size = |vertex: usize| dot(residual[vertex], residual[vertex]).abs();
    (0..residual.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0)
}
