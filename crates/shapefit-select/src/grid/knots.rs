//! Knots that follow the data.

use shapefit_basis::{Knots, Space, Spline};
use shapefit_common::{Constraint, Data, Error, Parameters, Scale};
use shapefit_engine::plan::knots::{
    LEAST_GAP, NEAR_TIE, distinct, region_ends, resolved, spaced, subdivided, thinned_on,
};

/// A curve has at least this many intervals, so that it can bend where the shape needs it to.
const CURVE_INTERVALS: usize = 32;
/// Its knots follow a first fit to this share of the noise's deviation,
const PILOT_NOISE_SHARE: f64 = 0.1;
/// or to this share of the data's range if that is more.
const PILOT_RANGE_SHARE: f64 = 3e-4;
/// Sampling slows down with every knot, so more than this many need a good reason,
const MANY_CURVE_KNOTS: usize = 150;
/// and bisection stops here.
const MAX_CURVE_KNOTS: usize = 1000;
/// An interpolant gets about this many intervals, and `PARTS` of them between neighbouring data.
const INTERPOLANT_INTERVALS: usize = 160;
/// On a logarithmic scale it gets more if they would be longer than this, as its pieces are cubics in
/// the input itself.
const LOGARITHMIC_STEP: f64 = 0.1;
/// With four, the cubic B-splines at neighbouring data share no coefficient.
const PARTS: (usize, usize) = (4, 32);
/// Intervals on each input of a lone block with 1, 2 and 3 inputs.
const GRID_INTERVALS: [usize; 3] = [CURVE_INTERVALS, 20, 8];
/// The same for a block of a sum.
const TERM_INTERVALS: [usize; 3] = [20, 10, 4];
/// Blocks share this many coefficients when there are many, or when one has over three inputs.
const COEFFICIENT_BUDGET: f64 = 2000.0;
/// A surface that interpolates needs several coefficients for each datum. One that smooths has no use
/// for more, down to the second number of intervals on each input.
const COEFFICIENTS_PER_DATUM: f64 = 8.0;
const LEAST_INTERVALS: usize = 4;
/// Lines of a grid closer than this share of an even interval cost more digits than they give freedom.
const LINE_GAP: f64 = 0.02;

/// The knots of a curve that interpolates.
pub(crate) fn between(sites: &Knots, scale: &Scale) -> Result<Knots, Error> {
    let width = if scale.pole.is_some() { scale.unstretched(sites.span()) } else { 0.0 };
    let intervals = INTERPOLANT_INTERVALS.max((width / LOGARITHMIC_STEP) as usize);
    let parts = (intervals / sites.intervals()).clamp(PARTS.0, PARTS.1);
    Ok(subdivided(sites, scale, parts)?)
}

/// As few knots between close data as the degree needs, which costs fewer digits.
pub(crate) fn fewest_between(sites: &Knots, degree: usize) -> Result<Knots, Error> {
    let within = |pair: &[f64]| {
        let (start, width) = (pair[0], pair[1] - pair[0]);
        let parts = ((width / sites.span() * CURVE_INTERVALS as f64) as usize).max(degree);
        (0..parts).map(move |part| start + width * part as f64 / parts as f64)
    };
    resolved(sites, sites.as_slice().windows(2).flat_map(within))
}

/// The knots of a curve that smooths: even ones on its scale, bisected wherever their chords leave the polygon
/// `pilot` by more than a tolerance and there are data to tell.
///
/// A pilot that is short enough to follow a step also follows the noise everywhere else. So when
/// the knots come out many, the tolerance is relaxed.
pub(crate) fn following_pilot(
    pilot: &Spline,
    scale: &Scale,
    deviation: f64,
    range: f64,
) -> Result<Vec<f64>, Error> {
    let tolerance = (PILOT_NOISE_SHARE * deviation).max(PILOT_RANGE_SHARE * range);
    let mut knots = Vec::new();
    for relaxation in [1.0, 2.0, 4.0, 8.0] {
        knots = bisected(pilot, scale, relaxation * tolerance)?;
        if knots.len() <= MANY_CURVE_KNOTS {
            break;
        }
    }
    Ok(knots)
}

fn bisected(pilot: &Spline, scale: &Scale, tolerance: f64) -> Result<Vec<f64>, Error> {
    let (pilot_knots, heights) = (pilot.space().axis(0).knots(), pilot.coefficients());
    let corners = pilot_knots.as_slice();
    let strays = |&[start, end]: &[f64; 2]| {
        let inside =
            corners.partition_point(|&x| x < start)..corners.partition_point(|&x| x <= end);
        let (first, last) = (pilot.value(&[start]), pilot.value(&[end]));
        let chord = |x: f64| first + (last - first) * (x - start) / (end - start);
        inside.len() > 1
            && inside.into_iter().any(|i| (heights[i] - chord(corners[i])).abs() > tolerance)
    };
    let origin = pilot_knots.start();
    let middle = |[start, end]: [f64; 2]| {
        if scale.is_linear() {
            start.midpoint(end)
        } else {
            origin + scale.between([start - origin, end - origin], 0.5)
        }
    };
    let domain = Knots::new(vec![origin, pilot_knots.end()])?;
    let mut knots = subdivided(&domain, scale, CURVE_INTERVALS)?.as_slice().to_vec();
    let mut open: Vec<[f64; 2]> =
        knots.windows(2).map(|pair| [pair[0], pair[1]]).filter(strays).collect();
    while !open.is_empty() && knots.len() + open.len() <= MAX_CURVE_KNOTS {
        let middles: Vec<f64> = open.iter().copied().map(middle).collect();
        let halves =
            open.iter().zip(&middles).flat_map(|(&[start, end], &at)| [[start, at], [at, end]]);
        open = halves.filter(strays).collect();
        knots.extend(middles);
    }
    Ok(knots)
}

/// Knots halfway between even ones, on a scale, and quantiles: dense where data are, and absent nowhere.
pub(super) fn blended(values: &Knots, scale: &Scale, intervals: usize) -> Vec<f64> {
    let positions = values.as_slice();
    let level = |i: usize| {
        0.5 * (i as f64 / values.intervals() as f64
            + scale.at(positions[i] - values.start()) / scale.at(values.span()))
    };
    let mut i = 0;
    let at_level = |k: usize| {
        let wanted = k as f64 / intervals as f64;
        while i + 1 < values.intervals() && level(i + 1) < wanted {
            i += 1;
        }
        let (share, start) = ((wanted - level(i)) / (level(i + 1) - level(i)), values.start());
        if scale.is_linear() {
            return positions[i] + (positions[i + 1] - positions[i]) * share;
        }
        start + scale.between([positions[i] - start, positions[i + 1] - start], share)
    };
    (1..intervals).map(at_level).collect()
}

/// The knots of every input of a surface or a sum.
pub fn for_several_inputs(
    frame: &Space,
    given: &Parameters,
    data: &Data,
    constraints: &[Constraint],
    interpolates: bool,
) -> Result<Vec<Knots>, Error> {
    let blocks = frame.blocks().len();
    let for_input = |input: usize| {
        let (axis, width) = (frame.axis(input), frame.place(input).0.inputs().len());
        let intervals_for = |coefficients: f64| {
            let along = (coefficients / blocks as f64).powf(1.0 / width as f64) as usize;
            along.saturating_sub(axis.degree()).max(1)
        };
        let usual =
            if blocks == 1 { GRID_INTERVALS } else { TERM_INTERVALS }.get(width - 1).copied();
        let mut intervals = intervals_for(COEFFICIENT_BUDGET).min(usual.unwrap_or(usize::MAX));
        let share = if interpolates { LEAST_GAP } else { NEAR_TIE };
        let values = thinned_on(given.scale(input), share, axis.knots(), distinct(data, input))?;
        let for_rows = intervals_for(COEFFICIENTS_PER_DATUM * data.values().len() as f64);
        if interpolates {
            intervals = intervals.max(for_rows);
        } else if width > 1 {
            intervals = intervals.min(for_rows.max(LEAST_INTERVALS));
        }
        // Gridded data keep their own lines, so that ties along them stay apart.
        let knots = if interpolates && values.intervals() <= intervals {
            let lines = spaced(
                &values,
                values.as_slice().to_vec(),
                LINE_GAP * values.span() / intervals as f64,
            )?;
            subdivided(&lines, given.scale(input), intervals.div_ceil(lines.intervals()))?
                .as_slice()
                .to_vec()
        } else {
            blended(&values, given.scale(input), intervals)
        };
        with_regions(axis.knots(), knots, constraints, input)
    };
    (0..frame.inputs()).map(for_input).collect()
}

/// Adds the ends of regions to some positions, so that shapes spill over as little as they can.
pub fn with_regions(
    frame: &Knots,
    positions: Vec<f64>,
    constraints: &[Constraint],
    input: usize,
) -> Result<Knots, Error> {
    let knots = resolved(frame, positions)?;
    let ends: Vec<f64> = region_ends(constraints, input).collect();
    // A knot just beside a new one would only make the rows stiff.
    let is_clear =
        |pair: &&[f64]| ends.iter().all(|end| (end - pair[1]).abs() > 0.1 * (pair[1] - pair[0]));
    let kept = knots.as_slice().windows(2).filter(is_clear).map(|pair| pair[1]);
    resolved(frame, kept.chain(ends.iter().copied()))
}
