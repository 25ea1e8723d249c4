//! Laying out knots on a domain.

use rayon::prelude::*;
use shapefit_basis::{Axis, Knots, Space};
use shapefit_common::{Constraint, Data, Error, Scale};

/// Knots closer than this share of the domain could not be subdivided.
pub const LEAST_GAP: f64 = 1e-10;
/// Among several noisy inputs, values within this share are one: knots between them would only make
/// the shape's rows stiff.
pub const NEAR_TIE: f64 = 1e-6;
/// No scale reaches nearer to the start than this share of the domain,
const FINEST: f64 = 1e-30;
/// and a basis takes no narrower interval than this one can be cut into.
const LEAST_WIDTH: f64 = 1e-55;
/// Knots this share of an interval from a datum let a smooth curve turn almost a corner there.
const CORNER: f64 = 1e-3;

/// The blocks of `frame` on other knots.
pub fn on_knots(frame: &Space, knots: Vec<Knots>, degree: usize) -> Result<Space, Error> {
    let axes: Result<Vec<Axis>, _> =
        knots.into_iter().map(|knots| Axis::new(knots, degree)).collect();
    Ok(frame.with_axes(&axes?)?)
}

/// Positions as knots on the domain of `frame`, without those too close to the one before.
pub fn thinned(frame: &Knots, positions: impl IntoIterator<Item = f64>) -> Result<Knots, Error> {
    let (start, end) = (frame.start(), frame.end());
    let least = (LEAST_GAP * frame.span()).max(256.0 * f64::EPSILON * start.abs().max(end.abs()));
    spaced(frame, positions, least)
}

/// The same where gaps count on a scale, as shares of the domain there.
pub fn thinned_on(
    scale: &Scale,
    share: f64,
    frame: &Knots,
    positions: impl IntoIterator<Item = f64>,
) -> Result<Knots, Error> {
    let (start, end, least) = (frame.start(), frame.end(), share * scale.at(frame.span()));
    let are_apart = |low: f64, high: f64| {
        high - low > (256.0 * f64::EPSILON * low.abs().max(high.abs())).max(LEAST_WIDTH)
            && scale.gap(low - start, high - low) > least
    };
    let is_inner = |&x: &f64| are_apart(start, x) && are_apart(x, end);
    let mut inner = Vec::from_iter(positions.into_iter().filter(is_inner));
    inner.sort_by(f64::total_cmp);
    inner.dedup_by(|next, kept| !are_apart(*kept, *next));
    Ok(Knots::new([start].into_iter().chain(inner).chain([end]).collect())?)
}

/// The same with gaps as fine as any scale needs: each counts against its distance from the start.
pub fn resolved(frame: &Knots, positions: impl IntoIterator<Item = f64>) -> Result<Knots, Error> {
    thinned_on(&Scale::logarithmic(-FINEST * frame.span()), 0.01 * LEAST_GAP, frame, positions)
}

/// The same with a least gap of the caller's.
pub fn spaced(
    frame: &Knots,
    positions: impl IntoIterator<Item = f64>,
    least: f64,
) -> Result<Knots, Error> {
    let (start, end) = (frame.start(), frame.end());
    let mut inner: Vec<f64> =
        positions.into_iter().filter(|&x| x > start + least && x < end - least).collect();
    inner.sort_by(f64::total_cmp);
    inner.dedup_by(|next, kept| *next - *kept <= least);
    Ok(Knots::new([start].into_iter().chain(inner).chain([end]).collect())?)
}

/// Splits every interval into parts that are equal on a scale.
pub fn subdivided(
    knots: &Knots,
    scale: &Scale,
    parts: usize,
) -> Result<Knots, shapefit_basis::Error> {
    let even = knots.subdivided(parts)?;
    if scale.is_linear() {
        return Ok(even);
    }
    let (start, ends) = (knots.start(), knots.as_slice());
    let place = |(index, &x): (usize, &f64)| match (index / parts, index % parts) {
        (_, 0) => x,
        (interval, part) => {
            let offsets = [ends[interval] - start, ends[interval + 1] - start];
            start + scale.between(offsets, part as f64 / parts as f64)
        }
    };
    // Far from 0, the inputs may have too few digits for the finest of those parts.
    Ok(Knots::new(even.as_slice().iter().enumerate().map(place).collect()).unwrap_or(even))
}

/// The distinct values of an input, in order.
pub fn distinct(data: &Data, input: usize) -> Vec<f64> {
    let mut values: Vec<f64> = data.column(input).collect();
    values.par_sort_unstable_by(f64::total_cmp);
    values.dedup();
    values
}

/// At most `count` of some values, evenly spread by rank, ends included.
pub fn spread<T: Copy>(values: &[T], count: usize) -> Vec<T> {
    let count = count.min(values.len());
    (0..count).map(|k| values[k * (values.len() - 1) / (count - 1).max(1)]).collect()
}

/// At most so many of the numbers up to `count`, evenly spread.
pub fn sample(count: usize, most: usize) -> Vec<usize> {
    (0..count).step_by(count.div_ceil(most).max(1)).collect()
}

/// The places on an input where a constraint starts or ends.
pub fn region_ends(constraints: &[Constraint], input: usize) -> impl Iterator<Item = f64> {
    constraints
        .iter()
        .flat_map(Constraint::region)
        .filter(move |range| range.0 == input)
        .flat_map(|range| range.1)
}

/// Knots wherever something must hold exactly: at `exact` data, at points and at regions' ends.
pub fn sites(
    frame: &Space,
    input: usize,
    exact: Option<&Data>,
    constraints: &[Constraint],
) -> Result<Knots, Error> {
    let points =
        constraints.iter().filter_map(|constraint| constraint.point()?.get(input).copied());
    let data = exact.into_iter().flat_map(|data| data.column(input));
    resolved(frame.axis(input).knots(), data.chain(points).chain(region_ends(constraints, input)))
}

/// Knots on which a smooth curve can do nearly all that a polygon through the sites can.
pub fn near_corners(sites: &Knots) -> Result<Knots, Error> {
    let shares =
        [0.0, CORNER, 2.0 * CORNER, 0.03, 0.25, 0.5, 0.75, 0.97, 1.0 - 2.0 * CORNER, 1.0 - CORNER];
    let within = |pair: &[f64]| shares.map(|share| pair[0] + share * (pair[1] - pair[0]));
    resolved(sites, sites.as_slice().windows(2).flat_map(within))
}

/// The space on fewer of its own knots: at most `per_axis` coefficients on an input, and about
/// `per_block` in a block.
pub fn coarsened(space: &Space, per_axis: usize, per_block: usize) -> Result<Space, Error> {
    let for_input = |input: usize| {
        let (axis, block) = (space.axis(input), space.place(input).0);
        let share = (per_block as f64).powf(1.0 / block.inputs().len() as f64).round() as usize;
        let size = if block.tensor().size() > per_block { share.min(per_axis) } else { per_axis };
        if axis.size() <= size || axis.degree() == 0 {
            return Ok(axis.clone());
        }
        let count = (size + 1).saturating_sub(axis.degree()).max(2);
        Axis::new(Knots::new(spread(axis.knots().as_slice(), count))?, axis.degree())
    };
    Ok(space.with_axes(&(0..space.inputs()).map(for_input).collect::<Result<Vec<_>, _>>()?)?)
}

/// One of `count` evenly spaced values. The ends are exact, so that none falls outside.
pub fn evenly_spaced([start, end]: [f64; 2], count: usize, index: usize) -> f64 {
    match count - 1 {
        0 => start.midpoint(end),
        last if index == last => end,
        last => (start + (end - start) * index as f64 / last as f64).min(end),
    }
}
