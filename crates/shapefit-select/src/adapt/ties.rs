//! The least noise that tied values can show.
//!
//! Values that were rounded, or cut off at a floor or a ceiling, agree exactly however noisy the
//! measurement was. A likelihood would grow without bound as their noise went to 0.

use shapefit_common::Data;
use shapefit_engine::plan::knots::sample;

/// Ties that matter show in this many rows.
const MAX_ROWS: usize = 4096;
/// A gap is a whole number of steps if it is within this of one, as decimals are in a float.
const WHOLE: f64 = 1e-4;
/// A plateau holds at least this many rows, and this share of all.
const PLATEAU: (usize, f64) = (3, 0.05);
/// The noise beside it is that of at least this many of the other rows, and this share of them.
const BESIDE: (usize, f64) = (5, 0.2);

/// Some rows of a table, in increasing order of their values.
pub(crate) struct Ties<'a> {
    data: &'a Data,
    rows: Vec<usize>,
}

impl<'a> Ties<'a> {
    /// `None` if no two values agree. No row may have weight 0.
    pub(crate) fn of(data: &'a Data) -> Option<Self> {
        let (values, count) = (data.values(), data.values().len());
        let mut rows = sample(count, MAX_ROWS);
        rows.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
        let has_ties = rows.windows(2).any(|pair| values[pair[0]] == values[pair[1]]);
        has_ties.then_some(Self { data, rows })
    }

    fn runs(&self) -> impl Iterator<Item = &[usize]> {
        self.rows.chunk_by(|&a, &b| self.data.values()[a] == self.data.values()[b])
    }

    /// h²/12 for values that are all whole steps h apart, at the mean weight, and otherwise 0. Stray
    /// codes may lie between the steps, so most gaps decide.
    pub(crate) fn rounding(&self) -> f64 {
        let values = Vec::from_iter(self.runs().map(|run| self.data.values()[run[0]]));
        let gaps = Vec::from_iter(values.windows(2).map(|pair| pair[1] - pair[0]));
        let step = gaps.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let is_whole = |gap: &&f64| (*gap / step - (*gap / step).round()).abs() < WHOLE;
        let is_rounded = 4 * gaps.iter().filter(is_whole).count() > 3 * gaps.len();
        let weight = self.data.total_weight() / self.data.values().len() as f64;
        if is_rounded { weight * step * step / 12.0 } else { 0.0 }
    }

    /// The least noise variance at the bottom and at the top of a fit, as shares of its mean square
    /// residual. A plateau at either end is taken to be as noisy as the rows beside it.
    pub(crate) fn least_shares(&self, level: impl Fn(usize) -> f64) -> [f64; 2] {
        let (values, count) = (self.data.values(), self.rows.len());
        let of_row = |&row: &usize| {
            let level = level(row);
            (values[row], level, self.data.weight(row) * (values[row] - level).powi(2))
        };
        let rows = Vec::from_iter(self.rows.iter().map(of_row));
        let mean = |rows: &[(f64, f64, f64)]| {
            rows.iter().map(|row| row.2).sum::<f64>() / rows.len().max(1) as f64
        };
        let at_least =
            |(least, share): (usize, f64), of: usize| least.max((share * of as f64) as usize);
        let (middle, rounding) = (rows[0].0.midpoint(rows[count - 1].0), self.rounding());
        [false, true].map(|is_top| {
            let own = self.runs().filter(|run| (values[run[0]] > middle) == is_top);
            let plateau = own.max_by_key(|run| run.len());
            let beside = plateau.filter(|run| run.len() >= at_least(PLATEAU, count)).map(|run| {
                let height = values[run[0]];
                let mut others = Vec::from_iter(rows.iter().copied().filter(|row| row.0 != height));
                others.sort_by(|a, b| (a.1 - height).abs().total_cmp(&(b.1 - height).abs()));
                mean(&others[..at_least(BESIDE, others.len()).min(others.len())])
            });
            rounding.max(beside.unwrap_or(0.0)) / mean(&rows).max(f64::MIN_POSITIVE)
        })
    }
}
