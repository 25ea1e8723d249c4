//! Whether a smoothing fit misses its data in a way that noise would not.

use crate::plan::knots::sample;
use crate::problem::Fit;
use shapefit_common::{Constraint, Data, Warning, extent};
use statrs::function::beta::checked_beta_reg;

/// A pattern that matters shows in this many rows.
const MAX_ROWS: usize = 4000;
/// Residuals are averaged in up to this many runs of at least this many rows.
const MAX_RUNS: usize = 24;
const LEAST_RUN: usize = 3;
/// A pattern is clear if noise alone shows it this seldom, along any input,
const CHANCE: f64 = 1e-4;
/// if it holds this share of the squared residuals,
const LEAST_SHARE: f64 = 0.15;
/// and if its size is this share of the values' range.
pub(super) const LEAST_SIZE: f64 = 0.005;
/// This many values in the order that the shape asks for are clean, as noise would disturb it.
const CLEAN_ROWS: usize = 6;
/// To miss one of them by this share of their range is to miss by far.
const FAR: f64 = 0.15;
/// With fewer rows there are too few others to judge an outlier by, and with more one drags little.
const OUTLIER_ROWS: std::ops::RangeInclusive<usize> = 10..=20_000;

/// `data` are the rows that were fitted, with the weights that they had.
pub fn warning(fit: &Fit, data: &Data) -> Option<Warning> {
    warnings(fit, data, None).pop()
}

/// The same, and then the warning of an outlier among the `original` rows, if those are given.
pub fn warnings(fit: &Fit, data: &Data, original: Option<&Data>) -> Vec<Warning> {
    let original = original.filter(|_| OUTLIER_ROWS.contains(&data.values().len()));
    let all = original.and_then(|_| fit.predict(data.points(), Default::default()).ok());
    let level =
        |row: usize| all.as_ref().map_or_else(|| fit.value(data.point(row)), |all| all.values[row]);
    let far =
        original.zip(all.as_ref()).and_then(|(original, all)| outlier(&all.values, data, original));
    // Correlated errors make patterns of their own.
    let misfit = data.serial().is_none().then(|| misfit(fit, data, level));
    misfit.flatten().into_iter().chain(far).collect()
}

/// `level` gives the fit's value at a row.
fn misfit(fit: &Fit, data: &Data, level: impl Fn(usize) -> f64) -> Option<Warning> {
    let (count, inputs) = (data.values().len(), data.inputs());
    let rows = sample(count, MAX_ROWS);
    let levels: Vec<f64> = rows.iter().copied().map(level).collect();
    let residuals: Vec<[f64; 2]> = rows
        .iter()
        .zip(&levels)
        .map(|(&row, level)| [data.values()[row] - level, data.weight(row)])
        .collect();
    let [low, high] = extent(rows.iter().map(|&row| data.values()[row]));
    let along = |input: Option<usize>| {
        let place = |k: usize| input.map_or(levels[k], |input| data.point(rows[k])[input]);
        let mut sorted: Vec<(f64, [f64; 2])> =
            (0..rows.len()).map(|k| (place(k), residuals[k])).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Some((pattern(&sorted, CHANCE / inputs as f64)?, input))
    };
    // In a sum, inputs that act together show along the level and along no single input.
    let directions = (0..inputs).map(Some).chain((inputs > 1).then_some(None));
    let strongest = directions.filter_map(along).max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((size, input)) = strongest.filter(|found| found.0 > LEAST_SIZE * (high - low)) {
        return Some(Warning::Pattern { input, size });
    }
    let miss = residuals.iter().map(|residual| residual[0].abs()).fold(0.0, f64::max);
    (miss > FAR * (high - low) && rows.len() == count && is_clean(data, fit.constraints()))
        .then_some(Warning::MissesCleanData { miss })
}

/// The root mean square of the runs' means, if that is clearly more than chance. Each residual
/// comes with its place and its weight, in order of place.
fn pattern(sorted: &[(f64, [f64; 2])], chance: f64) -> Option<f64> {
    let (count, length) = (sorted.len(), (sorted.len() / MAX_RUNS).max(LEAST_RUN));
    let (mut between, mut runs, mut rest) = (0.0, 0.0, sorted);
    while !rest.is_empty() {
        // Rows at one place stay together, as their order is arbitrary.
        let last = rest[length.min(rest.len()) - 1].0;
        let run = rest.split_off(..rest.partition_point(|row| row.0 <= last).max(1))?;
        let [sum, weight] =
            run.iter().fold([0.0; 2], |[sum, total], (_, [r, w])| [sum + w * r, total + w]);
        (between, runs) = (between + sum * sum / weight, runs + 1.0);
    }
    let [total, weight] =
        sorted.iter().fold([0.0; 2], |[sum, total], (_, [r, w])| [sum + w * r * r, total + w]);
    let (share, within) = ((between / total).min(1.0), count as f64 - runs);
    let probability = checked_beta_reg(within / 2.0, runs / 2.0, 1.0 - share).ok()?;
    (probability < chance && share - runs / count as f64 > LEAST_SHARE)
        .then(|| (between / weight).sqrt())
}

/// Whether a curve's values run, without exception, in the direction that its shape asks for.
fn is_clean(data: &Data, constraints: &[Constraint]) -> bool {
    let sign = crate::plan::direction(constraints, 0);
    if data.inputs() > 1 || sign == 0.0 || data.values().len() < CLEAN_ROWS {
        return false;
    }
    let mut rows: Vec<(f64, f64)> =
        data.points().iter().copied().zip(data.values().iter().copied()).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    rows.windows(2).all(|pair| pair[0].0 < pair[1].0 && sign * (pair[1].1 - pair[0].1) >= 0.0)
}

/// The row of `original` that lies furthest from the fit, if noise like the others' would not put
/// it there. `levels` are the fit's values at the rows that were fitted, which are `data`.
fn outlier(levels: &[f64], data: &Data, original: &Data) -> Option<Warning> {
    /// The others' deviation is taken from the nearest nine in ten, whose mean square is this
    /// share of a Gaussian's variance.
    const TRIMMED_SHARE: f64 = 0.62;
    /// An outlier is this many deviations away, plus the second number over the count of rows,
    const DEVIATIONS: [f64; 2] = [6.0, 40.0];
    /// and this share of the values' range.
    const LEAST_MISS: f64 = 0.03;
    let count = levels.len();
    let residual = |row: usize| data.values()[row] - levels[row];
    let mut squares: Vec<f64> =
        (0..count).map(|row| data.weight(row) * residual(row).powi(2)).collect();
    let worst = (0..count).max_by(|&a, &b| squares[a].total_cmp(&squares[b]))?;
    let (largest, [low, high]) = (squares[worst], data.value_range());
    let nearest = squares.select_nth_unstable_by(count * 9 / 10, f64::total_cmp).0;
    let variance = nearest.iter().sum::<f64>() / (TRIMMED_SHARE * nearest.len() as f64);
    let is_far = largest > (DEVIATIONS[0] + DEVIATIONS[1] / count as f64).powi(2) * variance
        && residual(worst).abs() > LEAST_MISS * (high - low);
    let is_it = |&row: &usize| {
        original.values()[row] == data.values()[worst] && original.point(row) == data.point(worst)
    };
    is_far
        .then(|| original.used().find(is_it))?
        .map(|row| Warning::Outlier { row, residual: residual(worst) })
}
