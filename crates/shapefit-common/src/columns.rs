//! The columns of a fit, and things said in their names and units.

use serde::{Deserialize, Serialize};
use shapefit_constraints::{Constraint, Quantity};

use crate::words::{counted, joined};
use shapefit_columns::{Column, Kind, Levels, fold};
use std::collections::BTreeMap;

/// The names and kinds of a fit's inputs and values. The command saves them as a model's metadata.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Columns {
    /// The inputs.
    pub x: Vec<Column>,
    /// The values.
    pub y: Column,
    /// The name of the column of standard deviations, if the fit had one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sigma: Option<String>,
    /// The name of the column of trials or exposure, by which the values were divided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub per: Option<String>,
    /// The name of the column of weights, if the fit had one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weights: Option<String>,
    /// The name of the column of the values' upper ends, if the fit had one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y_upper: Option<String>,
    /// The names of the columns in which bins start and end, if the values are totals over those,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bin_totals: Option<[String; 2]>,
    /// or means.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bin_means: Option<[String; 2]>,
    /// If the last input stands for several columns of groups or several responses, the names of the first,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub by: Vec<String>,
    /// and of the second. Each combination of those columns has a group for every response.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub responses: Vec<String>,
    /// The levels of each column of labels, by its name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub levels: BTreeMap<String, Levels>,
    /// Columns that were given as inputs but never varied, by their places among those given.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<(usize, String)>,
}

impl Columns {
    /// These inputs and values.
    pub fn new(x: Vec<Column>, y: Column) -> Self {
        let (sigma, per, weights, y_upper, bin_totals, bin_means, by, responses, levels, left_out) =
            Default::default();
        Self {
            x,
            y,
            sigma,
            per,
            weights,
            y_upper,
            bin_totals,
            bin_means,
            by,
            responses,
            levels,
            left_out,
        }
    }

    /// Numbers that are called `y`, and `x` or else `x1`, `x2` and so on.
    pub fn unnamed(inputs: usize) -> Self {
        let name = |input| if inputs == 1 { "x".to_owned() } else { format!("x{input}") };
        Self::new(
            (1..=inputs).map(|input| Column::number(name(input))).collect(),
            Column::number("y"),
        )
    }

    /// Those of the bins, if there are any.
    #[doc(hidden)]
    pub fn bins(&self) -> Option<&[String; 2]> {
        self.bin_totals.as_ref().or(self.bin_means.as_ref())
    }

    /// The names of the inputs.
    pub fn names(&self) -> Vec<String> {
        self.x.iter().map(|column| column.name.clone()).collect()
    }

    /// The input of this name: spelled exactly, or else in another case or spacing.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.x.iter().position(|column| column.name == name).or_else(|| {
            let folded = fold(name);
            let mut alike = (0..self.x.len()).filter(|&input| fold(&self.x[input].name) == folded);
            alike.next().filter(|_| alike.next().is_none())
        })
    }

    /// A term of a sum, such as `dose+age`.
    pub fn term(&self, inputs: &[usize]) -> String {
        inputs.iter().map(|&input| &*self.x[input].name).collect::<Vec<_>>().join("+")
    }

    /// The labels of a column, which are none unless it holds labels.
    pub fn labels(&self, column: &Column) -> &[String] {
        self.levels
            .get(&column.name)
            .filter(|_| column.kind == Kind::Label)
            .map_or(&[], Levels::names)
    }

    /// A value of a column as a table would show it.
    pub fn cell(&self, column: &Column, value: f64) -> String {
        if value == crate::MISSING {
            return "missing".to_owned();
        }
        let label = self.labels(column).get(value as usize);
        label.cloned().unwrap_or_else(|| column.kind.format(value))
    }

    /// The columns of each fit in a model of groups: all but the last input.
    #[doc(hidden)]
    pub fn without_group(&self) -> Self {
        let mut all = self.clone();
        (all.by, all.responses) = Default::default();
        all.x.pop().and_then(|group| all.levels.remove(&group.name));
        all
    }

    /// A point in words.
    pub fn point(&self, point: &[f64]) -> String {
        let coordinate =
            |(x, &value): (&Column, _)| format!("{} = {}", x.name, self.cell(x, value));
        joined(self.x.iter().zip(point).map(coordinate), ", ")
    }

    /// A range of an input in words.
    pub fn range(&self, input: usize, [start, end]: [f64; 2]) -> String {
        let kind = self.x[input].kind;
        if let labels @ [_, ..] = self.labels(&self.x[input]) {
            return counted(labels.len(), "level");
        }
        format!("{} to {}", kind.format(start), kind.format(end))
    }

    /// A constraint in words.
    pub fn constraint(&self, constraint: &Constraint) -> String {
        let (lower, upper) = (constraint.lower(), constraint.upper());
        let value = || format!("{} {}", self.y.name, between(self.y.kind, lower, upper));
        let mut text = match constraint.quantity() {
            Quantity::Value => value(),
            Quantity::ValueAt(point) => format!("{} at {}", value(), self.point(point)),
            Quantity::DerivativeAt { point, .. } => {
                let range = between(Kind::Number, lower, upper);
                format!("derivative {range} at {}", self.point(point))
            }
            quantity => Constraint::new(quantity.clone(), lower..=upper)
                .describe(|input| self.x[input].name.clone()),
        };
        if let Some(input) = constraint.input() {
            text += &format!(" in {}", self.x[input].name);
        }
        for (place, (input, [start, end])) in constraint.region().enumerate() {
            let (Column { name, kind }, word) = (&self.x[input], ["where", "and"][place.min(1)]);
            text += &format!(" {word} {name} is {}", between(*kind, start, end));
        }
        text
    }
}

fn between(kind: Kind, lower: f64, upper: f64) -> String {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) if lower == upper => format!("equal to {}", kind.format(lower)),
        (true, true) => format!("between {} and {}", kind.format(lower), kind.format(upper)),
        (true, false) => format!("at least {}", kind.format(lower)),
        (false, true) => format!("at most {}", kind.format(upper)),
        (false, false) => "anything".to_owned(),
    }
}

impl Columns {
    /// Takes the inputs that were left out from points that have all that were given.
    #[doc(hidden)]
    pub fn thin(&self, points: &mut Vec<f64>) {
        let mut inputs = (0..self.x.len() + self.left_out.len()).cycle();
        points.retain(|_| {
            inputs.next().is_some_and(|input| self.left_out.iter().all(|own| own.0 != input))
        });
    }
}
