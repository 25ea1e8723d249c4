//! Times and errors.

use crate::Outcome;
use crate::numbers::{extremes, median};
use std::time::Instant;

/// Work is repeated for this many seconds,
pub const BUDGET: f64 = 2.0;
/// and this many times, unless it has taken that many budgets.
pub const LEAST_RUNS: usize = 3;

/// The median of the seconds that the work reports, and its last result.
pub fn repeated<T>(mut work: impl FnMut() -> Outcome<(f64, T)>) -> Outcome<(f64, T)> {
    let mut times = Vec::new();
    loop {
        let (seconds, result) = work()?;
        times.push(seconds);
        let budgets = if times.len() >= LEAST_RUNS { 1 } else { LEAST_RUNS };
        if times.iter().sum::<f64>() >= BUDGET * budgets as f64 {
            return Ok((median(times), result));
        }
    }
}

/// The median time of the work, and its last result.
pub fn timed<T>(mut work: impl FnMut() -> Outcome<T>) -> Outcome<(f64, T)> {
    repeated(|| {
        let start = Instant::now();
        let result = work()?;
        Ok((start.elapsed().as_secs_f64(), result))
    })
}

/// The largest difference, as a share of the range of the truth. A NaN stays one.
pub fn relative_error(values: &[f64], truth: &[f64]) -> f64 {
    assert_eq!(values.len(), truth.len(), "both sides answer at the same points");
    let [low, high] = extremes(truth.iter().copied());
    let misses = values.iter().zip(truth).map(|(value, truth)| (value - truth).abs());
    misses.max_by(f64::total_cmp).unwrap_or(f64::NAN) / (high - low)
}

pub fn root_mean_square_error(values: &[f64], truth: &[f64]) -> f64 {
    let squares = values.iter().zip(truth).map(|(value, truth)| (value - truth).powi(2));
    (squares.sum::<f64>() / truth.len() as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_ignores_one_slow_run() {
        let mut times = [3.0, 0.5, 0.25, 9.0].into_iter();
        assert_eq!(repeated(|| Ok((times.next().unwrap(), ()))).unwrap().0, 0.5);
    }

    #[test]
    fn a_peer_that_answers_nan_has_no_small_error() {
        assert_eq!(relative_error(&[1.0, 5.5], &[1.0, 5.0]), 0.125);
        assert!(relative_error(&[f64::NAN, 5.0], &[1.0, 5.0]).is_nan());
    }
}
