//! A part of the rows that does not depend on the order of rows or columns, or on their units.

use crate::extent;

/// Numbers are rounded to this many steps of their range, so that a change of units does not
/// change them. It is no round number, or points of a lattice would fall between two steps.
const STEPS: f64 = 40_961.377;

/// The finaliser of SplitMix64, which scatters integers that differ in few bits.
fn scatter(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// A share of a range as a whole number of steps.
pub fn steps(share: f64) -> u64 {
    (share * STEPS).round() as u64
}

/// A key for each row that looks random, but depends only on the row's place within the ranges of
/// the columns, in whatever order those come.
pub fn keys(rows: &[(&[f64], f64)]) -> Vec<u64> {
    let mut keys = vec![0u64; rows.len()];
    let inputs = rows.first().map_or(0, |row| row.0.len());
    for column in 0..=inputs {
        let entry = |row: &(&[f64], f64)| row.0.get(column).copied().unwrap_or(row.1);
        let [low, high] = extent(rows.iter().map(entry));
        let salt = if column == inputs { 1 << 32 } else { 1 };
        for (key, row) in keys.iter_mut().zip(rows) {
            *key = key.wrapping_add(scatter(salt + steps((entry(row) - low) / (high - low))));
        }
    }
    keys.into_iter().map(scatter).collect()
}

/// The indices of about `count` lowest keys, in order. Equal keys are taken or left together,
/// unless that would give more than twice the count or less than half of it.
pub fn lowest(keys: &[u64], count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    if count < keys.len() {
        let rank = |&index: &usize| (keys[index], index);
        let last = keys[*order.select_nth_unstable_by_key(count - 1, rank).1];
        let with_ties = keys.iter().filter(|&&key| key <= last).count();
        let without = keys.iter().filter(|&&key| key < last).count();
        let is_near = |taken: &usize| (count / 2..=2 * count).contains(taken);
        let taken = [with_ties, without].into_iter().find(is_near).unwrap_or(count);
        order.select_nth_unstable_by_key(taken.min(keys.len() - 1), rank);
        order.truncate(taken);
        order.sort_unstable();
    }
    order
}
