//! A curve's rows, reduced to a few points that have nearly the same likelihood.
//!
//! Neighbouring rows form a *bin*. Its two points are those of the Gauss rule for its inputs, and
//! take their values from its least-squares line. So whatever is a line within each bin has exactly
//! the same sum of squares. Bins are halved where a line misses.

use rayon::prelude::*;
use shapefit_basis::Locator;
use shapefit_common::{Data, extent};
use shapefit_engine::plan::knots::{distinct, spread};
use std::ops::Range;

/// Up to this many distinct inputs, each is a point.
const EXACT_POINTS: usize = 128;
/// Beyond that there are at first this many bins, of equal counts,
const FIRST_BINS: usize = 40;
/// and in the end at most this many.
const MAX_BINS: usize = 500;
/// A bin is halved if that lowers the sum of squares by this many times the noise variance. Noise
/// alone does so once in fifty.
const WORTH_HALVING: f64 = 8.0;
/// More rows than this are not sorted, but dealt into cells between quantiles.
const MAX_SORTED_ROWS: usize = 1 << 15;
const CELLS: usize = 2048;
/// The quantiles are those of so many rows.
const SAMPLED: usize = 4 * CELLS;
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Weighted means of x and y, and sums of the products of their deviations.
#[derive(Debug, Clone, Copy, Default)]
struct Moments {
    rows: f64,
    weight: f64,
    x: f64,
    y: f64,
    xx: f64,
    xxx: f64,
    xy: f64,
    yy: f64,
}

impl Moments {
    /// The formulas of Chan, Golub and LeVeque (1983), with the third moment.
    #[inline]
    fn merged(self, other: Self) -> Self {
        let weight = self.weight + other.weight;
        let (share, dx, dy) = (other.weight / weight, other.x - self.x, other.y - self.y);
        let cross = self.weight * share;
        let skew = cross * dx * dx * (1.0 - 2.0 * share)
            + 3.0 * ((1.0 - share) * other.xx - share * self.xx);
        Self {
            rows: self.rows + other.rows,
            weight,
            x: self.x + share * dx,
            y: self.y + share * dy,
            xx: self.xx + other.xx + cross * dx * dx,
            xxx: self.xxx + other.xxx + dx * skew,
            xy: self.xy + other.xy + cross * dx * dy,
            yy: self.yy + other.yy + cross * dy * dy,
        }
    }

    fn of(cells: &[Self]) -> Self {
        cells.iter().copied().reduce(Self::merged).unwrap_or_default()
    }

    /// The sum of squares about the line.
    fn scatter(&self) -> f64 {
        if self.xx > 0.0 { (self.yy - self.xy * self.xy / self.xx).max(0.0) } else { self.yy }
    }

    fn points(self) -> impl Iterator<Item = DigestPoint> {
        let whole = DigestPoint {
            offset: self.x,
            value: self.y,
            weight: self.weight,
            rows: self.rows,
            scatter: self.scatter(),
        };
        let lean = self.xxx / (2.0 * self.xx);
        let reach = (lean * lean + self.xx / self.weight).sqrt();
        let side = move |step: f64| DigestPoint {
            offset: self.x + step,
            value: self.y + step * self.xy / self.xx,
            weight: self.weight * (2.0 * reach - step.abs()) / (2.0 * reach),
            rows: self.rows / 2.0,
            scatter: whole.scatter / 2.0,
        };
        let pair = [side(lean - reach), side(lean + reach)];
        let is_pair = pair.iter().all(|point| point.weight > 0.0 && point.value.is_finite());
        if is_pair { pair.into_iter().take(2) } else { [whole; 2].into_iter().take(1) }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct DigestPoint {
    /// From the start of the domain.
    pub offset: f64,
    pub value: f64,
    pub weight: f64,
    /// The rows that it stands for, and their weighted squares that no curve can remove.
    pub rows: f64,
    pub scatter: f64,
}

/// Its values are less their middle and over their range, and its weights are over their mean.
#[derive(Debug, Clone)]
pub(super) struct Digest {
    /// In increasing order of their offsets.
    pub points: Vec<DigestPoint>,
    /// The start and the width of the domain.
    pub start: f64,
    pub span: f64,
    pub rows: f64,
    /// What was taken from the values, and what they and the weights were divided by.
    pub middle: f64,
    pub range: f64,
    pub typical_weight: f64,
}

impl Digest {
    /// Of these values, one for each row, along one input of the data. No row has weight 0.
    pub(super) fn new(data: &Data, input: usize, values: &[f64], [start, end]: [f64; 2]) -> Self {
        let ([low, high], rows) = (extent(values.iter().copied()), values.len() as f64);
        let range = [high - low, high.abs()].into_iter().find(|&size| size > 0.0).unwrap_or(1.0);
        let (middle, typical_weight, span) =
            (low.midpoint(high), data.total_weight() / rows, end - start);
        let row = |row: usize| Moments {
            rows: 1.0,
            weight: data.weight(row) / typical_weight,
            x: (data.point(row)[input] - start) / span,
            y: (values[row] - middle) / range,
            ..Moments::default()
        };
        let cells = if values.len() <= MAX_SORTED_ROWS {
            let mut all: Vec<Moments> = (0..values.len()).map(row).collect();
            all.sort_unstable_by(|a, b| a.x.total_cmp(&b.x));
            all.chunk_by(|a, b| a.x == b.x).map(Moments::of).collect()
        } else {
            between_quantiles(data, input, row)
        };
        let bins = if cells.len() <= EXACT_POINTS { cells } else { bins(&cells) };
        let mut points: Vec<DigestPoint> = bins.into_iter().flat_map(Moments::points).collect();
        points.iter_mut().for_each(|point| point.offset = point.offset.clamp(0.0, 1.0) * span);
        Self { points, start, span, rows, middle, range, typical_weight }
    }

    /// The heights, one for each point, that are nearest to these and never go against a direction
    /// of 1 or −1. Neighbours that do are pooled (Ayer et al. 1955).
    pub(super) fn in_order(&self, heights: Vec<f64>, direction: f64) -> Vec<f64> {
        let mut pools: Vec<(f64, f64, usize)> = Vec::with_capacity(heights.len());
        for (mut height, point) in heights.into_iter().zip(&self.points) {
            let (mut weight, mut count) = (point.weight, 1);
            while let Some(last) = pools.pop_if(|last| direction * (last.0 - height) > 0.0) {
                (weight, count) = (weight + last.1, count + last.2);
                height += last.1 / weight * (last.0 - height);
            }
            pools.push((height, weight, count));
        }
        pools.into_iter().flat_map(|pool| std::iter::repeat_n(pool.0, pool.2)).collect()
    }

    /// The polygon through these heights, one for each point, at an offset.
    pub(super) fn interpolate(&self, heights: &[f64], offset: f64) -> f64 {
        let right = self.points.partition_point(|point| point.offset < offset);
        let (left, right) = (right.saturating_sub(1), right.min(heights.len() - 1));
        let [from, to] = [left, right].map(|index| self.points[index].offset);
        let share = if to > from { (offset - from) / (to - from) } else { 0.0 };
        heights[left] + share * (heights[right] - heights[left])
    }
}

fn between_quantiles(
    data: &Data,
    input: usize,
    row: impl Fn(usize) -> Moments + Sync,
) -> Vec<Moments> {
    let count = data.values().len();
    // Golden steps follow no period that the rows may have.
    let picked = (0..SAMPLED).map(|k| ((k as f64 * GOLDEN).fract() * count as f64) as usize);
    let mut places = distinct(&data.part(&Vec::from_iter(picked), data.inputs()), input);
    if 2 * places.len() < SAMPLED {
        // Among so many ties, a rare place may matter.
        places = distinct(data, input);
    }
    let edges = spread(&places, CELLS);
    let locator = Locator::new(&edges);
    let add = |cell: &mut Moments, more: Moments| {
        *cell = if cell.rows > 0.0 { cell.merged(more) } else { more }
    };
    // Two fixed halves, so that the sums do not depend on the threads.
    let half = count / 2;
    let deal = |rows: Range<usize>| {
        let mut cells = vec![Moments::default(); edges.len()];
        for index in rows {
            add(&mut cells[locator.locate(data.point(index)[input])], row(index));
        }
        cells
    };
    let halves: Vec<Vec<Moments>> = [0..half, half..count].into_par_iter().map(deal).collect();
    let join = |(&first, &second): (&Moments, &Moments)| {
        if first.rows > 0.0 { first.merged(second) } else { second }
    };
    halves[0].iter().zip(&halves[1]).map(join).collect()
}

fn bins(cells: &[Moments]) -> Vec<Moments> {
    struct Bin {
        cells: Range<usize>,
        whole: Moments,
        /// By how much halving it would lower the sum of squares.
        gain: f64,
    }
    let bin = |range: Range<usize>| {
        let (first, second) = cells[range.clone()].split_at(range.len().div_ceil(2));
        let (first, second) = (Moments::of(first), Moments::of(second));
        let whole = first.merged(second);
        let gain = if range.len() > 2 {
            whole.scatter() - first.scatter() - second.scatter()
        } else {
            0.0
        };
        Bin { cells: range, whole, gain }
    };
    let edge = |k: usize| k * cells.len() / FIRST_BINS;
    let mut bins: Vec<Bin> = (0..FIRST_BINS).map(|k| bin(edge(k)..edge(k + 1))).collect();
    loop {
        // The median, as the bins that a line misses would hide the noise in a mean.
        let filled = bins.iter().filter(|bin| bin.whole.rows > 2.0);
        let mut noises: Vec<f64> =
            filled.map(|bin| bin.whole.scatter() / (bin.whole.rows - 2.0)).collect();
        noises.sort_by(f64::total_cmp);
        let noise = noises.get(noises.len() / 2).map_or(0.0, |noise| noise.max(super::NOISE_FLOOR));
        let is_halved = |bin: &Bin| bin.gain > WORTH_HALVING * noise;
        let more = bins.iter().filter(|bin| is_halved(bin)).count();
        if more == 0 || bins.len() + more > MAX_BINS {
            return bins.into_iter().map(|bin| bin.whole).collect();
        }
        for whole in std::mem::take(&mut bins) {
            let Range { start, end } = whole.cells;
            let middle = start + (end - start).div_ceil(2);
            if is_halved(&whole) {
                bins.extend([start..middle, middle..end].map(bin))
            } else {
                bins.push(whole)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_has_the_same_squares_on_the_digest_as_on_the_rows() {
        for rows in [50, 3000, 2 * MAX_SORTED_ROWS] {
            let x: Vec<f64> =
                (0..rows).map(|i| (0.618_034 * (i / 2) as f64).fract().powi(3)).collect();
            let y: Vec<f64> = x
                .iter()
                .zip(0..)
                .map(|(x, i)| (40.0 * x).tanh() + 0.01 * f64::from(i).sin())
                .collect();
            let weights: Vec<f64> = (0..rows).map(|i| 1.0 + (i % 3) as f64).collect();
            let data = Data::new(&x, &y).unwrap().with_weights(weights.clone()).unwrap();
            let digest = Digest::new(&data, 0, &y, [0.0, 1.0]);
            assert!(digest.points.len() <= rows.min(2 * MAX_BINS));
            let line = |x: f64| 0.3 + 0.5 * x;
            let exact: f64 = (0..rows).map(|i| weights[i] * (y[i] - line(x[i])).powi(2)).sum();
            let square = |p: &DigestPoint| {
                p.scatter
                    + p.weight * (p.value - (line(p.offset) - digest.middle) / digest.range).powi(2)
            };
            let found = digest.points.iter().map(square).sum::<f64>()
                * digest.range.powi(2)
                * digest.typical_weight;
            assert!((found / exact - 1.0).abs() < 1e-9, "{rows}");
            assert!(digest.points.is_sorted_by_key(|point| point.offset));
        }
    }
}
