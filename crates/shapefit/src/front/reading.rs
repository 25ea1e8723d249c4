//! Derivatives, integrals and inverses by name, and what to say of them.

use super::Failure;
use crate::bands::Band;
use crate::common::words::{counted, joined, rounded};
use crate::common::{Columns, Outside, Predictions};
use crate::fitted::{Intervals, Model, PredictError, ReadingError};
use serde::Deserialize;
use shapefit_columns::Column;

/// What a model gives at a point, beside its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reading {
    Gradient,
    Curvature,
    Antiderivative,
}

impl Reading {
    pub const ALL: [Self; 3] = [Self::Gradient, Self::Curvature, Self::Antiderivative];

    /// The name of each of its numbers at a point.
    pub fn names(self, columns: &Columns) -> Vec<String> {
        let each = |prefix| columns.x.iter().map(|x| format!("{prefix}_{}", x.name)).collect();
        match self {
            Self::Gradient => each("d"),
            Self::Curvature => each("d2"),
            Self::Antiderivative => vec!["integral".to_owned()],
        }
    }

    pub fn of(
        self,
        model: &Model,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        match self {
            Self::Gradient => model.predict_gradients(points, outside),
            Self::Curvature => model.predict_curvatures(points, outside),
            Self::Antiderivative => model.predict_integrals(points, outside),
        }
    }

    pub fn band(
        self,
        intervals: &Intervals,
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        match self {
            Self::Gradient => intervals.gradient_band(points, level, outside),
            Self::Curvature => intervals.curvature_band(points, level, outside),
            Self::Antiderivative => intervals.integral_band(points, level, outside),
        }
    }
}

/// A number for a message, or the date that it stands for.
pub(super) fn short(column: &Column, value: f64) -> String {
    column.kind.unit().map_or_else(|| rounded(value), |_| column.kind.format(value))
}

pub(super) fn explain(error: ReadingError, columns: &Columns) -> Failure {
    Failure::input(match error {
        ReadingError::NoSpline(_) => format!("{error}; fit with --method grid"),
        ReadingError::NotMonotone { rises, between } => {
            let (x, [way, back]) =
                (&columns.x[0], if rises { ["rises", "falls"] } else { ["falls", "rises"] });
            let [from, to] = between.map(|end| short(x, end));
            format!(
                "the curve is not monotone, so a value can have several inputs: it {way} on the \
                 whole, but {back} from {} = {from} to {to}; fit with --increasing or --decreasing, \
                 or fit only the rows on one side of the turn",
                x.name
            )
        }
        ReadingError::NoShapeOutside => {
            format!("{error}; give --outside clamp or --outside linear")
        }
        other => other.to_string(),
    })
}

/// Of `total` values, the curve never takes `missed`, and `open` have intervals that reach an end
/// of the domain.
pub fn inverse_warnings(
    model: &Model,
    columns: &Columns,
    total: usize,
    [missed, open]: [usize; 2],
) -> Vec<String> {
    let (total, domain) = (counted(total, "value"), model.domain()[0]);
    let mut warnings = Vec::new();
    if missed > 0 {
        let ends = model.predict(&domain, None).map(|ends| ends.values).unwrap_or_default();
        warnings.push(format!(
            "the curve never takes {missed} of {total}, which get no {}; it runs from {} = {}",
            columns.x[0].name,
            columns.y.name,
            joined(ends.iter().map(|&end| short(&columns.y, end)), " to ")
        ));
    }
    if open > 0 {
        warnings.push(format!(
            "for {open} of {total} the interval is cut at an end of the domain ({}); the true {} may \
             lie beyond it",
            columns.range(0, domain),
            columns.x[0].name
        ));
    }
    warnings
}

/// What to say of the curvature of a fit that has corners.
pub fn curvature_warning(model: &Model) -> Option<String> {
    model.spline_fit()?.space().axes().any(|axis| axis.degree() == 1).then(|| {
        "a spline of degree 1 bends only at its knots, which its curvature leaves out; fit with \
         --degree 3"
            .to_owned()
    })
}
