//! Bands that hold whole curves.

use super::Band;
use super::band::quantile;
use shapefit_common::extent;

/// Draws meet their data and their shape to about this share, so smaller differences say nothing.
const ROUNDING: f64 = 1e-8;

/// What no band need pass.
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub enum Limits {
    Between([f64; 2]),
    /// 0, where no draw does, as for the slope of a monotone curve.
    Sign,
}

impl Band {
    /// Widens a band of these draws until it holds a share `level` of them at every point. The items take
    /// turns among so many `columns`, each of which is a curve of its own.
    #[doc(hidden)]
    pub fn hold_whole(&mut self, draws: &[f64], columns: usize, level: f64, limits: Limits) {
        let count = draws.len() / self.mean.len().max(1);
        let of_item = |item: usize| &draws[item * count..][..count];
        for column in 0..columns.min(self.mean.len()) {
            let items = (column..self.mean.len()).step_by(columns);
            let items = Vec::from_iter(items.filter(|&item| self.mean[item].is_finite()));
            // Each end moves by its own distance from the mean, as draws are often skewed.
            let steps = Vec::from_iter(items.iter().map(|&item| {
                let mean = self.mean[item];
                let squares: f64 = of_item(item).iter().map(|own| (own - mean).powi(2)).sum();
                let least = (squares / count as f64).sqrt().max(ROUNDING * mean.abs());
                [mean - self.lower[item], self.upper[item] - mean].map(|own| own.max(least))
            }));
            let mut needs = vec![0.0_f64; count];
            for (&item, [down, up]) in items.iter().zip(&steps) {
                for (need, own) in needs.iter_mut().zip(of_item(item)) {
                    *need = need
                        .max((self.lower[item] - own) / down)
                        .max((own - self.upper[item]) / up);
                }
            }
            let need = quantile(&mut needs, level);
            for (&item, [down, up]) in items.iter().zip(&steps) {
                let [low, high] = extent(of_item(item).iter().copied());
                let rounding = ROUNDING * (high - low);
                let [least, most] = match limits {
                    Limits::Between(ends) => ends,
                    Limits::Sign if low >= -rounding => [0.0, f64::INFINITY],
                    Limits::Sign if high <= rounding => [f64::NEG_INFINITY, 0.0],
                    Limits::Sign => [f64::NEG_INFINITY, f64::INFINITY],
                };
                let (lower, upper) = (&mut self.lower[item], &mut self.upper[item]);
                *lower = (*lower - need * down).max(least).min(*lower);
                *upper = (*upper + need * up).min(most).max(*upper);
            }
        }
    }
}
