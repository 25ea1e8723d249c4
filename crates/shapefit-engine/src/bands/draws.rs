use super::functions::Functions;
use super::{Band, Error, terms};
use crate::problem::FamilyFit;
use rayon::prelude::*;
use shapefit_basis::Space;
use shapefit_common::{NoiseLaw, Outside, Predictions, normal_quantile};
use shapefit_sampling::{Diagnostics, MAX_VALUES};

/// Functions drawn from a [`Distribution`](super::Distribution) or a `Model`. Each has the shape at every point
/// of the domain.
///
/// Points are given as for [`Fit::predict`](crate::Fit::predict): their coordinates follow one
/// another.
#[derive(Debug, Clone, PartialEq)]
pub struct Draws {
    #[doc(hidden)]
    pub functions: Functions,
    /// The fit, if bands are to hold it.
    #[doc(hidden)]
    pub fit: Option<Functions>,
    pub(super) averages: Vec<f64>,
    /// The deviation of each draw's noise, and the law that it follows.
    #[doc(hidden)]
    pub deviations: Vec<f64>,
    #[doc(hidden)]
    pub law: Option<NoiseLaw>,
    pub(super) diagnostics: Diagnostics,
}

impl Draws {
    /// The number of draws.
    pub fn count(&self) -> usize {
        self.functions.count()
    }

    /// The draws of the mean, for draws of the spline of a family with this link and these bounds.
    #[doc(hidden)]
    pub fn into_means(mut self, fit: &FamilyFit) -> Self {
        self.fit.iter_mut().chain([&mut self.functions]).for_each(|all| all.make_means(fit));
        self
    }

    #[doc(hidden)]
    pub fn are_calibrated(&self) -> bool {
        self.fit.is_some()
    }

    /// The basis of the functions.
    pub fn space(&self) -> &Space {
        &self.functions.space
    }

    /// The coefficients of each draw in turn. For a family with a link, they are on its scale.
    pub fn coefficients(&self) -> impl ExactSizeIterator<Item = Vec<f64>> {
        (0..self.count()).map(|draw| self.functions.one(draw))
    }

    /// How well the chains mixed, in the worst coefficient.
    pub fn diagnostics(&self) -> Diagnostics {
        self.diagnostics
    }

    /// Every draw's value at the first point, then at the second, and so on. For more than
    /// [`MAX_VALUES`] in all, pass the points in pieces.
    pub fn values(&self, points: &[f64], outside: Outside) -> Result<Predictions, Error> {
        let strays = self.functions.check(points, outside)?;
        let (draws, points) = (self.count(), points.par_chunks_exact(self.space().inputs()));
        if points.len() > MAX_VALUES / draws {
            return Err(Error::TooManyValues { draws, points: points.len(), limit: MAX_VALUES });
        }
        let mut values = vec![0.0; points.len() * draws];
        (points.zip(values.par_chunks_exact_mut(draws)))
            .for_each(|(point, values)| self.functions.evaluate(point, outside, values));
        Ok(Predictions::new(values, strays))
    }

    /// The mean at each point, and the interval that holds a share `level` of the draws there.
    pub fn band(&self, points: &[f64], level: f64, outside: Outside) -> Result<Band, Error> {
        Ok(Band::new(&self.functions, points, level, outside, |_, _| {})?.holding(
            self.fit.as_ref(),
            points,
            outside,
        ))
    }

    /// The same for a new observation at each point, which has this weight.
    #[doc(hidden)]
    pub fn observation_band(
        &self,
        points: &[f64],
        weights: &[f64],
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        let shocks = self.shocks();
        let add_noise = |point: usize, values: &mut [f64]| {
            for (value, shock) in values.iter_mut().zip(&shocks) {
                *value += shock * self.relative_deviation(*value, weights[point]);
            }
        };
        Ok(Band::new(&self.functions, points, level, outside, add_noise)?.holding(
            self.fit.as_ref(),
            points,
            outside,
        ))
    }

    /// For a draw, an observation and its weight: the mean from which that draw's noise leads there.
    #[doc(hidden)]
    pub fn without_noise(&self) -> impl Fn(usize, f64, f64) -> f64 + Sync {
        let shocks = self.shocks();
        move |draw, value, weight| value - shocks[draw] * self.relative_deviation(value, weight)
    }

    /// One block of a sum in each draw, as for [`term_band`](Self::term_band).
    #[doc(hidden)]
    pub fn term(&self, term: usize, outside: Outside) -> Result<Self, Error> {
        let functions = terms::centred(&self.functions, &self.averages, term, outside)?;
        Ok(Self { functions, fit: None, averages: Vec::new(), deviations: Vec::new(), ..*self })
    }

    /// Each draw's noise: one of its even quantiles, in an order that follows nothing.
    pub(super) fn shocks(&self) -> Vec<f64> {
        let count = self.count();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&draw| (draw as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let shock = |(rank, deviation): (usize, &f64)| {
            deviation * normal_quantile((rank as f64 + 0.5) / count as f64)
        };
        order.into_iter().zip(&self.deviations).map(shock).collect()
    }

    /// The factor on the noise of an observation at this level, with this weight.
    pub(super) fn relative_deviation(&self, level: f64, weight: f64) -> f64 {
        (self.law.map_or(1.0, |law| law.relative_variance(level)) / weight).sqrt()
    }

    /// The band of one block of a sum, centred like [`Fit::centred_term`](crate::Fit::centred_term).
    /// A point has a coordinate for each of that block's inputs only.
    pub fn term_band(
        &self,
        term: usize,
        points: &[f64],
        level: f64,
        outside: Outside,
    ) -> Result<Band, Error> {
        let centred = |functions| terms::centred(functions, &self.averages, term, outside);
        let band = Band::new(&centred(&self.functions)?, points, level, outside, |_, _| {})?;
        Ok(band.holding(self.fit.as_ref().map(centred).transpose()?.as_ref(), points, outside))
    }
}
