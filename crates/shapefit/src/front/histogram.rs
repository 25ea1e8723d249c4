//! A histogram of one input that does not depend on how its rows were split or ordered.

use serde::{Deserialize, Serialize};

/// Enough that a bin is far narrower than the gap between two knots.
const MAX_BINS: usize = 4096;
const SIGN: u64 = 1 << 63;

/// A bin holds the floats whose [keys](key) agree but for their last `shift` bits, so bins are
/// narrow near 0 and follow any number of decades. The shift is the least that leaves at most
/// [`MAX_BINS`] in use, and so depends on the set of values alone.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Histogram {
    shift: u32,
    /// Each bin's lowest key and its count, in order.
    bins: Vec<(u64, u64)>,
    /// The keys of the least and the greatest value.
    ends: Option<[u64; 2]>,
}

/// An integer that orders as the float does.
fn key(value: f64) -> u64 {
    // Adding 0 turns −0 into 0.
    let bits = (value + 0.0).to_bits();
    if bits & SIGN == 0 { bits | SIGN } else { !bits }
}

fn value(key: u64) -> f64 {
    f64::from_bits(if key & SIGN == 0 { !key } else { key ^ SIGN })
}

impl Histogram {
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut keys: Vec<u64> = values.map(key).collect();
        keys.sort_unstable();
        let ends = keys.first().zip(keys.last()).map(|(&low, &high)| [low, high]);
        Self::binned(keys.iter().map(|&key| (key, 1)), 0, ends)
    }

    pub(super) fn merged(&self, other: &Self) -> Self {
        let mut counts = [&self.bins[..], &other.bins].concat();
        counts.sort_unstable();
        let ends = self.ends.into_iter().chain(other.ends);
        let ends = ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        Self::binned(counts.iter().copied(), self.shift.max(other.shift), ends)
    }

    /// From counts in the order of their keys.
    fn binned(
        counts: impl Iterator<Item = (u64, u64)> + Clone,
        least_shift: u32,
        ends: Option<[u64; 2]>,
    ) -> Self {
        // Neighbours share a bin once the shift covers the highest bit in which they differ.
        let mut joined_at = [0; 65];
        for (left, right) in counts.clone().zip(counts.clone().skip(1)) {
            joined_at[(u64::BITS - (left.0 ^ right.0).leading_zeros()) as usize] += 1;
        }
        let bins_at = |shift: u32| 1 + joined_at[shift as usize + 1..].iter().sum::<usize>();
        let shift = (least_shift..63).find(|&shift| bins_at(shift) <= MAX_BINS).unwrap_or(63);
        let mut bins: Vec<(u64, u64)> = Vec::new();
        for (key, count) in counts {
            match (bins.last_mut(), key >> shift << shift) {
                (Some(bin), lowest) if bin.0 == lowest => bin.1 += count,
                (_, lowest) => bins.push((lowest, count)),
            }
        }
        Self { shift, bins, ends }
    }

    pub(super) fn count(&self) -> u64 {
        self.bins.iter().map(|bin| bin.1).sum()
    }

    /// The values that split the rows into equal parts, from exactly the least to exactly the
    /// greatest. Within a bin, rows are taken to be even.
    pub(super) fn quantiles(&self, parts: usize) -> Option<Vec<f64>> {
        let ([low, high], total) = (self.ends?, self.count() as f64);
        let (mut bins, mut passed) = (self.bins.iter().peekable(), 0.0);
        let inner = (1..parts).map(|part| {
            let rank = total * part as f64 / parts as f64;
            while let Some(bin) = bins.next_if(|bin| passed + bin.1 as f64 <= rank) {
                passed += bin.1 as f64;
            }
            bins.peek().map_or(high, |&&(lowest, count)| {
                let within = (rank - passed) / count as f64 * f64::from(self.shift).exp2();
                lowest.saturating_add(within as u64).max(low).min(high)
            })
        });
        Some([low].into_iter().chain(inner).chain([high]).map(value).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples() -> [Vec<f64>; 4] {
        let even = || (0..30_000).map(|k| f64::from(k * 7919 % 30_000) / 30_000.0);
        [
            even().map(|u| 2.0 * u - 1.0).collect(),
            even().map(|u| (40.0 * u).exp()).collect(),
            even().map(|u| 1.7e9 + u).collect(),
            even().map(|u| (5.0 * u).floor()).collect(),
        ]
    }

    #[test]
    fn any_split_merges_to_the_histogram_of_the_whole() {
        for values in samples() {
            let whole = Histogram::of(values.iter().copied());
            assert!(whole.bins.len() <= MAX_BINS && whole.count() == 30_000);
            for size in [700, 11_000] {
                let parts = values.chunks(size).map(|part| Histogram::of(part.iter().copied()));
                assert_eq!(parts.fold(Histogram::default(), |all, part| part.merged(&all)), whole);
            }
        }
    }

    #[test]
    fn quantiles_are_those_of_the_sorted_values() {
        for mut values in samples() {
            let quantiles = Histogram::of(values.iter().copied()).quantiles(7).unwrap();
            values.sort_by(f64::total_cmp);
            assert_eq!([quantiles[0], quantiles[7]], [values[0], values[29_999]]);
            for part in 1..7 {
                let rank = 30_000 * part / 7;
                assert!((values[rank - 30]..=values[rank + 30]).contains(&quantiles[part]));
            }
        }
    }
}
