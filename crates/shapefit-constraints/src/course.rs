//! A curve that rises, falls and stays level where some points do.
//!
//! A coefficient of the slope takes the direction of every interval that it reaches. Where the
//! points turn, that would flatten a cubic over two intervals. But on one interval, a cubic's slope
//! lies between its values at the ends and the one coefficient whose middle is there. So at a turn
//! that is a knot, a level tangent is enough, and the curvature stays free.

use crate::Error;
use crate::family::Family;
use crate::tie::Tie;
use shapefit_basis::Axis;

/// Whether the slope on an interval must be at least 0, and whether at most 0.
type Directions = [bool; 2];

/// Bounds the slopes of a curve, and returns the ties at its turns.
pub(crate) fn impose(
    slopes: &mut Family,
    axis: &Axis,
    points: &[[f64; 2]],
    source: usize,
) -> Result<Vec<Tie>, Error> {
    let knots = axis.knots().as_slice();
    let mut intervals: Vec<Directions> = vec![[false; 2]; knots.len() - 1];
    for pair in points.windows(2) {
        let ([start, from], [end, to]) = (pair[0], pair[1]);
        let overlapping =
            (axis.knots().locate(start)..intervals.len()).take_while(|&k| knots[k] < end);
        for k in overlapping.filter(|&k| knots[k + 1] > start) {
            intervals[k] = [intervals[k][0] || to >= from, intervals[k][1] || to <= from];
        }
    }
    let turns_at = |knot: usize| {
        let (before, after) = (intervals[knot - 1], intervals[knot]);
        axis.degree() == 3 && before[0] != before[1] && after == [before[1], before[0]]
    };
    for index in 0..axis.size() - 1 {
        let reached = (index + 1).saturating_sub(axis.degree())..intervals.len().min(index + 1);
        let is_past_turn = |k: usize| {
            (k == index && k > 0 && turns_at(k))
                || (k + 2 == index && index <= intervals.len() && turns_at(k + 1))
        };
        for [rises, falls] in reached.filter(|&k| !is_past_turn(k)).map(|k| intervals[k]) {
            let bounds = [
                if rises { 0.0 } else { f64::NEG_INFINITY },
                if falls { 0.0 } else { f64::INFINITY },
            ];
            slopes.tighten(index, bounds, source)?;
        }
    }
    let turns = (1..intervals.len()).filter(|&knot| turns_at(knot));
    Ok(turns.map(|knot| Tie::level_at(axis, knots[knot], source)).collect())
}
