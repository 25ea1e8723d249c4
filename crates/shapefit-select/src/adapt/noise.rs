//! Choosing a law by which the noise follows the level.

use super::profile::{pooled, probability};
use shapefit_common::{NoiseLaw, extent};

/// With fewer rows, a law explains signal as noise.
pub(super) const LEAST_ROWS: f64 = 16.0;
/// The variance is a power of the level's distance from an origin. The origin lies one of these
/// shares of the levels' range beyond either of its ends.
const MARGINS: [f64; 6] = [0.4, 0.17, 0.07, 0.025, 0.008, 0.002];
const POWERS: [f64; 4] = [0.5, 1.0, 1.5, 2.0];
/// The prior's cost, in −2 ln, of all the laws together against constant noise.
pub(super) const LAW_COST: f64 = 3.0;
/// Proportional noise never falls under this share of its greatest deviation.
const LEAST_PROPORTION: f64 = 1e-6;

/// The law that these levels call for, if any. `cost` gives −2 ln L under a law, or under none.
/// At the bottom and at the top, the variance stays over the `least_shares` of its mean.
pub(super) fn likeliest(
    levels: &[(f64, f64)],
    least_shares: [f64; 2],
    cost: impl Fn(Option<&NoiseLaw>) -> f64,
) -> Option<NoiseLaw> {
    let [low, high] = extent(levels.iter().map(|level| level.0));
    if high - low <= 0.0 {
        return None;
    }
    let law = |from_top: bool, margin: f64, power: f64| {
        let (gap, least) = (margin * (high - low), least_shares[usize::from(from_top)]);
        let origin = if from_top { high + gap } else { low - gap };
        let mut law = NoiseLaw { origin, power, reference: high - low, floor: gap };
        if least > 0.0 {
            let variances = levels.iter().map(|&(level, rows)| rows * law.relative_variance(level));
            let mean = variances.sum::<f64>() / levels.iter().map(|level| level.1).sum::<f64>();
            law.floor = gap.max(law.reference * (least * mean).powf(power.recip()));
        }
        law.centred(levels.iter().copied())
    };
    let constant = cost(None);
    let side = |from_top: bool| {
        // If the mildest law is worse than none, so are the others on its side.
        let is_hopeful = least_shares[usize::from(from_top)] < 1.0
            && cost(Some(&law(from_top, MARGINS[0], POWERS[0]))) < constant;
        let grid = MARGINS
            .iter()
            .flat_map(|&margin| POWERS.map(|power| (margin, power)))
            .filter(|_| is_hopeful);
        let tried: Vec<_> = grid
            .map(|(margin, power)| (margin, power, cost(Some(&law(from_top, margin, power)))))
            .collect();
        (pooled(tried.iter().map(|law| law.2)), from_top, tried)
    };
    let (total, from_top, tried) =
        [false, true].map(side).into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let per_law = 2.0 * ((2 * MARGINS.len() * POWERS.len()) as f64).ln();
    let mean = |of: fn(f64, f64) -> f64| {
        tried
            .iter()
            .map(|&(margin, power, cost)| probability(cost - total) * of(margin, power))
            .sum::<f64>()
    };
    (total + per_law + LAW_COST < constant)
        .then(|| law(from_top, mean(|margin, _| margin.ln()).exp(), mean(|_, power| power)))
}

/// A deviation in proportion to the level's distance from `zero`. It is no less than at the value
/// nearest to zero, so that a level that crosses zero does not take all the weight.
pub(crate) fn proportional(levels: &[(f64, f64)], zero: f64, values: &[f64]) -> NoiseLaw {
    let [least, most] =
        extent(values.iter().map(|value| (value - zero).abs()).filter(|&size| size > 0.0));
    let floor = if most > 0.0 { least.max(LEAST_PROPORTION * most) } else { 1.0 };
    NoiseLaw { origin: zero, power: 2.0, reference: floor, floor }.centred(levels.iter().copied())
}
