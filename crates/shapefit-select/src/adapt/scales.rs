//! The scales that are tried for one input, and the prior over them.

use super::digest::{Digest, DigestPoint};
use super::filter::Order;
use super::profile::{Curve, Profile};
use rayon::prelude::*;
use shapefit_common::{Scale, Stretch};

/// Logarithms have their pole outside either end of the domain, first at this share of its width.
const FIRST_SHIFT: f64 = 0.3;
/// It comes closer in this many steps, to this share or to within the first gap in the data.
const SHIFTS: usize = 5;
const LAST_SHIFT: f64 = 0.003;
/// No pole is nearer than this share of the domain to its start, and to its end, from which the
/// offsets have fewer digits.
const LEAST_SHIFTS: [f64; 2] = [1e-30, 1e-12];
/// The widths of a stretch, and what it adds to the domain, as shares of the domain.
const WIDTHS: [f64; 3] = [0.1, 0.03, 0.01];
/// Data cannot tell how sharp a step between two of them is, so a stretch is at least this share of
/// the gap that it lies in.
const NARROWEST: f64 = 0.25;
const SIZES: [f64; 2] = [0.7, 3.0];

/// The prior, as costs in −2 ln: of any one logarithm, and of the first and second stretch.
const LOGARITHM_COST: f64 = 1.0;
const STRETCH_COSTS: [f64; 2] = [9.0, 5.0];
/// People space their measurements on the scale that they think in. So a logarithm costs this
/// much times the rise in the data's mean distance from evenly spaced ones, or gains for a fall.
const UNEVENNESS_COST: f64 = 28.0;
/// Nothing in the likelihood stops a scale from widening a gap in the data, where the fit could
/// then do anything. It costs this much times the rise in the sum of the squared gaps.
const GAP_COST: f64 = 10.0;
/// A scale is built upon if its cost is within this of the best.
const PROMISING: f64 = 3.0;
/// A line of search ends once its cost is this far over the best.
const HOPELESS: f64 = 10.0;

/// The mean distance of the points from evenly spaced ones, and the sum of the squares of their
/// gaps, with their range as the unit.
fn spacing(curve: &Curve, scale: &Scale) -> [f64; 2] {
    let points = &curve.digest.points;
    let (first, last) = (points[0], points[points.len() - 1]);
    let (start, width) =
        (scale.at(first.offset), scale.gap(first.offset, last.offset - first.offset));
    let (mut rank, ranks) = (-first.rows / 2.0, curve.digest.rows - first.rows.midpoint(last.rows));
    let (mut distances, mut squares, mut before) = (0.0, 0.0, 0.0);
    for point in points {
        let place = (scale.at(point.offset) - start) / width;
        distances += point.rows * (place - (rank + point.rows / 2.0) / ranks).abs();
        (squares, before, rank) = (squares + (place - before).powi(2), place, rank + point.rows);
    }
    if distances.is_finite() { [distances / curve.digest.rows, squares] } else { [0.0; 2] }
}

/// A profile, and the cost of its scale under the prior.
#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub profile: Profile,
    pub prior: f64,
}

impl Candidate {
    pub(super) fn cost(&self) -> f64 {
        self.profile.cost + self.prior
    }
}

pub(super) fn best_first(mut all: Vec<Candidate>) -> Vec<Candidate> {
    all.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
    all
}

/// The same scales for another curve, the best first.
pub(super) fn renewed(curve: &Curve, all: &[Candidate]) -> Vec<Candidate> {
    let again = |Candidate { profile, prior }: &Candidate| Candidate {
        profile: curve.profile(profile.scale.clone(), profile.order, profile.likeliest()),
        prior: *prior,
    };
    best_first(all.iter().map(again).collect())
}

/// The distances of a pole from the start (0) or the end (1) of the domain, the farthest first.
fn shifts(digest: &Digest, side: usize) -> [f64; SHIFTS] {
    let span = digest.span;
    let distances =
        digest.points.iter().map(|p| if side == 1 { span - p.offset } else { p.offset });
    let least = (LEAST_SHIFTS[side] * span).max(LEAST_SHIFTS[1] * digest.start.abs().min(span));
    let gap = distances.filter(|&distance| distance > least).fold(span, f64::min) / span;
    let ratio = ((gap / 2.0).min(LAST_SHIFT) / FIRST_SHIFT).powf(1.0 / (SHIFTS - 1) as f64);
    std::array::from_fn(|k| span * FIRST_SHIFT * ratio.powi(k as i32))
}

/// The linear scale, the logarithms and the logits, the best first.
pub(super) fn logarithms(curve: &Curve, order: Order) -> Vec<Candidate> {
    let (span, [below, above]) = (curve.digest.span, [0, 1].map(|side| shifts(curve.digest, side)));
    let mut all =
        vec![Candidate { profile: curve.profile(Scale::default(), order, None), prior: 0.0 }];
    let linear = spacing(curve, &Scale::default());
    let priced = |scale: Scale| {
        let own = spacing(curve, &scale);
        let poles = 1.0 + f64::from(scale.far_pole.is_some());
        let (less_even, wider) = (own[0] - linear[0], (own[1] - linear[1]).max(0.0));
        (scale, poles * LOGARITHM_COST + UNEVENNESS_COST * less_even + GAP_COST * wider)
    };
    let follow = |all: &mut Vec<Candidate>, line: Vec<(Scale, f64)>| {
        let (mut near, mut before) = (all[0].profile.likeliest(), all[0].cost());
        // Over many decades, nothing is hopeless before the scale on which the data lie most evenly.
        let evenest = line.iter().map(|step| step.1).fold(0.0, f64::min);
        let first_stop = line.iter().position(|step| step.1 == evenest).unwrap_or(0);
        for (place, (scale, prior)) in line.into_iter().enumerate() {
            let next = Candidate { profile: curve.profile(scale, order, near), prior };
            let least = all.iter().map(Candidate::cost).fold(f64::INFINITY, f64::min);
            if place >= first_stop && next.cost() > (least + HOPELESS).max(before) {
                break;
            }
            (near, before) = (next.profile.likeliest(), next.cost());
            all.push(next);
        }
    };
    // The plain logarithm, on which a power law is straight, stands in for the pole nearest to it.
    let (start, mut from_start) = (curve.digest.start, below);
    if start > 0.0 && start < below[0] && start > LEAST_SHIFTS[0] * span {
        let distance = |shift: &f64| (shift / start).ln().abs();
        from_start
            .iter_mut()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .into_iter()
            .for_each(|shift| *shift = start);
    }
    for poles in [from_start.map(|shift| -shift), above.map(|shift| span + shift)] {
        follow(&mut all, poles.map(Scale::logarithmic).map(priced).into());
    }
    // Only data that crowd against both ends lie more evenly on a logit than on any of those.
    let evenest = all.iter().map(|candidate| candidate.prior).fold(0.0, f64::min);
    let logit =
        |k: usize| Scale { far_pole: Some(span + above[k]), ..Scale::logarithmic(-below[k]) };
    follow(
        &mut all,
        (0..SHIFTS).map(logit).map(priced).filter(|logit| logit.1 < evenest).collect(),
    );
    best_first(all)
}

/// Adds stretches to the best scale, for as long as they give a better one.
pub(super) fn with_stretches(curve: &Curve, mut all: Vec<Candidate>) -> Vec<Candidate> {
    for (count, cost) in STRETCH_COSTS.into_iter().enumerate() {
        let is_due = |c: &&Candidate| {
            c.profile.scale.stretches.len() == count && c.cost() <= all[0].cost() + PROMISING
        };
        let Some(base) = all.iter().find(is_due).cloned() else { break };
        let width = base.profile.scale.unstretched(curve.digest.span);
        let stretched = |stretch: Stretch| {
            let mut scale = base.profile.scale.clone();
            scale.stretches.push(stretch);
            let profile = curve.profile(scale, base.profile.order, base.profile.likeliest());
            Candidate { profile, prior: base.prior + cost }
        };
        let near = |centre: f64| {
            let mut tried = Vec::new();
            let place = |point: &DigestPoint| base.profile.scale.unstretched(point.offset);
            let points = &curve.digest.points;
            let right =
                points.partition_point(|point| place(point) < centre).clamp(1, points.len() - 1);
            let gap = place(&points[right]) - place(&points[right - 1]);
            for share in WIDTHS.into_iter().filter(|share| share * width >= NARROWEST * gap) {
                let height = |size: f64| size * width / std::f64::consts::PI;
                let sized = |size| {
                    stretched(Stretch { centre, width: share * width, height: height(size) })
                };
                let pair: [Candidate; 2] =
                    rayon::join(|| sized(SIZES[0]), || sized(SIZES[1])).into();
                let is_hopeless = pair.iter().all(|next| next.cost() > base.cost() + HOPELESS);
                tried.extend(pair);
                if is_hopeless {
                    break;
                }
            }
            tried
        };
        let mut tried = best_first(
            features(curve, &base.profile).into_par_iter().flat_map_iter(near).collect(),
        );
        // The place of a step is uncertain too, so the best stretch is also tried to either side.
        let promising = tried.first().filter(|best| best.cost() < base.cost() + PROMISING);
        if let Some(&best) = promising.and_then(|best| best.profile.scale.stretches.last()) {
            let moved = [-1.0, -0.5, 0.5, 1.0]
                .map(|shift| Stretch { centre: best.centre + shift * best.width, ..best });
            tried.par_extend(moved.into_par_iter().map(stretched));
        }
        all = best_first([all, tried].concat());
    }
    all
}

/// The places, in the unstretched coordinate, where a fit is steepest and where it bends most, as
/// seen on its own scale.
fn features(curve: &Curve, profile: &Profile) -> Vec<f64> {
    /// Slopes are taken across this many even steps of the scale, so that wide gaps show too.
    const STEPS: usize = 100;
    const REACH: usize = 3;
    let (digest, scale, fitted) = (curve.digest, &profile.scale, curve.smooth(profile));
    let (width, last) = (scale.at(digest.span), digest.points.len() - 1);
    let shares: Vec<f64> =
        digest.points.iter().map(|point| scale.at(point.offset) / width).collect();
    let height = |step: usize| {
        let share = (step as f64 / STEPS as f64).clamp(shares[0], shares[last]);
        let right = shares.partition_point(|&known| known < share).clamp(1, last);
        let part = (share - shares[right - 1])
            / (shares[right] - shares[right - 1]).max(f64::MIN_POSITIVE);
        fitted[right - 1] + part * (fitted[right] - fitted[right - 1])
    };
    let heights: Vec<f64> = (0..=STEPS).map(height).collect();
    let slope = |at: usize| (heights[at + REACH] - heights[at - REACH]).abs();
    let bend = |at: usize| (heights[at + REACH] - 2.0 * heights[at] + heights[at - REACH]).abs();
    let peak = |size: &dyn Fn(usize) -> f64| {
        // The middle of the peak, not its top: across a gap in the data the top is flat.
        let top = (REACH..=STEPS - REACH).map(size).fold(0.0, f64::max);
        let first = (REACH..=STEPS - REACH).find(|&at| size(at) >= top * (1.0 - 1e-6))?;
        let excess = |at: usize| (size(at) - 0.8 * top).max(0.0);
        let from = (REACH..=first).rev().take_while(|&at| excess(at) > 0.0).last()?;
        let run = (from..=STEPS - REACH).take_while(|&at| excess(at) > 0.0);
        let middle = run.clone().map(|at| at as f64 * excess(at)).sum::<f64>()
            / run.map(excess).sum::<f64>();
        (top > 1e-9)
            .then(|| scale.unstretched(scale.between([0.0, digest.span], middle / STEPS as f64)))
    };
    [peak(&slope), peak(&bend)].into_iter().flatten().collect()
}
