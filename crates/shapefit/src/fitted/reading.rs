//! Curvatures, integrals and inverses of a model, and the bands of those and of its gradients.

use super::{Intervals, Model, PredictError};
use crate::settings::Method;
use shapefit_common::{Outside, Predictions, check_length, check_points, weights_of};
use shapefit_engine::bands::{Band, Draws, Functions, Observed, Order};
use shapefit_engine::curves::{Cubic, Inverse};
use std::sync::atomic::{AtomicUsize, Ordering};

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
    /// The only input is a factor, which has nothing between its levels.
    #[error("this model's input is a factor, and only a curve can be integrated or inverted")]
    Factor,
    /// The curve takes some values at separate inputs.
    #[error("the curve is not monotone: it turns back from {} to {}", between[0], between[1])]
    NotMonotone {
        /// Whether it rises from the start of its domain to the end.
        rises: bool,
        /// The inputs between which it goes furthest the other way.
        between: [f64; 2],
        /// Its group, in a model of groups.
        group: Option<usize>,
    },
    /// [`Outside::Shape`] was asked of a network.
    #[error("a network has its shape only along its edges, so it keeps none outside its domain")]
    NoShapeOutside,
    /// Sensitivities and suggestions are those of one function.
    #[error("the model holds a fit for each group or quantile, and this needs a single one")]
    NotOneFunction,
    /// They also need every combination of the inputs.
    #[error("a network covers only the hull of its points, and this needs a whole box")]
    NotOnABox,
    /// There is no variance to share out.
    #[error("the fit is constant over its domain, so no input has a share of its variance")]
    Constant,
    /// Too many suggestions were asked for.
    #[error("{count} suggestions are over the limit of {limit}; run those, and fit again")]
    TooManyRuns {
        /// How many were asked for.
        count: usize,
        /// How many there can be.
        limit: usize,
    },
}

/// A curve between two knots: the sum of `coefficients[k]`·(x − `start`)ᵏ.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Polynomial {
    /// The knot on its left.
    pub start: f64,
    /// The knot on its right.
    pub end: f64,
    /// Of the powers 0 to 3.
    pub coefficients: [f64; 4],
}

/// One fit of a model, which may have many.
pub(crate) struct Part<'a> {
    pub group: Option<usize>,
    pub quantile: Option<f64>,
    pub model: &'a Model,
}

impl Model {
    /// The second derivative along each input, laid out as gradients are. At a knot it is that on
    /// the right, and a fit of degree 1 has 0. Only the grid method has them.
    pub fn predict_curvatures(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        self.of_fits(points, self.own_inputs(), &|fit, points| {
            Ok(fit.function()?.derivatives(
                points,
                Order::Curvature,
                outside.unwrap_or_default(),
            )?)
        })
    }

    /// A curve's integral from the start of its domain to each point.
    pub fn predict_integrals(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        self.check_curve()?;
        self.of_fits(points, 1, &|fit, points| {
            Ok(fit.function()?.integrals(points, outside.unwrap_or_default())?)
        })
    }

    /// The input at which a monotone curve takes each value: the middle of a flat stretch, and NaN
    /// for a value that it never takes. The result's `outside` counts those.
    ///
    /// For a model of groups, each value is followed by its group. One of quantiles gives an input
    /// for each of them.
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
        self.check_curve()?;
        if let Self::Grouped(groups) = self {
            return groups.route(values, self.outputs(), |group, model, own, _| {
                model.invert(own).map_err(|error| in_group(error, group))
            });
        }
        let mut all = self.of_fits(values, 1, &|fit, values| {
            let (curve, inverse) = fit.inverse()?;
            Ok(curve.invert(&inverse, values)?)
        })?;
        if self.outputs() > 1 {
            all.outside = all.values.iter().filter(|input| input.is_nan()).count();
        }
        Ok(all)
    }

    /// A curve as one polynomial for each interval between knots. For a family with a link, they
    /// are on its scale. Of a model of groups or quantiles, ask each fit.
    pub fn polynomials(&self) -> Result<Vec<Polynomial>, PredictError> {
        self.check_curve()?;
        let fit = self.spline_fit().ok_or(PredictError::SeveralFits)?;
        let in_units = |piece: Cubic| {
            let mut coefficients =
                std::array::from_fn(|k| piece.powers[k] / piece.width().powi(k as i32));
            coefficients[0] += piece.base;
            Polynomial { start: piece.start, end: piece.end, coefficients }
        };
        Ok(Cubic::all(fit.space().axis(0), fit.coefficients()).map(in_units).collect())
    }

    /// Every fit that it holds, by group and then by quantile.
    pub(crate) fn parts(&self) -> Vec<Part<'_>> {
        match self {
            Self::Grouped(groups) => (groups.fitted())
                .flat_map(|(group, model)| {
                    model.parts().into_iter().map(move |part| Part { group: Some(group), ..part })
                })
                .collect(),
            Self::Quantiles(all) => (all.levels().iter().zip(all.curves()))
                .map(|(&level, model)| Part { group: None, quantile: Some(level), model })
                .collect(),
            model => vec![Part { group: None, quantile: None, model }],
        }
    }

    /// The number of inputs of each fit: all but the group.
    pub(crate) fn own_inputs(&self) -> usize {
        self.inputs() - usize::from(matches!(self, Self::Grouped(_)))
    }

    /// `width` results of each fit that a point has.
    fn of_fits(
        &self,
        points: &[f64],
        width: usize,
        evaluate: &(impl Fn(&Self, &[f64]) -> Result<Predictions, PredictError> + Sync),
    ) -> Result<Predictions, PredictError> {
        match self {
            Self::Grouped(groups) => {
                groups.route(points, width * self.outputs(), |_, model, own, _| {
                    model.of_fits(own, width, evaluate)
                })
            }
            Self::Quantiles(all) => all.side_by_side(width, |_, curve| evaluate(curve, points)),
            fit => evaluate(fit, points),
        }
    }

    /// The fit on the scale of the values.
    fn function(&self) -> Result<Functions, ReadingError> {
        let mut function =
            Functions::of(self.spline_fit().ok_or(ReadingError::NoSpline(self.method()))?);
        if let Self::Family(fit) = self {
            function.make_means(fit);
        }
        Ok(function)
    }

    pub(crate) fn check_curve(&self) -> Result<(), ReadingError> {
        match self.own_inputs() {
            _ if self.method() != Method::Grid => Err(ReadingError::NoSpline(self.method())),
            1 if self.levels(0).is_some() => Err(ReadingError::Factor),
            1 => Ok(()),
            inputs => Err(ReadingError::NotACurve(inputs)),
        }
    }

    fn inverse(&self) -> Result<(Functions, Inverse), ReadingError> {
        let curve = self.function()?;
        let inverse = curve.inverse(0, curve.direction());
        match inverse.reversal() {
            Some(between) => Err(ReadingError::NotMonotone {
                rises: curve.direction() > 0.0,
                between,
                group: None,
            }),
            None => Ok((curve, inverse)),
        }
    }
}

fn in_group(mut error: PredictError, number: usize) -> PredictError {
    if let PredictError::Reading(ReadingError::NotMonotone { group, .. }) = &mut error {
        *group = Some(number);
    }
    error
}

impl Intervals<'_> {
    /// The band of [`Model::predict_gradients`], in the same order.
    pub fn gradient_band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        self.derivative_band(points, Order::Slope, level, outside.unwrap_or_default())
    }

    /// The band of [`Model::predict_curvatures`], in the same order.
    pub fn curvature_band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        self.derivative_band(points, Order::Curvature, level, outside.unwrap_or_default())
    }

    /// The band of [`Model::predict_integrals`].
    pub fn integral_band(
        &self,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        self.model.check_curve()?;
        self.of_parts(points, 1, |part, own, _| match part.draws() {
            Some(draws) => Ok(draws.integral_band(own, level, outside.unwrap_or_default())?),
            None => part.integral_band(own, level, outside),
        })
    }

    /// The band of [`Model::invert`], which is NaN where that is. An interval spans a flat stretch,
    /// and stops at the ends of the domain. The band's `outside` counts those that reach an end, as
    /// the true input may then lie beyond it.
    pub fn inverse_band(&self, values: &[f64], level: f64) -> Result<Band, PredictError> {
        self.weighted_inverse_band(values, None, level)
    }

    /// The same for values that were measured, with noise: the band of each sample's input.
    /// `deviations` are as for [`observation_band`](Self::observation_band).
    pub fn observation_inverse_band(
        &self,
        values: &[f64],
        deviations: Option<&[f64]>,
        level: f64,
    ) -> Result<Band, PredictError> {
        if !self.model.quantiles().is_empty() {
            return Err(PredictError::NoObservations);
        }
        let count = check_points(self.model.inputs(), values)?;
        let mut weights = deviations.map_or_else(|| Ok(vec![1.0; count]), weights_of)?;
        check_length("deviations", count, weights.len())?;
        if deviations.is_some() && self.model.parts()[0].model.is_of_logarithms() {
            let measured = values.iter().step_by(self.model.inputs());
            weights.iter_mut().zip(measured).for_each(|(weight, own)| *weight *= own * own);
        }
        self.weighted_inverse_band(values, Some(&weights), level)
    }

    fn derivative_band(
        &self,
        points: &[f64],
        order: Order,
        level: f64,
        outside: Outside,
    ) -> Result<Band, PredictError> {
        if self.model.method() != Method::Grid {
            return Err(ReadingError::NoSpline(self.model.method()).into());
        }
        self.of_parts(points, self.model.own_inputs(), |part, own, _| {
            match (part.drawn(), part.kriging()) {
                (Some(draws), _) => Ok(draws.derivative_band(own, order, level, outside)?),
                (_, Some(kriging)) => Ok(kriging.derivative_band(own, order, level, outside)?),
                _ => part.derivative_band(own, order, level, outside),
            }
        })
    }

    /// Values with weights are observations.
    fn weighted_inverse_band(
        &self,
        values: &[f64],
        weights: Option<&[f64]>,
        level: f64,
    ) -> Result<Band, PredictError> {
        self.model.check_curve()?;
        if let Some(draws) = self.draws() {
            return inverse_band_of(self.model, draws, values, weights, level);
        }
        let open = AtomicUsize::new(0);
        let band = self.of_parts(values, 1, |part, own, rows| {
            let picked = weights
                .zip(rows)
                .map(|(all, rows)| Vec::from_iter(rows.iter().map(|&row| all[row])));
            let band = part.weighted_inverse_band(own, picked.as_deref(), level)?;
            open.fetch_add(band.outside, Ordering::Relaxed);
            Ok(band)
        })?;
        Ok(Band::of([band.mean, band.lower, band.upper], open.into_inner()))
    }
}

fn inverse_band_of(
    model: &Model,
    draws: &Draws,
    values: &[f64],
    weights: Option<&[f64]>,
    level: f64,
) -> Result<Band, PredictError> {
    let ((curve, inverse), gaussian) = (model.inverse()?, draws.without_noise());
    let family = match model {
        Model::Family(fit) if weights.is_some() => {
            Some(Observed::of(fit).ok_or(PredictError::NoObservations)?)
        }
        _ => None,
    };
    let denoised = |draw: usize, item: usize| match (weights, family) {
        (None, _) => values[item],
        (Some(weights), None) => gaussian(draw, values[item], weights[item]),
        (Some(weights), Some(noise)) => noise.mean_behind(draws, draw, values[item], weights[item]),
    };
    Ok(draws.inverse_band((&curve, &inverse), values, denoised, level)?)
}
