//! Curvatures and integrals of a model, and the bands of those and of its gradients.

use super::{Intervals, Measure, Model, PredictError, Query};
use crate::settings::Method;
use rayon::prelude::*;
use shapefit_common::{Outside, Predictions, check_points};
use shapefit_engine::bands::{Band, Functions, Line, Order};
use shapefit_engine::curves::Cubic;

/// Why a [`Model`] cannot be read as was asked.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadingError {
    /// Only the grid method gives a spline.
    #[error(
        "the {0} method has no curvatures, integrals or inverses, and no bands but of single values"
    )]
    NoSpline(Method),
    /// This needs a curve, or for an inverse the input to solve for. The number is that of the model's inputs.
    #[error("only a curve can be integrated or inverted, and this model has {0} inputs")]
    NotACurve(usize),
    /// The only input is a factor, which has nothing between its levels.
    #[error("this model's input is a factor, and only a curve can be integrated or inverted")]
    Factor,
    /// The curve takes a value at separate inputs, and no [side](super::Side) was asked for.
    #[error("the curve is not monotone: it turns back from {} to {}", between[0], between[1])]
    NotMonotone {
        /// Whether it rises from the start of its domain to the end.
        rises: bool,
        /// The inputs between which it goes furthest the other way.
        between: [f64; 2],
        /// Its group, in a model of groups.
        group: Option<usize>,
    },
    /// It does so even on the side that was asked for.
    #[error("the curve takes {value} more than once on that side, as at {} and {}", at[0], at[1])]
    #[allow(missing_docs, reason = "the message explains the fields")]
    SeveralTurns { value: f64, at: [f64; 2], group: Option<usize> },
    /// An inverse was asked along this input, which is a factor, a group or none of the model's.
    #[error("input {0} is no number, so it cannot be solved for")]
    NotANumber(usize),
    /// A contrast names an input or a level that the model has no fit for.
    #[error("the model has no fit for level {level} of input {input}")]
    #[allow(missing_docs, reason = "the message explains the fields")]
    NoLevel { input: usize, level: usize },
    /// A ratio was asked of an input whose domain reaches under 0.
    #[error("a ratio needs an input that is never negative, as a dose is")]
    NoRatio,
    /// Readings were asked for of relative values, or of a ratio.
    #[error("a share of the way and a ratio are not measured, so they have no noise")]
    NotMeasured,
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

    /// A curve's integral from the start of its domain to each point. Beside factors, it is that of the
    /// point's levels. At a code of the input it is NaN.
    pub fn predict_integrals(
        &self,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        let input = self.only_number()?;
        self.of_fits(points, 1, &|fit, points| {
            integrals(&fit.function()?, input, points, outside.unwrap_or_default())
        })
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
    pub(super) fn of_fits(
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
    pub(super) fn function(&self) -> Result<Functions, ReadingError> {
        let mut function =
            Functions::of(self.spline_fit().ok_or(ReadingError::NoSpline(self.method()))?);
        if let Self::Family(fit) = self {
            function.make_means(fit);
        }
        Ok(function)
    }

    /// The input of a curve, which may have factors beside it.
    pub(crate) fn only_number(&self) -> Result<usize, ReadingError> {
        match Vec::from_iter((0..self.inputs()).filter(|&input| self.levels(input).is_none()))[..] {
            _ if self.method() != Method::Grid => Err(ReadingError::NoSpline(self.method())),
            [] => Err(ReadingError::Factor),
            [only] => Ok(only),
            _ => Err(ReadingError::NotACurve(self.own_inputs())),
        }
    }

    pub(crate) fn check_curve(&self) -> Result<(), ReadingError> {
        match self.own_inputs() {
            _ if self.method() != Method::Grid => Err(ReadingError::NoSpline(self.method())),
            1 if self.levels(0).is_some() => Err(ReadingError::Factor),
            1 => Ok(()),
            inputs => Err(ReadingError::NotACurve(inputs)),
        }
    }
}

/// `width` results at each point. Points that differ only along `input` lie on one line, and `evaluate` gets
/// one of them, their coordinates along it, and their places among all the points if they are only some.
pub(super) fn by_line(
    points: &[f64],
    [inputs, input, width]: [usize; 3],
    evaluate: impl Fn(&[f64], &[f64], Option<&[usize]>) -> Result<Vec<f64>, PredictError> + Sync,
) -> Result<Vec<f64>, PredictError> {
    let count = check_points(inputs, points)?;
    if inputs == 1 {
        return evaluate(&[0.0], points, None);
    }
    let point = |row: usize| &points[row * inputs..][..inputs];
    let held = |row: usize| (&point(row)[..input], &point(row)[input + 1..]);
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| held(a).partial_cmp(&held(b)).unwrap_or(std::cmp::Ordering::Equal));
    let lines = Vec::from_iter(order.chunk_by(|&a, &b| held(a) == held(b)));
    let of_line = |rows: &&[usize]| {
        let along = Vec::from_iter(rows.iter().map(|&row| point(row)[input]));
        evaluate(point(rows[0]), &along, Some(rows))
    };
    let (found, mut all): (Vec<_>, _) =
        (lines.par_iter().map(of_line).collect(), vec![0.0; count * width]);
    for (rows, found) in lines.into_iter().zip(found) {
        for (row, own) in rows.iter().zip(found?.chunks_exact(width)) {
            all[row * width..][..width].copy_from_slice(own);
        }
    }
    Ok(all)
}

/// Every function's integral up to the first point, then up to the second, and so on.
pub(super) fn integrals(
    functions: &Functions,
    input: usize,
    points: &[f64],
    outside: Outside,
) -> Result<Predictions, PredictError> {
    let strays = functions.check(points, outside)?;
    let values = by_line(
        points,
        [functions.space.inputs(), input, functions.count()],
        |point, places, _| {
            let line = Line::new(functions, input, point);
            let (codes, start) =
                (functions.space.axis(input).codes(), functions.space.axis(input).knots().start());
            let amounts =
                Vec::from_iter(places.iter().map(|x| if codes.contains(x) { start } else { *x }));
            let mut all = functions.by_item(|index| line.integrals(index, &amounts, outside));
            let at_codes = all
                .chunks_exact_mut(functions.count())
                .zip(places)
                .filter(|own| codes.contains(own.1));
            at_codes.for_each(|own| own.0.fill(f64::NAN));
            Ok(all)
        },
    )?;
    Ok(Predictions::new(values, strays))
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
        let query = Query { measure: Measure::Integral, outside, ..Query::default() };
        self.model.only_number()?;
        self.of_parts(points, 1, |part, own, _| part.drawn_band(&query, own, level))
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
}
