//! The safeguard: damped Newton steps on one gradient at a time, which keep every gap positive.
//!
//! The convex curve of least energy with the gaps a ≥ b is a cubic if a ≤ 2b. Otherwise it bends
//! on 1/κ of the edge only, with κ = (a + b)/3b, and has the energy 4(a + b)³/9b. The total is
//! smooth and strictly convex, and each step lowers it, so the sweeps converge from any start.
//! The bound on the coupling of the gaps makes their rate independent of the mesh.
//!
//! Each gap is widened by its edge's slack δ and costs δ³/gap more. That is of the order of
//! rounding, and keeps an edge that is straight at the minimum off the corner a = b = 0.

use super::SETTLED;
use super::graph::{Graph, Stiffness};
use super::linear::Block;
use crate::plane::{Point, advance, dot, into_frame, out_of_frame};
use crate::triangulation::Groups;

/// A step that changes no gap by more than this share lowers the energy without a line search.
const SAFE_CHANGE: f64 = 0.25;
/// A step goes at most this share of the way to a gap of zero.
const TO_BOUNDARY: f64 = 0.9;
/// A first gap is at least this share of its slack, even if scaling has rounded it away.
const LEAST_START: f64 = 0.25;
/// Steps in one visit to a vertex. Its neighbours will move, so more would be wasted.
const STEPS_PER_VISIT: usize = 8;
/// Lengthening a step more often would cancel all the digits of a closing gap.
const MOST_EXTENSIONS: usize = 8;
/// Halving a step more often leaves nothing of it.
const MOST_HALVINGS: i32 = 60;
/// Over ten times the sweeps that the slowest rate, 3/4, needs.
const MOST_SWEEPS: usize = 2000;

/// An edge, seen from one of its ends.
#[derive(Clone, Copy)]
pub(super) struct Spoke {
    pub weight: f64,
    pub gap: f64,
    pub far_gap: f64,
    pub slack: f64,
    direction: Point,
}

impl Spoke {
    /// Half the first and second derivatives of the energy by the gap.
    pub fn derivatives(&self, gap: f64) -> (f64, f64) {
        let (far, total) = (self.far_gap, gap + self.far_gap);
        let (moment, stiffness) = if gap > 2.0 * far {
            let kappa = total / (3.0 * far);
            (2.0 * total * kappa, Stiffness::bent_at(0, kappa).ends[0])
        } else if far > 2.0 * gap {
            let kappa = total / (3.0 * gap);
            (2.0 * total * kappa * (1.0 - kappa), Stiffness::bent_at(1, kappa).ends[0])
        } else {
            (Stiffness::CUBIC.moments([gap, far])[0], Stiffness::CUBIC.ends[0])
        };
        let closeness = self.slack / gap;
        let barrier = closeness * closeness;
        (
            self.weight * (moment - 0.5 * barrier * self.slack),
            self.weight * (stiffness + barrier * closeness),
        )
    }
}

pub(super) struct Relaxation<'a> {
    graph: &'a Graph,
    /// The ends 2e + side of the edges e at each vertex.
    stars: Groups,
    /// The slack of each edge, as a slope.
    slacks: Vec<f64>,
    /// Updated alongside the gradients, from which small gaps could not be recovered.
    gaps: Vec<[f64; 2]>,
    pub gradients: Vec<Point>,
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
        Self { graph, stars, slacks, gaps, gradients }
    }

    pub fn spoke(&self, index: usize, side: usize) -> Spoke {
        let edge = &self.graph.edges[index];
        Spoke {
            weight: edge.weight,
            gap: self.gaps[index][side],
            far_gap: self.gaps[index][1 - side],
            slack: self.slacks[index],
            direction: edge.outward(side),
        }
    }

    /// Sweeps until every vertex rests. Returns the number of sweeps that moved one, or a vertex
    /// that does not come to rest.
    pub fn run(&mut self) -> Result<usize, usize> {
        let mut awake = vec![true; self.graph.vertex_count];
        let mut star = Star::default();
        let mut restless = 0;
        for sweeps in 0..MOST_SWEEPS {
            let mut moved = false;
            for vertex in 0..awake.len() {
                if std::mem::take(&mut awake[vertex]) && self.visit(vertex, &mut star) {
                    for &end in self.stars.get(vertex) {
                        for neighbour in self.graph.edges[end as usize / 2].ends {
                            awake[neighbour as usize] = true;
                        }
                    }
                    (moved, restless) = (true, vertex);
                }
            }
            if !moved {
                return Ok(sweeps);
            }
        }
        Err(restless)
    }

    /// Lowers the energy over one gradient. Returns whether it was out of balance.
    fn visit(&mut self, vertex: usize, star: &mut Star) -> bool {
        let ends = self.stars.get(vertex);
        star.spokes.clear();
        star.spokes.extend(ends.iter().map(|&end| self.spoke(end as usize / 2, end as usize % 2)));
        let mut moved = false;
        for _ in 0..STEPS_PER_VISIT {
            let Some(direction) = star.newton_direction() else { break };
            moved = true;
            let safe = star.pairs().all(|(spoke, rate)| rate.abs() <= SAFE_CHANGE * spoke.gap);
            let length = if safe { 1.0 } else { star.line_search() };
            for (spoke, rate) in star.spokes.iter_mut().zip(&star.rates) {
                spoke.gap -= length * rate;
            }
            self.gradients[vertex] = advance(self.gradients[vertex], length, direction);
            if safe {
                break;
            }
        }
        for (&end, spoke) in ends.iter().zip(&star.spokes) {
            self.gaps.as_flattened_mut()[end as usize] = spoke.gap;
        }
        moved
    }
}

/// The edges at one vertex, with room to work.
#[derive(Default)]
struct Star {
    spokes: Vec<Spoke>,
    derivatives: Vec<(f64, f64)>,
    /// How fast each gap closes along the Newton direction.
    rates: Vec<f64>,
}

impl Star {
    fn pairs(&self) -> impl Iterator<Item = (&Spoke, f64)> {
        self.spokes.iter().zip(self.rates.iter().copied())
    }

    /// Sets the rates and returns the change of gradient, unless the vertex is in balance.
    fn newton_direction(&mut self) -> Option<Point> {
        self.derivatives.clear();
        self.derivatives.extend(self.spokes.iter().map(|spoke| spoke.derivatives(spoke.gap)));
        let loaded = || self.spokes.iter().zip(&self.derivatives);
        let axis = loaded().max_by(|a, b| a.1.1.total_cmp(&b.1.1))?.0.direction;
        let mut block = Block::new(axis);
        let (mut net, mut gross) = ([0.0; 2], [0.0; 2]);
        for (spoke, &(moment, stiffness)) in loaded() {
            let direction = into_frame(axis, spoke.direction);
            block.add(stiffness, direction);
            net = advance(net, moment, direction);
            gross = advance(gross, stiffness * spoke.gap, direction.map(f64::abs));
        }
        if (0..2).all(|k| net[k].abs() <= SETTLED * gross[k]) {
            return None;
        }
        let step = block.solve(net);
        self.rates.clear();
        self.rates
            .extend(self.spokes.iter().map(|spoke| dot(step, into_frame(axis, spoke.direction))));
        Some(out_of_frame(axis, step))
    }

    /// A step length at which the energy is still falling, near the last such.
    fn line_search(&self) -> f64 {
        let falling = |length: f64| {
            let pulls = self
                .pairs()
                .map(|(spoke, rate)| rate * spoke.derivatives(spoke.gap - length * rate).0);
            pulls.sum::<f64>() >= 0.0
        };
        let wall = (self.pairs().filter(|&(_, rate)| rate > 0.0))
            .fold(f64::INFINITY, |wall, (spoke, rate)| wall.min(spoke.gap / rate));
        let mut length = (TO_BOUNDARY * wall).min(1.0);
        if !falling(length) {
            let mut shorter = (1..=MOST_HALVINGS).map(|halvings| length * 0.5_f64.powi(halvings));
            return shorter.find(|&length| falling(length)).unwrap_or(0.0);
        }
        for _ in 0..MOST_EXTENSIONS {
            let longer = (4.0 * length).min(length + TO_BOUNDARY * (wall - length));
            if !falling(longer) {
                break;
            }
            length = longer;
        }
        length
    }
}
