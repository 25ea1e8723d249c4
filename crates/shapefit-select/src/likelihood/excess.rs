//! A kernel less 1. Under a long length scale that is tiny and holds all the shape, and subtracting would
//! leave it a few digits.

use shapefit_common::{KernelKind, extent};
use shapefit_kernels::Kernel;
use std::sync::Arc;

/// So many terms give exp(−r)·p(r) to the last digit, up to r = 1.
const TERMS: usize = 20;

pub(super) struct Excess<'a> {
    kernel: Arc<dyn Kernel>,
    places: &'a [f64],
    /// The series in r from its first power on, and r at a distance of 1, if all the places are near.
    series: Option<([f64; TERMS], f64)>,
    /// Whether r follows the square of the distance.
    is_squared: bool,
}

impl<'a> Excess<'a> {
    pub(super) fn of(kernel: Arc<dyn Kernel>, kind: &KernelKind, places: &'a [f64]) -> Self {
        let (polynomial, rate): (&[f64], f64) = match kind {
            KernelKind::Gaussian => (&[1.0], 0.5),
            KernelKind::Matern(1.5) => (&[1.0, 1.0], 3f64.sqrt()),
            KernelKind::Matern(2.5) => (&[1.0, 1.0, 1.0 / 3.0], 5f64.sqrt()),
            KernelKind::Matern(3.5) => (&[1.0, 1.0, 0.4, 1.0 / 15.0], 7f64.sqrt()),
            _ => (&[], f64::INFINITY),
        };
        let of_exp = |power: usize| (1..=power).fold(1.0, |own, k| -own / k as f64);
        let term = |k: usize| {
            polynomial.iter().zip((0..=k + 1).rev()).map(|(own, rest)| own * of_exp(rest)).sum()
        };
        let [low, high] = extent(places.iter().copied());
        let series = (rate * (high - low) <= 1.0 && high - low <= 1.0)
            .then(|| (std::array::from_fn(term), rate));
        let is_squared = matches!(kind, KernelKind::Gaussian);
        Self { kernel, places, series, is_squared }
    }

    /// Between one position and as many of the last places as `out` holds.
    pub(super) fn column(&self, at: f64, out: &mut [f64]) {
        let places = &self.places[self.places.len() - out.len()..];
        let Some((series, rate)) = &self.series else {
            self.kernel.column(at, places, out);
            return out.iter_mut().for_each(|entry| *entry -= 1.0);
        };
        for (entry, place) in out.iter_mut().zip(places) {
            let gap = (place - at).abs();
            let r = rate * gap * if self.is_squared { gap } else { 1.0 };
            *entry = series.iter().rev().fold(0.0, |sum, term| (sum + term) * r);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_kernel_less_one_and_keeps_its_digits_near_zero() {
        let kernels =
            [1.5, 2.5, 3.5].map(|order| (KernelKind::Matern(order), order / (order - 1.0)));
        for (kind, curvature) in kernels.into_iter().chain([(KernelKind::Gaussian, 1.0)]) {
            let kernel = kind.build().unwrap();
            let (places, mut found) = ([1e-9, 0.1, 0.37], [0.0; 3]);
            Excess::of(kernel.clone(), &kind, &places).column(0.0, &mut found);
            assert!(
                (0..3).all(|k| (kernel.covariance(0.0, places[k]) - 1.0 - found[k]).abs() < 1e-15)
            );
            assert!((found[0] / (-0.5e-18 * curvature) - 1.0).abs() < 1e-8, "{kind}");
        }
    }
}
