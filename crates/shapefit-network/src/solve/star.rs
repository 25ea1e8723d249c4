//! Damped Newton steps on the gradient at one vertex, which keep every gap positive.
//!
//! The convex curve of least energy with the gaps a ≥ b is a cubic if a ≤ 2b. Otherwise it bends
//! on 1/κ of the edge only, with κ = (a + b)/3b, and has the energy 4(a + b)³/9b.
//!
//! Each gap is widened by its edge's slack δ and costs δ³/gap more. That is of the order of
//! rounding, and keeps an edge that is straight at the minimum off the corner a = b = 0.

use super::SETTLED;
use super::graph::Stiffness;
use super::linear::Block;
use crate::plane::{Point, advance, dot, into_frame, out_of_frame};

/// A step that changes no gap by more than this share lowers the energy without a line search.
const SAFE_CHANGE: f64 = 0.25;
/// A step goes at most this share of the way to a gap of zero.
const TO_BOUNDARY: f64 = 0.9;
/// Steps in one visit to a vertex. Its neighbours will move, so more would be wasted.
const STEPS_PER_VISIT: usize = 8;
/// Lengthening a step more often would cancel all the digits of a closing gap.
const MOST_EXTENSIONS: usize = 8;
/// Halving a step more often leaves nothing of it.
const MOST_HALVINGS: i32 = 60;

/// An edge, seen from one of its ends.
#[derive(Clone, Copy)]
pub(super) struct Spoke {
    pub weight: f64,
    pub gap: f64,
    pub far_gap: f64,
    pub slack: f64,
    pub direction: Point,
    /// The weight μ of a further term −2μ·ln(gap), which is 0 except while centring.
    pub centring: f64,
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
        let push = self.centring / gap;
        let barrier = closeness * closeness;
        (
            self.weight * (moment - 0.5 * barrier * self.slack) - push,
            self.weight * (stiffness + barrier * closeness) + push / gap,
        )
    }
}

/// The edges at one vertex, with room to work.
#[derive(Default)]
pub(super) struct Star {
    pub spokes: Vec<Spoke>,
    derivatives: Vec<(f64, f64)>,
    /// How fast each gap closes along the Newton direction.
    rates: Vec<f64>,
}

impl Star {
    /// Lowers the energy, updating the gaps. Returns the change of gradient, unless the vertex
    /// was in balance.
    pub fn descend(&mut self) -> Option<Point> {
        let mut change = None;
        for _ in 0..STEPS_PER_VISIT {
            let Some(direction) = self.newton_direction() else { break };
            let safe = self.pairs().all(|(spoke, rate)| rate.abs() <= SAFE_CHANGE * spoke.gap);
            let length = if safe { 1.0 } else { self.line_search() };
            for (spoke, rate) in self.spokes.iter_mut().zip(&self.rates) {
                spoke.gap -= length * rate;
            }
            change = Some(advance(change.unwrap_or_default(), length, direction));
            if safe {
                break;
            }
        }
        change
    }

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
