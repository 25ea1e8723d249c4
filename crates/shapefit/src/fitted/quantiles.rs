//! Curves of several quantiles, as one model.

use super::{Model, PredictError};
use shapefit_common::Predictions;

/// The curves of some [quantiles](crate::Settings::quantiles), none of which crosses another.
///
/// The model gives one result for each level at each point, the lowest level first.
#[derive(Debug, Clone)]
pub struct Quantiles {
    /// At least one.
    pub(crate) levels: Vec<f64>,
    pub(crate) curves: Vec<Model>,
}

impl Quantiles {
    /// The levels, in increasing order.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The model of each level. All have one basis.
    pub fn curves(&self) -> &[Model] {
        &self.curves
    }

    /// The curve nearest the middle, which stands for all in what they share.
    pub(crate) fn middle(&self) -> &Model {
        &self.curves[self.curves.len() / 2]
    }

    /// Every curve's results at the first point, then at the second, and so on. A curve has `width`
    /// results at each.
    pub(crate) fn side_by_side(
        &self,
        width: usize,
        evaluate: impl Fn(usize, &Model) -> Result<Predictions, PredictError>,
    ) -> Result<Predictions, PredictError> {
        let each = self.curves.iter().enumerate().map(|(index, curve)| evaluate(index, curve));
        let each: Vec<Predictions> = each.collect::<Result<_, _>>()?;
        let at =
            |point: usize| each.iter().flat_map(move |own| &own.values[point * width..][..width]);
        let values = (0..each[0].values.len() / width).flat_map(at).copied().collect();
        Ok(Predictions::new(values, each[0].outside))
    }

    /// Puts the values at each point in order. Within the domain that only removes rounding;
    /// beyond it, tangents may meet.
    pub(super) fn in_order(&self, mut all: Predictions) -> Predictions {
        all.values.chunks_exact_mut(self.levels.len()).for_each(|own| own.sort_by(f64::total_cmp));
        all
    }
}
