use super::functions::Functions;
use super::{Band, Error, terms};
use crate::common::{Outside, Predictions};
use rayon::prelude::*;
use shapefit_basis::Space;
use shapefit_sampling::{Diagnostics, MAX_VALUES};

/// Functions drawn from a [`Distribution`](super::Distribution). Each has the shape at every point
/// of the domain.
///
/// Points are given as for [`Fit::predict`](crate::Fit::predict): their coordinates follow one
/// another.
#[derive(Debug, Clone, PartialEq)]
pub struct Draws {
    pub(super) functions: Functions,
    pub(super) averages: Vec<f64>,
    pub(super) diagnostics: Diagnostics,
}

impl Draws {
    /// The number of draws.
    pub fn count(&self) -> usize {
        self.functions.count()
    }

    /// The basis of the functions.
    pub fn space(&self) -> &Space {
        &self.functions.space
    }

    /// The coefficients of each draw in turn.
    pub fn coefficients(&self) -> impl ExactSizeIterator<Item = Vec<f64>> {
        (0..self.count())
            .map(|draw| self.functions.coefficients.row(draw).iter().copied().collect())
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
        Ok(Predictions { values, outside: strays })
    }

    /// The mean at each point, and the interval that holds a share `level` of the draws there.
    pub fn band(&self, points: &[f64], level: f64, outside: Outside) -> Result<Band, Error> {
        Band::new(&self.functions, points, level, outside)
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
        let centred = terms::centred(&self.functions, &self.averages, term)?;
        Band::new(&centred, points, level, outside)
    }
}
