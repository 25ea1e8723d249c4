//! Derivatives, integrals and inverses by name, and what to say of them.

use super::Failure;
use crate::fitted::{
    Contrast, Intervals, Inversion, Measure, Model, Part, PredictError, Query, ReadingError,
};
use serde::Deserialize;
use shapefit_columns::Column;
use shapefit_common::words::{counted, joined, rounded};
use shapefit_common::{Columns, Predictions, extent};
use shapefit_engine::bands::Band;
use shapefit_engine::plan::knots::evenly_spaced;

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

    fn query(self, query: &Query) -> Query {
        let measure = match self {
            Self::Gradient => Measure::Gradient,
            Self::Curvature => Measure::Curvature,
            Self::Antiderivative => Measure::Integral,
        };
        Query { measure, ..*query }
    }

    /// It takes the place of the query's own measure.
    pub fn of(
        self,
        model: &Model,
        points: &[f64],
        query: &Query,
    ) -> Result<Predictions, PredictError> {
        let mut all = model.read(&self.query(query), points)?;
        self.select(model, &mut all.values);
        Ok(all)
    }

    pub fn band(
        self,
        (model, intervals): (&Model, &Intervals),
        points: &[f64],
        level: f64,
        query: &Query,
    ) -> Result<Band, PredictError> {
        let mut band = intervals.read(&self.query(query), points, level)?;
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

/// `input` is the one that was solved for, if any was.
pub fn explain_reading(error: ReadingError, columns: &Columns, input: usize) -> Failure {
    let x = &columns.x[input];
    Failure::input(match error {
        ReadingError::NoSpline(_) => format!("{error}; fit with --method grid"),
        ReadingError::NotMonotone { rises, between, group } => {
            let [way, back] = if rises { ["rises", "falls"] } else { ["falls", "rises"] };
            let [from, to] = between.map(|end| short(x, end));
            format!(
                "{}the curve is not monotone, and takes a value more than once: it {way} on the \
                 whole, but {back} from {} = {from} to {to}; give --side rising or --side falling, \
                 or fit with --increasing or --decreasing",
                in_group(columns, group),
                x.name
            )
        }
        ReadingError::SeveralTurns { value, at, group } => format!(
            "{}the curve takes {} more than once on that --side, as at {} = {}; fit with \
             --unimodal or --valley, or fit only the rows between two turns",
            in_group(columns, group),
            rounded(value),
            x.name,
            joined(at.map(|own| short(x, own)), " and ")
        ),
        ReadingError::NotANumber(input) if let Some(x) = columns.x.get(input) => {
            format!("--for: {:?} holds labels, which have nothing between them", x.name)
        }
        ReadingError::NoLevel { input, level } if let Some(x) = columns.x.get(input) => {
            let label = columns.cell(x, level as f64);
            format!(
                "--contrast: the model, or one of its groups, has no fit for {} = {label:?}",
                x.name
            )
        }
        ReadingError::NoRatio => {
            format!("--contrast: {error}, but the domain of {:?} starts under 0", x.name)
        }
        ReadingError::NotMeasured => {
            "--observation and --readings go with neither --relative nor --contrast".to_owned()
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
    (model, columns): (&Model, &Columns),
    inversion: &Inversion,
    total: usize,
    [missed, open]: [usize; 2],
) -> Vec<String> {
    let input = inversion.input_of(model).unwrap_or(0);
    let (x, domain) = (&columns.x[input].name, model.domain()[input]);
    let total = counted(total * model.outputs(), "result");
    // Groups and quantiles have ends of their own.
    let is_single = model.spline_fit().is_some();
    let mut warnings = Vec::from_iter(contrast_warning(model, columns, inversion.contrast));
    if missed > 0 {
        let is_plain =
            is_single && model.inputs() == 1 && !inversion.relative && inversion.side.is_none();
        let ends = is_plain.then(|| monotone_ends(model)).flatten();
        let span = ends.map_or_else(String::new, |ends| {
            let ends = ends.map(|end| short(&columns.y, end));
            format!("; it runs from {} = {}", columns.y.name, joined(ends, " to "))
        });
        let place = if inversion.side.is_some() { " on that side" } else { "" };
        warnings.push(match inversion.contrast {
            Some(_) => format!("for {missed} of {total} a curve takes the value nowhere{place}, or at {x} = 0, so there is no ratio"),
            None => format!("for {missed} of {total} the curve never takes the value{place}, so there is no {x}{span}"),
        });
    }
    if open > 0 {
        let span =
            if is_single { format!(" ({})", columns.range(input, domain)) } else { String::new() };
        warnings.push(format!(
            "for {open} of {total} the interval is cut at an end of the domain{span}; the true {x} \
             may lie beyond it"
        ));
    }
    warnings
}

/// A curve's first and last value, if it seems to stay between them.
fn monotone_ends(model: &Model) -> Option<[f64; 2]> {
    const PROBES: usize = 200;
    let places = (0..PROBES).map(|k| evenly_spaced(model.domain()[0], PROBES, k));
    let values = model.predict(&Vec::from_iter(places), None).ok()?.values;
    let ends = [values[0], values[PROBES - 1]];
    let [[low, high], [least, most]] = [extent(ends.into_iter()), extent(values.into_iter())];
    (most - least <= (high - low) * (1.0 + 1e-6)).then_some(ends)
}

/// What to say of a contrast that takes no account of how levels differ beyond their heights.
pub fn contrast_warning(
    model: &Model,
    columns: &Columns,
    contrast: Option<Contrast>,
) -> Option<String> {
    let input = contrast?.input;
    let is_additive = |part: &Part| {
        let terms = part.model.terms();
        terms.len() > 1 && terms.iter().all(|own| own.len() == 1 || !own.contains(&input))
    };
    (input < model.own_inputs() && model.parts().iter().any(is_additive)).then(|| {
        format!(
            "in this model the levels of {0} differ only in height, and intervals take that as certain; \
             to let their curves differ, fit with --by {0}, or join it to an input with --blocks",
            columns.x[input].name
        )
    })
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
