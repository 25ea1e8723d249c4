//! Any reading of a model, as it is or as a contrast, with a band for each point or for whole curves.

use super::reading::integrals;
use super::{Intervals, Model, PredictError, ReadingError};
use crate::settings::Method;
use serde::{Deserialize, Serialize};
use shapefit_common::{Outside, Predictions, check_limit, check_points};
use shapefit_engine::bands::{Band, BandKind, Draws, Limits, Order, check_level};
use shapefit_engine::problem::global_bounds;

/// The results of all the draws that are held at a time,
pub(super) const HELD_RESULTS: usize = 1 << 22;
/// or at most for a simultaneous band, which needs all at once.
const MAX_RESULTS: usize = 1 << 26;
const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// What is read at a point.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// As by [`Model::predict`].
    #[default]
    Value,
    /// As by [`Model::predict_gradients`].
    Gradient,
    /// As by [`Model::predict_curvatures`].
    Curvature,
    /// As by [`Model::predict_integrals`].
    Integral,
    /// As by [`Model::predict_term`], but at points that have every input.
    Term(usize),
}

/// Two levels of a factor, or two groups, to set against each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contrast {
    /// The factor, or for groups the last input.
    pub input: usize,
    /// The first is set against the second.
    pub levels: [usize; 2],
}

/// A question for [`Model::read`] and [`Intervals::read`].
///
/// ```
/// use shapefit::model::{Measure, Model, Query};
/// use shapefit::{Smoother, posterior::Sampler};
///
/// let (x, y) = ([0.0, 1.0, 2.0, 3.0, 4.0, 5.0], [0.0, 0.3, 1.1, 1.6, 1.7, 2.0]);
/// let model = Model::from(Smoother::new().increasing().fit(&x, &y)?);
/// let mut query = Query::default();
/// (query.measure, query.simultaneous) = (Measure::Gradient, true);
/// let band = model.intervals(&Sampler::new())?.read(&query, &x, 0.9)?;
/// assert!(band.lower.iter().all(|&slope| slope > -1e-9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Query {
    /// What is read.
    pub measure: Measure,
    /// Reads the first level less the second. Points keep their coordinate for that input, which plays no part.
    pub contrast: Option<Contrast>,
    /// Makes the band hold at all the points at once. Each quantile, and the derivative along each input,
    /// is a curve of its own.
    pub simultaneous: bool,
    /// The rule beyond the domain.
    pub outside: Option<Outside>,
}

impl Contrast {
    /// The points at each of the two levels.
    pub(super) fn sides(
        self,
        model: &Model,
        points: &[f64],
    ) -> Result<[Vec<f64>; 2], PredictError> {
        let (input, inputs) = (self.input, model.inputs());
        check_points(inputs, points)?;
        let has = |level: usize| match model {
            Model::Grouped(groups) if input + 1 == inputs => groups.get(level).is_some(),
            _ => model.parts().iter().all(|part| {
                input < inputs && part.model.levels(input).is_some_and(|count| level < count)
            }),
        };
        if let Some(level) = self.levels.into_iter().find(|&level| !has(level)) {
            return Err(ReadingError::NoLevel { input, level }.into());
        }
        Ok(self.levels.map(|level| {
            let mut own = points.to_vec();
            own.iter_mut().skip(input).step_by(inputs).for_each(|x| *x = level as f64);
            own
        }))
    }
}

impl Query {
    /// What `read` gives at the points, or the difference of that between the levels.
    fn contrasted(
        &self,
        model: &Model,
        points: &[f64],
        read: impl Fn(&[f64]) -> Result<Predictions, PredictError>,
    ) -> Result<Predictions, PredictError> {
        let Some(contrast) = self.contrast else { return read(points) };
        let [first, second] = contrast.sides(model, points)?;
        let (mut all, other) = (read(&first)?, read(&second)?);
        all.values.iter_mut().zip(other.values).for_each(|(own, other)| *own -= other);
        all.outside = all.outside.max(other.outside);
        Ok(all)
    }

    /// The results of one fit at a point.
    fn width(&self, model: &Model) -> usize {
        if matches!(self.measure, Measure::Gradient | Measure::Curvature) {
            model.own_inputs()
        } else {
            1
        }
    }

    /// Every draw's first result at the first point, then their next, and so on.
    fn of_draws(
        &self,
        model: &Model,
        draws: &Draws,
        points: &[f64],
    ) -> Result<Predictions, PredictError> {
        let (functions, outside) = (&draws.functions, self.outside.unwrap_or_default());
        let derivatives = |order| {
            let strays = functions.check(points, outside)?;
            Ok(Predictions::new(functions.all_derivatives(points, order, outside), strays))
        };
        match self.measure {
            Measure::Value => Ok(draws.values(points, outside)?),
            Measure::Gradient => derivatives(Order::Slope),
            Measure::Curvature => derivatives(Order::Curvature),
            Measure::Integral => integrals(functions, model.only_number()?, points, outside),
            Measure::Term(term) => {
                Ok(draws.term(term, outside)?.values(&model.of_term(term, points)?, outside)?)
            }
        }
    }

    fn limits(&self, model: &Model) -> Limits {
        match self.measure {
            _ if self.contrast.is_some() => Limits::Between(UNBOUNDED),
            Measure::Value => {
                let stated =
                    if self.outside == Some(Outside::Linear) { &[] } else { model.constraints() };
                let [lower, upper] = global_bounds(stated);
                let ranges = model.parts().into_iter().filter_map(|own| own.model.linked_spline());
                let [least, most] = shapefit_common::extent(ranges.flat_map(|own| {
                    own.link.range().map(|end| end.clamp(own.cutoff[0], own.cutoff[1]))
                }));
                Limits::Between([lower.max(least), upper.min(most)])
            }
            Measure::Term(_) => Limits::Between(UNBOUNDED),
            _ => Limits::Sign,
        }
    }
}

impl Model {
    /// The answer to a query at many points.
    pub fn read(&self, query: &Query, points: &[f64]) -> Result<Predictions, PredictError> {
        query.contrasted(self, points, |points| match query.measure {
            Measure::Value => self.predict(points, query.outside),
            Measure::Gradient => self.predict_gradients(points, query.outside),
            Measure::Curvature => self.predict_curvatures(points, query.outside),
            Measure::Integral => self.predict_integrals(points, query.outside),
            Measure::Term(term) => {
                self.predict_term(term, &self.of_term(term, points)?, query.outside)
            }
        })
    }

    /// The coordinates that a term has.
    fn of_term(&self, term: usize, points: &[f64]) -> Result<Vec<f64>, PredictError> {
        check_points(self.inputs(), points)?;
        let inputs = self.terms().into_iter().nth(term).unwrap_or_default();
        let each = points.chunks_exact(self.inputs());
        Ok(each.flat_map(|point| inputs.iter().map(|&input| point[input])).collect())
    }
}

impl Intervals<'_> {
    /// The band of [`Model::read`], in the same order.
    pub fn read(&self, query: &Query, points: &[f64], level: f64) -> Result<Band, PredictError> {
        let outside = query.outside;
        let pointwise = || match query.measure {
            Measure::Value => self.band(points, level, outside),
            Measure::Gradient => self.gradient_band(points, level, outside),
            Measure::Curvature => self.curvature_band(points, level, outside),
            Measure::Integral => self.integral_band(points, level, outside),
            Measure::Term(term) => {
                self.term_band(term, &self.model.of_term(term, points)?, level, outside)
            }
        };
        if query.contrast.is_none() && !query.simultaneous {
            return pointwise();
        }
        let mut band = self.drawn_band(query, points, level)?;
        // An emulator's usual band is not that of its draws.
        if query.contrast.is_none() && self.kriging().is_some() {
            let Band { lower, upper, .. } = pointwise()?;
            [lower, upper].iter().for_each(|own| band.widen_to(own));
        }
        Ok(band)
    }

    pub(super) fn drawn_band(
        &self,
        query: &Query,
        points: &[f64],
        level: f64,
    ) -> Result<Band, PredictError> {
        let model = self.model;
        if model.method() != Method::Grid {
            return Err(ReadingError::NoSpline(model.method()).into());
        }
        check_level(level)?;
        let (fit, count, width) = (model.read(query, points)?, self.count()?, query.width(model));
        let results = count * width * model.outputs();
        let mut step = HELD_RESULTS.div_ceil(results);
        if query.simultaneous {
            step = MAX_RESULTS / results;
            check_limit("points for a simultaneous band", points.len() / model.inputs(), step)?;
        }
        let mut band = Band::of(Default::default(), fit.outside);
        for points in points.chunks(step.max(1) * model.inputs()) {
            let draws = query.contrasted(model, points, |points| {
                self.of_each_fit(count, points, width, &|model, draws, points| {
                    query.of_draws(model, draws, points)
                })
            })?;
            let mut own = Band::of_draws(&draws.values, [count, 1], level)?;
            if query.simultaneous {
                own.hold_whole(&draws.values, results / count, level, query.limits(model));
            }
            band.append(own);
        }
        if self.kind() == BandKind::Calibrated {
            band.widen_to(&fit.values);
        }
        Ok(band)
    }
}
