//! Values and derivatives at points, in the data's units.

use crate::Error;
use shapefit_common::{Trend, extent};
use shapefit_qp::dense::dot;
use std::fmt;
use std::sync::Arc;

/// The value at a point, or the derivative there along a unit vector.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
#[doc(hidden)]
pub struct Functional {
    pub point: Vec<f64>,
    pub direction: Option<Vec<f64>>,
}

#[doc(hidden)]
impl Functional {
    pub fn value_at(point: &[f64]) -> Self {
        Self { point: point.to_vec(), direction: None }
    }

    pub fn is_value(&self) -> bool {
        self.direction.is_none()
    }
}

/// The Euclidean length, without overflow.
pub fn length(vector: &[f64]) -> f64 {
    vector.iter().copied().fold(0.0, f64::hypot)
}

/// A direction in coordinates that are divided by `units`: its unit vector, and its length.
pub fn rescaled(direction: &[f64], units: &[f64]) -> (Vec<f64>, f64) {
    let scaled: Vec<f64> = direction.iter().zip(units).map(|(entry, unit)| entry / unit).collect();
    let length = length(&scaled);
    (scaled.iter().map(|entry| entry / length).collect(), length)
}

/// The least and greatest coordinate of each input.
pub fn ranges<'a>(
    inputs: usize,
    functionals: impl Iterator<Item = &'a Functional> + Clone,
) -> Vec<[f64; 2]> {
    (0..inputs).map(|input| extent(functionals.clone().map(|f| f.point[input]))).collect()
}

/// The map of some nodes to the unit cube about 0, which removes units and offsets.
#[derive(Debug, Clone)]
pub(crate) struct Cube {
    pub centre: Vec<f64>,
    pub spans: Vec<f64>,
    /// The domain of the whole spline.
    pub domain: Vec<[f64; 2]>,
}

impl Cube {
    /// An input without a range takes its span from `otherwise`.
    pub fn around<'a>(
        functionals: impl Iterator<Item = &'a Functional> + Clone,
        otherwise: &[f64],
        domain: &[[f64; 2]],
    ) -> Self {
        let axis = |([low, high], &otherwise): ([f64; 2], &f64)| {
            (low.midpoint(high), if high > low { high - low } else { otherwise })
        };
        let ranges = ranges(otherwise.len(), functionals);
        let (centre, spans) = ranges.into_iter().zip(otherwise).map(axis).unzip();
        Self { centre, spans, domain: domain.to_vec() }
    }

    pub fn trend_terms(&self, trend: Trend) -> usize {
        usize::from(trend != Trend::Zero) + usize::from(trend == Trend::Linear) * self.spans.len()
    }

    /// A functional of one of the trend's terms: 1, then the cube's coordinates.
    pub fn trend_term(&self, term: usize, functional: &Functional) -> f64 {
        match (term.checked_sub(1), &functional.direction) {
            (None, direction) => f64::from(direction.is_none()),
            (Some(k), None) => (functional.point[k] - self.centre[k]) / self.spans[k],
            (Some(k), Some(direction)) => direction[k] / self.spans[k],
        }
    }
}

type Field<T> = Arc<dyn Fn(&[f64]) -> T + Send + Sync>;

/// The function z from which the spline's distance is measured.
#[derive(Clone)]
pub struct Prototype {
    pub value: Field<f64>,
    pub gradient: Field<Vec<f64>>,
}

impl Prototype {
    pub fn apply(&self, functional: &Functional) -> Result<f64, Error> {
        let Functional { point, direction } = functional;
        let value = match direction {
            None => (self.value)(point),
            Some(direction) => dot(&self.slopes(point), direction),
        };
        if value.is_finite() { Ok(value) } else { Err(Error::Prototype { point: point.clone() }) }
    }

    /// The gradient, or NaN if it has the wrong length.
    pub fn slopes(&self, point: &[f64]) -> Vec<f64> {
        let slopes = (self.gradient)(point);
        if slopes.len() == point.len() { slopes } else { vec![f64::NAN; point.len()] }
    }
}

impl fmt::Debug for Prototype {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a prototype")
    }
}
