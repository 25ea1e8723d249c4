//! Derivatives, integrals and inverses by name, and what to say of them.

use super::Failure;
use crate::fitted::{Intervals, Model, PredictError, ReadingError};
use serde::Deserialize;
use shapefit_columns::Column;
use shapefit_common::words::{counted, joined, rounded};
use shapefit_common::{Columns, Outside, Predictions};
use shapefit_engine::bands::Band;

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

    /// The name of each of its numbers at a point. Factors and groups have no derivatives.
    pub fn names(self, model: &Model, columns: &Columns) -> Vec<String> {
        let each = |prefix| {
            let inputs = (0..model.inputs()).filter(|&input| model.levels(input).is_none());
            inputs.map(|input| format!("{prefix}_{}", columns.x[input].name)).collect()
        };
        let names: Vec<String> = match self {
            Self::Gradient => each("d"),
            Self::Curvature => each("d2"),
            Self::Antiderivative => vec!["integral".to_owned()],
        };
        for_each_quantile(model, &names)
    }

    /// Keeps the results that have [names](Self::names).
    fn select(self, model: &Model, results: &mut Vec<f64>) {
        let is_number = Vec::from_iter((0..model.own_inputs()).map(|i| model.levels(i).is_none()));
        if self != Self::Antiderivative && is_number.contains(&false) {
            let mut is_number = is_number.iter().cycle();
            results.retain(|_| is_number.next() == Some(&true));
        }
    }

    pub fn of(
        self,
        model: &Model,
        points: &[f64],
        outside: Option<Outside>,
    ) -> Result<Predictions, PredictError> {
        let mut all = match self {
            Self::Gradient => model.predict_gradients(points, outside),
            Self::Curvature => model.predict_curvatures(points, outside),
            Self::Antiderivative => model.predict_integrals(points, outside),
        }?;
        self.select(model, &mut all.values);
        Ok(all)
    }

    pub fn band(
        self,
        (model, intervals): (&Model, &Intervals),
        points: &[f64],
        level: f64,
        outside: Option<Outside>,
    ) -> Result<Band, PredictError> {
        let mut band = match self {
            Self::Gradient => intervals.gradient_band(points, level, outside),
            Self::Curvature => intervals.curvature_band(points, level, outside),
            Self::Antiderivative => intervals.integral_band(points, level, outside),
        }?;
        for results in [&mut band.mean, &mut band.lower, &mut band.upper] {
            self.select(model, results);
        }
        Ok(band)
    }
}

/// These names, or for a model of quantiles all of them for each: `d_x_q0.1`, and for `fit`, `q0.1`.
pub fn for_each_quantile(model: &Model, names: &[impl AsRef<str>]) -> Vec<String> {
    let names = names.iter().map(AsRef::as_ref);
    let of = |level: f64, name: &str| match name {
        "fit" => format!("q{level}"),
        name => format!("{name}_q{level}"),
    };
    match model.quantiles() {
        [] => names.map(str::to_owned).collect(),
        all => {
            all.iter().flat_map(|&level| names.clone().map(move |name| of(level, name))).collect()
        }
    }
}

/// How a message about one group starts.
pub(super) fn in_group(columns: &Columns, group: Option<usize>) -> String {
    let named = group.zip(columns.x.last());
    named.map_or_else(String::new, |(group, x)| {
        format!("{} = {}: ", x.name, columns.cell(x, group as f64))
    })
}

/// A number for a message, or the date that it stands for.
pub(super) fn short(column: &Column, value: f64) -> String {
    column.kind.unit().map_or_else(|| rounded(value), |_| column.kind.format(value))
}

pub fn explain_reading(error: ReadingError, columns: &Columns) -> Failure {
    Failure::input(match error {
        ReadingError::NoSpline(_) => format!("{error}; fit with --method grid"),
        ReadingError::NotMonotone { rises, between, group } => {
            let (x, [way, back]) =
                (&columns.x[0], if rises { ["rises", "falls"] } else { ["falls", "rises"] });
            let [from, to] = between.map(|end| short(x, end));
            format!(
                "{}the curve is not monotone, so a value can have several inputs: it {way} on the \
                 whole, but {back} from {} = {from} to {to}; fit with --increasing or --decreasing, \
                 or fit only the rows on one side of the turn",
                in_group(columns, group),
                x.name
            )
        }
        ReadingError::NoShapeOutside => {
            format!("{error}; give --outside clamp or --outside linear")
        }
        ReadingError::NotOneFunction => {
            format!("{error}; fit without --quantiles, or with --factors in place of --by")
        }
        ReadingError::NotOnABox => format!("{error}; fit with --method grid or --method normal"),
        other => other.to_string(),
    })
}

/// Of the results for `total` values, `missed` have no input, and `open` have intervals that reach
/// an end of the domain.
pub fn inverse_warnings(
    model: &Model,
    columns: &Columns,
    total: usize,
    [missed, open]: [usize; 2],
) -> Vec<String> {
    let (x, domain) = (&columns.x[0].name, model.domain()[0]);
    let total = counted(total * model.outputs(), "result");
    // Groups and quantiles have ends of their own.
    let ends = model.spline_fit().and_then(|_| model.predict(&domain, None).ok());
    let mut warnings = Vec::new();
    if missed > 0 {
        let span = ends.as_ref().map_or_else(String::new, |ends| {
            let ends = ends.values.iter().map(|&end| short(&columns.y, end));
            format!("; it runs from {} = {}", columns.y.name, joined(ends, " to "))
        });
        warnings.push(format!(
            "for {missed} of {total} the curve never takes the value, so there is no {x}{span}"
        ));
    }
    if open > 0 {
        let span = ends.map_or_else(String::new, |_| format!(" ({})", columns.range(0, domain)));
        warnings.push(format!(
            "for {open} of {total} the interval is cut at an end of the domain{span}; the true {x} \
             may lie beyond it"
        ));
    }
    warnings
}

/// What to say of the curvature of a fit that has corners.
pub fn curvature_warning(model: &Model) -> Option<String> {
    let space = model.parts().first()?.model.spline_fit()?.space();
    let numbers = (0..space.inputs()).filter(|&input| model.levels(input).is_none());
    let mut axes = numbers.flat_map(|input| space.places(input));
    axes.any(|(block, axis)| block.tensor().axes()[axis].degree() == 1).then(|| {
        "a spline of degree 1 bends only at its knots, which its curvature leaves out; fit with \
         --degree 3"
            .to_owned()
    })
}
