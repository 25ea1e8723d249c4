//! Few knots that put enough in the gaps between pairs of rows. Each knot is a whole line of the
//! grid, so they are chosen greedily, each to serve as many pairs as it can.

use super::order::Gaps;
use shapefit_basis::{Axis, Space};
use shapefit_common::Error;
use shapefit_engine::plan::knots::thinned;

/// A new knot keeps this share of the free stretch that it lies in from either end of that stretch:
/// the first if the pair needs no other knot, and the second if it does.
const MARGINS: [f64; 2] = [0.05, 0.25];
/// A knot this share of a gap's width outside it counts as inside, whatever the rounding.
const ROUNDING: f64 = 1e-6;

/// The knots within a range.
fn within(axis: &Axis, [start, end]: [f64; 2]) -> &[f64] {
    let (knots, slack) = (axis.knots().as_slice(), ROUNDING * (end - start));
    let first = knots.partition_point(|&knot| knot < start - slack);
    &knots[first..knots.partition_point(|&knot| knot <= end + slack)]
}

/// How many knots lie in a range. An end of the domain stands for as many as the degree.
pub(super) fn count(axis: &Axis, range: [f64; 2]) -> usize {
    let is_end = |&knot: &f64| knot == axis.knots().start() || knot == axis.knots().end();
    within(axis, range).iter().map(|knot| if is_end(knot) { axis.degree() } else { 1 }).sum()
}

/// The middle part of the longest stretch of a range that has no knot.
fn free_stretch(axis: &Axis, range: [f64; 2], margin: f64) -> [f64; 2] {
    let places = [&range[..1], within(axis, range), &range[1..]].concat();
    let mut best = [range[0]; 2];
    for pair in places.windows(2) {
        if pair[1] - pair[0] > (1.0 + ROUNDING) * (best[1] - best[0]) {
            best = [pair[0], pair[1]];
        }
    }
    let margin = margin * (best[1] - best[0]);
    [best[0] + margin, best[1] - margin]
}

/// The most ranges that share a place, and the middle of the widest such place.
fn busiest(ranges: &[[f64; 2]]) -> (usize, f64) {
    let mut ends: Vec<(f64, bool)> =
        ranges.iter().flat_map(|r| [(r[0], false), (r[1], true)]).collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let (mut open, mut best, mut widest) = (0, (0, 0.0), 0.0);
    for pair in ends.windows(2) {
        open = if pair[0].1 { open - 1 } else { open + 1 };
        let width = pair[1].0 - pair[0].0;
        if open > best.0 || (open == best.0 && width > (1.0 + ROUNDING) * widest) {
            (best, widest) = ((open, pair[0].0.midpoint(pair[1].0)), width);
        }
    }
    best
}

/// The space with knots added until each pair has, in one of its gaps, as many as `needed` asks of
/// that gap's axis. It stops early once the space has more than `limit` coefficients.
pub(super) fn separated(
    space: &Space,
    pairs: &[Gaps],
    needed: impl Fn(&Axis) -> usize,
    limit: usize,
) -> Result<Space, Error> {
    let mut axes: Vec<Axis> = space.axes().cloned().collect();
    let mut open: Vec<&Gaps> = pairs.iter().collect();
    while axes.iter().map(Axis::size).product::<usize>() <= limit {
        let lacking = |&(input, range): &(usize, [f64; 2])| {
            needed(&axes[input]).saturating_sub(count(&axes[input], range))
        };
        let mut wanted = vec![Vec::new(); axes.len()];
        open.retain(|gaps| {
            let least = gaps.iter().map(lacking).min().unwrap_or(0);
            for &(input, range) in gaps.iter().filter(|gap| least > 0 && lacking(gap) == least) {
                let margin = MARGINS[usize::from(needed(&axes[input]) > 1)];
                wanted[input].push(free_stretch(&axes[input], range, margin));
            }
            least > 0
        });
        // One more knot costs the less, the more its input has already.
        let offers = wanted.iter().map(|ranges| busiest(ranges)).enumerate();
        let best = offers.max_by_key(|&(input, (served, _))| served * axes[input].size());
        let Some((input, (1.., place))) = best else { break };
        let (before, degree) = (axes[input].knots(), axes[input].degree());
        let knots = thinned(before, before.as_slice().iter().copied().chain([place]))?;
        if knots.intervals() <= before.intervals() {
            // Double precision has no room there, so those pairs stay as they are.
            let holds =
                |gap: &(usize, [f64; 2])| gap.0 == input && (gap.1[0]..=gap.1[1]).contains(&place);
            let count = open.len();
            open.retain(|gaps| !gaps.iter().any(holds));
            if open.len() == count {
                break;
            }
        } else {
            axes[input] = Axis::new(knots, degree)?;
        }
    }
    Ok(space.with_axes(&axes)?)
}
