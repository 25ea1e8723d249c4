//! The safeguard: sweeps that lower the energy at one vertex after another.
//!
//! The energy is smooth and strictly convex wherever the gaps are positive, so the sweeps
//! converge from any such start. Near the minimum, the bound on the coupling of the gaps makes
//! their rate 3/4 at worst, on any mesh.

use super::graph::Graph;
use super::star::{Spoke, Star};
use crate::plane::{Point, advance};
use crate::surface::Curve;
use crate::triangulation::Groups;

/// A first gap is at least this share of its slack, even if scaling has rounded it away.
const LEAST_START: f64 = 0.25;
/// More sweeps than the slowest rate needs mean that a gradient is creeping along its polygon.
const PATIENT_SWEEPS: usize = 150;
/// The barrier shrinks by this factor a sweep. Faster, and the sweeps would not keep up.
const CENTRING_DECAY: f64 = 0.75;
/// The sweeps that take the barrier down to rounding.
const CENTRING_SWEEPS: i32 = 160;
/// The sweeps allowed after centring, ten times what is usual.
const FINAL_SWEEPS: usize = 1000;

pub(super) struct Relaxation<'a> {
    graph: &'a Graph,
    /// The ends 2e + side of the edges e at each vertex.
    stars: Groups,
    /// The slack of each edge, as a slope.
    slacks: Vec<f64>,
    /// Updated alongside the gradients, from which small gaps could not be recovered.
    gaps: Vec<[f64; 2]>,
    /// The vertices that may be out of balance.
    awake: Vec<bool>,
    centring: f64,
    pub gradients: Vec<Point>,
    /// The sweeps so far that moved a gradient.
    pub sweeps: usize,
}

impl<'a> Relaxation<'a> {
    /// Starts at gradients whose gaps are positive once widened by the slacks.
    pub fn new(graph: &'a Graph, slacks: Vec<f64>, gradients: Vec<Point>) -> Self {
        let gaps = (graph.edges.iter().zip(&slacks))
            .map(|(edge, slack)| {
                edge.gaps(&gradients).map(|gap| (gap + slack).max(LEAST_START * slack))
            })
            .collect();
        let stars = Groups::new(graph.vertex_count, graph.edges.iter().flat_map(|edge| edge.ends));
        let awake = vec![true; graph.vertex_count];
        Self { graph, stars, slacks, gaps, awake, centring: 0.0, gradients, sweeps: 0 }
    }

    pub fn spoke(&self, index: usize, side: usize) -> Spoke {
        let edge = &self.graph.edges[index];
        Spoke {
            weight: edge.weight,
            gap: self.gaps[index][side],
            far_gap: self.gaps[index][1 - side],
            slack: self.slacks[index],
            direction: edge.outward(side),
            centring: self.centring,
        }
    }

    pub fn edge_energy(&self, index: usize) -> f64 {
        self.graph.edges[index].weight * Curve::convex(self.gaps[index], 0.0).energy()
    }

    /// Sweeps until every vertex rests, or returns one that does not.
    pub fn run(&mut self) -> Result<(), usize> {
        if (0..PATIENT_SWEEPS).any(|_| !self.sweep()) {
            return Ok(());
        }
        self.follow_central_path();
        if (0..FINAL_SWEEPS).any(|_| !self.sweep()) {
            return Ok(());
        }
        Err(self.awake.iter().position(|&awake| awake).unwrap_or(0))
    }

    /// A vertex with thousands of edges has a polygon with as many sides, and a gradient that
    /// hugs them passes only a few in each sweep. A fading barrier leads it through the middle.
    fn follow_central_path(&mut self) {
        let energy: f64 = (0..self.graph.edges.len()).map(|edge| self.edge_energy(edge)).sum();
        for sweep in 0..CENTRING_SWEEPS {
            self.centring = energy * CENTRING_DECAY.powi(sweep);
            self.awake.fill(true);
            self.sweep();
        }
        self.centring = 0.0;
        self.awake.fill(true);
    }

    /// Visits the vertices that are awake. Returns whether any moved.
    fn sweep(&mut self) -> bool {
        let mut star = Star::default();
        let mut moved = false;
        for vertex in 0..self.awake.len() {
            if !std::mem::take(&mut self.awake[vertex]) {
                continue;
            }
            let ends =
                self.stars.get(vertex).iter().map(|&end| (end as usize / 2, end as usize % 2));
            star.spokes.clear();
            star.spokes.extend(ends.clone().map(|(edge, side)| self.spoke(edge, side)));
            let Some(change) = star.descend() else { continue };
            self.gradients[vertex] = advance(self.gradients[vertex], 1.0, change);
            for ((edge, side), spoke) in ends.zip(&star.spokes) {
                self.gaps[edge][side] = spoke.gap;
                self.awake[self.graph.edges[edge].vertex(1 - side)] = true;
            }
            self.awake[vertex] = true;
            moved = true;
        }
        self.sweeps += usize::from(moved);
        moved
    }
}
