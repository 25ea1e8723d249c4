//! Which exact observations the other rows keep out of reach, whatever the prior.

use super::banded::Banded;
use super::path::Path;
use super::{MAX_STEPS, VIOLATION};
use crate::dense::largest;
use crate::error::check_limit;
use crate::{Error, Rows};
use std::ops::ControlFlow;

/// The first duality gap, relative to the objective. That grows vastly if an observation is missed.
const FIRST_GAP: f64 = 1e10;
/// An observation that lacks less than this share of the scale is met.
const MET: f64 = 3e-9;
/// At this duality gap, relative to the misses' part of the objective, the largest have their first digit.
const GAP: f64 = 0.05;
/// The most operations of one step, in millions: a few seconds.
const MAX_WORK: usize = 200_000;

/// For each row, the observed value less that of the unknowns c which meet the bounded rows and
/// minimise Σ (a·c − y)² + ridge·|c|² over the exact observations. `None` if some unknowns meet them all.
///
/// It factors only a band, so on a grid it is much faster than a solve. Rows with noise are ignored.
pub fn misses(
    rows: &Rows,
    scale: f64,
    ridge: f64,
    observer: &dyn Fn(usize) -> ControlFlow<()>,
) -> Result<Option<Vec<f64>>, Error> {
    rows.validate()?;
    let (mut soft, mut exact) = (Rows::new(rows.unknowns()), Vec::new());
    for row in (0..rows.len()).filter(|&row| rows.noise(row) == 0.0) {
        let [lower, upper] = rows.bounds(row);
        if lower == upper {
            exact.push((row, soft.len(), lower));
            soft.observe(rows.entries(row), lower, ridge);
        } else {
            soft.bound(rows.entries(row), lower, upper);
        }
    }
    check_limit("million operations in a step", (Banded::work(&soft) / 1e6) as usize, MAX_WORK)?;
    let coordinates = Banded::new(&soft);
    let mut path = Path::new(&coordinates, &soft, scale, 1.0, FIRST_GAP)?;
    for steps in 0..MAX_STEPS {
        if observer(steps).is_break() {
            return Err(Error::Cancelled);
        }
        // Bounded rows that conflict send the duals past every float, and no comparison sees a NaN.
        if !path.reached.iter().all(|value| value.is_finite()) {
            return Err(Error::Precision);
        }
        let lacking = || exact.iter().map(|&(row, own, value)| (row, value - path.reached[own]));
        let miss = largest(lacking().map(|entry| entry.1)) / scale;
        if miss <= MET && path.violation() <= VIOLATION {
            return Ok(None);
        }
        let share = 1.0 - path.energy() / path.objective();
        let has_arrived =
            path.gap() <= GAP * share && path.violation() <= VIOLATION.max(miss / MET);
        // A path that creeps is still far from its end, but already misses the same rows.
        if miss > MET && (has_arrived || steps + 1 == MAX_STEPS) {
            let mut all = vec![0.0; rows.len()];
            lacking().for_each(|(row, miss)| all[row] = miss);
            return Ok(Some(all));
        }
        path.step()?;
    }
    Err(Error::Stalled(MAX_STEPS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounded_rows_that_conflict_are_never_met() {
        for gap in [1e-6, 1e-3, 0.011, 1.0] {
            let mut rows = Rows::new(2);
            for [a, b] in [[-0.2, -0.3], [0.8, -0.3], [-0.2, 0.7]] {
                rows.bound([(0, a), (1, b)], f64::NEG_INFINITY, -gap);
            }
            assert_ne!(
                misses(&rows, 1.0, 1e-16, &|_| ControlFlow::Continue(())),
                Ok(None),
                "{gap}"
            );
        }
    }
}
