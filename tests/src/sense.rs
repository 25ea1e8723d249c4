//! Whether a fit is sensible: not much further from the truth than a guess that takes no model.

use shapefit::{Link, Model};

/// A silly fit has this many times the error of the guess,
const WORSE: f64 = 2.0;
/// and misses by this share of the truth's span, which one would see in a picture.
const VISIBLE: f64 = 0.1;
/// Noise can mislead any method, so one fit in this many may be silly.
pub const FITS_PER_SILLY: usize = 200;

/// The true values of a problem at some places, and the errors of two guesses there.
#[derive(Debug, Clone, Default)]
pub(crate) struct Known {
    places: Vec<Vec<f64>>,
    truths: Vec<f64>,
    /// The error of the nearest row's value, and that of the values' mean.
    errors: [f64; 2],
}

fn distance(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(to).map(|(a, b)| (a - b).powi(2)).sum()
}

impl Known {
    /// The truth at the rows, and halfway from each to its nearest neighbour. What lies in a wide gap
    /// is luck, for a fit and for a guess.
    pub fn about(rows: &[Vec<f64>], values: &[f64], truth: impl Fn(&[f64]) -> f64) -> Self {
        let halfway = |row: &Vec<f64>| {
            let others = rows.iter().filter(|&other| other != row);
            let other = others.min_by(|a, b| distance(a, row).total_cmp(&distance(b, row)))?;
            Some(Vec::from_iter(row.iter().zip(other).map(|(a, b)| a.midpoint(*b))))
        };
        let places = Vec::from_iter(rows.iter().cloned().chain(rows.iter().filter_map(halfway)));
        let truths = Vec::from_iter(places.iter().map(|place| truth(place)));
        Self::at(places, truths, rows, values)
    }

    pub fn at(places: Vec<Vec<f64>>, truths: Vec<f64>, rows: &[Vec<f64>], values: &[f64]) -> Self {
        // Among rows that are equally near, the guess is any one.
        let of_nearest = |(place, truth): (&Vec<f64>, &f64)| {
            let distances = Vec::from_iter(rows.iter().map(|row| distance(row, place)));
            let reach = 1.001 * distances.iter().copied().fold(f64::INFINITY, f64::min);
            let near = || (0..rows.len()).filter(|&row| distances[row] <= reach);
            near().map(|row| (values[row] - truth).powi(2)).sum::<f64>() / near().count() as f64
        };
        let nearest = places.iter().zip(&truths).map(of_nearest).sum::<f64>() / places.len() as f64;
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let known = Self { places, truths, errors: [0.0; 2] };
        Self { errors: [nearest.sqrt(), known.error(|_| mean)], ..known }
    }

    fn error(&self, at: impl Fn(&[f64]) -> f64) -> f64 {
        let pairs = self.places.iter().zip(&self.truths);
        let squares: f64 = pairs.map(|(place, truth)| (at(place) - truth).powi(2)).sum();
        (squares / self.places.len() as f64).sqrt()
    }

    pub fn span(&self) -> f64 {
        let all = || self.truths.iter().copied();
        all().fold(f64::NEG_INFINITY, f64::max) - all().fold(f64::INFINITY, f64::min)
    }

    /// Why a function is silly. A free fit is held to the better guess, and one that its settings
    /// may keep from the truth to the worse.
    pub fn silliness(
        &self,
        at: impl Fn(&[f64]) -> f64,
        span: f64,
        is_free: bool,
    ) -> Option<String> {
        let [nearest, mean] = self.errors;
        let guess = if is_free { nearest.min(mean) } else { nearest.max(mean) };
        let error = if self.places.is_empty() { 0.0 } else { self.error(at) };
        (error.is_nan() || error > (WORSE * guess).max(VISIBLE * span))
            .then(|| format!("silly: off by {error:.2e}, where a guess is off by {guess:.2e}"))
    }
}

/// A model's own values are clamped to its bounds, which would hide a spline that leaves them. A
/// cutoff is a part of the function, and so is kept.
pub(crate) fn unclamped(model: &Model, point: &[f64]) -> f64 {
    match model {
        Model::Grid(fit) => fit.spline().value(point),
        Model::Family(fit) => {
            let (linked, [floor, ceiling]) = (fit.linked().spline().value(point), fit.cutoff());
            let mean = match fit.link() {
                Link::Log => linked.exp(),
                Link::Logit => 1.0 / (1.0 + (-linked).exp()),
                _ => linked,
            };
            mean.clamp(floor, ceiling)
        }
        _ => f64::NAN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_line_through_a_slope_is_silly_unless_its_settings_may_force_it() {
        let rows = Vec::from_iter((0..=20).map(|k| vec![f64::from(k) / 20.0]));
        let values = Vec::from_iter(rows.iter().map(|row| row[0]));
        let known = Known::about(&rows, &values, |place| place[0]);
        assert_eq!(known.silliness(|place| place[0] + 0.05, 1.0, true), None);
        assert!(known.silliness(|_| 0.5, 1.0, true).is_some());
        assert_eq!(known.silliness(|_| 0.5, 1.0, false), None);
        assert!(known.silliness(|_| 1.5, 1.0, false).is_some());
        assert!(known.silliness(|_| f64::NAN, 1.0, false).is_some());
    }
}
