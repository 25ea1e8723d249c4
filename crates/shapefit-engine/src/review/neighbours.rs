//! Whether the residuals of a fit follow each other along an input.

use super::residuals::LEAST_SIZE;
use crate::plan::knots::sample;
use crate::problem::Fit;
use shapefit_common::{Data, Factor, Series, Warning, normal_quantile};

/// A correlation that matters shows in this many neighbours.
const WINDOW_ROWS: usize = 2000;
/// Independent errors get the warning at most about this often.
const CHANCE: f64 = 1e-3;
/// Under this, a correlation widens a band by less than a sixth.
const LEAST_CORRELATION: f64 = 0.15;

/// `residual` gives that of a row, on the scale of its values. Only rows that could be fitted as a series
/// are tested: each is one value, at a place of its own.
pub(super) fn warning(fit: &Fit, rows: &Data, residual: impl Fn(usize) -> f64) -> Option<Warning> {
    rows.check_unbinned("correlated errors").ok()?;
    let has_order = |input: &usize| fit.record.factors.get(input) != Some(&Factor::Plain);
    let inputs = (0..rows.inputs()).filter(has_order);
    let inputs = inputs.filter(|&input| fit.serial().is_none_or(|own| own.input == input));
    let clearly = -normal_quantile(CHANCE / inputs.clone().count().max(1) as f64);
    let along = |input: usize| {
        let factors = fit.record.factors.keys().copied();
        let key = factors.clone().find(|&own| own != input).unwrap_or(input);
        let (mut near, codes) = (window(rows, key), fit.space().axis(input).codes());
        near.retain(|&row| !codes.contains(&rows.point(row)[input]));
        near.first()?;
        let series = Series::new(rows, near, input, factors);
        series.check_ties().ok()?;
        let scaled = |row: usize| residual(row) * rows.weight(row).sqrt();
        let errors: Vec<f64> = match fit.serial() {
            Some(own) => series
                .innovations(own.range, |_| 1.0)
                .map(|own| own.weight.sqrt() * own.of(scaled))
                .collect(),
            None => series.rows.iter().copied().map(scaled).collect(),
        };
        let pairs = errors.windows(2).zip(&series.gaps[1..]).filter(|pair| pair.1.is_finite());
        let [products, spread, squares] = pairs.fold([0.0; 3], |[a, b, c], (own, _)| {
            let product = own[0] * own[1];
            [a + product, b + product * product, c + (own[0] * own[0]).midpoint(own[1] * own[1])]
        });
        // Against the products' own spread, the test holds for uneven noise and heavy tails too.
        (products > clearly * spread.sqrt() && products > LEAST_CORRELATION * squares)
            .then_some(())?;
        let (weight, [low, high]) =
            (series.rows.iter().map(|&row| rows.weight(row)).sum::<f64>(), rows.value_range());
        ((squares / weight).sqrt() > LEAST_SIZE * (high - low))
            .then_some((products / squares, input))
    };
    let (correlation, input) = inputs.filter_map(along).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Warning::Correlated { input, correlation, was_modelled: fit.serial().is_some() })
}

/// All the rows, or of long data those in a narrow stretch in the middle of an input.
fn window(rows: &Data, input: usize) -> Vec<usize> {
    let (count, place) = (rows.values().len(), |row: usize| rows.point(row)[input]);
    if count <= WINDOW_ROWS {
        return (0..count).collect();
    }
    let mut places = Vec::from_iter(sample(count, WINDOW_ROWS).into_iter().map(place));
    let width = (places.len() * WINDOW_ROWS / count).clamp(1, places.len() - 1);
    let first = (places.len() - 1 - width) / 2;
    let [start, end] =
        [first, first + width].map(|rank| *places.select_nth_unstable_by(rank, f64::total_cmp).1);
    // Half of the rows lie to each side, so two tests in turn would be two branches that nothing predicts.
    (rows.points().chunks_exact(rows.inputs()).zip(0..))
        .filter(|(point, _)| (point[input] - start).min(end - point[input]) >= 0.0)
        .map(|own| own.1)
        .take(8 * WINDOW_ROWS)
        .collect()
}
