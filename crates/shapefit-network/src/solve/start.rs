//! Gradients under which every edge can be convex.
//!
//! An edge can be convex when both gaps are positive: at each vertex, the tangent plane passes
//! below the neighbours. That confines each gradient to a polygon of its own. Flat data shrink
//! the polygon to a segment or a point, and rounding can empty it, so it is widened by a slack.

use crate::FitError;
use crate::plane::{Point, Span, advance, cross, dot, dot_magnitude, left_of, minus};
use crate::sites::Sites;
use crate::triangulation::{Groups, Mesh, height_resolution};

/// Ulps of a rise that computing a gap can lose. Less slack could leave a gap negative.
const SLACK_ULPS: f64 = 4.0;
/// A second projection removes the rounding error that a wild guess leaves in the first.
const PROJECTIONS: usize = 2;

pub(super) struct Start {
    pub gradients: Vec<Point>,
    /// For each vertex, a height by which its tangent plane may pass above a neighbour.
    pub slacks: Vec<f64>,
    /// For each edge, a height that makes both gaps positive, whatever the rounding.
    pub edge_slacks: Vec<f64>,
}

impl Start {
    /// Moves each gradient to the nearest point of its polygon. No slack is below `least`, and no
    /// vertex may lie more than `tolerance` above its neighbours.
    pub fn new(
        sites: &Sites,
        mesh: &Mesh,
        mut gradients: Vec<Point>,
        least: f64,
        tolerance: f64,
    ) -> Result<Self, FitError> {
        let typical = sites.typical_gradient();
        let ends: Vec<u32> = mesh.edges().flatten().collect();
        let stars = Groups::new(gradients.len(), ends.iter().copied());
        let mut slacks = Vec::with_capacity(gradients.len());
        let mut fan = Fan { sites, chords: Vec::new() };
        for (vertex, gradient) in (0..).zip(&mut gradients) {
            let neighbours = stars.get(vertex as usize).iter().map(|&end| ends[end as usize ^ 1]);
            fan.chords.clear();
            fan.chords
                .extend(neighbours.clone().map(|other| Chord::new(sites, typical, vertex, other)));
            let mut allowed = least;
            for _ in 0..PROJECTIONS {
                (*gradient, allowed) = fan.project(*gradient, allowed);
            }
            // Half of what was allowed proved too little.
            let excess = 0.5 * allowed;
            if excess > tolerance + height_resolution(sites, sites.value(vertex), *gradient) {
                let mut neighbours: Vec<usize> = neighbours.map(|other| sites.row(other)).collect();
                neighbours.sort_unstable();
                let row = sites.row(vertex);
                return Err(FitError::WrongShape { row, neighbours, excess, offenders: vec![row] });
            }
            slacks.push(2.0 * allowed);
        }
        let needed = |from: u32, to: u32| {
            let (chord, gradient) =
                (Chord::new(sites, typical, from, to), gradients[from as usize]);
            chord.rounding(gradient) + slacks[from as usize].max(2.0 * chord.excess(gradient))
        };
        let edge_slacks = mesh.edges().map(|[a, b]| needed(a, b).max(needed(b, a))).collect();
        Ok(Self { gradients, slacks, edge_slacks })
    }
}

/// The way from a vertex to a neighbour.
#[derive(Clone, Copy)]
struct Chord {
    step: Point,
    rise: f64,
    /// The size against which rounding is measured. It is not 0 even on level ground, where the
    /// gaps would otherwise shrink until the sweeps could not balance them.
    scale: f64,
}

impl Chord {
    fn new(sites: &Sites, typical_gradient: Point, from: u32, to: u32) -> Self {
        let step = minus(sites.point(to), sites.point(from));
        let rise = sites.value(to) - sites.value(from);
        Self { step, rise, scale: rise.abs() + dot_magnitude(typical_gradient, step) }
    }

    /// How far the tangent plane passes above the neighbour.
    fn excess(&self, gradient: Point) -> f64 {
        dot(gradient, self.step) - self.rise
    }

    fn rounding(&self, gradient: Point) -> f64 {
        SLACK_ULPS * f64::EPSILON * (self.scale + dot_magnitude(gradient, self.step))
    }
}

/// The chords from one vertex.
struct Fan<'a> {
    sites: &'a Sites,
    chords: Vec<Chord>,
}

impl Fan<'_> {
    /// Doubles `allowed` until the polygon has a point. Returns the
    /// point nearest to `target`, and what had to be allowed.
    fn project(&self, target: Point, mut allowed: f64) -> (Point, f64) {
        let least_rounding =
            self.chords.iter().map(|chord| chord.rounding(target)).fold(f64::INFINITY, f64::min);
        while allowed.is_finite() {
            match self.nearest_below(target, allowed) {
                Some(nearest) => return (nearest, allowed),
                None => allowed = (2.0 * allowed).max(least_rounding),
            }
        }
        (target, allowed)
    }

    /// The gradient nearest to `target` whose excess is at most `allowed` and rounding, by Seidel's method:
    /// when a further neighbour is violated, the answer lies on that neighbour's line.
    fn nearest_below(&self, target: Point, allowed: f64) -> Option<Point> {
        let room = |gradient: Point, chord: Chord| {
            allowed + chord.rounding(target) - chord.excess(gradient)
        };
        let extent = &self.sites.extent;
        let climb = |gradient: Point| dot_magnitude(gradient, extent.spans.map(Span::width));
        let mut nearest = target;
        for (count, &chord @ Chord { step, .. }) in self.chords.iter().enumerate() {
            if room(nearest, chord) >= 0.0 {
                continue;
            }
            let foot = advance(target, room(target, chord) / dot(step, step), step);
            let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
            for &earlier @ Chord { step: other, .. } in &self.chords[..count] {
                let (rate, room) = (cross(step, other), room(foot, earlier));
                // A line bent only by rounding must not be escaped by an enormous gradient.
                if room < 0.0
                    && dot(step, other) < 0.0
                    && rate.abs() <= extent.straightness([[0.0; 2], step, other])
                    && (rate == 0.0
                        || climb(advance(foot, room / rate, left_of(step))) > climb(foot))
                {
                    return None;
                } else if rate > 0.0 {
                    high = high.min(room / rate);
                } else if rate < 0.0 {
                    low = low.max(room / rate);
                }
            }
            if low > high {
                return None;
            }
            nearest = advance(foot, low.max(0.0).min(high), left_of(step));
        }
        Some(nearest)
    }
}
