//! Curvatures, integrals and inverses of a model, and the bands of those and of its gradients.

use super::{Intervals, Model, PredictError};
use crate::bands::{Band, Draws, Functions, Order};
use crate::common::{Outside, Predictions, check_length, weights_of};
use crate::curves::Inverse;
use crate::problem::grid::global_bounds;
use crate::settings::Method;

/// Why a [`Model`] cannot be read as was asked.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadingError {
    /// Only the grid method gives a spline.
    #[error("the {0} method has no curvatures, integrals, inverses or bands of gradients")]
    NoSpline(Method),
    /// Only a curve has an integral or an inverse. The number is that of the model's inputs.
    #[error("only a curve can be integrated or inverted, and this model has {0} inputs")]
    NotACurve(usize),
    /// The curve takes some values at separate inputs.
    #[error("the curve is not monotone: it turns back from {} to {}", between[0], between[1])]
    NotMonotone {
        /// Whether it rises from the start of its domain to the end.
        rises: bool,
        /// The inputs between which it goes furthest the other way.
        between: [f64; 2],
    },
    /// [`Outside::Shape`] was asked of a network.
    #[error("a network has its shape only along its edges, so it keeps none outside its domain")]
    NoShapeOutside,
}

impl Model {
    /// The second derivative along each input, one point after another. At a knot it is that on
    /// the right, and a fit of degree 1 has 0. Only the grid method has them.
    pub fn predict_curvatures(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        Ok(self.function()?.derivatives(points, Order::Curvature, outside.unwrap_or_default())?)
    }

    /// A curve's integral from the start of its domain to each point.
    pub fn predict_integrals(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        Ok(self.curve()?.integrals(points, outside.unwrap_or_default())?)
    }

    /// The input at which a monotone curve takes each value: the middle of a flat stretch, and NaN
    /// for a value that it never takes. The result's `outside` counts those.
    ///
    /// ```
    /// use shapefit::{Model, Smoother};
    ///
    /// let fit = Smoother::new().increasing().interpolate().fit(&[0.0, 1.0, 3.0], &[0.0, 4.0, 5.0])?;
    /// let inputs = Model::from(fit).invert(&[4.0, 6.0])?.values;
    /// assert!((inputs[0] - 1.0).abs() < 1e-8 && inputs[1].is_nan());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn invert(&self, values: &[f64]) -> Result<Predictions, PredictError> {
        let (curve, inverse) = self.inverse()?;
        Ok(curve.invert(&inverse, values)?)
    }

    /// The fit on the scale of the values.
    fn function(&self) -> Result<Functions, ReadingError> {
        let mut function =
            Functions::of(self.spline_fit().ok_or(ReadingError::NoSpline(self.method()))?);
        if let Self::Family(fit) = self {
            function.link = Some((fit.link, global_bounds(&fit.constraints)));
        }
        Ok(function)
    }

    fn curve(&self) -> Result<Functions, ReadingError> {
        match self.inputs() {
            1 => self.function(),
            inputs => Err(ReadingError::NotACurve(inputs)),
        }
    }

    fn inverse(&self) -> Result<(Functions, Inverse), ReadingError> {
        let curve = self.curve()?;
        let inverse = curve.inverse(0, curve.direction());
        match inverse.reversal() {
            Some(between) => {
                Err(ReadingError::NotMonotone { rises: curve.direction() > 0.0, between })
            }
            None => Ok((curve, inverse)),
        }
    }
}

impl Intervals<'_> {
    /// The band of [`Model::predict_gradients`], in the same order.
    pub fn gradient_band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        let outside = outside.unwrap_or_default();
        Ok(self.splines()?.derivative_band(points, Order::Slope, level, outside)?)
    }

    /// The band of [`Model::predict_curvatures`], in the same order.
    pub fn curvature_band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        let outside = outside.unwrap_or_default();
        Ok(self.splines()?.derivative_band(points, Order::Curvature, level, outside)?)
    }

    /// The band of [`Model::predict_integrals`].
    pub fn integral_band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        self.model.curve()?;
        Ok(self.splines()?.integral_band(points, level, outside.unwrap_or_default())?)
    }

    /// The band of [`Model::invert`], which is NaN where that is. An interval spans a flat stretch,
    /// and stops at the ends of the domain. The band's `outside` counts those that reach an end, as
    /// the true input may then lie beyond it.
    pub fn inverse_band(&self, values: &[f64], level: f64) -> Result<Band, PredictError> {
        let (curve, inverse) = self.model.inverse()?;
        Ok(self.splines()?.inverse_band((&curve, &inverse), values, None, level)?)
    }

    /// The same for values that were measured, with noise: the band of each sample's input.
    /// `deviations` are as for [`observation_band`](Self::observation_band).
    pub fn observation_inverse_band(
        &self,
        values: &[f64],
        deviations: Option<&[f64]>,
        level: f64,
    ) -> Result<Band, PredictError> {
        if let Model::Family(_) = self.model {
            return Err(PredictError::NoObservations);
        }
        let (curve, inverse) = self.model.inverse()?;
        let weights = deviations.map_or_else(|| Ok(vec![1.0; values.len()]), weights_of)?;
        check_length("deviations", values.len(), weights.len())?;
        Ok(self.splines()?.inverse_band((&curve, &inverse), values, Some(&weights), level)?)
    }

    fn splines(&self) -> Result<&Draws, ReadingError> {
        self.draws().ok_or(ReadingError::NoSpline(self.model.method()))
    }
}
