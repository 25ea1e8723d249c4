//! A curve's mean over a bin, which is a linear row as a value is.

use shapefit_basis::{Row, Space, Spline};
use shapefit_common::Bins;

/// Gauss's rule from −1 to 1, with weights that add up to 1. It is exact for a cubic, and to about eight digits
/// for the exponential of one that changes by 2.
const RULE: [[f64; 2]; 4] = [
    [-0.861_136_311_594_052_6, 0.173_927_422_568_726_9],
    [-0.339_981_043_584_856_3, 0.326_072_577_431_273_1],
    [0.339_981_043_584_856_3, 0.326_072_577_431_273_1],
    [0.861_136_311_594_052_6, 0.173_927_422_568_726_9],
];

/// Places in a bin, each with the share of it that it stands for.
fn nodes(space: &Space, [start, end]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    let knots = space.axis(0).knots();
    let pairs =
        knots.as_slice()[knots.locate(start)..].windows(2).take_while(move |own| own[0] < end);
    pairs.flat_map(move |own| {
        let (from, to) = (own[0].max(start), own[1].min(end));
        RULE.map(|[at, weight]| {
            [from.midpoint(to) + 0.5 * (to - from) * at, weight * (to - from) / (end - start)]
        })
    })
}

/// The logarithm of the mean of a spline's exponential.
fn log_mean(spline: &Spline, edges: [f64; 2]) -> f64 {
    let all =
        Vec::from_iter(nodes(spline.space(), edges).map(|[x, share]| (spline.value(&[x]), share)));
    let top = all.iter().fold(f64::NEG_INFINITY, |top, own| top.max(own.0));
    top + all.iter().map(|(value, share)| share * (value - top).exp()).sum::<f64>().ln()
}

/// The weights of one bin's mean. Under a tilt, they are the gradient of `log_mean` there.
pub fn row_of(space: &Space, bins: &Bins, row: usize) -> Row {
    let (edges, mut entries) = (bins.edges[row], Row::new());
    let tilt = bins.tilt.as_ref().map(|spline| (spline, log_mean(spline, edges)));
    for [x, share] in nodes(space, edges) {
        let share = share * tilt.map_or(1.0, |(spline, level)| (spline.value(&[x]) - level).exp());
        let local = space.axis(0).values(x);
        for (index, weight) in (local.first()..).zip(local.weights()) {
            match entries.iter_mut().rev().take(local.weights().len()).find(|own| own.0 == index) {
                Some(own) => own.1 += share * weight,
                None => entries.push((index, share * weight)),
            }
        }
    }
    entries
}

/// What a spline gives each bin, on the scale of the link.
pub(crate) fn levels(spline: &Spline, bins: &Bins) -> Vec<f64> {
    let level = |&edges: &[f64; 2]| match bins.tilt {
        Some(_) => log_mean(spline, edges),
        None => nodes(spline.space(), edges).map(|[x, share]| share * spline.value(&[x])).sum(),
    };
    bins.edges.iter().map(level).collect()
}
