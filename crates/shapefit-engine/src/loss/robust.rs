//! Student's t as a loss, and a start for its steps. Neither follows or measures by a bad row, however
//! far away that lies.

use shapefit_common::Data;

const FREEDOM: f64 = 4.0;
/// A working value lies at most this many scales from the fit, as tolerances and priors follow the
/// range of those. Its weight is raised to make up for that, so the optimum does not move.
pub(super) const MAX_MISS: f64 = 20.0;
/// A row keeps this share of its weight, which pulls on no fit but keeps its noise finite.
const LEAST_WEIGHT: f64 = 1e-12;
/// A Gaussian's deviation over its median absolute value.
const DEVIATIONS_PER_MEDIAN: f64 = 1.4826;
/// Values are codes, not measurements, if a gap of this many times the range of all nearer ones
/// parts them from most of the rows.
const GAP: f64 = 100.0;
/// A row's first guess is the median of this many rows about it, itself included.
const WINDOW: usize = 5;

/// `square` is that of the scale.
pub fn deviance(miss: f64, weight: f64, square: f64) -> f64 {
    let size = (miss.abs() * (weight / (FREEDOM * square)).sqrt()).min(f64::MAX);
    let logarithm = if size < 1.0 { (size * size).ln_1p() } else { 2.0 * size.hypot(1.0).ln() };
    square * (FREEDOM + 1.0) * logarithm
}

/// The probability of a miss of more than so many scales.
pub fn share_over(size: f64) -> f64 {
    let root = size.hypot(2.0);
    // 1 − size/root, without its cancellation.
    let rest =
        if size > 0.0 { 4.0 / root / (root + size) } else { 1.0 + 1.0 / (2.0 / size).hypot(1.0) };
    0.25 * rest * rest * (3.0 - rest)
}

/// The working value and weight of a row where the fit is `at`.
pub fn working(value: f64, at: f64, weight: f64, square: f64) -> (f64, f64) {
    let (miss, scale) = (value - at, (square / weight).sqrt());
    let size = (miss / scale).abs();
    if size <= MAX_MISS {
        return (value, weight * (FREEDOM + 1.0) / (FREEDOM + size * size));
    }
    let pull = (FREEDOM + 1.0) / (FREEDOM / size + size);
    (at + (MAX_MISS * scale).copysign(miss), weight * (pull / MAX_MISS).max(LEAST_WEIGHT))
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// The rows that hold no code. A run of codes would pass for the curve among its neighbours.
fn measured(values: &[f64]) -> Vec<usize> {
    let middle = median(values.to_vec());
    let mut distances = Vec::from_iter(values.iter().map(|value| (value - middle).abs()));
    distances.sort_unstable_by(f64::total_cmp);
    let mut outer = distances[values.len() / 2..].windows(2);
    let gap = outer.find(|pair| pair[0] > 0.0 && pair[1] > GAP * pair[0]);
    let reach = gap.map_or(f64::INFINITY, |pair| pair[0]);
    (0..values.len()).filter(|&row| (values[row] - middle).abs() <= reach).collect()
}

/// A guess at each value, and the squared scale of the misses. Along one input it is the median of
/// the nearest rows, and otherwise that of all.
pub fn first_guess(data: &Data) -> (Vec<f64>, f64) {
    let (values, mut order) = (data.values(), measured(data.values()));
    let of_rows = |rows: &[usize]| median(rows.iter().map(|&row| values[row]).collect());
    let mut guesses = vec![of_rows(&order); values.len()];
    if data.inputs() == 1 && order.len() >= WINDOW {
        let key = |&row: &usize| [data.points()[row], values[row]];
        order.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        for (row, guess) in guesses.iter_mut().enumerate() {
            let place = order.partition_point(|other| key(other) < key(&row));
            let near =
                &order[place.saturating_sub(WINDOW / 2).min(order.len() - WINDOW)..][..WINDOW];
            *guess = of_rows(near);
        }
    }
    // A row that is its own median, or ties with it, says nothing of the scale.
    let miss = |&row: &usize| data.weight(row).sqrt() * (values[row] - guesses[row]).abs();
    let misses = Vec::from_iter(order.iter().map(miss).filter(|&miss| miss > 0.0));
    let scale = if misses.is_empty() { 1.0 } else { DEVIATIONS_PER_MEDIAN * median(misses) };
    (guesses, scale * scale)
}

/// The value under which a share of the standard law lies (Shaw 2006).
pub(crate) fn quantile(share: f64) -> f64 {
    let root = 2.0 * (share * (1.0 - share)).sqrt();
    2.0 * ((root.acos() / 3.0).cos() / root - 1.0).max(0.0).sqrt().copysign(share - 0.5)
}
