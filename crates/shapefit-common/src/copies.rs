//! Rows that are copies of others.
//!
//! A table that was pasted twice, or resampled by a bootstrap, has replicates that agree exactly.
//! They would make the noise look like none. Rounded or 0/1 values have equal replicates too, but
//! also unequal ones, and those count in full.

use crate::Data;

/// Longer data have far more rows than a fit has freedom, so copies cannot hide their noise.
const MAX_ROWS: usize = 1 << 18;
/// Copies that are many enough to hide noise show among so many rows.
const TESTED_ROWS: usize = 1 << 13;
/// Among fewer distinct rows, all counts may share a factor by chance.
const LEAST_DISTINCT: usize = 12;

/// One step of a hash.
pub fn mixed(bits: u64, more: u64) -> u64 {
    (bits.rotate_left(29) ^ more).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn common_factor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_factor(b, a % b) }
}

/// The data with their copies merged, if they have any. A merged row has the weight of its copies,
/// over the mean count of copies. No row may have weight 0.
pub fn without_copies(data: &Data) -> Option<Data> {
    let count =
        Some(data.values().len()).filter(|&count| count <= MAX_ROWS && !data.is_censored())?;
    // Most tables have no two rows alike, which one sort of integers shows.
    let fingerprint = |row: usize| {
        let numbers = data.point(row).iter().chain([&data.values()[row]]);
        numbers.fold(0, |bits, x| mixed(bits, (x + 0.0).to_bits()))
    };
    // Copies have one fingerprint, so they are tested or passed over together. Many that were passed over
    // would leave the tested rows short of their share.
    let parts = count.div_ceil(TESTED_ROWS).max(1);
    let is_tested = |own: &u64| *own <= u64::MAX / parts as u64;
    let mut fingerprints = Vec::from_iter((0..count).map(fingerprint).filter(is_tested));
    fingerprints.sort_unstable();
    let is_short = 10 * fingerprints.len() * parts < 9 * count;
    (is_short || fingerprints.windows(2).any(|pair| pair[0] == pair[1])).then_some(())?;

    let key = |&row: &usize| (data.point(row), data.values()[row]);
    let mut rows: Vec<usize> = (0..count).collect();
    rows.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
    let groups: Vec<&[usize]> = rows.chunk_by(|a, b| key(a) == key(b)).collect();
    let replicates_differ =
        groups.windows(2).any(|pair| data.point(pair[0][0]) == data.point(pair[1][0]));
    let factor = groups.iter().map(|group| group.len()).fold(0, common_factor);
    let merged: Vec<&[usize]> = match replicates_differ {
        false => groups,
        true if factor > 1 && groups.len() >= LEAST_DISTINCT => {
            groups.iter().flat_map(|group| group.chunks(factor)).collect()
        }
        true => return None,
    };
    let copies = count as f64 / merged.len() as f64;
    let weights =
        merged.iter().map(|group| group.iter().map(|&row| data.weight(row)).sum::<f64>() / copies);
    let firsts: Vec<usize> = merged.iter().map(|group| group[0]).collect();
    data.select(&firsts).with_weights(weights.collect()).ok().filter(|_| merged.len() < count)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merged(rows: impl Iterator<Item = (usize, usize)>) -> Option<usize> {
        let (x, y): (Vec<f64>, Vec<f64>) = rows.map(|(x, y)| (x as f64, y as f64)).unzip();
        without_copies(&Data::new(&x, &y).unwrap()).map(|data| data.values().len())
    }

    #[test]
    fn copies_are_merged_and_true_replicates_are_not() {
        assert_eq!(merged((0..30).map(|i| (i, i * i % 7))), None);
        assert_eq!(merged((0..47).map(|i| (i % 20, i % 20 % 3))), Some(20));
        assert_eq!(merged((0..90).map(|i| (i / 3, i * i / 50 % 2))), None);
        for distinct in [1, 2, 3, 10, 1000, 50_000] {
            assert_eq!(merged((0..100_000).map(|i| (i % distinct, 7))), Some(distinct));
        }
        // Replicates that differ, in a table that was pasted twice.
        assert_eq!(merged((0..60).map(|i| (i % 30 / 3, i % 30))), Some(30));
    }
}
