//! Data on the crossings of a lattice, as in a printed table.

use shapefit_common::{Data, Parameters};
use shapefit_engine::plan::GridPlan;
use shapefit_engine::plan::knots::distinct;

/// A table has a row at this share of its crossings, or more.
const LEAST_FILLED: f64 = 0.5;
/// An input is smooth if cubics miss the entries that are left out by under this share of what
/// chords do, both on average and at worst. At a lone corner that share is about 2/3.
const SMOOTH_SHARE: f64 = 0.6;
/// No cubic is centred on the entry next to an end, so a corner there would pass for smooth. A chord's
/// miss there counts only up to this many times the next one, which is what a steep smooth end gives.
const END_GROWTH: f64 = 4.0;
/// An estimated length scale is at least this many times the mean gap between a table's levels.
const LEAST_LENGTH: f64 = 4.0;

/// Raises length scales that are short for a table. Its rounding can make them so, and the fit would
/// then sag towards its mean between the levels.
pub(super) fn lengthen(parameters: &mut Parameters, plan: &GridPlan, data: &Data) {
    let is_open = plan.unknowns.length_scales && plan.design.interpolates();
    let (frame, Some(table)) = (&plan.frame, Table::of(data).filter(|_| is_open)) else { return };
    for (input, levels) in table.levels.iter().enumerate().filter(|entry| entry.1.len() > 1) {
        let (start, last) = (frame.axis(input).knots().start(), levels.len() - 1);
        let [low, high] = [levels[0], levels[last]].map(|x| parameters.scale(input).at(x - start));
        let length = &mut parameters.length_scales[input];
        *length = length.max(LEAST_LENGTH * (high - low) / last as f64);
    }
}

pub(super) struct Table<'a> {
    data: &'a Data,
    /// The distinct values of each input.
    pub levels: Vec<Vec<f64>>,
}

impl<'a> Table<'a> {
    /// `None` if the rows, which have distinct points, are scattered.
    pub(super) fn of(data: &'a Data) -> Option<Self> {
        let levels: Vec<Vec<f64>> = (0..data.inputs()).map(|input| distinct(data, input)).collect();
        let crossings: f64 = levels.iter().map(|levels| levels.len() as f64).product();
        (data.values().len() as f64 >= LEAST_FILLED * crossings).then_some(Self { data, levels })
    }

    /// For each input, 3 if the table is smooth along it, and 1 if not. An input with three levels
    /// cannot be judged, and is smooth unless another input is not.
    pub(super) fn degrees(&self) -> Vec<usize> {
        let verdicts: Vec<Option<bool>> =
            (0..self.levels.len()).map(|k| self.is_smooth(k)).collect();
        let otherwise = !verdicts.contains(&Some(false));
        let degree = |(verdict, levels): (&Option<bool>, &Vec<f64>)| {
            if levels.len() > 2 && verdict.unwrap_or(otherwise) { 3 } else { 1 }
        };
        verdicts.iter().zip(&self.levels).map(degree).collect()
    }

    /// Leaves out each inner entry, and predicts it from its own line alone. Other lines would give
    /// it away, and they are of no such help between the levels.
    fn is_smooth(&self, input: usize) -> Option<bool> {
        let data = self.data;
        let across = |row: usize| {
            let point = data.point(row);
            (&point[..input], &point[input + 1..])
        };
        let mut rows: Vec<usize> = data.used().collect();
        let key = |row: usize| (across(row), data.point(row)[input]);
        rows.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let (mut sums, mut worst) = ([0.0; 2], [0.0; 2]);
        for line in rows.chunk_by(|&a, &b| across(a) == across(b)).filter(|line| line.len() > 3) {
            let entries: Vec<[f64; 2]> =
                line.iter().map(|&row| [data.point(row)[input], data.values()[row]]).collect();
            let last = entries.len() - 1;
            let mut by_chords: Vec<f64> = (1..last).map(|k| miss(&entries, k, 1)).collect();
            for (end, next) in [(0, 1), (last - 2, last - 3)] {
                by_chords[end] = by_chords[end].min(END_GROWTH * by_chords[next]);
            }
            let inner = if last > 3 { 2..last - 1 } else { 1..last };
            let by_cubics: Vec<f64> = inner.map(|k| miss(&entries, k, 2)).collect();
            for (k, misses) in [by_chords, by_cubics].into_iter().enumerate() {
                sums[k] += misses.iter().sum::<f64>() / misses.len() as f64;
                worst[k] = misses.into_iter().fold(worst[k], f64::max);
            }
        }
        let [low, high] = data.value_range();
        let rounding = 1e3 * f64::EPSILON * low.abs().max(high.abs());
        let is_judged = self.levels[input].len() > 3;
        let gains = |[by_chords, by_cubics]: [f64; 2]| by_cubics < SMOOTH_SHARE * by_chords;
        is_judged.then_some(worst[0] > rounding && gains(sums) && gains(worst))
    }
}

/// By how much the polynomial through `reach` entries on either side misses one entry. Near an end,
/// it takes more on the other side.
fn miss(entries: &[[f64; 2]], left_out: usize, reach: usize) -> f64 {
    let count = (2 * reach + 1).min(entries.len());
    let first = left_out.saturating_sub(reach).min(entries.len() - count);
    let (others, [x, y]) = ((first..first + count).filter(|&i| i != left_out), entries[left_out]);
    let lagrange = |i: usize| {
        let factor = |j: usize| (x - entries[j][0]) / (entries[i][0] - entries[j][0]);
        (entries[i][1] - y) * others.clone().filter(|&j| j != i).map(factor).product::<f64>()
    };
    others.clone().map(lagrange).sum::<f64>().abs()
}
