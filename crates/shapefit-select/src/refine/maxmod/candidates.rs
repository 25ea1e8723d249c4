//! The knots that MaxMod considers.

use super::Change;
use shapefit_basis::{Knots, Support};

/// An interval over this share of the domain also offers its quarters. Its middle alone would
/// gain nothing where the fit is symmetric about it.
const WIDE: f64 = 0.07;
/// An interval with at most this many distinct data offers the most central, as a rough kernel
/// has a cusp there. Among more, the middle does as well.
const FEW_DATA: usize = 4;
/// No knot comes closer to another than this share of the domain: slopes would be rounding.
const LEAST_DISTANCE: f64 = 1e-7;

#[derive(Debug, Clone, Copy)]
pub(super) struct Candidate {
    pub change: Change,
    /// To the nearest knot, as a share of the domain; 1 for an input.
    pub distance: f64,
    /// ∫(f_new − f_old)² when it was last solved for: ∞ before that, and −∞ if that failed.
    pub modification: f64,
    /// Whether that was against the present fit.
    pub is_fresh: bool,
}

impl Candidate {
    pub(super) fn new(change: Change, distance: f64) -> Self {
        Self { change, distance, modification: f64::INFINITY, is_fresh: false }
    }

    /// Whether it is a knot of this input within a range.
    pub(super) fn lies_in(&self, own: usize, [start, end]: [f64; 2]) -> bool {
        matches!(self.change, Change::Knot { input, at } if input == own && start < at && at < end)
    }
}

/// Where the knots of one input may go.
pub(super) struct Places<'a> {
    pub input: usize,
    pub support: Option<&'a Support>,
    /// The distinct values of the input, in order, if knots may be drawn to them.
    pub data: Vec<f64>,
}

impl Places<'_> {
    /// The candidates between two neighbouring knots.
    pub(super) fn between(&self, knots: &Knots, interval: usize) -> Vec<Candidate> {
        let [start, end] = [interval, interval + 1].map(|index| knots.as_slice()[index]);
        let middle = start.midpoint(end);
        let mut positions = vec![middle];
        if end - start > WIDE * knots.span() {
            positions.extend([start.midpoint(middle), middle.midpoint(end)]);
        }
        let inside = &self.data[self.data.partition_point(|&x| x <= start)..];
        let inside = &inside[..inside.partition_point(|&x| x < end)];
        if inside.len() <= FEW_DATA {
            // Rounded, so that data on either side of the middle tie in any units.
            let offset = |x: &&f64| ((**x - middle).abs() / knots.span() / LEAST_DISTANCE) as u64;
            positions.extend(inside.iter().min_by_key(offset));
        }
        if let Some(support) = self.support {
            // A position in a hole stands for the hole's two edges.
            positions =
                positions.iter().flat_map(|&x| support.neighbours(x)).map(|n| n.0).collect();
        }
        positions.sort_by(f64::total_cmp);
        positions.dedup_by(|next, kept| *next - *kept < LEAST_DISTANCE * knots.span());
        let candidate = |at: f64| {
            let distance = (at - start).min(end - at) / knots.span();
            Candidate::new(Change::Knot { input: self.input, at }, distance)
        };
        positions.into_iter().map(candidate).filter(|c| c.distance >= LEAST_DISTANCE).collect()
    }
}
